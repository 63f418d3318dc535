#include "math/interpolator.h"

#include "core/error.h"
#include "core/numbers.h"
#include "math/special.h"

bool blimp_interpolator_check(const blimp_interpolator *self) {
  if (self->width % 2 == 0 && self->width >= 2 && self->width <= BLIMP_MAX_INTERPOLATOR_WIDTH)
    return true;
  return blimp_fail("'width' must be even and from 2 to %d, not %zu", BLIMP_MAX_INTERPOLATOR_WIDTH,
                    self->width);
}

/* The cubic spline through a unit impulse. Past the first knot each piece is the one before it
 * times sqrt(3) - 2. */
static double cardinal_spline(double x) {
  const double root = sqrt(3), ratio = root - 2;
  if (x < 1) return (1 - x) * (1 + x + (4 - 3 * root) * x * x);
  double u = x - floor(x);
  return 3 * pow(ratio, floor(x)) * u * (1 - u) * (1 + (1 - root) * u);
}

/* The spectrum of a Tukey window whose ramps are half-way up one over a step apart: the
 * raised-cosine pulse. */
static double tukey_spectrum(double x, double taper) {
  double u = x * taper / (2 - taper);
  return blimp_sinc(x) * BLIMP_PI / 4 * (blimp_sinc(u + 0.5) + blimp_sinc(u - 0.5));
}

double blimp_interpolator_at(const blimp_interpolator *self, double x) {
  double across = 2 * fabs(x) / (double)self->width;
  if (!(across < 1)) return 0;
  if (self->shape == BLIMP_CUBIC) return cardinal_spline(fabs(x));
  if (self->shape == BLIMP_TUKEY) /* cut smoothly, so that the burst ends */
    return tukey_spectrum(x, self->taper) * blimp_smooth_step(4 * (1 - across));
  /* Eq. 8 lacks the half. */
  return blimp_sinc(x) * (self->shape == BLIMP_HANN ? (1 + cos(BLIMP_PI * across)) / 2
                                                    : blimp_kaiser(across, self->beta));
}
