#include <immintrin.h>

#include "simd/tables.h"

typedef float real;
typedef __m256 vector;
enum { LANE_BITS = 3, LANES = 1 << LANE_BITS, TILE_ROWS = 4 };

static inline vector load(const real *from) {
  return _mm256_loadu_ps(from);
}
static inline void store(real *to, vector v) {
  _mm256_storeu_ps(to, v);
}
static inline vector load_doubles(const double *from) {
  return _mm256_set_m128(_mm256_cvtpd_ps(_mm256_loadu_pd(from + 4)),
                         _mm256_cvtpd_ps(_mm256_loadu_pd(from)));
}
static inline void add_to_doubles(double *to, vector v) {
  _mm256_storeu_pd(to, _mm256_loadu_pd(to) + _mm256_cvtps_pd(_mm256_castps256_ps128(v)));
  _mm256_storeu_pd(to + 4, _mm256_loadu_pd(to + 4) + _mm256_cvtps_pd(_mm256_extractf128_ps(v, 1)));
}
#define IN_HALVES true
static inline vector low_halves(vector a, vector b) {
  return _mm256_permute2f128_ps(a, b, 0x20);
}
static inline vector high_halves(vector a, vector b) {
  return _mm256_permute2f128_ps(a, b, 0x31);
}
static inline vector even_lanes(vector a, vector b) {
  return _mm256_shuffle_ps(a, b, 0x88);
}
static inline vector odd_lanes(vector a, vector b) {
  return _mm256_shuffle_ps(a, b, 0xDD);
}
static inline vector zip_low(vector a, vector b) {
  return _mm256_unpacklo_ps(a, b);
}
static inline vector zip_high(vector a, vector b) {
  return _mm256_unpackhi_ps(a, b);
}

#include "simd/vector_combine.inc"
#include "simd/vector_spectral.inc"
#define SPREAD blimp_avx2_spread
#include "simd/vector_spread.inc"

const blimp_spectral_kernels blimp_avx2_single = SPECTRAL_KERNELS;

void blimp_avx2_combine(blimp_rows out, const float *weights, blimp_rows in, size_t length) {
  combine(out, weights, in, length);
}
