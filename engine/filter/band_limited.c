/* The band-limited impulse invariance methods: three ways to find an FIR that cancels the sampled
 * response's aliasing (Hahn, Schultz and Spors 2024). */
#include "core/numbers.h"
#include "filter/methods.h"
#include "math/linear_algebra.h"

/* Eq. 27. */
bool blimp_design_lagrange(const blimp_designer *designer, const blimp_analog *system,
                           blimp_design *design) {
  if (!blimp_design_impulse(designer, system, design)) return false;
  double jumps[BLIMP_MAX_LAGRANGE + 1];
  size_t count = designer->options.discontinuities, taps = design->taps;
  blimp_analog_discontinuities(system, 1 / designer->options.rate, count, jumps);
  for (size_t k = 0; k < count; k++)
    for (size_t n = 0; n < taps; n++) design->fir[n] += jumps[k] * designer->table[k * taps + n];
  return true;
}

/* The ideally band-limited response of 1 / (s - pole) less the response itself, at whole time n. */
static double complex simple_pole_aliasing(double complex pole, double n) {
  const double complex nyquist = blimp_complex(0, BLIMP_PI);
  if (n == 0) return (clog(nyquist - pole) - clog(-nyquist - pole)) / (2 * nyquist) - 1;
  double complex edges =
      blimp_scaled_e1((pole + nyquist) * n) - blimp_scaled_e1((pole - nyquist) * n);
  /* For a pole in the band the path crosses E1's cut, which gives back the response itself. */
  bool missing = n > 0 && cimag(pole) >= BLIMP_PI;
  return (fmod(n, 2) == 0 ? edges : -edges) / (2 * nyquist) - (missing ? cexp(pole * n) : 0);
}

static double mode_aliasing(const blimp_mode *mode, double n) {
  const double complex nyquist = blimp_complex(0, BLIMP_PI);
  double complex aliasing = simple_pole_aliasing(mode->pole, n), sum = mode->weights[0] * aliasing;
  double complex upper = fmod(n, 2) == 0 ? 1 : -1, lower = upper;
  for (size_t i = 1; i < mode->count; i++) { /* each higher power follows by parts */
    upper /= nyquist - mode->pole;
    lower /= -nyquist - mode->pole;
    aliasing = (n * aliasing - (upper - lower) / (2 * nyquist)) / (double)i;
    sum += mode->weights[i] * aliasing;
  }
  return (cimag(mode->pole) == 0 ? 1 : 2) * creal(sum);
}

bool blimp_design_analytic(const blimp_designer *designer, const blimp_analog *system,
                           blimp_design *design) {
  if (!blimp_design_impulse(designer, system, design)) return false;
  blimp_mode mode;
  for (size_t cursor = 0; blimp_next_mode(system, designer->options.rate, &cursor, &mode);)
    for (size_t n = 0; n < design->taps; n++)
      design->fir[n] +=
          designer->table[n] * mode_aliasing(&mode, (double)n - (double)design->latency);
  return true;
}

/* The fit is at twice as many frequencies as it has taps. */
static double fitted_turns(size_t k, size_t taps, double rate) {
  return blimp_log_point(fmin(2 / rate, 0.01), 0.5, k, 2 * taps);
}

blimp_svd blimp_least_squares_svd(blimp_arena *arena, size_t taps, double rate) {
  double *matrix = blimp_arena_alloc(arena, 4 * taps * taps, sizeof *matrix),
         latency = (double)(taps - 1) / 2;
  for (size_t k = 0; matrix && k < 2 * taps; k++)
    for (size_t n = 0; n < taps; n++) {
      double complex tap = blimp_phasor(fitted_turns(k, taps, rate) * (latency - (double)n));
      matrix[2 * k * taps + n] = creal(tap);
      matrix[(2 * k + 1) * taps + n] = cimag(tap);
    }
  return blimp_svd_create(arena, matrix, 4 * taps, taps);
}

bool blimp_design_least_squares(const blimp_designer *designer, const blimp_analog *system,
                                blimp_design *design) {
  if (!blimp_design_impulse(designer, system, design)) return false;
  double rate = designer->options.rate, target[4 * BLIMP_MAX_FIR];
  for (size_t k = 0; k < 2 * design->taps; k++) {
    double turns = fitted_turns(k, design->taps, rate);
    double complex missing =
        blimp_analog_response(system, turns * rate) - blimp_design_response(design, turns);
    target[2 * k] = creal(missing);
    target[2 * k + 1] = cimag(missing);
  }
  blimp_svd_solve(&designer->fit, target, 1e-11, design->fir);
  design->fir[design->latency] += system->direct;
  return true;
}
