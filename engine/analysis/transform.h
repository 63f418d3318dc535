#ifndef BLIMP_ANALYSIS_TRANSFORM_H
#define BLIMP_ANALYSIS_TRANSFORM_H

#include <complex.h>

#include "core/buffer.h"

/* Of the first channel, padded to `size`. It lives in the arena, where failure shows. */
double complex *blimp_spectrum_of(blimp_arena *arena, const blimp_buffer *sound, size_t size);

static inline double blimp_power_of(double complex value) {
  return creal(value) * creal(value) + cimag(value) * cimag(value);
}

#endif
