#include <immintrin.h>

#include "simd/tables.h"

typedef double real;
typedef __m512d vector;
enum { LANE_BITS = 3, LANES = 1 << LANE_BITS, FIR_WIDTH = 8 };

static inline vector load(const real *from) {
  return _mm512_loadu_pd(from);
}
static inline void store(real *to, vector v) {
  _mm512_storeu_pd(to, v);
}
static inline vector load_doubles(const double *from) {
  return load(from);
}
static inline void add_to_doubles(double *to, vector v) {
  store(to, load(to) + v);
}
static inline vector even_lanes(vector a, vector b) {
  return _mm512_permutex2var_pd(a, _mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14), b);
}
static inline vector odd_lanes(vector a, vector b) {
  return _mm512_permutex2var_pd(a, _mm512_setr_epi64(1, 3, 5, 7, 9, 11, 13, 15), b);
}
/* a[0], b[0], a[1], b[1]...: the first half of that, and the second. */
static inline vector zip_low(vector a, vector b) {
  return _mm512_permutex2var_pd(a, _mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11), b);
}
static inline vector zip_high(vector a, vector b) {
  return _mm512_permutex2var_pd(a, _mm512_setr_epi64(4, 12, 5, 13, 6, 14, 7, 15), b);
}
static inline double total(vector v) {
  return _mm512_reduce_add_pd(v);
}
static inline vector pair_sums(vector a, vector b) {
  return even_lanes(a, b) + odd_lanes(a, b);
}
/* Lane j is the total of v[j]. */
static inline vector totals(const vector *v) {
  return pair_sums(pair_sums(pair_sums(v[0], v[1]), pair_sums(v[2], v[3])),
                   pair_sums(pair_sums(v[4], v[5]), pair_sums(v[6], v[7])));
}

#include "simd/vector_filters.inc"
#include "simd/vector_spectral.inc"

static const blimp_spectral_kernels spectra = SPECTRAL_KERNELS;

const blimp_kernels blimp_avx512_kernels = {.name = "avx512",
                                            .fir = fir,
                                            .sections = sections,
                                            .dot = dot,
                                            .combine = blimp_avx512_combine,
                                            .single_spectra = &blimp_avx512_single,
                                            .double_spectra = &spectra,
                                            .mixed_dot = mixed_dot,
                                            .spread = blimp_avx2_spread};
