/* The fitted method: sampled modes, and an FIR that is the least-squares fit to what they leave of
 * the system. It reaches 7 samples ahead, as the paper's does, but 40 behind. */
#include "core/numbers.h"
#include "filter/fir_fit.h"
#include "filter/methods.h"

enum { POINTS = BLIMP_FIT_POINTS };

/* A mode above half the rate would alias into the band, as a resonance that no short FIR cancels.
 * Modes fade out on the way there, so that a sweep and a cluster of poles meet no edge. One that is
 * over within the FIR is left to it too. Those keep a silent section, for when they return. */
static void keep_what_rings(blimp_mode *mode) {
  const double fade_turns = 0.04, over_nepers = 3, silent_nepers = 40;
  double decay = -creal(mode->pole), angle = cimag(mode->pole);
  double share =
      decay > over_nepers ? 0 : blimp_smooth_step((0.5 - angle / (2 * BLIMP_PI)) / fade_turns);
  for (size_t i = 0; i < mode->count; i++)
    mode->weights[i] = share > 0 ? share * mode->weights[i] : 0;
  if (share == 0) mode->pole = blimp_complex(-silent_nepers, angle > 0);
}

static double norm(double complex z) {
  return creal(z) * creal(z) + cimag(z) * cimag(z);
}

/* Its aliasing is then a short series in its jumps at time zero. That is quick, and takes no
 * difference of large numbers beside a sharp resonance. */
static bool is_slow(const blimp_mode *mode) {
  return norm(mode->pole) < 1;
}

static void add_jumps(blimp_mode *mode, double *jumps) {
  double sides = cimag(mode->pole) == 0 ? 1 : 2;
  for (size_t k = 0; k < BLIMP_FIT_JUMPS; k++) {
    jumps[k] += sides * creal(mode->weights[0]);
    for (size_t i = 0; i < mode->count; i++) /* the mode becomes its derivative */
      mode->weights[i] =
          mode->pole * mode->weights[i] + (i + 1 < mode->count ? mode->weights[i + 1] : 0);
  }
}

/* Complex arithmetic is spelt out from here on, so that the compiler can vectorise it. */
static inline void scale(blimp_fit_spectrum *x, size_t k, double re, double im) {
  double x_re = x->re[k];
  x->re[k] = x_re * re - x->im[k] * im;
  x->im[k] = x_re * im + x->im[k] * re;
}

static inline void divide(blimp_fit_spectrum *x, size_t k, double re, double im) {
  double inverse = 1 / (re * re + im * im);
  scale(x, k, re * inverse, -im * inverse);
}

static void sample_system(const blimp_fir_fit *fit, const blimp_analog *system, double rate,
                          blimp_fit_spectrum *x) {
  for (size_t k = 0; k < POINTS; k++) {
    double complex value = system->factored
                               ? system->gain
                               : blimp_analog_at(system, blimp_complex(0, fit->angles[k] * rate));
    x->re[k] = creal(value);
    x->im[k] = cimag(value);
  }
  for (size_t i = 0; system->factored && i < system->pole_count; i++) {
    for (size_t k = 0; k < POINTS; k++)
      divide(x, k, -creal(system->poles[i]), fit->angles[k] * rate - cimag(system->poles[i]));
    for (size_t k = 0; i < system->zero_count && k < POINTS; k++)
      scale(x, k, -creal(system->zeros[i]), fit->angles[k] * rate - cimag(system->zeros[i]));
  }
}

/* Takes from x the sum of c[j] / (s - pole)^(j + 1); or if it is `sampled`, that of
 * c[j] z^-j / (1 - pole / z)^(j + 1). */
static void subtract_powers(const blimp_fir_fit *fit, double complex pole, const double complex *c,
                            size_t count, bool sampled, blimp_fit_spectrum *x) {
  const double *re = fit->delay.re, *im = fit->delay.im;
  blimp_fit_spectrum sum = {0};
  for (size_t j = count; j-- > 0;) {
    for (size_t k = 0; sampled && j + 1 < count && k < POINTS; k++) scale(&sum, k, re[k], im[k]);
    for (size_t k = 0; k < POINTS; k++) {
      sum.re[k] += creal(c[j]);
      sum.im[k] += cimag(c[j]);
    }
    for (size_t k = 0; sampled && k < POINTS; k++)
      divide(&sum, k, 1 - creal(pole) * re[k] + cimag(pole) * im[k],
             -creal(pole) * im[k] - cimag(pole) * re[k]);
    for (size_t k = 0; !sampled && k < POINTS; k++)
      divide(&sum, k, -creal(pole), fit->angles[k] - cimag(pole));
  }
  for (size_t k = 0; k < POINTS; k++) {
    x->re[k] -= sum.re[k];
    x->im[k] -= sum.im[k];
  }
}

/* All of a slow mode, and what the section of any other gives. */
static void subtract_mode(const blimp_fir_fit *fit, const blimp_mode *mode, bool slow,
                          blimp_fit_spectrum *x) {
  double complex pole = slow ? mode->pole : cexp(mode->pole), c[BLIMP_MAX_POWER];
  for (size_t j = 0; j < mode->count; j++) c[j] = mode->weights[j];
  if (!slow) blimp_mode_to_binomial_basis(mode, pole, c);
  subtract_powers(fit, pole, c, mode->count, !slow, x);
  if (cimag(mode->pole) == 0) return;
  for (size_t j = 0; j < mode->count; j++) c[j] = conj(c[j]);
  subtract_powers(fit, conj(pole), c, mode->count, !slow, x);
}

/* Any nearer to the unit circle, or to 1, a section would be unstable once rounded. */
static void keep_stable(blimp_mode *mode) {
  const double least_decay = 1e-15, least_angle = 1e-7;
  double angle = cimag(mode->pole),
         least = angle > 0 && angle < least_angle ? least_angle : least_decay;
  mode->pole = blimp_complex(fmin(creal(mode->pole), -least), angle);
}

bool blimp_design_fitted(const blimp_designer *designer, const blimp_analog *system,
                         blimp_design *design) {
  const blimp_fir_fit *fit = blimp_fir_fit_get();
  double rate = designer->options.rate, jumps[BLIMP_FIT_JUMPS] = {0};
  bool all_slow = blimp_analog_fastest_pole(system) < 0.99 * rate;
  blimp_fit_spectrum left;
  if (!all_slow) sample_system(fit, system, rate, &left);
  design->delay = design->latency = BLIMP_FIT_LATENCY;
  blimp_mode_sampler sampler = {design, 0};
  blimp_mode mode;
  for (size_t cursor = 0; blimp_next_mode(system, rate, &cursor, &mode);) {
    bool slow = is_slow(&mode);
    if (!slow) keep_what_rings(&mode);
    if (!all_slow) subtract_mode(fit, &mode, slow, &left);
    keep_stable(&mode);
    if (!blimp_sample_mode(&sampler, &mode)) return false;
    if (slow) add_jumps(&mode, jumps);
  }
  for (size_t k = 0; k < BLIMP_FIT_JUMPS; k++)
    for (size_t n = 0; n < BLIMP_FIT_TAPS; n++) design->fir[n] += jumps[k] * fit->residuals[k][n];
  if (all_slow)
    design->fir[BLIMP_FIT_LATENCY] += system->direct;
  else
    blimp_fir_fit_add(fit, &left, design->fir);
  return true;
}
