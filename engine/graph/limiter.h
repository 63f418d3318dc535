/* A look-ahead peak limiter. No sample that it puts out passes its ceiling, and a sound that stays
 * below that is only delayed. */
#ifndef BLIMP_GRAPH_LIMITER_H
#define BLIMP_GRAPH_LIMITER_H

#include "core/processor.h"

#define BLIMP_MAX_LOOKAHEAD 0.05

typedef struct {
  double db;        /* the ceiling, which is its one parameter */
  double lookahead; /* seconds over which the gain falls before a peak; its latency */
  double release;   /* the time constant, in seconds, with which the gain comes back */
  size_t channels;  /* which share one gain */
  double rate;
} blimp_limiter_options;

blimp_processor *blimp_limiter_create(const blimp_limiter_options *options);

#endif
