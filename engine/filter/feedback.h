/* Delays in a loop: y = delay(x + rows absorption(through(y))), with an input and an output for
 * each delay. One delay is a comb filter, and several are a feedback delay network. */
#ifndef BLIMP_FILTER_FEEDBACK_H
#define BLIMP_FILTER_FEEDBACK_H

#include "convolve/curve.h"
#include "core/processor.h"

enum { BLIMP_MAX_LOOP_LINES = 64, BLIMP_MAX_LOOP_SAMPLES = 1 << 23 /* of all its delays */ };

typedef struct {
  size_t count;             /* of delays, from 1 to BLIMP_MAX_LOOP_LINES */
  const double *delays;     /* samples */
  bool in_seconds;          /* they are seconds instead */
  const double *rows;       /* [to * count + from] */
  blimp_processor *through; /* of one line or of them all; or NULL */
  const blimp_curve *t60;   /* seconds; or NULL */
  double rate;
} blimp_feedback_options;

/* Refuses a loop that would grow. If `through` is later set so that it would, a new runner is
 * refused, and one that is running opens its loop and warns. */
blimp_processor *blimp_feedback_create(const blimp_feedback_options *options);

typedef struct {
  size_t count;
  const double *samples; /* of each delay */
  double loop_gain;      /* the most that one trip can gain, as a factor */
  double loop_frequency; /* at which it does, in Hz */
  double t60_error;      /* the largest share by which the absorption misses `t60` */
  double t60_frequency;  /* at which it does, in Hz */
} blimp_feedback_facts;

bool blimp_feedback_describe(const blimp_processor *processor, blimp_feedback_facts *facts);

#endif
