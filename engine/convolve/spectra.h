/* The spectra of a convolver's responses, cut into partitions. They hold nothing of any input, so
 * every runner with the same block shares them. */
#ifndef BLIMP_CONVOLVE_SPECTRA_H
#define BLIMP_CONVOLVE_SPECTRA_H

#include "convolve/partition_plan.h"

/* The products that make one output. */
typedef struct {
  size_t count, leading;  /* the leading ones are those of the first partition */
  size_t *inputs, *ages;  /* which spectrum of which input each takes */
  const void **responses; /* and what it is multiplied by */
} blimp_terms;

/* The partitions of one size. */
typedef struct {
  blimp_level_plan plan;
  blimp_block_transform transform;
  blimp_terms *terms; /* of each output */
  size_t most_terms;  /* of any one output */
  bool *heard;        /* of each input: whether any term takes it */
} blimp_level_spectra;

typedef struct blimp_spectra {
  size_t inputs, outputs;
  size_t block; /* that they were planned for */
  size_t count; /* of levels; 0 where direct convolution is cheaper */
  blimp_level_spectra levels[BLIMP_MAX_LEVELS];
  size_t users;
  struct blimp_spectra *next, **link; /* among those of the same paths */
  blimp_arena arena;
} blimp_spectra;

/* Finds them in the list, or adds them to it. They stay there until the arena of their last user
 * ends. Failure shows in the arena. */
const blimp_spectra *blimp_spectra_use(blimp_arena *arena, blimp_spectra **list,
                                       const blimp_paths *paths, size_t block);

#endif
