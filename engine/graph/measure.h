/* Measurements of any processor. */
#ifndef BLIMP_GRAPH_MEASURE_H
#define BLIMP_GRAPH_MEASURE_H

#include "core/processor.h"

typedef struct {
  double value;     /* linear */
  double frequency; /* at which it occurs */
} blimp_extreme;

/* The most that a full-scale sine on every input can give at one output. */
bool blimp_measure_peak_gain(blimp_processor *processor, blimp_extreme *peak);

/* The worst |response - model|, with a series taken whole, from `low` to `high` Hz over all paths,
 * and the model's own peak there or elsewhere in the band. Fails if the processor approximates no
 * continuous-time system. */
bool blimp_measure_error(const blimp_processor *processor, double low, double high,
                         blimp_extreme *error, double *peak);

/* The main arrival: the first frame at which any path's impulse response reaches its peak. For a
 * generator, or silence, it is the latency. */
bool blimp_measure_arrival(blimp_processor *processor, size_t *frame);

/* Every path's impulse response, input by input: channel input * outputs + output. */
blimp_buffer *blimp_measure_responses(blimp_processor *processor, size_t frames);

#endif
