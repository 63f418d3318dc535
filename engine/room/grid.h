/* Many images, without a whole kernel for each. As in a non-uniform FFT, an image is spread over
 * eight points of a grid of half samples, by a Kaiser window. The grid is then filtered once, by
 * the images' kernel with that window's spectrum divided out. */
#ifndef BLIMP_ROOM_GRID_H
#define BLIMP_ROOM_GRID_H

#include "math/kernel.h"
#include "simd/simd.h"

/* Point j lies at j / 2 - BLIMP_GRID_MARGIN samples. */
enum { BLIMP_GRID_MARGIN = BLIMP_SPREAD / 4, BLIMP_GRID_TAPS = BLIMP_SINC_WIDTH + 1 };

/* An image at `samples` begins at the whole part of this. */
static inline double blimp_grid_place(double samples) {
  return 2 * samples + 1;
}

blimp_spread_window blimp_grid_window(void);

/* At `turns` a sample. */
double blimp_grid_window_spectrum(double turns);

/* What the even and the odd points are filtered by, for the windowed sinc. */
bool blimp_grid_taps(double taps[2][BLIMP_GRID_TAPS]);

#endif
