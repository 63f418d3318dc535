/* Roots: GSL's eigenvalues, polished by Aberth's method on the wide coefficients. */
#include <float.h>
#include <gsl/gsl_poly.h>
#include <string.h>

#include "core/error.h"
#include "core/numbers.h"
#include "math/gsl_errors.h"
#include "math/polynomial.h"

static bool estimate(const blimp_polynomial *p, double complex *roots) {
  double coefficients[BLIMP_MAX_DEGREE + 1];
  for (size_t i = 0; i <= p->degree; i++) {
    coefficients[i] = p->c[i].high / p->c[p->degree].high;
    /* GSL balances the matrix for ever if its norm overflows. */
    if (!(fabs(coefficients[i]) < 1e300))
      return blimp_fail("the coefficients span too many decades");
  }
  double companion[BLIMP_MAX_DEGREE * BLIMP_MAX_DEGREE];
  gsl_poly_complex_workspace space = {p->degree, companion};
  blimp_gsl_enter();
  int status = gsl_poly_complex_solve(coefficients, p->degree + 1, &space, (double *)roots);
  blimp_gsl_leave();
  /* Aberth's method also converges from a circle, only more slowly. */
  double radius = pow(fabs(coefficients[0]), 1 / (double)p->degree);
  for (size_t i = 0; status && i < p->degree; i++)
    roots[i] = radius * blimp_phasor(((double)i + 0.3) / (double)p->degree);
  return true;
}

static void polish(const blimp_polynomial *p, double complex *roots) {
  blimp_polynomial slope = blimp_polynomial_derivative(p);
  /* Off their symmetry, a conjugate pair can become two real roots, and the reverse. */
  for (size_t i = 0; i < p->degree; i++)
    roots[i] *= 1 + 1e-7 * blimp_phasor(0.37 * (double)i + 0.1);
  for (int pass = 0; pass < 300; pass++) {
    bool settled = true;
    for (size_t i = 0; i < p->degree; i++) {
      double complex pull =
          blimp_polynomial_at(&slope, roots[i]) / blimp_polynomial_at(p, roots[i]);
      for (size_t j = 0; j < p->degree; j++)
        if (j != i) pull -= 1 / (roots[i] - roots[j]);
      double complex step = 1 / pull;
      if (!isfinite(cabs(step))) continue;
      roots[i] -= step;
      settled = settled && cabs(step) <= 2 * DBL_EPSILON * cabs(roots[i]);
    }
    if (settled) return;
  }
}

/* Whether p(x) is zero but for the rounding of p's coefficients. */
static bool vanishes(const blimp_polynomial *p, double complex x) {
  double scale = 0;
  for (size_t i = p->degree + 1; i-- > 0;) scale = scale * cabs(x) + fabs(p->c[i].high);
  return cabs(blimp_polynomial_at(p, x)) <= 4 * DBL_EPSILON * scale;
}

/* Whether the first `count` roots are one repeated root, and if so where. */
static bool is_repeated(const blimp_polynomial *p, const double complex *roots, size_t count,
                        double complex *root) {
  double complex mean = 0;
  for (size_t i = 0; i < count; i++) mean += roots[i] / (double)count;
  double spread = 0;
  for (size_t i = 0; i < count; i++) spread = fmax(spread, cabs(roots[i] - mean));
  if (spread > 100 * pow(DBL_EPSILON, 1 / (double)count) * cabs(mean)) return false;
  /* It is a simple root of this derivative. */
  blimp_polynomial last = *p;
  for (size_t k = 1; k < count; k++) last = blimp_polynomial_derivative(&last);
  blimp_polynomial slope = blimp_polynomial_derivative(&last);
  *root = mean;
  for (int step = 0; step < 8; step++)
    *root -= blimp_polynomial_at(&last, *root) / blimp_polynomial_at(&slope, *root);
  if (!(cabs(*root - mean) <= spread + 8 * DBL_EPSILON * cabs(mean))) return false;
  blimp_polynomial derivative = *p;
  for (size_t k = 1; k < count; k++) {
    if (!vanishes(&derivative, *root)) return false;
    derivative = blimp_polynomial_derivative(&derivative);
  }
  return true;
}

static void swap(double complex *a, double complex *b) {
  double complex kept = *a;
  *a = *b;
  *b = kept;
}

/* Brings the root nearest to `target` to the front. */
static void nearest_first(double complex *roots, size_t count, double complex target) {
  for (size_t i = 1; i < count; i++)
    if (cabs(roots[i] - target) < cabs(roots[0] - target)) swap(&roots[0], &roots[i]);
}

static void merge_repeated(const blimp_polynomial *p, double complex *roots) {
  for (size_t left = p->degree; left > 1;) {
    for (size_t i = 1; i < left; i++) nearest_first(roots + i, left - i, roots[0]);
    size_t count = left;
    double complex root = 0;
    while (count > 1 && !is_repeated(p, roots, count, &root)) count--;
    for (size_t i = 0; count > 1 && i < count; i++) roots[i] = root;
    roots += count;
    left -= count;
  }
}

/* Whether the roots multiply out to p. */
static bool reproduces(const blimp_polynomial *p, const double complex *roots) {
  double complex product[BLIMP_MAX_DEGREE + 1] = {p->c[p->degree].high};
  double sizes[BLIMP_MAX_DEGREE + 1] = {fabs(p->c[p->degree].high)};
  for (size_t i = 0; i < p->degree; i++)
    for (size_t k = i + 2; k-- > 0;) {
      product[k] = (k ? product[k - 1] : 0) - roots[i] * product[k];
      sizes[k] = (k ? sizes[k - 1] : 0) + cabs(roots[i]) * sizes[k];
    }
  for (size_t k = 0; k < p->degree; k++)
    if (cabs(product[k] - p->c[k].high) > 1e-12 * sizes[k]) return false;
  return true;
}

/* Roots that are only close can pass for repeated ones in part, which leaves the rest astray. */
static void merge_if_repeated(const blimp_polynomial *p, double complex *roots) {
  double complex merged[BLIMP_MAX_DEGREE];
  memcpy(merged, roots, p->degree * sizeof *roots);
  merge_repeated(p, merged);
  if (reproduces(p, merged) || !reproduces(p, roots))
    memcpy(roots, merged, p->degree * sizeof *roots);
}

static void pair_conjugates(double complex *roots, size_t count) {
  for (size_t i = 0; i < count; i++) {
    nearest_first(roots + i + 1, count - i - 1, conj(roots[i]));
    bool on_axis = fabs(cimag(roots[i])) <= 4 * DBL_EPSILON * fabs(creal(roots[i]));
    if (on_axis || i + 1 == count || fabs(cimag(roots[i])) <= cabs(roots[i + 1] - conj(roots[i]))) {
      roots[i] = creal(roots[i]);
    } else {
      roots[i + 1] = conj(roots[i]);
      i++;
    }
  }
}

bool blimp_polynomial_roots(const blimp_polynomial *p, bool rounded, double complex *roots) {
  size_t at_origin = 0;
  while (at_origin < p->degree && p->c[at_origin].high == 0) roots[at_origin++] = 0;
  blimp_polynomial rest = {.degree = p->degree - at_origin};
  if (rest.degree == 0) return true;
  for (size_t i = 0; i <= rest.degree; i++) rest.c[i] = p->c[i + at_origin];
  roots += at_origin;
  if (!estimate(&rest, roots)) return false;
  polish(&rest, roots);
  if (rounded) merge_if_repeated(&rest, roots);
  pair_conjugates(roots, rest.degree);
  return true;
}
