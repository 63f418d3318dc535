#include "room/grid.h"

#include "core/numbers.h"
#include "math/fft.h"
#include "math/special.h"

enum { HALF = BLIMP_SPREAD / 2, SIZE = 128 };

/* Its main lobe ends where the first alias of the sinc's band begins. */
static double window_at(const void *unused, double points) {
  (void)unused;
  return blimp_kaiser(points / HALF, 17.5);
}

blimp_spread_window blimp_grid_window(void) {
  blimp_spread_window window;
  for (int point = 0; point < BLIMP_SPREAD; point++) {
    double powers[BLIMP_SPREAD];
    blimp_fit_piece(window_at, NULL, HALF - 1 - point, BLIMP_SPREAD - 1, powers);
    for (size_t k = 0; k < BLIMP_SPREAD; k++) window.powers[k][point] = (float)powers[k];
  }
  return window;
}

double blimp_grid_window_spectrum(double turns) {
  double sum = 1;
  for (int point = 1; point < HALF; point++)
    sum += 2 * window_at(NULL, point) * cos(BLIMP_PI * turns * point);
  return sum;
}

bool blimp_grid_taps(double taps[2][BLIMP_GRID_TAPS]) {
  double complex kernel[SIZE] = {0};
  for (size_t j = 0; j < BLIMP_SINC_WIDTH; j++)
    kernel[j] = kernel[(SIZE - j) % SIZE] = blimp_windowed_sinc((double)j / 2, BLIMP_SINC_WIDTH);
  if (!blimp_dft(kernel, SIZE, BLIMP_FORWARD)) return false;
  for (size_t k = 0; k < SIZE; k++) {
    double turns = 2 * (double)blimp_min(k, SIZE - k) / SIZE;
    kernel[k] *= turns < 0.75 ? 1 / (SIZE * blimp_grid_window_spectrum(turns)) : 0;
  }
  if (!blimp_dft(kernel, SIZE, BLIMP_INVERSE)) return false;
  for (size_t odd = 0; odd < 2; odd++)
    for (size_t n = 0; n < BLIMP_GRID_TAPS; n++)
      taps[odd][n] = creal(kernel[(SIZE + 2 * n - odd - BLIMP_SINC_WIDTH) % SIZE]);
  return true;
}
