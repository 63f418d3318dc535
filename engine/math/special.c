#include "math/special.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_sf_bessel.h>
#include <pthread.h>

#include "core/numbers.h"

static void turn_handler_off(void) {
  gsl_set_error_handler_off();
}

void blimp_gsl_quiet(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, turn_handler_off);
}

double blimp_sinc(double x) {
  if (x == 0) return 1;
  double whole = rint(x);
  return (fmod(whole, 2) == 0 ? 1 : -1) * sin(BLIMP_PI * (x - whole)) / (BLIMP_PI * x);
}

double blimp_kaiser(double x, double beta) {
  if (!(fabs(x) <= 1)) return 0;
  double argument = beta * sqrt(1 - x * x);
  return exp(argument - beta) * gsl_sf_bessel_I0_scaled(argument) / gsl_sf_bessel_I0_scaled(beta);
}

/* GSL's refuses |x| > 1, which the `blep` radial functions need. */
void blimp_legendre(double x, size_t order, double *values) {
  values[0] = 1;
  if (order >= 1) values[1] = x;
  for (size_t n = 2; n <= order; n++) {
    double product = x * values[n - 1];
    values[n] = product + (1 - 1 / (double)n) * (product - values[n - 2]);
  }
}

static double complex e1_by_power_series(double complex z) {
  const double euler = 0.57721566490153286;
  double complex sum = 0, power = 1;
  for (int k = 1; k < 200; k++) {
    power *= -z / k;
    sum -= power / k;
    if (cabs(power) < 1e-17 * cabs(sum)) break;
  }
  return cexp(z) * (sum - euler - clog(z));
}

static double complex e1_by_continued_fraction(double complex z, int depth) {
  double complex tail = 0;
  for (int k = depth; k >= 1; k--) tail = (double)k * k / (z + 2 * k + 1 - tail);
  return 1 / (z + 1 - tail);
}

double complex blimp_scaled_e1(double complex z) {
  /* The series cancels, and the fraction converges, by how far z is from the negative real axis. */
  double size = cabs(z), off_axis = size + creal(z);
  if (off_axis < 4 && size < 50) return e1_by_power_series(z);
  return e1_by_continued_fraction(z, size < 50 ? 8 + (int)(200 / off_axis) : 10);
}

blimp_quadrature blimp_quadrature_create(blimp_arena *arena, size_t count) {
  blimp_quadrature rule = {.count = count,
                           .nodes = blimp_arena_alloc(arena, count, sizeof(double)),
                           .weights = blimp_arena_alloc(arena, count + 1, sizeof(double))};
  double *legendre = blimp_arena_alloc(arena, count + 1, sizeof(double));
  /* Newton's method: GSL's untabulated rules stop at ten digits. */
  for (size_t i = 0; !arena->failed && i < count; i++) {
    double x = -cos(BLIMP_PI * ((double)i + 0.75) / ((double)count + 0.5)), slope = 1;
    for (int step = 0; step < 6; step++) {
      blimp_legendre(x, count, legendre);
      slope = (double)count * (legendre[count - 1] - x * legendre[count]) / (1 - x * x);
      x -= legendre[count] / slope;
    }
    rule.nodes[i] = (x + 1) / 2;
    rule.weights[i] = 1 / ((1 - x * x) * slope * slope);
  }
  return rule;
}
