#include "core/ramp.h"

/* A step this many times the ones before it is an event, and not more of the same motion. */
static const double SUDDEN = 8;

/* Of the spline step, over its mean slope. */
static const double PEAK_SLOPE = 2.25;

void blimp_ramp_stop(blimp_ramp *self) {
  self->count = 0;
}

static double distance(blimp_scale scale, double from, double to) {
  if (scale == BLIMP_LOGARITHMIC) return log(to / from);
  return scale == BLIMP_CIRCULAR ? remainder(to - from, 360) : to - from;
}

bool blimp_ramp_step(blimp_ramp *self, double from, double to, blimp_admission admission) {
  double step = distance(self->scale, from, to), size = fabs(step);
  bool joins = admission.hop && size <= SUDDEN * fmax(self->recent[0], self->recent[1]);
  if (self->top_speed > 0 && size > self->top_speed * (double)admission.hop) joins = false;
  self->recent[1] = isinf(self->recent[0]) ? 0 : self->recent[0];
  self->recent[0] = size;
  if (size == 0) return true;
  if (!joins && self->crossfades) {
    blimp_ramp_stop(self);
    return false;
  }
  size_t length = joins ? BLIMP_HOPS_A_FADE * admission.hop : admission.lone;
  if (!joins && self->top_speed > 0)
    length = blimp_max(length, (size_t)(PEAK_SLOPE * size / self->top_speed));
  self->steps[self->count].size = step;
  self->steps[self->count++].fade = (blimp_fade){.length = length};
  return true;
}

void blimp_ramp_apply(blimp_ramp *self, double *values, size_t frames) {
  size_t longest = 0, kept = 0;
  for (size_t i = 0; i < self->count; i++)
    longest = blimp_max(longest, blimp_fade_span(&self->steps[i].fade, frames));
  for (size_t n = 0; n < longest; n++) {
    double behind = 0;
    for (size_t i = 0; i < self->count; i++)
      behind += self->steps[i].size * (1 - blimp_fade_share(&self->steps[i].fade, n));
    values[n] = self->scale == BLIMP_LOGARITHMIC ? values[n] * exp(-behind) : values[n] - behind;
  }
  for (size_t i = 0; i < self->count; i++) {
    blimp_fade_advance(&self->steps[i].fade, frames);
    if (blimp_fade_active(&self->steps[i].fade)) self->steps[kept++] = self->steps[i];
  }
  self->count = kept;
}
