#include "acoustics/modes.h"

#include "core/error.h"
#include "core/numbers.h"
#include "math/special.h"

bool blimp_sphere_check(const blimp_sphere *sphere, double distance) {
  if (!(sphere->radius > 0 && sphere->c > 0)) return blimp_fail("'radius' and 'c' must be above 0");
  if (distance == 0 || distance > sphere->radius) return true;
  return blimp_fail(
      "the source is inside the sphere: its 'distance', %g m, must exceed the radius, %g m",
      distance, sphere->radius);
}

/* Without the care for overflow that makes C's own division slow. */
static double complex reciprocal(double complex z) {
  return conj(z) / (creal(z) * creal(z) + cimag(z) * cimag(z));
}

/* u_n = nearness theta_n(z / nearness) / theta_(n-1)(z / nearness), for z = i x. Ratios of the
 * reverse Bessel polynomials follow a stable recurrence where the polynomials do not. */
static double complex next_ratio(double complex previous, size_t n, double x, double nearness) {
  if (n == 1 || nearness == 0) return blimp_complex(nearness, x);
  return (2 * (double)n - 1) * nearness - x * x * reciprocal(previous);
}

static void rigid_modes(double x, double nearness, size_t order, double complex *modes) {
  double complex u = 0, t = 0, product = 1;
  modes[0] = reciprocal(blimp_complex(1, x));
  for (size_t n = 1; n <= order; n++) {
    u = next_ratio(u, n, x, nearness);
    t = next_ratio(t, n, x, 1);
    double complex inverse = reciprocal(t);
    product *= u * inverse;
    modes[n] = product * reciprocal((double)n + 1 - x * x * inverse);
  }
}

/* B_n = exp(-i x) (j_n(x) / x^n) u_1 ... u_n. The ratios j_n / (x j_(n-1)) are stable downwards. */
static void open_modes(double x, double nearness, size_t order, double complex *modes) {
  double ratio = 0, size = fabs(x);
  for (size_t n = blimp_max(order, (size_t)(size + 8 * cbrt(size))) + 30; n >= 1; n--) {
    double gap = 2 * (double)n + 1 - x * x * ratio;
    ratio = 1 / (gap == 0 ? 1e-30 : gap);
    if (n <= order) modes[n] = ratio;
  }
  double complex touch = blimp_complex(cos(x), -sin(x)), u = 0;
  double j0 = x == 0 ? 1 : sin(x) / x;
  modes[0] = j0 * touch;
  for (size_t n = 1; n <= order; n++) {
    u = next_ratio(u, n, x, nearness);
    /* Near a zero of j_0, its ratio to j_1 has lost its digits. */
    bool restart = n == 1 && fabs(sin(x)) < 0.5 && size > 1;
    modes[n] = u * (restart ? touch * (j0 - cos(x)) / (x * x) : modes[n - 1] * creal(modes[n]));
  }
}

void blimp_modes_at(const blimp_sphere *sphere, double nearness, double frequency, size_t order,
                    double complex *modes) {
  double x = 2 * BLIMP_PI * frequency * sphere->radius / sphere->c;
  (sphere->surface == BLIMP_RIGID ? rigid_modes : open_modes)(x, nearness, order, modes);
}

void blimp_mode_weights(double cosine, size_t order, double *weights) {
  blimp_legendre(cosine, order, weights);
  for (size_t n = 1; n <= order; n++) weights[n] *= 2 * (double)n + 1;
}

bool blimp_modes_needed(const blimp_sphere *sphere, double nearness, double rate, size_t *order) {
  enum { LOOKED_AT = BLIMP_MAX_SPHERE_ORDER + 200 };
  double x = 2 * BLIMP_PI * BLIMP_BAND * rate * sphere->radius / sphere->c;
  double enough = x + 10 * cbrt(x) + 20 + (nearness > 0 ? -25 / log(nearness) : 0);
  *order = (size_t)fmin(enough, LOOKED_AT);
  if (x < BLIMP_MAX_SPHERE_ORDER) {
    double complex modes[LOOKED_AT + 1];
    blimp_modes_at(sphere, nearness, BLIMP_BAND * rate, *order, modes);
    for (double left_out = 0; *order > 0; --*order) {
      left_out += (2 * (double)*order + 1) * cabs(modes[*order]);
      if (left_out > 1e-5) break;
    }
  }
  if (*order <= BLIMP_MAX_SPHERE_ORDER) return true;
  return blimp_fail("a radius of %g m at %g Hz%s needs more than the limit of order %d; give "
                    "'order' to accept less accuracy",
                    sphere->radius, rate, nearness > 0.9 ? ", with a source so near," : "",
                    BLIMP_MAX_SPHERE_ORDER);
}

bool blimp_mode_system(const blimp_sphere *sphere, double nearness, size_t n,
                       blimp_analog *system) {
  if (n > BLIMP_MAX_POLE_ORDER)
    return blimp_fail("the poles of order %zu cannot be found accurately: the limit is %d. Method "
                      "\"sinc\" needs none",
                      n, BLIMP_MAX_POLE_ORDER);
  /* In z = s radius / c, the denominator is (z + n + 1) theta - z theta'. */
  blimp_polynomial theta = blimp_reverse_bessel(n), slope = blimp_polynomial_derivative(&theta),
                   denominator = {0};
  blimp_polynomial_add(&denominator, &theta, 1, 1);
  blimp_polynomial_add(&denominator, &theta, (double)n + 1, 0);
  blimp_polynomial_add(&denominator, &slope, -1, 1);
  blimp_polynomial numerator = theta;
  for (size_t k = 0; k < n; k++)
    for (size_t i = k; i < n; i++) numerator.c[k] = blimp_wide_scale(numerator.c[k], nearness);
  *system = (blimp_analog){
      .term_count = n + 1, .factored = true, .gain = 1, .zero_count = n, .pole_count = n + 1};
  if (!blimp_polynomial_roots(&denominator, false, system->poles) ||
      !blimp_polynomial_roots(&theta, false, system->zeros))
    return false;
  slope = blimp_polynomial_derivative(&denominator);
  double scale = sphere->c / sphere->radius;
  for (size_t k = 0; k <= n; k++) {
    double complex z = system->poles[k];
    system->poles[k] *= scale;
    system->zeros[k] *= scale * nearness;
    system->terms[k] =
        (blimp_term){.residue = blimp_polynomial_at(&numerator, z) / blimp_polynomial_at(&slope, z),
                     .pole = system->poles[k],
                     .power = 1};
  }
  return true;
}
