/* The inner loops. One table of them is chosen, once, for the processor that we run on. Any thread
 * may call a kernel. No pointer needs any alignment. */
#ifndef BLIMP_SIMD_SIMD_H
#define BLIMP_SIMD_SIMD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
  BLIMP_BANK_LANES = 8,
  BLIMP_VECTOR_STEP = 16, /* the lengths of spectra and of float rows are multiples of this */
  BLIMP_LEAST_TRANSFORM = 32,
  BLIMP_SPREAD = 8,
};

/* Eight second-order sections in direct form II, side by side. Zeroed lanes are silent. */
typedef struct {
  double b0[BLIMP_BANK_LANES], b1[BLIMP_BANK_LANES], b2[BLIMP_BANK_LANES];
  double a1[BLIMP_BANK_LANES], a2[BLIMP_BANK_LANES];
  double w1[BLIMP_BANK_LANES], w2[BLIMP_BANK_LANES];
} blimp_bank_group;

/* What a transform multiplies by: math/block_transform.c fills it, in the kernels' precision. */
typedef struct {
  size_t size;
  void *nodes;  /* for each node above the leaves */
  void *leaves; /* for each stage of each leaf, which is two vectors of bins */
  void *lanes;  /* for each stage of a leaf but the first, a further factor for each lane */
} blimp_roots;

/* The loops of fast convolution in one precision. A spectrum is vectors of real and of imaginary
 * parts in turn. Every `first` and `count` is a multiple of BLIMP_VECTOR_STEP. */
typedef struct {
  size_t real_size, lane_bits;
  void (*forward)(void *z, const double *older, const double *newer, const blimp_roots *roots);
  void (*inverse)(void *z, const blimp_roots *roots); /* in place; it gains `size` times */
  /* out[n] += sample first + n of the older or newer block, after an inverse */
  void (*add_samples)(double *out, const void *z, bool newer, size_t first, size_t count);
  /* sum[n] becomes, or grows by, x[t][n] h[t][n] over t < terms, for first <= n < first + count */
  void (*multiply)(void *sum, const void *const *x, const void *const *h, size_t terms,
                   size_t first, size_t count, bool adding);
  bool in_halves; /* a leaf's first stage parts the halves of a vector, which then stay apart */
} blimp_spectral_kernels;

/* Rows of floats, `stride` apart. */
typedef struct {
  float *first;
  size_t stride, count;
} blimp_rows;

/* out[o][n] += weights[r * out.count + o] in[r][n] over all r, for n < length */
typedef void blimp_combine_function(blimp_rows out, const float *weights, blimp_rows in,
                                    size_t length);

/* At point j, it is the sum of powers[k][j] fraction^k. */
typedef struct {
  float powers[BLIMP_SPREAD][BLIMP_SPREAD];
} blimp_spread_window;

/* grid[r][points[i] + j] += gains[r][i] times the window at j for fractions[i], over all i < count
 */
typedef void blimp_spread_function(blimp_rows grid, const blimp_spread_window *window,
                                   const int32_t *points, const float *fractions, blimp_rows gains,
                                   size_t count);

typedef struct {
  const char *name;
  /* out[n] += taps[k] x[n - k] over k < count */
  void (*fir)(double *out, const double *x, const double *taps, size_t count, size_t frames);
  /* out[n] += every one of the first `count` sections, all fed by `in` */
  void (*sections)(blimp_bank_group *groups, size_t count, const double *in, double *out,
                   size_t frames);
  double (*dot)(const double *a, const double *b, size_t count);
  blimp_combine_function *combine;
  const blimp_spectral_kernels *single_spectra, *double_spectra;
  /* The sum of weights[i] rows[i * count + n] x[n] over i < 4; count is a multiple of
   * BLIMP_VECTOR_STEP. */
  double (*mixed_dot)(const double *x, const double *rows, const double *weights, size_t count);
  blimp_spread_function *spread;
} blimp_kernels;

/* The fastest table, or the one that BLIMP_SIMD names. The first call is not for the
 * audio thread. */
const blimp_kernels *blimp_simd(void);

/* NULL, with a message, if there is no such table or this processor cannot run it. */
const blimp_kernels *blimp_simd_named(const char *name);

#endif
