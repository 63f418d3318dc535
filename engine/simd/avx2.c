#include <immintrin.h>

#include "simd/tables.h"

typedef double real;
typedef __m256d vector;
enum { LANE_BITS = 2, LANES = 1 << LANE_BITS, FIR_WIDTH = 7 };

static inline vector load(const real *from) {
  return _mm256_loadu_pd(from);
}
static inline void store(real *to, vector v) {
  _mm256_storeu_pd(to, v);
}
static inline vector load_doubles(const double *from) {
  return load(from);
}
static inline void add_to_doubles(double *to, vector v) {
  store(to, load(to) + v);
}
#define IN_HALVES true
static inline vector low_halves(vector a, vector b) {
  return _mm256_permute2f128_pd(a, b, 0x20);
}
static inline vector high_halves(vector a, vector b) {
  return _mm256_permute2f128_pd(a, b, 0x31);
}
static inline vector even_lanes(vector a, vector b) {
  return _mm256_unpacklo_pd(a, b);
}
static inline vector odd_lanes(vector a, vector b) {
  return _mm256_unpackhi_pd(a, b);
}
static inline vector zip_low(vector a, vector b) {
  return even_lanes(a, b);
}
static inline vector zip_high(vector a, vector b) {
  return odd_lanes(a, b);
}
static inline double total(vector v) {
  return (v[0] + v[1]) + (v[2] + v[3]);
}
/* Lane j is the total of v[j]. */
static inline vector totals(const vector *v) {
  vector a = _mm256_hadd_pd(v[0], v[1]), b = _mm256_hadd_pd(v[2], v[3]);
  return _mm256_permute2f128_pd(a, b, 0x20) + _mm256_permute2f128_pd(a, b, 0x31);
}

#include "simd/vector_filters.inc"
#include "simd/vector_spectral.inc"

static const blimp_spectral_kernels spectra = SPECTRAL_KERNELS;

const blimp_kernels blimp_avx2_kernels = {.name = "avx2",
                                          .fir = fir,
                                          .sections = sections,
                                          .dot = dot,
                                          .combine = blimp_avx2_combine,
                                          .single_spectra = &blimp_avx2_single,
                                          .double_spectra = &spectra,
                                          .mixed_dot = mixed_dot,
                                          .spread = blimp_avx2_spread};
