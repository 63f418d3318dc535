/* What the files of a feedback loop share.
 *
 *   x -> wait -> + -> line -+-> y       `wait` is the latency of `through`, and
 *                ^          |           the line is shorter by as much.
 *              guard <- rows <- absorption <- through */
#ifndef BLIMP_FILTER_LOOP_H
#define BLIMP_FILTER_LOOP_H

#include "core/history.h"
#include "filter/absorption.h"
#include "filter/feedback.h"
#include "math/fractional_delay.h"
#include "simd/simd.h"

typedef struct {
  blimp_delay_taps taps; /* the first is at least one sample back */
  size_t order;          /* of the all-pass whose numerator they are; otherwise 0 */
  blimp_absorption absorption;
} blimp_loop_line;

typedef struct {
  double gain;      /* the most that one trip can gain */
  double frequency; /* at which it does, in Hz */
  int64_t time;     /* and when, in frames, if `through` follows a signal */
} blimp_loop_gain;

typedef struct {
  blimp_processor base;
  size_t count;
  double *samples; /* of each whole delay */
  blimp_loop_line *lines;
  double *rows;             /* [to * count + from] */
  blimp_processor *through; /* as it was given; or NULL */
  blimp_processor *wide;    /* the same, for all the lines */
  size_t wait;              /* its latency */
  /* Found again whenever `through` has been set. */
  uint64_t accepted, refused; /* fingerprints of its settings */
  bool on_trial;              /* it is being run to find the tail */
  blimp_loop_gain gain;
  size_t tail;
} blimp_loop;

/* Keeps account of the energy that leaves the lines and that which returns to them. */
typedef struct {
  double credit;  /* what has left and not returned */
  double recent;  /* what has left lately, and so may still be within `through` */
  double keeping; /* the share of `recent` that is kept from frame to frame */
  double loudest; /* the most that has left in one frame */
  double surplus; /* by which more has returned than left, since that began */
  double record;  /* the most that the surplus has been */
  double calm;    /* `loudest`, when the surplus began */
  size_t pause;   /* frames until the loop is fully closed again */
  bool warned;
  double last[BLIMP_MAX_LOOP_LINES];  /* the frame that last returned */
  double faded[BLIMP_MAX_LOOP_LINES]; /* that, dying away since the loop was opened */
} blimp_loop_guard;

typedef struct {
  blimp_history waiting; /* the input */
  blimp_history line;
  const double *end;                    /* just after the line's newest sample */
  double allpass[BLIMP_SINC_WIDTH / 2]; /* its last outputs, newest first */
  double shelves[BLIMP_MAX_SHELVES][2];
} blimp_loop_state;

typedef struct {
  blimp_runner base;
  const blimp_kernels *simd;
  size_t step;  /* the most frames that can be made before any of them is needed again */
  int64_t time; /* of the next frame */
  blimp_loop_state *states;
  blimp_runner *through;
  double **filtered, **returning;        /* a step for each line */
  const double *x[BLIMP_MAX_LOOP_LINES]; /* the inputs of this step */
  double *y[BLIMP_MAX_LOOP_LINES];       /* and its outputs */
  blimp_loop_guard guard;
} blimp_loop_runner;

/* loop_runner.c */
void blimp_loop_start(blimp_runner *runner);
void blimp_loop_run(blimp_runner *runner, const double *const *in, double *const *out,
                    size_t frames);

/* loop_gain.c. `moves` says that `through` follows a signal. */
bool blimp_loop_find_gain(const blimp_loop *self, bool moves, blimp_loop_gain *worst);

/* loop_review.c. Brings `gain` and `tail` up to date, or fails if the loop would grow. */
bool blimp_loop_review(blimp_loop *self);

/* The tail; or the last that it had, if it would now grow. */
size_t blimp_loop_tail(blimp_loop *self);

/* Probes are this faint, so that a limiter passes them as it would a dying sound. */
#define BLIMP_LOOP_PROBE 0x1p-30

#endif
