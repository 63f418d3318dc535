#include "graph/gliding_delay.h"

#include <math.h>
#include <string.h>

/* Three such lags in series turn a target that moves in steps, once a block, into steady motion. */
static const double LAG_SECONDS = 0.005;
static const double TOP_SPEED = 0.5; /* of sound */

size_t blimp_gliding_delay_reach(double samples) {
  return (size_t)samples + BLIMP_SINC_WIDTH;
}

blimp_gliding_delay blimp_gliding_delay_create(blimp_arena *arena, const blimp_kernel *sinc,
                                               double samples, double rate, size_t block) {
  return (blimp_gliding_delay){
      .target = samples,
      .line = blimp_history_for_delay(arena, blimp_gliding_delay_reach(samples), block),
      .sinc = sinc,
      .simd = blimp_simd(),
      .smoothing = -expm1(-1 / (LAG_SECONDS * rate)),
      .lead = samples,
      .stages = {samples, samples, samples}};
}

static bool is_settled(const blimp_gliding_delay *self) {
  return self->lead == self->target && self->stages[0] == self->target &&
         self->stages[2] == self->target;
}

static void glide(blimp_gliding_delay *self) {
  double gap = self->target - self->lead, left = 0;
  self->lead = fabs(gap) <= TOP_SPEED ? self->target : self->lead + copysign(TOP_SPEED, gap);
  for (size_t i = 0; i < 3; i++) {
    self->stages[i] += self->smoothing * ((i ? self->stages[i - 1] : self->lead) - self->stages[i]);
    left += fabs(self->stages[i] - self->target);
  }
  for (size_t i = 0; left < 1e-7 + 1e-11 * self->target && i < 3; i++)
    self->stages[i] = self->lead = self->target;
}

void blimp_gliding_delay_run(blimp_gliding_delay *self, const double *in, double *out,
                             size_t frames) {
  const double *x = blimp_history_push(&self->line, in, frames);
  memset(out, 0, frames * sizeof *out);
  for (size_t done = 0, span; done < frames; done += span) {
    if (!is_settled(self)) glide(self);
    span = is_settled(self) ? frames - done : 1;
    blimp_delay_taps taps;
    blimp_delay_design(self->sinc, self->stages[2], &taps);
    self->simd->fir(out + done, x + done - taps.first, taps.taps, taps.count, span);
  }
}
