#include "math/block_transform.h"

#include <string.h>

#include "core/numbers.h"

enum { CACHE_LINE = 64 };

const blimp_spectral_kernels *blimp_spectral_kernels_for(blimp_precision precision) {
  return precision == BLIMP_SINGLE ? blimp_simd()->single_spectra : blimp_simd()->double_spectra;
}

/* The angle, in turns, of the r in a node's x^m - r. Node 1 is the top, and node k has the children
 * 2 k and 2 k + 1. */
static double angle_of(size_t node) {
  double angle = 0, weight = 1;
  for (; node > 1; node /= 2) weight /= 2, angle += (double)(node % 2) * weight;
  return angle + weight / 4;
}

static void set_root(const blimp_spectral_kernels *kernels, void *table, size_t re, size_t im,
                     double complex root) {
  if (kernels->real_size == sizeof(float))
    ((float *)table)[re] = (float)creal(root), ((float *)table)[im] = (float)cimag(root);
  else
    ((double *)table)[re] = creal(root), ((double *)table)[im] = cimag(root);
}

/* The `degree`-th roots for a row of the tree, which has `count` nodes. A node's angle is a sum
 * over its bits, so a few sines serve for all. */
static void set_row(const blimp_spectral_kernels *kernels, void *table, size_t at, size_t step,
                    size_t count, double degree) {
  enum { RUN = 64 };
  double complex onward[RUN];
  size_t run = blimp_min(RUN, count);
  for (size_t k = 0; k < run; k++)
    onward[k] = blimp_phasor((angle_of(count + k) - angle_of(count)) / degree);
  for (size_t first = 0; first < count; first += run) {
    double complex root = blimp_phasor(angle_of(count + first) / degree);
    for (size_t k = 0; k < run; k++, at += step)
      set_root(kernels, table, at, at + 1, root * onward[k]);
  }
}

blimp_block_transform blimp_block_transform_create(blimp_arena *arena, size_t size,
                                                   const blimp_spectral_kernels *kernels) {
  size_t bits = kernels->lane_bits, lanes = (size_t)1 << bits, leaves = size / (2 * lanes),
         pair = 2 * kernels->real_size;
  blimp_roots roots = {.size = size,
                       .nodes = blimp_arena_alloc(arena, leaves, pair),
                       .leaves = blimp_arena_alloc(arena, leaves * (bits + 1), pair),
                       .lanes = blimp_arena_alloc(arena, lanes * bits, pair)};
  for (size_t first = 1; !arena->failed && first < leaves; first *= 2)
    set_row(kernels, roots.nodes, 2 * first, 2, first, 2);
  for (size_t stage = 0; !arena->failed && stage <= bits; stage++)
    set_row(kernels, roots.leaves, 2 * stage, 2 * (bits + 1), leaves, (double)(2U << stage));
  for (size_t stage = 1; !arena->failed && stage <= bits; stage++)
    for (size_t lane = 0, width = (size_t)1 << stage; lane < lanes; lane++) {
      size_t at = 2 * lanes * (stage - 1) + lane;
      size_t node =
          kernels->in_halves ? 2 * lane / lanes * (width / 2) + lane % (width / 2) : lane % width;
      set_root(kernels, roots.lanes, at, at + lanes,
               blimp_phasor((angle_of(width + node) - angle_of(width)) / 2));
    }
  /* The odd line keeps the same bin of many spectra out of one cache set. */
  return (blimp_block_transform){
      .kernels = kernels, .roots = roots, .bytes = size * pair + CACHE_LINE};
}

void blimp_block_transform_taps(const blimp_block_transform *self, const double *taps, size_t count,
                                double *space, void *spectrum) {
  size_t size = self->roots.size;
  double scale = 1 / (double)size;
  for (size_t n = 0; n < count; n++) space[n] = taps[n] * scale;
  memset(space + count, 0, (2 * size - count) * sizeof *space);
  self->kernels->forward(spectrum, space, space + size, &self->roots);
}

void blimp_block_transform_add_magnitudes(const blimp_block_transform *self, const double *spectrum,
                                          double *sums) {
  size_t lanes = (size_t)1 << self->kernels->lane_bits;
  for (size_t bin = 0; bin < self->roots.size; bin += lanes) {
    const double *re = spectrum + 2 * bin, *im = re + lanes;
    for (size_t n = 0; n < lanes; n++) sums[bin + n] += sqrt(re[n] * re[n] + im[n] * im[n]);
  }
}

double blimp_block_transform_turns(const blimp_block_transform *self, size_t bin) {
  size_t lanes = (size_t)1 << self->kernels->lane_bits, within = bin % (2 * lanes);
  double angle = angle_of(self->roots.size + bin - within + 2 * (within % lanes) + within / lanes);
  return fmin(angle, 1 - angle);
}
