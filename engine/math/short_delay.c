#include "math/short_delay.h"

#include <gsl/gsl_linalg.h>
#include <pthread.h>

#include "core/numbers.h"
#include "math/special.h"

enum {
  WIDTH = BLIMP_SINC_WIDTH,
  PHASES = BLIMP_SHORT_DELAY_PHASES,
  ROWS = (BLIMP_FULL_DELAY - BLIMP_SHORTEST_FLAT_DELAY) * PHASES + 3
};

static _Alignas(64) double kernels[ROWS][WIDTH];

/* The inverse transform of the squared weight, which is a sum of bands from 0 Hz: little above the
 * band, and most in its lowest third. A whole delay fits exactly under any weight. */
static double correlation(double lag) {
  static const struct {
    double edge, weight;
  } bands[] = {{0.5, 1e-3}, {BLIMP_BAND, 1}, {BLIMP_BAND / 3, 30}};
  double sum = 0;
  for (size_t i = 0; i < sizeof bands / sizeof *bands; i++)
    sum += bands[i].weight * bands[i].weight * bands[i].edge * blimp_sinc(2 * bands[i].edge * lag);
  return sum;
}

static void solve_normal_equations(void) {
  double at_lag[WIDTH * PHASES], normal[WIDTH][WIDTH];
  for (size_t i = 0; i < WIDTH * PHASES; i++) at_lag[i] = correlation((double)i / PHASES);
  for (long i = 0; i < WIDTH; i++)
    for (long j = 0; j < WIDTH; j++) normal[i][j] = at_lag[labs(i - j) * PHASES];
  gsl_matrix_view matrix = gsl_matrix_view_array(normal[0], WIDTH, WIDTH);
  gsl_linalg_cholesky_decomp1(&matrix.matrix);
  for (long row = 0; row < ROWS; row++) {
    long delay = BLIMP_SHORTEST_FLAT_DELAY * PHASES + row - 1;
    for (long j = 0; j < WIDTH; j++)
      kernels[row][j] = at_lag[labs((WIDTH - 1 - j) * PHASES - delay)];
    gsl_vector_view taps = gsl_vector_view_array(kernels[row], WIDTH);
    gsl_linalg_cholesky_svx(&matrix.matrix, &taps.vector);
  }
}

const double *blimp_short_delay_kernels(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, solve_normal_equations);
  return kernels[0];
}
