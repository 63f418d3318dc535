/* From Furse-Malham ambisonics, as an .amb file holds them, to AmbiX. */
#ifndef BLIMP_MATH_FUMA_H
#define BLIMP_MATH_FUMA_H

#include <stdbool.h>
#include <stddef.h>

enum { BLIMP_MAX_FUMA_CHANNELS = 16 };

typedef struct {
  size_t channels;                               /* of AmbiX; 0 if nothing is converted */
  unsigned char places[BLIMP_MAX_FUMA_CHANNELS]; /* among those, of each of the file's */
  double gains[BLIMP_MAX_FUMA_CHANNELS];         /* of each of those; 0 where the file has none */
} blimp_fuma;

/* The count of channels says which they are. Fails if it is not one of the format's. */
bool blimp_fuma_layout(size_t channels, blimp_fuma *layout);

/* Completes channels that have been put in their places. */
void blimp_fuma_scale(const blimp_fuma *self, double *const *channels, size_t first, size_t frames);

#endif
