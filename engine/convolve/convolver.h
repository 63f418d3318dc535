/* Convolution with any matrix of responses, with no latency at any block size: non-uniform
 * partitioned overlap-save. Controlling thread. */
#ifndef BLIMP_CONVOLVE_CONVOLVER_H
#define BLIMP_CONVOLVE_CONVOLVER_H

#include "core/processor.h"
#include "math/block_transform.h"

/* Channels count from 0. */
typedef struct {
  size_t input, output;
} blimp_route;

typedef struct {
  size_t inputs, outputs;
  /* Where each channel of the responses leads. NULL: a full matrix, input by input, so that a
   * 2 x 2 one is LL, LR, RL, RR. */
  const blimp_route *routes;
  blimp_precision precision;
  size_t latency; /* that the responses hold */
  size_t history; /* frames of input to keep for a longer response that is set; 0: a second's */
} blimp_convolver_options;

/* Keeps a reference to `responses`, which must not change afterwards. */
blimp_processor *blimp_convolver_create(blimp_buffer *responses,
                                        const blimp_convolver_options *options);

/* Crossfades to responses of any length, with as many channels, that hold `latency`. They answer
 * all of the input that has been kept. On failure nothing changes. */
bool blimp_convolver_set(blimp_processor *processor, blimp_buffer *responses, size_t latency);

/* For designs that end as responses, and cannot be set. It takes over the caller's reference, and
 * passes NULL on. */
blimp_processor *blimp_convolver_wrap(blimp_buffer *responses,
                                      const blimp_convolver_options *options, const char *name);

#endif
