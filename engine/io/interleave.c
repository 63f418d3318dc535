#include "io/interleave.h"

#include <float.h>
#include <math.h>

#include "core/buffer.h"

/* Without an early exit, so that it vectorises. */
static bool all_finite(const float *samples, size_t count) {
  int beyond = 0;
  for (size_t i = 0; i < count; i++) beyond |= !(fabsf(samples[i]) <= FLT_MAX);
  return !beyond;
}

bool blimp_interleave_floats(const double *const *planar, size_t channels, size_t first,
                             size_t frames, float *out) {
  if (channels == 2) { /* a fixed stride vectorises */
    const double *left = planar[0] + first, *right = planar[1] + first;
    for (size_t n = 0; n < frames; n++)
      out[2 * n] = (float)left[n], out[2 * n + 1] = (float)right[n];
  } else {
    for (size_t c = 0; c < channels; c++)
      for (size_t n = 0; n < frames; n++) out[n * channels + c] = (float)planar[c][first + n];
  }
  return all_finite(out, channels * frames);
}

bool blimp_interleave_doubles(const double *const *planar, size_t channels, size_t first,
                              size_t frames, double *out) {
  for (size_t c = 0; c < channels; c++)
    for (size_t n = 0; n < frames; n++) out[n * channels + c] = planar[c][first + n];
  return blimp_find_non_finite(out, channels * frames) == channels * frames;
}

/* Between -1 and 1: the difference of two even draws, which are the halves of one by SplitMix64. */
static double triangular(uint64_t *state) {
  uint64_t bits = *state += 0x9E3779B97F4A7C15U;
  bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9U;
  bits = (bits ^ bits >> 27) * 0x94D049BB133111EBU;
  bits ^= bits >> 31;
  return ((double)(bits >> 32) - (double)(uint32_t)bits) * 0x1p-32;
}

bool blimp_interleave_integers(const double *const *planar, size_t channels, size_t first,
                               size_t frames, size_t bits, int32_t *out, uint64_t *clipped,
                               uint64_t *dither) {
  const double full = ldexp(1, (int)bits - 1), to_top = ldexp(1, 32 - (int)bits);
  for (size_t c = 0; c < channels; c++)
    for (size_t n = 0; n < frames; n++) {
      double sample = planar[c][first + n];
      if (!(fabs(sample) <= 1)) {
        if (!isfinite(sample)) return false;
        ++*clipped;
        sample = copysign(1, sample);
      }
      double level = rint(sample * full + (dither ? triangular(dither) : 0));
      level = level > -full ? level : -full;
      out[n * channels + c] = (int32_t)((level < full ? level : full - 1) * to_top);
    }
  return true;
}

bool blimp_deinterleave_floats(const float *in, size_t channels, size_t first, size_t frames,
                               double *const *planar) {
  if (channels == 2) {
    double *restrict left = planar[0] + first, *restrict right = planar[1] + first;
    for (size_t n = 0; n < frames; n++) left[n] = in[2 * n], right[n] = in[2 * n + 1];
  } else {
    for (size_t c = 0; c < channels; c++)
      for (size_t n = 0; n < frames; n++) planar[c][first + n] = in[n * channels + c];
  }
  return all_finite(in, channels * frames);
}

bool blimp_deinterleave_doubles(const double *in, size_t channels, size_t first, size_t frames,
                                double *const *planar) {
  for (size_t c = 0; c < channels; c++)
    for (size_t n = 0; n < frames; n++) planar[c][first + n] = in[n * channels + c];
  return blimp_find_non_finite(in, channels * frames) == channels * frames;
}
