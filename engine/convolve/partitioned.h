/* Non-uniformly partitioned convolution without latency. */
#ifndef BLIMP_CONVOLVE_PARTITIONED_H
#define BLIMP_CONVOLVE_PARTITIONED_H

#include "convolve/level.h"

typedef struct blimp_partitioned blimp_partitioned;

/* The spectra outlive it. Lives in the arena, where failure shows. */
blimp_partitioned *blimp_partitioned_create(blimp_arena *arena, const blimp_spectra *spectra);

/* Audio thread. Any number of frames. */
void blimp_partitioned_run(blimp_partitioned *self, const double *const *in, double *const *out,
                           size_t frames);

/* Takes input without answering it, and does only the work that bears on the answers from `later`
 * frames after it on. Those frames must be heard too. */
void blimp_partitioned_hear(blimp_partitioned *self, const double *const *in, size_t frames,
                            size_t later);

#endif
