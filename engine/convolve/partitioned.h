/* Non-uniformly partitioned convolution without latency. */
#ifndef BLIMP_CONVOLVE_PARTITIONED_H
#define BLIMP_CONVOLVE_PARTITIONED_H

#include "convolve/level.h"

typedef struct blimp_partitioned blimp_partitioned;

/* Lives in the arena, where failure shows. */
blimp_partitioned *blimp_partitioned_create(blimp_arena *arena, const blimp_paths *paths,
                                            const blimp_partition_plan *plan);

/* Audio thread. Any number of frames. */
void blimp_partitioned_run(blimp_partitioned *self, const double *const *in, double *const *out,
                           size_t frames);

#endif
