#include "scene/bands.h"

#include "core/numbers.h"

static const double LOWEST_HZ = 62.5;

/* Of the walls that a `t60` makes. */
static const double LEAST_SCATTERING = 0.3;

/* How much faster than `t60` the sound dies that runs along the room's longest side. */
static const double AXIAL_MARGIN = 1.5;

double blimp_band_frequency(size_t band) {
  return LOWEST_HZ * exp2((double)band / 2);
}

size_t blimp_band_below(const blimp_bands *bands, double frequency, double *share) {
  double place = fmin(2 * log2(fmax(frequency / LOWEST_HZ, 1)), (double)(bands->count - 1));
  size_t band = blimp_min((size_t)place, bands->count - 2);
  *share = place - (double)band;
  return band;
}

double blimp_air_loss(const blimp_air *air, double frequency) {
  if (!air->absorbs) return 0;
  double kelvin = air->temperature + 273.15, warmth = kelvin / 293.15,
         square = frequency * frequency;
  double vapour = air->humidity * pow(10, 4.6151 - 6.8346 * pow(273.16 / kelvin, 1.261));
  double oxygen = 24 + 4.04e4 * vapour * (0.02 + vapour) / (0.391 + vapour);
  double nitrogen = (9 + 280 * vapour * exp(-4.170 * (1 / cbrt(warmth) - 1))) / sqrt(warmth);
  double relaxation = 0.01275 * exp(-2239.1 / kelvin) / (oxygen + square / oxygen) +
                      0.1068 * exp(-3352 / kelvin) / (nitrogen + square / nitrogen);
  return 2 * square * (1.84e-11 * sqrt(warmth) + relaxation * pow(warmth, -2.5));
}

static double profile_at(const blimp_profile *profile, double frequency) {
  size_t above = 0;
  while (above < profile->count && profile->frequencies[above] <= frequency) above++;
  if (above == 0) return profile->count ? profile->values[0] : 0;
  if (above == profile->count) return profile->values[above - 1];
  const double *hz = profile->frequencies + above - 1, *value = profile->values + above - 1;
  return value[0] + (value[1] - value[0]) * log(frequency / hz[0]) / log(hz[1] / hz[0]);
}

/* Eyring's formula gives the absorption, and holds if the walls scatter enough: mirrors would keep
 * sound running along the longest side. */
static void walls_for(double t60, double c, double air, double free_path, double span, double *kept,
                      double *scattering) {
  double loss = t60 > 0 ? 6 * log(10) / (c * t60) : HUGE_VAL;
  *kept = exp(-fmax(loss - air, 0) * free_path);
  double axial = exp(-fmax(AXIAL_MARGIN * loss - air, 0) * span);
  *scattering = fmax(*kept > 0 ? 1 - axial / *kept : 1, LEAST_SCATTERING);
}

blimp_bands blimp_bands_for(const blimp_scene_options *scene, double free_path, double span) {
  blimp_bands bands = {.count = 2};
  while (bands.count < BLIMP_BANDS && blimp_band_frequency(bands.count - 1) < scene->rate / 2)
    bands.count++;
  for (size_t b = 0; b < bands.count; b++) {
    double frequency = blimp_band_frequency(b);
    bands.air.at[b] = blimp_air_loss(&scene->air, frequency);
    for (size_t w = 0; span > 0 && w < BLIMP_MAX_WALLS; w++) {
      double kept = 1 - profile_at(&scene->walls[w].absorption, frequency),
             scattering = profile_at(&scene->walls[w].scattering, frequency);
      if (scene->t60.count)
        walls_for(profile_at(&scene->t60, frequency), scene->c, bands.air.at[b], free_path, span,
                  &kept, &scattering);
      bands.mirrored[w].at[b] = kept * (1 - scattering);
      bands.scattered[w].at[b] = kept * scattering;
    }
  }
  return bands;
}
