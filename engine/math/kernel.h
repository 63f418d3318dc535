/* Even low-pass kernels h(x), x in samples, as a polynomial on each unit interval, with the
 * residuals D_k of their band-limited discontinuities (Hahn, Schultz and Spors 2024, Eq. 20-25). */
#ifndef BLIMP_MATH_KERNEL_H
#define BLIMP_MATH_KERNEL_H

#include "core/memory.h"

enum { BLIMP_MAX_LAGRANGE = 31, BLIMP_SINC_WIDTH = 48, BLIMP_MAX_SINC_WIDTH = 128 };

typedef struct {
  size_t half;      /* h vanishes outside |x| < half */
  size_t degree;    /* of h's pieces */
  size_t residuals; /* D_0 to D_(residuals - 1) exist */
  double *pieces;   /* of the left half, each in its own variable: powers of x would cancel */
} blimp_kernel;

/* Each lives in the arena, where failure shows. */

/* Odd order up to BLIMP_MAX_LAGRANGE (Hahn and Spors, Eq. 11). */
blimp_kernel blimp_kernel_lagrange(blimp_arena *arena, size_t order);

/* Any even shape that is smooth between the integers, with D_0 and D_1. */
blimp_kernel blimp_kernel_fit(blimp_arena *arena, size_t width,
                              double (*shape)(const void *, double), const void *context);

/* blimp_windowed_sinc, likewise. */
blimp_kernel blimp_kernel_sinc(blimp_arena *arena, size_t width);

/* shape(start + u) for 0 <= u <= 1, in ascending powers of u up to a degree of 13. */
void blimp_fit_piece(double (*shape)(const void *, double), const void *context, int start,
                     size_t degree, double *powers);

bool blimp_check_lagrange_order(size_t order, const char *option);
bool blimp_check_sinc_width(size_t width);

/* The rest may run on the audio thread. */

/* sinc(x) under a Kaiser window of even width, with beta = 0.26 width. It is flat up to BLIMP_BAND;
 * the width sets how flat. */
double blimp_windowed_sinc(double x, size_t width);

double blimp_kernel_at(const blimp_kernel *kernel, double x);

/* D_k(x) = H_k(x) - x^k / k! u(x), where u(0) = 1. */
double blimp_kernel_residual(const blimp_kernel *kernel, double x, size_t k);

/* H_k(x), the kernel integrated k + 1 times. */
double blimp_kernel_step(const blimp_kernel *kernel, double x, size_t k);

/* taps[j] = h(j - half + 1 - fraction) for j < 2 half, with 0 <= fraction <= 1. */
void blimp_kernel_taps(const blimp_kernel *kernel, double fraction, double *taps);

#endif
