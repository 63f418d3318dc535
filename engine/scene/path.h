/* One image of a moving source, as one point of a receiver hears it. Audio thread, but for
 * creating.
 *
 * Its delay and spreading obey the moving-source law at every sample. What depends on direction,
 * and the air, is worked out at knots, and fades from one to the next. */
#ifndef BLIMP_SCENE_PATH_H
#define BLIMP_SCENE_PATH_H

#include "acoustics/mode_grid.h"
#include "core/history.h"
#include "math/gliding_read.h"
#include "scene/hearing.h"

enum { BLIMP_PATH_HOP = 32, BLIMP_AIR_TAPS = 64, BLIMP_AIR_FILTERS = 48 };

/* The distance that each of the air's filters is for. */
static inline double blimp_air_filter_distance(size_t index) {
  return 0.05 * (double)(index * index * index);
}

/* Where a source or receiver has been. Before `first` it stood still. */
typedef struct {
  blimp_vector *ring;
  size_t mask;
  int64_t first, last;
} blimp_trail;

/* A receiver, or one microphone of an open array. */
typedef struct {
  blimp_receiver receiver;     /* turned as at the last knot */
  size_t index, mic;           /* of that; SIZE_MAX for its centre */
  const blimp_trail *trail;    /* of the centre */
  size_t first, count;         /* its outputs */
  blimp_vector from, to;       /* its offset from the centre, at the last two knots */
  const blimp_mode_grid *grid; /* of a rigid sphere */
  blimp_grid_workspace space;
  blimp_hrtf_designer designer; /* of measured ears */
} blimp_ear;

typedef struct {
  const blimp_scene_options *scene;
  const double *air; /* [BLIMP_AIR_FILTERS][BLIMP_AIR_TAPS], or NULL */
  blimp_gliding_reader reader;
  blimp_ear *ear;
  const blimp_trail *trail;
  const blimp_line *sound; /* the source's, through the walls */
  blimp_vector shift;      /* the image of the origin */
  blimp_frame axes;        /* and of x, y and z */
  double delay, drift;     /* frames; and their change in one */
  blimp_vector way;        /* to the image from the ear, as the source's own room has it */
  size_t length;           /* of a channel's taps; 1 for a gain */
  double *taps[2];         /* [channel][length], at the last two knots */
  double air_taps[BLIMP_AIR_TAPS];
  blimp_history arrived, filtered;
} blimp_path_of_sound;

/* Of each channel's taps; 1 for a gain. */
size_t blimp_path_length(const blimp_receiver *receiver, const blimp_mode_grid *grid);

/* Completes one whose fields up to `axes` are filled in. Failure shows in the arena. */
void blimp_path_prepare(blimp_path_of_sound *self, blimp_arena *arena);

/* Before the first knot: finds the delay at `time`. */
void blimp_path_begin(blimp_path_of_sound *self, int64_t time);

/* The source's pattern is `share` about `facing`. */
void blimp_path_knot(blimp_path_of_sound *self, double share, blimp_vector facing);

/* Adds frames that lie within one hop, `phase` into it. */
void blimp_path_run(blimp_path_of_sound *self, int64_t time, size_t phase, size_t frames,
                    double *const *out, size_t first);

#endif
