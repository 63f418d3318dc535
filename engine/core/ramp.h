/* The way by which one parameter reaches the values that it is given. Audio thread. */
#ifndef BLIMP_CORE_RAMP_H
#define BLIMP_CORE_RAMP_H

#include "core/blend.h"
#include "core/cadence.h"
#include "core/parameter.h"

enum { BLIMP_MAX_STEPS = 8 };

typedef struct {
  blimp_scale scale;
  double top_speed; /* as declared */
  bool crossfades;  /* likewise */
  double recent[2]; /* the sizes of the last two steps */
  size_t count;
  struct {
    double size; /* for a logarithmic scale, in nepers */
    blimp_fade fade;
  } steps[BLIMP_MAX_STEPS]; /* that are still being taken */
} blimp_ramp;

/* Forgets its steps, so that it is at its goal. */
void blimp_ramp_stop(blimp_ramp *self);

/* Moves the goal, while count < BLIMP_MAX_STEPS. False if it is a jump, which the ramp leaves to a
 * crossfade. */
bool blimp_ramp_step(blimp_ramp *self, double from, double to, blimp_admission admission);

/* Holds `values`, which are the goal's, back by the steps not yet taken, and advances. */
void blimp_ramp_apply(blimp_ramp *self, double *values, size_t frames);

#endif
