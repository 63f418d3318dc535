#include "filter/design.h"

#include <string.h>

#include "core/error.h"
#include "core/limits.h"
#include "core/numbers.h"
#include "math/fft.h"

void blimp_design_copy(blimp_design *to, const blimp_design *from) {
  memcpy(to, from, offsetof(blimp_design, fir) + from->taps * sizeof *from->fir);
  memcpy(to->sections, from->sections, from->count * sizeof *from->sections);
}

static void scale_numerator(blimp_section *section, double factor) {
  section->b0 *= factor;
  section->b1 *= factor;
  section->b2 *= factor;
}

/* The greatest of its gains at DC, at Nyquist and at its pole. */
static double rough_gain(const blimp_section *section) {
  double cosine = section->a2 > 0 ? -section->a1 / (2 * sqrt(section->a2)) : 1;
  double at_pole =
      cabs(blimp_section_response(section, acos(fmax(-1, fmin(1, cosine))) / (2 * BLIMP_PI)));
  return fmax(at_pole, fmax(cabs(blimp_section_response(section, 0)),
                            cabs(blimp_section_response(section, 0.5))));
}

bool blimp_section_is_stable(const blimp_section *section) {
  return fabs(section->a2) < 1 && fabs(section->a1) < 1 + section->a2;
}

bool blimp_design_add_branch(blimp_design *design, const blimp_section *sections, size_t count) {
  if (design->count + count > BLIMP_MAX_SECTIONS)
    return blimp_fail_as(BLIMP_PAST_LIMIT, "the filter needs more than the limit of %d sections",
                         BLIMP_MAX_SECTIONS);
  double owed = 1;
  for (size_t i = 0; i < count; i++) {
    blimp_section *section = &design->sections[design->count++];
    *section = sections[i];
    section->feeds_next = i + 1 < count;
    if (!blimp_section_is_stable(section))
      return blimp_fail("a pole is too near the imaginary axis, or too far from it, for this rate: "
                        "it would be unstable once rounded");
    /* Unit gain on the way keeps each state's meaning when the filter is changed while it runs. */
    double gain = section->feeds_next ? rough_gain(section) : 0;
    if (gain > 1 && owed * gain > 1e250) gain = 1; /* hundreds of sharp resonances would overflow */
    if (gain > 0) owed *= gain;
    scale_numerator(section, gain > 0 ? 1 / gain : owed);
    if (!isfinite(section->b0 + section->b1 + section->b2))
      return blimp_fail("the filter's coefficients overflow");
  }
  return true;
}

/* c0 + c1 w + c2 w^2 about w = 1, where poles and zeros of low frequency would cancel its terms. */
static double complex quadratic_at(double c0, double c1, double c2, double complex from_one) {
  return (c0 + c1 + c2) + from_one * ((c1 + 2 * c2) + from_one * c2);
}

double complex blimp_section_response(const blimp_section *section, double turns) {
  double complex half = blimp_phasor(-turns / 2),
                 from_one = blimp_complex(0, 2 * cimag(half)) * half;
  return quadratic_at(section->b0, section->b1, section->b2, from_one) /
         quadratic_at(1, section->a1, section->a2, from_one);
}

double complex blimp_design_response(const blimp_design *design, double turns) {
  double complex sum = 0, branch = 1;
  for (size_t i = 0; i < design->count; i++) {
    branch *= blimp_section_response(&design->sections[i], turns);
    if (design->sections[i].feeds_next) continue;
    sum += branch;
    branch = 1;
  }
  return sum * blimp_phasor(turns * ((double)design->latency - (double)design->delay)) +
         blimp_dtft(design->fir, design->taps, turns, (double)design->latency);
}

static double pole_radius(const blimp_section *section) {
  double excess = section->a1 * section->a1 - 4 * section->a2;
  return excess < 0 ? sqrt(section->a2) : (fabs(section->a1) + sqrt(excess)) / 2;
}

size_t blimp_design_tail(const blimp_design *design) {
  const double nepers = 18.5, per_stage = 3; /* poles in series hold each other up */
  double longest = 0, slowest = 0, sum = 0;
  for (size_t i = 0; i < design->count; i++) {
    double constant = -1 / log(fmin(pole_radius(&design->sections[i]), 1 - 1e-12));
    slowest = fmax(slowest, constant);
    sum += per_stage * constant + 2;
    if (design->sections[i].feeds_next) continue;
    longest = fmax(longest, (double)design->delay + nepers * slowest + sum);
    slowest = sum = 0;
  }
  return blimp_max(design->taps ? design->taps - 1 : 0,
                   (size_t)fmin(ceil(longest), BLIMP_MAX_TAPS - 1));
}
