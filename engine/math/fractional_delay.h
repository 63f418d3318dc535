/* A delay of any real number of samples, as a short FIR. */
#ifndef BLIMP_MATH_FRACTIONAL_DELAY_H
#define BLIMP_MATH_FRACTIONAL_DELAY_H

#include "math/kernel.h"

/* From this delay on, the whole sinc kernel fits. A shorter one gets the longest Lagrange kernel
 * that does, which is less accurate near the top of the band. */
enum { BLIMP_FULL_DELAY = BLIMP_SINC_WIDTH / 2 - 1 };

typedef struct {
  size_t first, count; /* taps[j] weighs the sample first + j ago */
  double taps[BLIMP_SINC_WIDTH];
} blimp_delay_taps;

/* `sinc` has BLIMP_SINC_WIDTH, and is not used below BLIMP_FULL_DELAY; samples >= 0. A whole delay
 * is one exact tap. Audio thread. */
void blimp_delay_design(const blimp_kernel *sinc, double samples, blimp_delay_taps *delay);

/* The latency to add to a delay so that it is accurate. */
size_t blimp_delay_latency(double samples);

/* The same for every delay from `least` samples up. */
size_t blimp_gliding_latency(double least);

#endif
