#include "filter/fir_fit.h"

#include <gsl/gsl_linalg.h>
#include <gsl/gsl_sf_zeta.h>
#include <pthread.h>

#include "core/numbers.h"
#include "simd/simd.h"

enum { TAPS = BLIMP_FIT_TAPS, POINTS = BLIMP_FIT_POINTS, ABOVE = 8, IN_BAND = POINTS - ABOVE };

/* Less makes the band more exact, and the gain above it larger. */
static const double WEIGHT_ABOVE = 2e-3;
/* Below this share of the rate the weight rises by 18 dB an octave, so that a high-pass keeps its
 * stop band. */
static const double LOW_CORNER = 0.15, MOST_WEIGHT = 1e6, LOWEST_TURNS = 5e-4;

static blimp_fir_fit shared;

/* In the band they are the Chebyshev nodes of its arc, which spread the error evenly. */
static double turns_of(size_t k) {
  if (k == 0) return LOWEST_TURNS;
  if (k >= IN_BAND) return BLIMP_BAND + (0.5 - BLIMP_BAND) * ((double)(k - IN_BAND) + 0.5) / ABOVE;
  double angle = BLIMP_PI / 2 * ((double)k - 0.5) / (IN_BAND - 1);
  return asin(sin(BLIMP_PI * BLIMP_BAND) * sin(angle)) / BLIMP_PI;
}

static double weight_at(double turns) {
  return turns > BLIMP_BAND ? WEIGHT_ABOVE : fmin(1 + pow(LOW_CORNER / turns, 3), MOST_WEIGHT);
}

static void invert(blimp_fir_fit *fit) {
  double rows[2 * POINTS][TAPS], reflectors[TAPS], weights[POINTS];
  for (size_t k = 0; k < POINTS; k++) {
    double turns = turns_of(k);
    weights[k] = weight_at(turns);
    for (size_t n = 0; n < TAPS; n++) {
      double complex tap = weights[k] * blimp_phasor(turns * (BLIMP_FIT_LATENCY - (double)n));
      rows[k][n] = creal(tap);
      rows[POINTS + k][n] = cimag(tap);
    }
  }
  gsl_matrix_view matrix = gsl_matrix_view_array(rows[0], 2 * POINTS, TAPS);
  gsl_matrix_view upper = gsl_matrix_submatrix(&matrix.matrix, 0, 0, TAPS, TAPS);
  gsl_vector_view tau = gsl_vector_view_array(reflectors, TAPS);
  gsl_linalg_QR_decomp(&matrix.matrix, &tau.vector);
  for (size_t k = 0; k < 2 * POINTS; k++) {
    double column[2 * POINTS] = {0};
    column[k] = weights[k % POINTS];
    gsl_vector_view target = gsl_vector_view_array(column, 2 * POINTS);
    gsl_vector_view taps = gsl_vector_view_array(column, TAPS);
    gsl_linalg_QR_QTvec(&matrix.matrix, &tau.vector, &target.vector);
    gsl_linalg_R_svx(&upper.matrix, &taps.vector);
    for (size_t n = 0; n < TAPS; n++) fit->solution[n][k] = column[n];
  }
}

/* What sampling adds to the spectrum of 1 / s^power: its images, and for a jump half of that too.
 */
static double complex aliasing(size_t power, double turns) {
  double complex per_turn = blimp_complex(0, -1 / (2 * BLIMP_PI));
  if (power == 1) return 0.5 + per_turn * (BLIMP_PI / tan(BLIMP_PI * turns) - 1 / turns);
  double above = gsl_sf_hzeta((double)power, 1 + turns),
         below = gsl_sf_hzeta((double)power, 1 - turns);
  double complex sum = power % 2 ? above - below : above + below;
  for (size_t i = 0; i < power; i++) sum *= per_turn;
  return sum;
}

static void prepare(void) {
  for (size_t k = 0; k < POINTS; k++) {
    shared.angles[k] = 2 * BLIMP_PI * turns_of(k);
    shared.delay.re[k] = cos(shared.angles[k]);
    shared.delay.im[k] = -sin(shared.angles[k]);
  }
  invert(&shared);
  for (size_t jump = 0; jump < BLIMP_FIT_JUMPS; jump++) {
    blimp_fit_spectrum target;
    for (size_t k = 0; k < POINTS; k++) {
      double complex excess = aliasing(jump + 1, shared.angles[k] / (2 * BLIMP_PI));
      target.re[k] = -creal(excess);
      target.im[k] = -cimag(excess);
    }
    blimp_fir_fit_add(&shared, &target, shared.residuals[jump]);
  }
}

const blimp_fir_fit *blimp_fir_fit_get(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, prepare);
  return &shared;
}

void blimp_fir_fit_add(const blimp_fir_fit *fit, const blimp_fit_spectrum *target, double *taps) {
  const blimp_kernels *simd = blimp_simd();
  for (size_t n = 0; n < TAPS; n++)
    taps[n] += simd->dot(fit->solution[n], target->re, POINTS) +
               simd->dot(fit->solution[n] + POINTS, target->im, POINTS);
}
