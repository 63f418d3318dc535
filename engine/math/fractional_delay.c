#include "math/fractional_delay.h"

#include "core/numbers.h"

/* seconds * rate seldom comes out exactly whole when it is meant to. */
static bool is_whole(double samples) {
  return fabs(samples - rint(samples)) <= 1e-13 * (samples + 1);
}

/* Interpolates at `x` among the nodes 0 to count - 1, none of which it equals. */
static void lagrange_taps(double x, size_t count, double *taps) {
  taps[0] = 1;
  for (size_t j = 1; j < count; j++) taps[0] *= 1 - x / (double)j;
  for (size_t j = 1; j < count; j++)
    taps[j] =
        taps[j - 1] * ((double)j - 1 - x) * (double)(count - j) / ((x - (double)j) * (double)j);
}

void blimp_delay_design(const blimp_kernel *sinc, double samples, blimp_delay_taps *delay) {
  size_t whole = (size_t)samples;
  if (is_whole(samples)) {
    delay->first = (size_t)rint(samples);
    delay->count = 1;
    delay->taps[0] = 1;
  } else if (whole >= BLIMP_FULL_DELAY) {
    delay->first = whole - BLIMP_FULL_DELAY;
    delay->count = BLIMP_SINC_WIDTH;
    blimp_kernel_taps(sinc, samples - (double)whole, delay->taps);
  } else {
    delay->first = 0;
    delay->count = 2 * whole + 2;
    lagrange_taps(samples, delay->count, delay->taps);
  }
}

size_t blimp_delay_latency(double samples) {
  return is_whole(samples) ? 0 : blimp_gliding_latency(samples);
}

size_t blimp_gliding_latency(double least) {
  return least < BLIMP_FULL_DELAY ? BLIMP_FULL_DELAY - (size_t)fmax(least, 0) : 0;
}
