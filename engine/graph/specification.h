/* What a processor that is built of parts is meant to be, and where its level misses that. */
#ifndef BLIMP_GRAPH_SPECIFICATION_H
#define BLIMP_GRAPH_SPECIFICATION_H

#include "core/processor.h"

/* The model of wiring: each part that has a model answers with it, and any other is exact. */
blimp_response_function blimp_model_of_parts;

typedef struct {
  double frequency;      /* Hz; 0 if there is no miss */
  double actual, wanted; /* dB */
} blimp_miss;

/* The worst point at which a one-in, one-out processor is over 1 dB above its model, or below it,
 * throughout a sixth of an octave. So a corner or a step, which no filter can follow, does not
 * count; nor does anything over 60 dB below the peak. */
bool blimp_find_broad_miss(const blimp_processor *processor, blimp_miss *miss);

#endif
