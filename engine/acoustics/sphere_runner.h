/* A sphere by the sinc method: its design, as its runners see it, and the runners. */
#ifndef BLIMP_ACOUSTICS_SPHERE_RUNNER_H
#define BLIMP_ACOUSTICS_SPHERE_RUNNER_H

#include "acoustics/mode_grid.h"
#include "acoustics/sphere.h"

/* A source at rest: a whole delay, and a short FIR for each microphone, which holds the fraction.
 */
typedef struct {
  blimp_source source;
  size_t delay;
  double taps[]; /* [mic][length] */
} blimp_placement;

typedef struct {
  blimp_placement *now, *next;
  /* A source too near for its delay line to interpolate keeps its first fraction in its FIRs, even
   * when it moves. That takes a grid of its own. */
  double shift;
  blimp_mode_grid *grid; /* NULL until it may move */
  double farthest;       /* metres that it may reach, as things are set */
} blimp_source_design;

typedef struct {
  blimp_processor base;
  blimp_sphere_options options;
  blimp_source *positions; /* its sources, where they now are */
  blimp_sphere_sampler *sampler;
  size_t reserve; /* of the latency, what lets the delay lines interpolate for a near source */
  size_t placement_size;
  blimp_source_design *sources;
  blimp_mode_grid *grid; /* of all the sources with no shift; NULL until one may move */
} blimp_sinc_sphere;

typedef struct blimp_source_runner blimp_source_runner;

typedef struct {
  blimp_runner base;
  blimp_source_runner *sources;
  double **position; /* a block of each of a source's parameters */
  double *weights;   /* and of the moving rendering's share */
  double **still;    /* and of the other, for each microphone */
} blimp_sphere_runner;

void blimp_sphere_start(blimp_runner *runner);
void blimp_sphere_run(blimp_runner *runner, const double *const *in, double *const *out,
                      size_t frames);

/* Controlling thread. Readies a runner for a source, which has its grid, to go as far as that. */
bool blimp_sphere_runner_prepare(blimp_runner *runner, size_t index, double farthest);

/* Controlling thread. Tells it where a source will come to rest. */
void blimp_sphere_runner_post(blimp_runner *runner, size_t index);

static inline bool blimp_source_has_signal(const blimp_processor *processor, size_t source) {
  const blimp_setting *settings = processor->settings + source * BLIMP_SOURCE_PARAMETERS;
  return settings[BLIMP_SOURCE_AZIMUTH].signal || settings[BLIMP_SOURCE_ELEVATION].signal ||
         settings[BLIMP_SOURCE_DISTANCE].signal;
}

#endif
