/* How to cut responses into partitions, chosen by a model of what each step costs. */
#ifndef BLIMP_CONVOLVE_PARTITION_PLAN_H
#define BLIMP_CONVOLVE_PARTITION_PLAN_H

#include "convolve/paths.h"

enum { BLIMP_MAX_LEVELS = 8 };

/* `count` partitions of `size` taps, from tap `offset` on. Every `size` frames the level has a
 * round of work, which it spreads over `steps` of the first level's blocks. */
typedef struct {
  size_t size, offset, count, steps;
} blimp_level_plan;

typedef struct {
  size_t count;
  blimp_level_plan levels[BLIMP_MAX_LEVELS];
  double cost; /* nanoseconds a frame, on the machine that the model was fitted to */
} blimp_partition_plan;

blimp_partition_plan blimp_plan_partitions(const blimp_paths *paths, size_t block);

/* Of convolving without transforms, in the same unit. */
double blimp_direct_cost(const blimp_paths *paths);

/* The least block beyond which larger ones gain little. */
size_t blimp_best_block(const blimp_paths *paths);

/* What one transform costs, in units of multiplying and adding one partition of the same size. */
size_t blimp_transform_weight(size_t size);

#endif
