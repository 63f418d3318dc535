/* Wiring, and the processors that need no design. Constructors take their own references to their
 * parts. A setter changes every runner of the processor, without a click. */
#ifndef BLIMP_GRAPH_GRAPH_H
#define BLIMP_GRAPH_GRAPH_H

#include "core/parameter.h"

/* In series. A one-in, one-out stage is cloned for each of the channels that flow there. */
blimp_processor *blimp_chain_create(blimp_processor *const *stages, size_t count);

/* Fed alike and summed, with latencies aligned. One-in, one-out branches are cloned to fit. */
blimp_processor *blimp_parallel_create(blimp_processor *const *branches, size_t count);

/* Side by side, with latencies aligned: the parts' inputs, and their outputs, follow
 * one another. */
blimp_processor *blimp_stack_create(blimp_processor *const *parts, size_t count);

/* The processor itself if it has that many inputs, or a clone a channel if it is one-in, one-out.
 * Otherwise an error, which names `source` as where the channels come from. */
blimp_processor *blimp_widen(blimp_processor *processor, size_t channels, const char *source);

/* The same system with more latency. */
blimp_processor *blimp_lag(blimp_processor *processor, size_t latency);

/* Fails, naming both, unless the parts share one rate. */
bool blimp_check_same_rate(blimp_processor *const *parts, size_t count);

/* Its one parameter is the gain. */
blimp_processor *blimp_gain_create(double gain, double rate);
bool blimp_gain_set(blimp_processor *processor, double gain);

/* gains[output * inputs + input], which are its parameters in that order. */
blimp_processor *blimp_matrix_create(const double *gains, size_t inputs, size_t outputs,
                                     double rate);

/* Lengths are in samples, and may be fractional. */
typedef struct {
  blimp_setting length; /* its one parameter */
  double most;          /* to make room for, or 0. A signal whose bounds are not known needs it. */
  /* A fraction below BLIMP_FULL_DELAY is exact only with latency, which cannot be added later. */
  bool reserves_latency;
  double least; /* to reserve it for */
  double rate;
} blimp_delay_options;

blimp_processor *blimp_delay_from(const blimp_delay_options *options);
blimp_processor *blimp_delay_create(double samples, double rate);
bool blimp_delay_set(blimp_processor *processor, double samples);

#endif
