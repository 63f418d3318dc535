#include "acoustics/modes.h"

#include <float.h>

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

enum { LANES = 16 /* frequencies at once, since each one's recurrence is a chain of divisions */ };

/* B_n at x[k] goes to modes[n * stride + k], for k < count <= LANES. With u as in next_ratio, and t
 * the same for a nearness of 1, B_n is the product of every u / t so far, over n + 1 - x^2 / t_n.
 * The arrays hold x^2 / u and x^2 / t, in real arithmetic so that the loop vectorises. */
static void rigid_modes(const double *x, size_t count, double nearness, size_t order,
                        double complex *modes, size_t stride) {
  double u_re[LANES], u_im[LANES], t_re[LANES], t_im[LANES], product_re[LANES], product_im[LANES];
  for (size_t k = 0; k < count; k++) {
    modes[k] = reciprocal(blimp_complex(1, x[k]));
    /* What makes the first ratios nearness + i x and 1 + i x. */
    u_re[k] = t_re[k] = product_im[k] = 0;
    u_im[k] = t_im[k] = -x[k];
    product_re[k] = 1;
  }
  for (size_t n = 1; n <= order; n++) {
    double odd = 2 * (double)n - 1, *row = (double *)(modes + n * stride);
    for (size_t k = 0; k < count; k++) {
      double square = x[k] * x[k];
      double ur = odd * nearness - u_re[k], ui = -u_im[k], tr = odd - t_re[k], ti = -t_im[k];
      double over_u = square / (ur * ur + ui * ui + DBL_MIN), over_t = 1 / (tr * tr + ti * ti);
      u_re[k] = ur * over_u;
      u_im[k] = -ui * over_u;
      t_re[k] = square * tr * over_t;
      t_im[k] = -square * ti * over_t;
      double ratio_re = (ur * tr + ui * ti) * over_t, ratio_im = (ui * tr - ur * ti) * over_t;
      double pr = product_re[k] * ratio_re - product_im[k] * ratio_im;
      double pi = product_re[k] * ratio_im + product_im[k] * ratio_re;
      product_re[k] = pr;
      product_im[k] = pi;
      double dr = (double)n + 1 - t_re[k], di = -t_im[k], over_d = 1 / (dr * dr + di * di);
      row[2 * k] = (pr * dr + pi * di) * over_d;
      row[2 * k + 1] = (pi * dr - pr * di) * over_d;
    }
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
  if (sphere->surface == BLIMP_RIGID)
    rigid_modes(&x, 1, nearness, order, modes, 1);
  else
    open_modes(x, nearness, order, modes);
}

void blimp_modes_across(const blimp_sphere *sphere, double nearness, double spacing, size_t bins,
                        size_t order, double complex *modes) {
  for (size_t first = 0; first < bins; first += LANES) {
    size_t count = blimp_min(LANES, bins - first);
    double x[LANES];
    for (size_t k = 0; k < count; k++)
      x[k] = 2 * BLIMP_PI * spacing * (double)(first + k) * sphere->radius / sphere->c;
    if (sphere->surface == BLIMP_RIGID) rigid_modes(x, count, nearness, order, modes + first, bins);
    for (size_t k = 0; sphere->surface == BLIMP_OPEN && k < count; k++) {
      double complex column[BLIMP_MAX_SPHERE_ORDER + 1];
      open_modes(x[k], nearness, order, column);
      for (size_t n = 0; n <= order; n++) modes[n * bins + first + k] = column[n];
    }
  }
}

void blimp_mode_weights(double cosine, size_t order, double *weights) {
  blimp_legendre(cosine, order, weights);
  for (size_t n = 1; n <= order; n++) weights[n] *= 2 * (double)n + 1;
}

double blimp_modes_converged(const blimp_sphere *sphere, double nearness, double frequency) {
  double x = 2 * BLIMP_PI * frequency * sphere->radius / sphere->c;
  return x + 10 * cbrt(x) + 20 + (nearness > 0 ? -25 / log(nearness) : 0);
}

bool blimp_modes_needed(const blimp_sphere *sphere, double nearness, double rate, size_t *order) {
  enum { LOOKED_AT = BLIMP_MAX_SPHERE_ORDER + 200 };
  double x = 2 * BLIMP_PI * BLIMP_BAND * rate * sphere->radius / sphere->c;
  *order = (size_t)fmin(blimp_modes_converged(sphere, nearness, BLIMP_BAND * rate), LOOKED_AT);
  if (x < BLIMP_MAX_SPHERE_ORDER) {
    double complex modes[LOOKED_AT + 1];
    blimp_modes_at(sphere, nearness, BLIMP_BAND * rate, *order, modes);
    for (double left_out = 0; *order > 0; --*order) {
      left_out += (2 * (double)*order + 1) * cabs(modes[*order]);
      if (left_out > 1e-5) break;
    }
  }
  if (*order <= BLIMP_MAX_SPHERE_ORDER) return true;
  return blimp_fail_as(BLIMP_PAST_LIMIT,
                       "a radius of %g m at %g Hz%s needs more than the limit of order %d; give "
                       "'order' to accept less accuracy",
                       sphere->radius, rate, nearness > 0.9 ? ", with a source so near," : "",
                       BLIMP_MAX_SPHERE_ORDER);
}

bool blimp_mode_system(const blimp_sphere *sphere, double nearness, size_t n,
                       blimp_analog *system) {
  if (n > BLIMP_MAX_POLE_ORDER)
    return blimp_fail_as(
        BLIMP_PAST_LIMIT,
        "the poles of order %zu cannot be found accurately: the limit is %d. Method "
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
