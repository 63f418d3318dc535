/* The half-octaves at which a scene's energies are reckoned, and what the walls and air do there.
 */
#ifndef BLIMP_SCENE_BANDS_H
#define BLIMP_SCENE_BANDS_H

#include "scene/scene.h"

enum { BLIMP_BANDS = 2 * BLIMP_MAX_OCTAVES };

/* A number for each band. */
typedef struct {
  double at[BLIMP_BANDS];
} blimp_banded;

typedef struct {
  size_t count;
  blimp_banded air; /* the share of energy lost in a metre */
  /* Shares of the energy that meets each wall. The rest is absorbed. */
  blimp_banded mirrored[BLIMP_MAX_WALLS], scattered[BLIMP_MAX_WALLS];
} blimp_bands;

double blimp_band_frequency(size_t band);

/* The band at or below a frequency, and the share of the way to the next. */
size_t blimp_band_below(const blimp_bands *bands, double frequency, double *share);

/* By ISO 9613-1, at sea level: energy falls as exp(-this metres). */
double blimp_air_loss(const blimp_air *air, double frequency);

/* `free_path` is the mean distance between reflections, and `span` the longest between walls. */
blimp_bands blimp_bands_for(const blimp_scene_options *scene, double free_path, double span);

#endif
