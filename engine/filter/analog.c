#include "filter/analog.h"

#include <stdint.h>

#include "core/error.h"
#include "core/numbers.h"
#include "filter/partial_fractions.h"

/* Conjugates that were computed or typed separately may differ in their last digits. */
static bool nearly_equal(double complex a, double complex b) {
  double complex gap = a - b;
  return fabs(creal(gap)) + fabs(cimag(gap)) <= 1e-9 * (fabs(creal(a)) + fabs(cimag(a)));
}

static bool check_stable(double complex pole) {
  if (creal(pole) < 0) return true;
  return blimp_fail("the system is unstable: the pole {%g, %g} must have a negative real part",
                    creal(pole) + 0, cimag(pole));
}

/* Copies roots, making real ones exactly real and conjugates exactly conjugate. */
static bool copy_paired(const double complex *from, size_t count, const char *what,
                        double complex *to) {
  if (count > BLIMP_MAX_DEGREE)
    return blimp_fail_as(BLIMP_PAST_LIMIT, "%zu %ss pass the limit of %d", count, what,
                         BLIMP_MAX_DEGREE);
  uint64_t paired = 0;
  for (size_t i = 0; i < count; i++) {
    if (paired >> i & 1) continue;
    if (!isfinite(creal(from[i]) + cimag(from[i]))) return blimp_fail("a %s is not finite", what);
    to[i] = creal(from[i]);
    if (fabs(cimag(from[i])) <= 1e-14 * fabs(creal(from[i]))) continue;
    size_t j = i + 1;
    while (j < count && (paired >> j & 1 || !nearly_equal(conj(from[i]), from[j]))) j++;
    if (j == count)
      return blimp_fail("the complex %s {%g, %g} needs its conjugate {%g, %g} listed too", what,
                        creal(from[i]), cimag(from[i]), creal(from[i]), -cimag(from[i]));
    to[i] = from[i];
    to[j] = conj(from[i]);
    paired |= (uint64_t)1 << j;
  }
  return true;
}

static bool check_proper(size_t zero_count, size_t pole_count) {
  if (zero_count <= pole_count) return true;
  return blimp_fail("the system is improper: it has %zu zero(s) but only %zu pole(s)", zero_count,
                    pole_count);
}

bool blimp_analog_from_roots(blimp_analog *system, const double complex *zeros, size_t zero_count,
                             const double complex *poles, size_t pole_count, double gain) {
  if (!check_proper(zero_count, pole_count) ||
      !copy_paired(poles, pole_count, "pole", system->poles) ||
      !copy_paired(zeros, zero_count, "zero", system->zeros))
    return false;
  for (size_t i = 0; i < pole_count; i++)
    if (!check_stable(poles[i])) return false;
  if (!isfinite(gain)) return blimp_fail("the gain is not finite");
  system->factored = true;
  system->gain = gain;
  system->zero_count = zero_count;
  system->pole_count = pole_count;
  system->direct = zero_count == pole_count ? gain : 0;
  return blimp_expand_partial_fractions(system);
}

bool blimp_analog_from_polynomials(blimp_analog *system, const double *numerator,
                                   size_t numerator_count, const double *denominator,
                                   size_t denominator_count) {
  blimp_polynomial top, bottom;
  if (!blimp_polynomial_from(numerator, numerator_count, &top) ||
      !blimp_polynomial_from(denominator, denominator_count, &bottom))
    return false;
  if (bottom.c[bottom.degree].high == 0) return blimp_fail("the denominator is zero");
  double complex zeros[BLIMP_MAX_DEGREE], poles[BLIMP_MAX_DEGREE];
  return check_proper(top.degree, bottom.degree) && blimp_polynomial_roots(&top, true, zeros) &&
         blimp_polynomial_roots(&bottom, true, poles) &&
         blimp_analog_from_roots(system, zeros, top.degree, poles, bottom.degree,
                                 top.c[top.degree].high / bottom.c[bottom.degree].high) &&
         blimp_check_expansion(system, &top, &bottom);
}

/* Keeps one pole's terms adjacent, with powers rising, and sums terms that are alike. */
static void insert_term(blimp_analog *system, blimp_term term) {
  size_t at = 0;
  blimp_term *terms = system->terms;
  while (at < system->term_count && terms[at].pole != term.pole) at++;
  while (at < system->term_count && terms[at].pole == term.pole && terms[at].power < term.power)
    at++;
  if (at < system->term_count && terms[at].pole == term.pole && terms[at].power == term.power) {
    terms[at].residue += term.residue;
    return;
  }
  for (size_t i = system->term_count++; i > at; i--) terms[i] = terms[i - 1];
  terms[at] = term;
}

static bool pair_terms(blimp_analog *system) {
  bool paired[BLIMP_MAX_TERMS] = {false};
  for (size_t i = 0; i < system->term_count; i++) {
    blimp_term *term = &system->terms[i];
    if (cimag(term->pole) == 0) {
      if (!nearly_equal(term->residue, conj(term->residue)))
        return blimp_fail("the real pole %g needs a real residue", creal(term->pole));
      term->residue = creal(term->residue);
      continue;
    }
    for (size_t j = i + 1; !paired[i] && j < system->term_count; j++) {
      blimp_term *other = &system->terms[j];
      if (paired[j] || other->power != term->power ||
          !nearly_equal(conj(term->pole), other->pole) ||
          !nearly_equal(conj(term->residue), other->residue))
        continue;
      *other = (blimp_term){
          .residue = conj(term->residue), .pole = conj(term->pole), .power = term->power};
      paired[i] = paired[j] = true;
    }
    if (!paired[i])
      return blimp_fail("the term with the complex pole {%g, %g} needs its conjugate listed too: "
                        "pole {%g, %g}, residue {%g, %g}",
                        creal(term->pole), cimag(term->pole), creal(term->pole), -cimag(term->pole),
                        creal(term->residue), 0 - cimag(term->residue));
  }
  return true;
}

bool blimp_analog_from_terms(blimp_analog *system, const blimp_term *terms, size_t count,
                             double direct) {
  if (count > BLIMP_MAX_TERMS)
    return blimp_fail_as(BLIMP_PAST_LIMIT, "%zu terms pass the limit of %d", count,
                         BLIMP_MAX_TERMS);
  *system = (blimp_analog){.direct = direct};
  for (size_t i = 0; i < count; i++) {
    blimp_term term = terms[i];
    if (term.power < 1 || term.power > BLIMP_MAX_POWER)
      return blimp_fail("a term's power is from 1 to %d, not %zu", BLIMP_MAX_POWER, term.power);
    if (!check_stable(term.pole)) return false;
    if (fabs(cimag(term.pole)) <= 1e-14 * -creal(term.pole)) term.pole = creal(term.pole);
    insert_term(system, term);
  }
  return pair_terms(system);
}
