#include "simd/tables.h"

typedef float real;
enum { LANE_BITS = 2, LANES = 1 << LANE_BITS };

#include "simd/portable_vectors.inc"

static inline vector zip_low(vector a, vector b) {
  return (vector){a[0], b[0], a[1], b[1]};
}
static inline vector zip_high(vector a, vector b) {
  return (vector){a[2], b[2], a[3], b[3]};
}
static inline vector even_lanes(vector a, vector b) {
  return (vector){a[0], a[2], b[0], b[2]};
}
static inline vector odd_lanes(vector a, vector b) {
  return (vector){a[1], a[3], b[1], b[3]};
}

#include "simd/vector_spectral.inc"
#define SPREAD blimp_scalar_spread
#include "simd/vector_spread.inc"

const blimp_spectral_kernels blimp_scalar_single = SPECTRAL_KERNELS;

void blimp_scalar_combine(blimp_rows out, const float *weights, blimp_rows in, size_t length) {
  for (size_t o = 0; o < out.count; o++)
    for (size_t r = 0; r < in.count; r++) {
      float *restrict to = out.first + o * out.stride, weight = weights[r * out.count + o];
      for (size_t n = 0; n < length; n++) to[n] += weight * in.first[r * in.stride + n];
    }
}
