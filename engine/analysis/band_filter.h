#ifndef BLIMP_ANALYSIS_BAND_FILTER_H
#define BLIMP_ANALYSIS_BAND_FILTER_H

#include "analysis/analysis.h"

/* The squares of a band of the first channel. The filter runs backwards, so that its own ringing
 * does not lengthen a decay (Jacobsen and Rindel 1987). So the band comes early, by `advance`
 * frames on average, and the result begins `lead` frames before the response does. */
typedef struct {
  double *squares;
  size_t frames, lead;
  double advance;
} blimp_band_energy;

/* Of the response's first `frames`. It lives in the arena, where failure shows. */
blimp_band_energy blimp_band_energy_of(blimp_arena *arena, const blimp_buffer *response,
                                       size_t frames, blimp_band band);

#endif
