/* Linkwitz and Riley's crossover, of any number of ways. With N the order and x the frequency over
 * that of a split, the split passes 1 / (1 + x^N) down and x^N / (1 + x^N) up. A band is what every
 * split below it passes up, and its own passes down. The bands are in phase, so their sum is flat.
 */
#ifndef BLIMP_FILTER_CROSSOVER_H
#define BLIMP_FILTER_CROSSOVER_H

#include "core/processor.h"

enum { BLIMP_MAX_WAYS = 8 };

typedef struct {
  size_t splits;                          /* one fewer than the ways */
  double frequencies[BLIMP_MAX_WAYS - 1]; /* Hz, rising */
  size_t order;                           /* even, up to BLIMP_MAX_PROTOTYPE_ORDER */
  bool linear_phase;                      /* otherwise recursive, with no latency */
  double rate;
} blimp_crossover_options;

/* One input, and an output for each band, lowest first. */
blimp_processor *blimp_crossover_create(const blimp_crossover_options *options);

#endif
