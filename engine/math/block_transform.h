/* The transform behind fast convolution. It is not FFTW's, which must put its bins in order and, as
 * Debian builds it, uses neither FMA nor AVX-512; that took half of a file's time.
 *
 * Two blocks of `size` real samples are the real and imaginary parts of one polynomial modulo
 * x^size - i. Multiplying two of those convolves their 2 size samples negacyclically, which serves
 * overlap-save as well as cyclically does. The transform splits a residue modulo x^2m - r into
 * those modulo x^m - sqrt(r) and x^m + sqrt(r), down a binary tree, until each is one number. The
 * bins are left in the tree's order, which products do not mind. */
#ifndef BLIMP_MATH_BLOCK_TRANSFORM_H
#define BLIMP_MATH_BLOCK_TRANSFORM_H

#include "core/memory.h"
#include "simd/simd.h"

typedef enum { BLIMP_SINGLE, BLIMP_DOUBLE } blimp_precision;

typedef struct {
  const blimp_spectral_kernels *kernels;
  blimp_roots roots;
  size_t bytes; /* from one spectrum to the next, in an array of them */
} blimp_block_transform;

const blimp_spectral_kernels *blimp_spectral_kernels_for(blimp_precision precision);

/* `size` is a power of two, from BLIMP_LEAST_TRANSFORM. Lives in the arena, where failure shows. */
blimp_block_transform blimp_block_transform_create(blimp_arena *arena, size_t size,
                                                   const blimp_spectral_kernels *kernels);

/* The spectrum of up to 2 `size` taps, scaled so that a product's inverse is their convolution from
 * the last tap on.
 * `space` has room for 2 size samples. Audio thread. */
void blimp_block_transform_taps(const blimp_block_transform *self, const double *taps, size_t count,
                                double *space, void *spectrum);

/* For double precision: adds each bin's magnitude to `sums`. */
void blimp_block_transform_add_magnitudes(const blimp_block_transform *self, const double *spectrum,
                                          double *sums);

/* A bin's frequency over the rate. They are the odd multiples of 1 / (4 size), below a half. */
double blimp_block_transform_turns(const blimp_block_transform *self, size_t bin);

#endif
