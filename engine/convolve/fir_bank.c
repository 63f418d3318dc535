#include "convolve/fir_bank.h"

#include "core/numbers.h"

enum { SHORTEST_TRANSFORMED = 40 };

/* Long enough that little of a transform is overlap. */
static size_t transform_size(size_t length) {
  return blimp_power_of_two(2 * length);
}

size_t blimp_fir_bank_best_block(size_t length) {
  return blimp_min(16 * transform_size(length), 1 << 16);
}

blimp_fir_bank blimp_fir_bank_create(blimp_arena *arena, size_t count, size_t length,
                                     size_t block) {
  blimp_fir_bank self = {.count = count, .length = length, .reach = length, .simd = blimp_simd()};
  size_t size = transform_size(length);
  if (length < SHORTEST_TRANSFORMED || block < 2 * size) return self;
  self.reach = 2 * size;
  self.hop = 2 * size - blimp_round_up(length - 1, BLIMP_VECTOR_STEP);
  self.transform = blimp_block_transform_create(arena, size, self.simd->double_spectra);
  self.spectra = blimp_arena_alloc(arena, count + 2, self.transform.bytes);
  self.space = blimp_arena_alloc(arena, 2 * size, sizeof *self.space);
  return self;
}

void blimp_fir_bank_set(blimp_fir_bank *self, const double *taps) {
  self->taps = taps;
  self->transformed = false;
}

static char *spectrum(const blimp_fir_bank *self, size_t index) {
  return self->spectra + index * self->transform.bytes;
}

/* The `frames` samples before `end`, which are the last of a transform's. */
static void convolve(blimp_fir_bank *self, const double *end, double *const *out, size_t first,
                     size_t frames) {
  const blimp_spectral_kernels *kernels = self->transform.kernels;
  const blimp_roots *roots = &self->transform.roots;
  size_t size = roots->size, newer = blimp_min(frames, size), older = frames - newer;
  void *signal = spectrum(self, self->count), *product = spectrum(self, self->count + 1);
  kernels->forward(signal, end - 2 * size, end - size, roots);
  for (size_t i = 0; i < self->count; i++) {
    if (!self->transformed)
      blimp_block_transform_taps(&self->transform, self->taps + i * self->length, self->length,
                                 self->space, spectrum(self, i));
    kernels->multiply(product, (const void *[]){signal}, (const void *[]){spectrum(self, i)}, 1, 0,
                      size, false);
    kernels->inverse(product, roots);
    kernels->add_samples(out[i] + first, product, false, size - older, older);
    kernels->add_samples(out[i] + first + older, product, true, size - newer, newer);
  }
  self->transformed = true;
}

void blimp_fir_bank_run(blimp_fir_bank *self, const double *x, double *const *out, size_t first,
                        size_t frames) {
  size_t done = 0, whole = frames - frames % BLIMP_VECTOR_STEP;
  for (size_t span; self->hop && whole - done > self->hop / 4; done += span) {
    span = blimp_min(self->hop, whole - done);
    convolve(self, x + done + span, out, first + done, span);
  }
  for (size_t i = 0; done < frames && i < self->count; i++)
    self->simd->fir(out[i] + first + done, x + done, self->taps + i * self->length, self->length,
                    frames - done);
}
