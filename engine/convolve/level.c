#include "convolve/level.h"

#include "core/numbers.h"

enum { TILE = 1024 /* bins of a sum that stay in the first-level cache */ };

void blimp_level_init(blimp_level *level, blimp_arena *arena, const blimp_level_spectra *responses,
                      size_t inputs) {
  size_t bytes = responses->transform.bytes;
  *level = (blimp_level){
      .plan = responses->plan, .transform = responses->transform, .terms = responses->terms};
  level->spectra = blimp_arena_alloc(arena, inputs, sizeof *level->spectra);
  level->signals = blimp_arena_alloc(arena, responses->most_terms, sizeof *level->signals);
  level->sum = blimp_arena_alloc(arena, 1, bytes);
  for (size_t c = 0; level->spectra && c < inputs; c++)
    if (responses->heard[c]) level->spectra[c] = blimp_arena_alloc(arena, level->plan.count, bytes);
}

void blimp_level_advance(blimp_level *level) {
  level->newest = (level->newest ? level->newest : level->plan.count) - 1;
}

static char *spectrum_of(const blimp_level *level, size_t input, size_t age) {
  size_t slot = level->newest + age;
  return level->spectra[input] +
         (slot < level->plan.count ? slot : slot - level->plan.count) * level->transform.bytes;
}

void blimp_level_analyse(blimp_level *level, size_t input, const double *older,
                         const double *newer) {
  if (level->spectra[input])
    level->transform.kernels->forward(spectrum_of(level, input, 0), older, newer,
                                      &level->transform.roots);
}

void blimp_level_multiply(blimp_level *level, size_t output, size_t first, size_t count, void *sum,
                          bool adding) {
  const blimp_terms *terms = &level->terms[output];
  for (size_t t = 0; t < count; t++)
    level->signals[t] = spectrum_of(level, terms->inputs[first + t], terms->ages[first + t]);
  size_t tile = blimp_min(TILE, level->plan.size);
  for (size_t bin = 0; bin < level->plan.size; bin += tile)
    level->transform.kernels->multiply(sum, level->signals, terms->responses + first, count, bin,
                                       tile, adding);
}

void blimp_level_synthesise(blimp_level *level) {
  level->transform.kernels->inverse(level->sum, &level->transform.roots);
}

void blimp_level_emit(const blimp_level *level, size_t first, size_t count, double *out) {
  level->transform.kernels->add_samples(out, level->sum, true, first, count);
}
