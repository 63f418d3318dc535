#include "filter/prototype.h"

#include "core/error.h"
#include "core/numbers.h"

const char *const blimp_prototype_names[] = {
    "lowpass",     "highpass",    "bandpass",  "notch",          "allpass",
    "peak",        "lowshelf",    "highshelf", "butterworth",    "bessel",
    "a_weighting", "c_weighting", "riaa",      "linkwitz_riley", NULL};

bool blimp_prototype_has_order(blimp_prototype_type type) {
  return type == BLIMP_BUTTERWORTH || type == BLIMP_BESSEL || type == BLIMP_LINKWITZ_RILEY;
}

bool blimp_prototype_has(blimp_prototype_type type, size_t tuning) {
  if (tuning == BLIMP_TUNING_FREQUENCY)
    return type <= BLIMP_HIGHSHELF || blimp_prototype_has_order(type);
  return type <= BLIMP_HIGHSHELF && (tuning == BLIMP_TUNING_Q || type >= BLIMP_PEAK);
}

/* Of s^2 + 2 damping w s + w^2. */
static void quadratic_roots(double w, double damping, double complex *roots) {
  double excess = (damping - 1) * (damping + 1);
  if (excess < 0) {
    roots[0] = blimp_complex(-damping * w, w * sqrt(-excess));
    roots[1] = conj(roots[0]);
  } else {
    double far = damping + copysign(sqrt(excess), damping);
    roots[0] = -w / far;
    roots[1] = -w * far;
  }
}

static bool second_order(blimp_analog *system, const blimp_prototype *prototype) {
  double w = 2 * BLIMP_PI * prototype->frequency, damping = 0.5 / prototype->q, gain = 1;
  double pole_w = w, pole_damping = damping;
  double a = prototype->type >= BLIMP_PEAK ? blimp_db_to_gain(prototype->db / 2) : 1;
  double complex zeros[2] = {0, 0}, poles[2];
  size_t zero_count = 2;
  switch (prototype->type) {
  case BLIMP_LOWPASS:
    zero_count = 0, gain = w * w;
    break;
  case BLIMP_BANDPASS:
    zero_count = 1, gain = 2 * damping * w;
    break;
  case BLIMP_NOTCH:
    quadratic_roots(w, 0, zeros);
    break;
  case BLIMP_ALLPASS:
    quadratic_roots(w, -damping, zeros);
    break;
  case BLIMP_PEAK:
    quadratic_roots(w, damping * a, zeros);
    pole_damping = damping / a;
    break;
  case BLIMP_LOWSHELF:
    quadratic_roots(w * sqrt(a), damping, zeros);
    pole_w = w / sqrt(a);
    break;
  case BLIMP_HIGHSHELF:
    quadratic_roots(w / sqrt(a), damping, zeros);
    pole_w = w * sqrt(a), gain = a * a;
    break;
  default:
    break; /* a high-pass has both zeros at the origin */
  }
  quadratic_roots(pole_w, pole_damping, poles);
  return blimp_analog_from_roots(system, zeros, zero_count, poles, 2, gain);
}

static bool bessel_poles(size_t order, double complex *poles) {
  blimp_polynomial theta = blimp_reverse_bessel(order);
  if (!blimp_polynomial_roots(&theta, false, poles)) return false;
  double below = 0, above = (double)order + 1;
  for (int step = 0; step < 60; step++) {
    double w = (below + above) / 2;
    *(cabs(blimp_polynomial_at(&theta, blimp_complex(0, w))) < sqrt(2) * theta.c[0].high ? &below
                                                                                         : &above) =
        w;
  }
  for (size_t i = 0; i < order; i++) poles[i] /= above;
  return true;
}

static bool all_pole(blimp_analog *system, const blimp_prototype *prototype) {
  size_t order = prototype->order;
  if (order < 1 || order > BLIMP_MAX_PROTOTYPE_ORDER)
    return blimp_fail("'order' must be from 1 to %d, not %zu", BLIMP_MAX_PROTOTYPE_ORDER, order);
  double complex poles[BLIMP_MAX_PROTOTYPE_ORDER], zeros[BLIMP_MAX_PROTOTYPE_ORDER] = {0}, gain = 1;
  bool twice = prototype->type == BLIMP_LINKWITZ_RILEY;
  if (twice && order % 2)
    return blimp_fail("a Linkwitz-Riley filter's 'order' must be even, not %zu", order);
  size_t distinct = twice ? order / 2 : order;
  for (size_t i = 0; i < order; i++)
    poles[i] =
        -blimp_phasor((2 * (double)(i % distinct) + 1 - (double)distinct) / (4 * (double)distinct));
  if (prototype->type == BLIMP_BESSEL && !bessel_poles(order, poles)) return false;
  double w = 2 * BLIMP_PI * prototype->frequency;
  for (size_t i = 0; i < order; i++) {
    poles[i] = prototype->highpass ? w / poles[i] : w * poles[i];
    if (!prototype->highpass) gain *= -poles[i];
  }
  return blimp_analog_from_roots(system, zeros, prototype->highpass ? order : 0, poles, order,
                                 creal(gain));
}

/* Real roots, given in Hz. */
static bool unity_at_1_khz(blimp_analog *system, const double *zero_hz, size_t zero_count,
                           const double *pole_hz, size_t pole_count) {
  double complex zeros[4], poles[6];
  double gain = 1;
  for (size_t i = 0; i < zero_count; i++) {
    zeros[i] = -2 * BLIMP_PI * zero_hz[i];
    gain /= 2 * BLIMP_PI * hypot(1000, zero_hz[i]);
  }
  for (size_t i = 0; i < pole_count; i++) {
    poles[i] = -2 * BLIMP_PI * pole_hz[i];
    gain *= 2 * BLIMP_PI * hypot(1000, pole_hz[i]);
  }
  return blimp_analog_from_roots(system, zeros, zero_count, poles, pole_count, gain);
}

bool blimp_analog_from_prototype(blimp_analog *system, const blimp_prototype *prototype) {
  /* IEC 61672-1; C-weighting has the first four. */
  static const double weighting[] = {20.598997, 20.598997, 12194.217,
                                     12194.217, 107.65265, 737.86223},
                      origin[4] = {0};
  static const double riaa_zero[] = {0.5 / BLIMP_PI / 318e-6},
                      riaa_poles[] = {0.5 / BLIMP_PI / 3180e-6, 0.5 / BLIMP_PI / 75e-6};
  if (prototype->type == BLIMP_A_WEIGHTING) return unity_at_1_khz(system, origin, 4, weighting, 6);
  if (prototype->type == BLIMP_C_WEIGHTING) return unity_at_1_khz(system, origin, 2, weighting, 4);
  if (prototype->type == BLIMP_RIAA) return unity_at_1_khz(system, riaa_zero, 1, riaa_poles, 2);
  if (!(prototype->frequency > 0)) return blimp_fail("'frequency' must be above 0");
  if (blimp_prototype_has_order(prototype->type)) return all_pole(system, prototype);
  return prototype->q > 0 ? second_order(system, prototype) : blimp_fail("'q' must be above 0");
}
