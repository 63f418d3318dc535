/* When a `set` takes effect, and over how long. Audio thread.
 *
 * A lone call fades in over BLIMP_FADE_SECONDS. Calls that keep coming are the knots of a cubic
 * B-spline: each fades in over three of their intervals (core/blend.h). */
#ifndef BLIMP_CORE_CADENCE_H
#define BLIMP_CORE_CADENCE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Times and lengths are in frames. */
typedef struct {
  size_t least_hop;   /* calls closer together than this are thinned out */
  size_t block;       /* of the runner: a call in the next one follows on, if that is soon */
  size_t longest_hop; /* between regular calls that follow on, unless a block is longer */
  int64_t arrived;    /* the latest call */
  int64_t admitted;   /* the latest that took effect */
  size_t interval;    /* between that and the one before */
  bool pending;
} blimp_cadence;

typedef struct {
  size_t lone; /* the length of its fade, taken by itself; 0 if nothing takes effect now */
  size_t hop;  /* the interval of the calls that it follows; 0 if it follows none */
} blimp_admission;

blimp_cadence blimp_cadence_create(double rate, size_t block);

/* A call has arrived. It replaces any that is still pending. */
void blimp_cadence_arrive(blimp_cadence *self, int64_t now);

/* Ask before each run of `frames`, if there is room for another fade. */
blimp_admission blimp_cadence_admit(blimp_cadence *self, int64_t now, size_t frames);

#endif
