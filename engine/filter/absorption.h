/* The loss that a sound must suffer on each trip round a loop, for it to decay in a given time
 * (Jot and Chaigne 1991): a gain, and second-order shelves where that depends on frequency. */
#ifndef BLIMP_FILTER_ABSORPTION_H
#define BLIMP_FILTER_ABSORPTION_H

#include <complex.h>

#include "convolve/curve.h"

enum { BLIMP_MAX_SHELVES = 48 };

typedef struct {
  double b0, b1, b2, a1, a2;
} blimp_shelf;

typedef struct {
  double gain; /* at 0 Hz */
  size_t count;
  blimp_shelf shelves[BLIMP_MAX_SHELVES];
  double error;     /* the largest share by which the decay time is missed */
  double frequency; /* of that, in Hz */
} blimp_absorption;

/* `t60` holds seconds, and a trip takes `samples`. */
bool blimp_absorption_design(blimp_absorption *self, const blimp_curve *t60, double samples,
                             double rate);

/* `turns` is frequency / rate. */
double complex blimp_absorption_response(const blimp_absorption *self, double turns);

/* Audio thread. In place; `state` has a pair for each shelf. */
void blimp_absorption_run(const blimp_absorption *self, double (*state)[2], double *sound,
                          size_t frames);

#endif
