/* One source of a sphere, while it moves. Its delay glides with every sample. Its responses are
 * made every few frames, at knots, and their outputs go through Lagrange interpolation. That errs
 * by about d^6 / 200 where the phase turns by d radians in a hop. */
#ifndef BLIMP_ACOUSTICS_MOVING_SOURCE_H
#define BLIMP_ACOUSTICS_MOVING_SOURCE_H

#include "acoustics/course.h"
#include "acoustics/mode_grid.h"
#include "math/gliding_read.h"

enum { BLIMP_MOTION_HOP = 2 * BLIMP_VECTOR_STEP, BLIMP_MOTION_KNOTS = 6 };

typedef struct {
  blimp_course course;
  const blimp_mode_grid *grid;
  const blimp_line *input;
  blimp_gliding_reader reader;
  blimp_vector *mics;
  size_t length;           /* of a response */
  double lateness;         /* frames by which a response lags the arrival that it belongs to */
  int64_t origin;          /* the input's time at the course's time zero */
  int64_t now;             /* the course's time of the next output */
  int64_t ear, scout;      /* the course's listeners at that time, and at the newest knot */
  blimp_emission rendered; /* what the workspace holds the responses of */
  blimp_grid_workspace space;
  size_t knot_count; /* so far; each takes the place of the oldest */
  float *knots;      /* [tap, last first][knot][microphone] */
  float *arrived;    /* the `length` samples before this hop, and the hop */
  float *answers;    /* [knot][microphone][hop] */
  double shares[BLIMP_MOTION_KNOTS][BLIMP_MOTION_HOP]; /* of each knot, oldest first */
} blimp_moving_source;

/* How far the course must run ahead of the output, with a kernel of that many taps. */
size_t blimp_motion_lead(size_t taps);

/* Lives in the arena, where failure shows. The grid holds `shift` of the delay, and `reserve`
 * samples are added to it. */
blimp_moving_source *blimp_moving_source_create(blimp_arena *arena,
                                                const blimp_sphere_options *options,
                                                const blimp_mode_grid *grid,
                                                const blimp_line *input, double shift,
                                                size_t reserve, size_t reach, blimp_plan plan);

/* The rest run on the audio thread. */

/* Starts at the input's `time`, with a source that has always been there. Extend the course by the
 * lead next, and then by as many frames as each run has. */
void blimp_moving_source_wake(blimp_moving_source *self, blimp_source source, int64_t time);

/* Adds the next frames to the outputs from frame `first` on, each times its weight unless `weights`
 * is NULL. */
void blimp_moving_source_run(blimp_moving_source *self, const double *weights, double *const *out,
                             size_t first, size_t frames);

/* If the source stays where the course ends: the frames until all that is heard left it there. */
int64_t blimp_moving_source_settling(const blimp_moving_source *self);

#endif
