/* A delay line whose length follows a target, bending pitch on the way as a moving source does.
 *
 * Kept, in legacy/, for programs written against release 0.1. The engine no longer uses it. */
#ifndef BLIMP_GRAPH_GLIDING_DELAY_H
#define BLIMP_GRAPH_GLIDING_DELAY_H

#include "core/history.h"
#include "math/fractional_delay.h"
#include "simd/simd.h"

typedef struct {
  double target; /* samples; the audio thread may change it within the line's reach */
  blimp_history line;
  const blimp_kernel *sinc;
  const blimp_kernels *simd;
  double smoothing, lead, stages[3];
} blimp_gliding_delay;

/* `sinc` has BLIMP_SINC_WIDTH, and outlives it. Failure shows in the arena. */
blimp_gliding_delay blimp_gliding_delay_create(blimp_arena *arena, const blimp_kernel *sinc,
                                               double samples, double rate, size_t block);

/* How far back the line must reach for a target. */
size_t blimp_gliding_delay_reach(double samples);

/* Audio thread. */
void blimp_gliding_delay_run(blimp_gliding_delay *self, const double *in, double *out,
                             size_t frames);

#endif
