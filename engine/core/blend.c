#include "core/blend.h"

#include <string.h>

size_t blimp_blend_begin(blimp_blend *self, size_t length) {
  if (self->newest && !self->nested) {
    const blimp_fade *previous = &self->fades[self->newest - 1];
    length = blimp_max(length, previous->length - previous->done);
  }
  self->fades[self->newest] = (blimp_fade){.length = blimp_max(length, 1)};
  return ++self->newest;
}

static void mix_nested(const blimp_fade *fade, const double *sound, double *mix, size_t frames) {
  for (size_t n = 0; n < frames; n++) {
    double share = blimp_fade_share(fade, n);
    mix[n] = share == 1 ? sound[n] : mix[n] + share * (sound[n] - mix[n]);
  }
}

void blimp_blend_mix(const blimp_blend *self, size_t voice, const double *sound, double *mix,
                     size_t frames) {
  if (self->nested) {
    if (voice) mix_nested(&self->fades[voice - 1], sound, mix, frames);
    return;
  }
  for (size_t n = 0; n < frames; n++) {
    double weight = voice ? blimp_fade_share(&self->fades[voice - 1], n) : 1;
    if (voice < self->newest) weight -= blimp_fade_share(&self->fades[voice], n);
    mix[n] = (voice ? mix[n] : 0) + weight * sound[n];
  }
}

size_t blimp_blend_advance(blimp_blend *self, size_t frames) {
  size_t ended = 0;
  for (size_t i = 0; i < self->newest; i++) {
    blimp_fade_advance(&self->fades[i], frames);
    if (!blimp_fade_active(&self->fades[i])) ended = i + 1;
  }
  self->newest -= ended;
  memmove(self->fades, self->fades + ended, self->newest * sizeof *self->fades);
  return ended;
}
