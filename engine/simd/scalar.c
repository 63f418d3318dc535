/* The reference that the vector kernels are tested against, and all that a processor
 * without AVX2 or NEON runs. */
#include "simd/tables.h"

typedef double real;
enum { LANE_BITS = 1, LANES = 1 << LANE_BITS };

#include "simd/portable_vectors.inc"

static inline vector zip_low(vector a, vector b) {
  return (vector){a[0], b[0]};
}
static inline vector zip_high(vector a, vector b) {
  return (vector){a[1], b[1]};
}
static inline vector even_lanes(vector a, vector b) {
  return (vector){a[0], b[0]};
}
static inline vector odd_lanes(vector a, vector b) {
  return (vector){a[1], b[1]};
}

#include "simd/vector_spectral.inc"

static void fir(double *restrict out, const double *x, const double *taps, size_t count,
                size_t frames) {
  for (size_t k = 0; k < count; k++) {
    const double *delayed = x - k;
    for (size_t n = 0; n < frames; n++) out[n] += taps[k] * delayed[n];
  }
}

static void sections(blimp_bank_group *groups, size_t count, const double *in, double *out,
                     size_t frames) {
  for (size_t n = 0; n < frames; n++) {
    double sum = 0;
    for (size_t s = 0; s < count; s++) {
      blimp_bank_group *g = &groups[s / BLIMP_BANK_LANES];
      size_t i = s % BLIMP_BANK_LANES;
      double w = in[n] - g->a2[i] * g->w2[i] - g->a1[i] * g->w1[i];
      sum += g->b2[i] * g->w2[i] + g->b1[i] * g->w1[i] + g->b0[i] * w;
      g->w2[i] = g->w1[i];
      g->w1[i] = w;
    }
    out[n] += sum;
  }
}

static double dot(const double *a, const double *b, size_t count) {
  double sum = 0;
  for (size_t n = 0; n < count; n++) sum += a[n] * b[n];
  return sum;
}

static double mixed_dot(const double *x, const double *rows, const double *weights, size_t count) {
  double sum = 0;
  for (size_t i = 0; i < 4; i++) sum += weights[i] * dot(x, rows + i * count, count);
  return sum;
}

static const blimp_spectral_kernels spectra = SPECTRAL_KERNELS;

const blimp_kernels blimp_scalar_kernels = {.name = "scalar",
                                            .fir = fir,
                                            .sections = sections,
                                            .dot = dot,
                                            .combine = blimp_scalar_combine,
                                            .single_spectra = &blimp_scalar_single,
                                            .double_spectra = &spectra,
                                            .mixed_dot = mixed_dot,
                                            .spread = blimp_scalar_spread};
