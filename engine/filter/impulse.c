/* The impulse invariance method: sections whose impulse response samples the analog one. */
#include "core/numbers.h"
#include "filter/methods.h"

/* clang 14's analyser takes a struct for garbage once a complex number is stored in it. */
/* NOLINTBEGIN(clang-analyzer-core.*) */

bool blimp_next_mode(const blimp_analog *system, double rate, size_t *cursor, blimp_mode *mode) {
  const blimp_term *terms = system->terms;
  while (*cursor < system->term_count && cimag(terms[*cursor].pole) < 0) ++*cursor;
  if (*cursor == system->term_count) return false;
  double complex pole = terms[*cursor].pole;
  double period = 1 / rate, scale = 1;
  mode->count = 0;
  mode->pole = pole * period;
  for (; *cursor < system->term_count && terms[*cursor].pole == pole; ++*cursor) {
    while (mode->count < terms[*cursor].power) mode->weights[mode->count++] = 0, scale *= period;
    mode->weights[mode->count - 1] = terms[*cursor].residue * scale;
  }
  return true;
}

void blimp_mode_to_binomial_basis(const blimp_mode *mode, double complex a, double complex *c) {
  double shares[BLIMP_MAX_POWER]; /* of each C(n, j) in n^i / i! */
  for (size_t j = 0; j < mode->count; j++) c[j] = j ? 0 : mode->weights[0], shares[j] = j == 0;
  for (size_t i = 1; i < mode->count; i++) {
    for (size_t j = i; j >= 1; j--) {
      shares[j] = (shares[j] + shares[j - 1]) * (double)j / (double)i;
      c[j] += mode->weights[i] * shares[j];
    }
    shares[0] = 0;
  }
  double complex power = 1;
  for (size_t j = 1; j < mode->count; j++) c[j] *= power *= a;
}

/* Two real poles share a section, so a second-order system has one section whatever its Q. */
static bool add_first_order(blimp_mode_sampler *sampler, double c, double a) {
  blimp_design *design = sampler->design;
  if (!sampler->unpaired) {
    sampler->unpaired = design->count + 1;
    return blimp_design_add_branch(design, &(blimp_section){.b0 = c, .a1 = -a}, 1);
  }
  blimp_section *first = &design->sections[sampler->unpaired - 1];
  double other = -first->a1;
  if ((1 - a) * (1 - other) < 1e-8) { /* together they would lose half their digits */
    return blimp_design_add_branch(design, &(blimp_section){.b0 = c, .a1 = -a}, 1);
  }
  *first = (blimp_section){
      .b0 = first->b0 + c, .b1 = -first->b0 * a - c * other, .a1 = -a - other, .a2 = a * other};
  sampler->unpaired = 0;
  return true;
}

static bool add_real(blimp_mode_sampler *sampler, const double complex *c, size_t count, double a) {
  size_t j = 1;
  if (count > 1 && 1 - a > 1e-4) {
    blimp_section both = {
        .b0 = creal(c[0]), .b1 = creal(c[1] - c[0] * a), .a1 = -2 * a, .a2 = a * a};
    if (!blimp_design_add_branch(sampler->design, &both, 1)) return false;
    j = 2;
  } else if (!add_first_order(sampler, creal(c[0]), a)) {
    return false;
  }
  for (; j < count; j++) {
    blimp_section branch[BLIMP_MAX_POWER] = {{.b0 = creal(c[j]), .a1 = -a}};
    for (size_t i = 1; i <= j; i++) branch[i] = (blimp_section){.b1 = 1, .a1 = -a};
    if (!blimp_design_add_branch(sampler->design, branch, j + 1)) return false;
  }
  return true;
}

/* With u = 1 - conj(a) / z, the numerator of a power and its conjugate is 2 Re(c u^m), whose
 * factors are known: sin(m x) is 2^(m - 1) times the product of sin(x + i pi / m). */
static bool add_complex(blimp_design *design, const double complex *c, size_t count,
                        double complex a) {
  blimp_section section = {.b0 = 2 * creal(c[0]),
                           .b1 = -2 * creal(c[0] * conj(a)),
                           .a1 = -2 * creal(a),
                           .a2 = creal(a * conj(a))};
  if (!blimp_design_add_branch(design, &section, 1)) return false;
  for (size_t m = 2; m <= count; m++) {
    blimp_section branch[BLIMP_MAX_POWER];
    for (size_t i = 0; i < m; i++) {
      double complex turn =
          2 * blimp_phasor((carg(c[m - 1]) / (2 * BLIMP_PI) + 0.25 + 0.5 * (double)i) / (double)m);
      double now = cimag(turn), before = -cimag(turn * conj(a)), size = cabs(c[m - 1]);
      branch[i] = i ? (blimp_section){.b0 = 0,
                                      .b1 = now,
                                      .b2 = before,
                                      .a1 = section.a1,
                                      .a2 = section.a2,
                                      .feeds_next = false}
                    : (blimp_section){.b0 = size * now,
                                      .b1 = size * before,
                                      .b2 = 0,
                                      .a1 = section.a1,
                                      .a2 = section.a2,
                                      .feeds_next = false};
    }
    if (!blimp_design_add_branch(design, branch, m)) return false;
  }
  return true;
}

bool blimp_sample_mode(blimp_mode_sampler *sampler, const blimp_mode *mode) {
  double complex a = cexp(mode->pole), c[BLIMP_MAX_POWER];
  c[0] = 0;
  blimp_mode_to_binomial_basis(mode, a, c);
  return cimag(mode->pole) == 0 ? add_real(sampler, c, mode->count, creal(a))
                                : add_complex(sampler->design, c, mode->count, a);
}

bool blimp_sample_modes(const blimp_analog *system, double rate, blimp_design *design) {
  blimp_mode_sampler sampler = {design, 0};
  blimp_mode mode;
  for (size_t cursor = 0; blimp_next_mode(system, rate, &cursor, &mode);)
    if (!blimp_sample_mode(&sampler, &mode)) return false;
  return true;
}

bool blimp_design_impulse(const blimp_designer *designer, const blimp_analog *system,
                          blimp_design *design) {
  design->fir[design->latency] = system->direct;
  return blimp_sample_modes(system, designer->options.rate, design);
}

/* NOLINTEND(clang-analyzer-core.*) */
