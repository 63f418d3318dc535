/* Sound on a sphere, as processors. */
#ifndef BLIMP_ACOUSTICS_SPHERE_H
#define BLIMP_ACOUSTICS_SPHERE_H

#include <stdint.h>

#include "acoustics/geometry.h"
#include "acoustics/modes.h"
#include "core/parameter.h"
#include "filter/designer.h"

#define BLIMP_AUTOMATIC_ORDER SIZE_MAX

/* With method sinc, each source in turn has these parameters (core/parameter.h). */
enum {
  BLIMP_SOURCE_AZIMUTH,
  BLIMP_SOURCE_ELEVATION,
  BLIMP_SOURCE_DISTANCE,
  BLIMP_SOURCE_PARAMETERS
};

typedef struct {
  blimp_sphere sphere;
  const blimp_bearing *mics;
  const blimp_source *sources;
  size_t mic_count, source_count;
  size_t order;     /* or BLIMP_AUTOMATIC_ORDER */
  bool propagation; /* delay by (distance - radius) / c */
  blimp_filter_options filter;
  /* What a signal's distance is held to, or 0 for the signal's own bounds. A source can move
   * exactly within BLIMP_FULL_DELAY samples of the surface only if the first reserves latency for
   * it. */
  double min_distance, max_distance;
  double nearest; /* to reserve latency for, if there is no min_distance; or 0 */
} blimp_sphere_options;

/* An input a source and an output a microphone. A point source gives 1 / (4 pi distance) in the
 * free field, and a plane wave 1. */
blimp_processor *blimp_sphere_create(const blimp_sphere_options *requested);

/* Of a processor made by blimp_sphere_create, with its sources where they now are; else NULL. */
const blimp_sphere_options *blimp_sphere_options_of(const blimp_processor *processor);

/* The order that one source is expanded to. */
bool blimp_sphere_order(const blimp_sphere_options *options, size_t source, size_t *order);

/* Sets the parameters of every source. Only those that have moved are designed again. */
bool blimp_sphere_move(blimp_processor *processor, const blimp_source *sources);

/* A_n(s) of a rigid sphere; distance 0 is a plane wave. */
blimp_processor *blimp_sphere_mode_create(const blimp_sphere *sphere, double distance, size_t n,
                                          const blimp_filter_options *options);

/* The analog system of a processor made by blimp_sphere_mode_create or blimp_filter_create. */
bool blimp_system_of(const blimp_processor *processor, blimp_analog *system);

#endif
