#include <arm_neon.h>

#include "simd/tables.h"

typedef double real;
typedef float64x2_t vector;
enum { LANE_BITS = 1, LANES = 1 << LANE_BITS, FIR_WIDTH = 8 };

static inline vector load(const real *from) {
  return vld1q_f64(from);
}
static inline void store(real *to, vector v) {
  vst1q_f64(to, v);
}
static inline vector load_doubles(const double *from) {
  return load(from);
}
static inline void add_to_doubles(double *to, vector v) {
  store(to, load(to) + v);
}
static inline vector even_lanes(vector a, vector b) {
  return vuzp1q_f64(a, b);
}
static inline vector odd_lanes(vector a, vector b) {
  return vuzp2q_f64(a, b);
}
static inline vector zip_low(vector a, vector b) {
  return vzip1q_f64(a, b);
}
static inline vector zip_high(vector a, vector b) {
  return vzip2q_f64(a, b);
}
static inline double total(vector v) {
  return vaddvq_f64(v);
}
/* Lane j is the total of v[j]. */
static inline vector totals(const vector *v) {
  return vpaddq_f64(v[0], v[1]);
}

#include "simd/vector_filters.inc"
#include "simd/vector_spectral.inc"

static const blimp_spectral_kernels spectra = SPECTRAL_KERNELS;

const blimp_kernels blimp_neon_kernels = {.name = "neon",
                                          .fir = fir,
                                          .sections = sections,
                                          .dot = dot,
                                          .combine = blimp_neon_combine,
                                          .single_spectra = &blimp_neon_single,
                                          .double_spectra = &spectra,
                                          .mixed_dot = mixed_dot,
                                          .spread = blimp_neon_spread};
