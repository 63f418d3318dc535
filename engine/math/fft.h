/* Fourier transforms for designing, on FFTW. None is normalised. */
#ifndef BLIMP_MATH_FFT_H
#define BLIMP_MATH_FFT_H

#include <complex.h>
#include <stdbool.h>
#include <stddef.h>

typedef enum { BLIMP_FORWARD, BLIMP_INVERSE } blimp_direction;

/* A complex transform of a power-of-two size, for use again and again. */
typedef struct {
  size_t size;
  void *plans[2];
} blimp_fft;

/* Planned once and kept for the life of the process. Any thread but the audio thread. */
const blimp_fft *blimp_fft_plan(size_t size);

/* Distinct arrays of fft->size numbers, aligned as by blimp_alloc. It allocates nothing. */
void blimp_fft_run(const blimp_fft *fft, blimp_direction direction, double complex *in,
                   double complex *out);

/* In place and of any size. */
bool blimp_dft(double complex *data, size_t size, blimp_direction direction);

/* Bin k of the spectrum of a complex signal's real part, and of its imaginary part: so one
 * transform serves two real signals. */
static inline double complex blimp_real_part_spectrum(const double complex *both, size_t size,
                                                      size_t k) {
  return 0.5 * (both[k] + conj(both[k ? size - k : 0]));
}

static inline double complex blimp_imaginary_part_spectrum(const double complex *both, size_t size,
                                                           size_t k) {
  double complex difference = both[k] - conj(both[k ? size - k : 0]);
  return 0.5 * (cimag(difference) - creal(difference) * (double complex)I);
}

/* The sum of x[n] exp(-2 pi i turns (n - origin)), where turns is frequency / rate. */
double complex blimp_dtft(const double *x, size_t count, double turns, double origin);

#endif
