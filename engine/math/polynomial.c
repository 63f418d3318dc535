#include "math/polynomial.h"

#include "core/error.h"
#include "core/numbers.h"

static blimp_wide exact_sum(double a, double b) {
  double sum = a + b, b_part = sum - a;
  return (blimp_wide){sum, (a - (sum - b_part)) + (b - b_part)};
}

blimp_wide blimp_wide_sum(blimp_wide a, blimp_wide b) {
  blimp_wide high = exact_sum(a.high, b.high);
  return exact_sum(high.high, high.low + (a.low + b.low));
}

blimp_wide blimp_wide_scale(blimp_wide a, double factor) {
  double product = a.high * factor;
  return exact_sum(product, fma(a.high, factor, -product) + a.low * factor);
}

bool blimp_polynomial_from(const double *descending, size_t count, blimp_polynomial *p) {
  while (count && descending[0] == 0) descending++, count--;
  if (count > BLIMP_MAX_DEGREE + 1)
    return blimp_fail_as(BLIMP_PAST_LIMIT, "order %zu passes the limit of %d", count - 1,
                         BLIMP_MAX_DEGREE);
  *p = (blimp_polynomial){.degree = count ? count - 1 : 0};
  for (size_t i = 0; i < count; i++) p->c[i].high = descending[count - 1 - i];
  return true;
}

void blimp_polynomial_add(blimp_polynomial *sum, const blimp_polynomial *p, double factor,
                          size_t shift) {
  for (size_t i = 0; i <= p->degree; i++)
    sum->c[i + shift] = blimp_wide_sum(sum->c[i + shift], blimp_wide_scale(p->c[i], factor));
  sum->degree = blimp_max(sum->degree, p->degree + shift);
}

blimp_polynomial blimp_reverse_bessel(size_t n) {
  blimp_polynomial older = {0, {{1, 0}}}, newer = {1, {{1, 0}, {1, 0}}};
  for (size_t k = 2; k <= n; k++) {
    blimp_polynomial next = {0};
    blimp_polynomial_add(&next, &newer, 2 * (double)k - 1, 0);
    blimp_polynomial_add(&next, &older, 1, 2);
    older = newer;
    newer = next;
  }
  return n ? newer : older;
}

blimp_polynomial blimp_polynomial_derivative(const blimp_polynomial *p) {
  blimp_polynomial slope = {.degree = p->degree ? p->degree - 1 : 0};
  for (size_t i = 1; i <= p->degree; i++) slope.c[i - 1] = blimp_wide_scale(p->c[i], (double)i);
  return slope;
}

double complex blimp_polynomial_at(const blimp_polynomial *p, double complex x) {
  blimp_wide re = {0, 0}, im = {0, 0};
  for (size_t i = p->degree + 1; i-- > 0;) {
    blimp_wide next =
        blimp_wide_sum(blimp_wide_scale(re, creal(x)), blimp_wide_scale(im, -cimag(x)));
    im = blimp_wide_sum(blimp_wide_scale(re, cimag(x)), blimp_wide_scale(im, creal(x)));
    re = blimp_wide_sum(next, p->c[i]);
  }
  return blimp_complex(re.high, im.high);
}
