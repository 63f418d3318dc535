/* The partitions of one size, convolved by overlap-save. */
#ifndef BLIMP_CONVOLVE_LEVEL_H
#define BLIMP_CONVOLVE_LEVEL_H

#include "convolve/spectra.h"

/* One runner's side of it: a frequency-domain delay line for each input. */
typedef struct {
  blimp_level_plan plan;
  blimp_block_transform transform;
  const blimp_terms *terms; /* of each output */
  char **spectra;           /* of each input, a ring of plan.count; NULL if no term needs it */
  size_t newest;
  const void **signals;
  void *sum;
} blimp_level;

/* Failure shows in the arena. */
void blimp_level_init(blimp_level *level, blimp_arena *arena, const blimp_level_spectra *responses,
                      size_t inputs);

/* The rest run on the audio thread. */

/* Ages every input's spectra by one block. */
void blimp_level_advance(blimp_level *level);

/* Replaces an input's newest spectrum. */
void blimp_level_analyse(blimp_level *level, size_t input, const double *older,
                         const double *newer);

/* Puts `count` of an output's terms, from `first` on, in a spectrum, or adds them to it. */
void blimp_level_multiply(blimp_level *level, size_t output, size_t first, size_t count, void *sum,
                          bool adding);

/* Transforms level->sum back, in place. */
void blimp_level_synthesise(blimp_level *level);

/* Adds `count` of the samples just synthesised, from `first` on, to `out`. */
void blimp_level_emit(const blimp_level *level, size_t first, size_t count, double *out);

#endif
