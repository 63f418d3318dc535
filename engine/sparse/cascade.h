/* A cascade of ever lower rates (Keele 2004, Figs. 7 and 8). The signal is converted down
 * from each stage to the next, filtered at each, and converted up again, gathering the results. */
#ifndef BLIMP_SPARSE_CASCADE_H
#define BLIMP_SPARSE_CASCADE_H

#include "sparse/sparse.h"

/* A converter is a Lagrange kernel of this many points at the lower rate, whose zeros sit on every
 * image of the band. Down and up together look this many of that rate's samples ahead. */
enum { BLIMP_CONVERTER_POINTS = 8, BLIMP_STAGE_LOOKAHEAD = BLIMP_CONVERTER_POINTS + 1 };

/* The share of a stage's rate that its FIR may fill. */
#define BLIMP_STAGE_BAND 0.1

/* Times are in samples of the full rate. */
typedef struct {
  double period;
  /* To the FIRs' first tap. It must cover BLIMP_STAGE_LOOKAHEAD periods of this stage and of
   * each one above it. */
  double delay;
  size_t length;
  const double *firs[2]; /* the second may be NULL */
  double gains[2];
} blimp_stage;

/* Periods rise. Takes over `storage`, which holds the stages and their FIRs, and the caller's
 * reference to `full_rate`, which runs beside them and sets the latency. */
blimp_processor *blimp_cascade_create(blimp_arena *storage, const blimp_stage *stages, size_t count,
                                      blimp_processor *full_rate);

/* With logarithmic taps: the lookahead of a stage and all above it, in its own periods. */
double blimp_cascade_lookahead(const blimp_sparse_options *options);

/* Seconds between the samples of one tap's stage, in the log-frequency form. */
double blimp_cascade_burst_period(const blimp_sparse_options *options, size_t tap);

/* Seconds by which the converters delay the lowest burst of the log-frequency form. */
double blimp_cascade_burst_delay(const blimp_sparse_options *options);

#endif
