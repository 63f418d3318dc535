#include <arm_neon.h>

#include "simd/tables.h"

typedef float real;
typedef float32x4_t vector;
enum { LANE_BITS = 2, LANES = 1 << LANE_BITS, TILE_ROWS = 8 };

static inline vector load(const real *from) {
  return vld1q_f32(from);
}
static inline void store(real *to, vector v) {
  vst1q_f32(to, v);
}
static inline vector load_doubles(const double *from) {
  return vcvt_high_f32_f64(vcvt_f32_f64(vld1q_f64(from)), vld1q_f64(from + 2));
}
static inline void add_to_doubles(double *to, vector v) {
  vst1q_f64(to, vld1q_f64(to) + vcvt_f64_f32(vget_low_f32(v)));
  vst1q_f64(to + 2, vld1q_f64(to + 2) + vcvt_high_f64_f32(v));
}
static inline vector even_lanes(vector a, vector b) {
  return vuzp1q_f32(a, b);
}
static inline vector odd_lanes(vector a, vector b) {
  return vuzp2q_f32(a, b);
}
static inline vector zip_low(vector a, vector b) {
  return vzip1q_f32(a, b);
}
static inline vector zip_high(vector a, vector b) {
  return vzip2q_f32(a, b);
}

#include "simd/vector_combine.inc"
#include "simd/vector_spectral.inc"
#define SPREAD blimp_neon_spread
#include "simd/vector_spread.inc"

const blimp_spectral_kernels blimp_neon_single = SPECTRAL_KERNELS;

void blimp_neon_combine(blimp_rows out, const float *weights, blimp_rows in, size_t length) {
  combine(out, weights, in, length);
}
