/* One periodic wave, sample by sample. Audio thread. */
#ifndef BLIMP_BLEP_WAVE_H
#define BLIMP_BLEP_WAVE_H

#include "blep/oscillator.h"
#include "math/kernel.h"
#include "math/special.h"

enum { BLIMP_WAVE_RING = 64 /* at least a kernel's width */ };

/* A straight piece of the period. */
typedef struct {
  double start, end, value, slope;
} blimp_segment;

typedef struct {
  /* Set before starting; the last four may change with any sample. Steps are in turns a sample. */
  blimp_shape shape;
  const blimp_kernel *kernel;
  const blimp_quadrature *rule;
  double reset_phase, step, sync_step, width;
  /* State. */
  double phase, sync_phase, sine_gain;
  blimp_segment segments[3];
  size_t segment, segment_count, now;
  double ring[BLIMP_WAVE_RING]; /* the samples that a discontinuity can still reach */
} blimp_wave;

/* Brings it to frame `first`, as if it had always been running. */
void blimp_wave_start(blimp_wave *wave, int64_t first);

/* Goes one frame on, and returns the sample of half a kernel before that frame. */
double blimp_wave_next(blimp_wave *wave);

#endif
