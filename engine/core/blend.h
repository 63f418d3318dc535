/* Fades that overlap. Audio thread.
 *
 * Each change adds its difference from the one before, under a smooth step. The step is the
 * integral of a quadratic B-spline, so changes a hop apart that each take three hops add up to the
 * cubic B-spline through them: a ramp stays a ramp, and does not turn into stairs. */
#ifndef BLIMP_CORE_BLEND_H
#define BLIMP_CORE_BLEND_H

#include "core/fade.h"

enum { BLIMP_HOPS_A_FADE = 3, BLIMP_MAX_VOICES = 6 };

/* From 0 to 1 over 0 <= x <= 1. */
static inline double blimp_spline_step(double x) {
  double t = BLIMP_HOPS_A_FADE * x, left = BLIMP_HOPS_A_FADE - t;
  if (left <= 0) return 1;
  if (left <= 1) return 1 - left * left * left * (1.0 / 6);
  if (t <= 1) return t * t * t * (1.0 / 6);
  return 0.5 + t * (-1.5 + t * (1.5 - t * (1.0 / 3)));
}

/* How much of a change has been made, `ahead` frames from now. */
static inline double blimp_fade_share(const blimp_fade *fade, size_t ahead) {
  return blimp_spline_step((double)(fade->done + ahead + 1) / (double)fade->length);
}

/* The mix of several voices, of which voice 0 is the oldest. Zeroed, that one sounds alone. */
typedef struct {
  /* Each fade leads away from the whole mix before it, so that a short one can end a long one. A
   * run of fades is then smooth, but no B-spline. */
  bool nested;
  size_t newest;                          /* the last voice's index */
  blimp_fade fades[BLIMP_MAX_VOICES - 1]; /* fades[i] leads from voice i to voice i + 1 */
} blimp_blend;

static inline bool blimp_blend_is_full(const blimp_blend *self) {
  return self->newest + 1 == BLIMP_MAX_VOICES;
}

/* Adds a voice, and returns its index. Unless nested, its fade ends no sooner than the one before
 * it. */
size_t blimp_blend_begin(blimp_blend *self, size_t length);

/* Call it for each voice in turn. Voice 0's `sound` is `mix` itself. */
void blimp_blend_mix(const blimp_blend *self, size_t voice, const double *sound, double *mix,
                     size_t frames);

/* Returns how many of the oldest voices have fallen silent. The others move down by as many. */
size_t blimp_blend_advance(blimp_blend *self, size_t frames);

#endif
