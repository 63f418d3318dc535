#include "math/minimum_phase.h"

#include "math/fft.h"

bool blimp_add_minimum_phase(double complex *bins, size_t size) {
  if (!blimp_dft(bins, size, BLIMP_INVERSE)) return false;
  for (size_t n = 0; n < size; n++) {
    double copies = n == 0 || 2 * n == size ? 1 : 2;
    bins[n] = 2 * n > size ? 0 : creal(bins[n]) * copies / (double)size;
  }
  return blimp_dft(bins, size, BLIMP_FORWARD);
}
