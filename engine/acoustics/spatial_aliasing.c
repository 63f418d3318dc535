#include "acoustics/spatial_aliasing.h"

#include "core/numbers.h"
#include "core/threads.h"
#include "simd/simd.h"

/* A diffuse field gives two microphones the cross power sum of (2l + 1) |B_l|^2 P_l(cos angle).
 * Through a channel's gains that becomes the sum of |B_l|^2 couplings[channel][l]. */
static double **find_couplings(blimp_arena *arena, const blimp_ambisonics_options *options,
                               const double *gains, size_t channels, size_t highest) {
  size_t mics = options->mic_count;
  double **couplings = blimp_arena_channels(arena, channels, highest + 1);
  double **to_others = blimp_arena_channels(arena, highest + 1, mics);
  for (size_t i = 0; !arena->failed && i < mics; i++) {
    for (size_t j = 0; j < mics; j++) {
      double weights[BLIMP_MAX_SPHERE_ORDER + 1];
      blimp_mode_weights(blimp_cosine_between(options->mics[i], options->mics[j]), highest,
                         weights);
      for (size_t l = 0; l <= highest; l++) to_others[l][j] = weights[l];
    }
    for (size_t c = 0; c < channels; c++)
      for (size_t l = 0; l <= highest; l++)
        couplings[c][l] +=
            gains[c * mics + i] * blimp_simd()->dot(gains + c * mics, to_others[l], mics);
    if (!blimp_keep_going()) arena->failed = true;
  }
  return couplings;
}

/* Where the circumference is as many wavelengths as the highest order that so many microphones
 * have. */
static double aliasing_frequency(const blimp_ambisonics_options *options) {
  double order = fmax(floor(sqrt((double)options->mic_count)) - 1, 1);
  return order * options->sphere.c / (2 * BLIMP_PI * options->sphere.radius);
}

blimp_aliased_power *blimp_aliased_powers(blimp_arena *arena,
                                          const blimp_ambisonics_options *options,
                                          const double *gains, size_t channels) {
  blimp_aliased_power *powers = blimp_arena_alloc(arena, channels, sizeof *powers);
  size_t highest = (size_t)fmin(blimp_modes_converged(&options->sphere, 0, options->rate / 2),
                                BLIMP_MAX_SPHERE_ORDER);
  double **couplings = find_couplings(arena, options, gains, channels, highest);
  for (size_t k = 0; !arena->failed && k <= BLIMP_ALIASING_STEPS; k++) {
    double frequency = options->rate / 2 * (double)k / BLIMP_ALIASING_STEPS;
    double share = blimp_smooth_step(4 * frequency / aliasing_frequency(options) - 3);
    double complex modes[BLIMP_MAX_SPHERE_ORDER + 1];
    blimp_modes_at(&options->sphere, 0, frequency, highest, modes);
    for (size_t c = 0; c < channels; c++) {
      size_t own = (size_t)sqrt((double)c);
      double sum = 0;
      for (size_t l = 0; l <= highest; l++)
        sum += couplings[c][l] * creal(modes[l] * conj(modes[l]));
      /* In SN3D a channel's own order couples by 1 / (2n + 1). */
      powers[c][k] =
          share * fmax((2 * (double)own + 1) * sum - creal(modes[own] * conj(modes[own])), 0);
    }
  }
  return arena->failed ? NULL : powers;
}

double blimp_aliased_power_at(const blimp_aliased_power power, double turns) {
  double place = 2 * turns * BLIMP_ALIASING_STEPS;
  size_t below = blimp_min((size_t)place, BLIMP_ALIASING_STEPS - 1);
  return power[below] + (place - (double)below) * (power[below + 1] - power[below]);
}
