/* What the orders that an array cannot resolve add to each of its ambisonic channels. */
#ifndef BLIMP_ACOUSTICS_SPATIAL_ALIASING_H
#define BLIMP_ACOUSTICS_SPATIAL_ALIASING_H

#include "acoustics/ambisonics.h"

enum { BLIMP_ALIASING_STEPS = 1024 };

/* Power from other orders in a diffuse field, in the units of the channel's own |B_n|^2, at evenly
 * spaced frequencies from 0 to half the rate. It is left out below the aliasing frequency. */
typedef double blimp_aliased_power[BLIMP_ALIASING_STEPS + 1];

/* One for each channel of an encoding matrix, which has a row of gains a channel. They live in the
 * arena, where failure shows. */
blimp_aliased_power *blimp_aliased_powers(blimp_arena *arena,
                                          const blimp_ambisonics_options *options,
                                          const double *gains, size_t channels);

double blimp_aliased_power_at(const blimp_aliased_power power, double turns);

#endif
