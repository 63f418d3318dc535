/* Where a decay meets the noise (Lundeby, Vigran, Bietz and Vorländer 1995). */
#ifndef BLIMP_ANALYSIS_NOISE_FLOOR_H
#define BLIMP_ANALYSIS_NOISE_FLOOR_H

#include <stddef.h>

typedef struct {
  size_t crossing;
  double noise; /* its power; 0 if the response ends before it has shown any */
  /* The decay's power at the crossing, and the frames in which it falls by e from there. If no
   * decay was found, the power at the end, and 0. */
  double power, time_constant;
} blimp_noise_floor;

/* Of squared samples from the onset on, which are first averaged over `interval` frames. */
blimp_noise_floor blimp_find_noise_floor(const double *squares, size_t frames, size_t interval);

#endif
