#include "filter/ensemble.h"

#include <string.h>

blimp_ensemble blimp_ensemble_create(blimp_arena *arena, const blimp_design *design, size_t block) {
  blimp_ensemble self = {.simd = blimp_simd(),
                         .sound = blimp_arena_alloc(arena, block, sizeof(double))};
  size_t count = block ? BLIMP_MAX_VOICES : 1;
  blimp_voice *voices = blimp_arena_alloc(arena, count, sizeof *voices);
  for (size_t v = 0; voices && v < count; v++) self.voices[v] = voices + v;
  if (voices) blimp_voice_load(voices, design);
  return self;
}

void blimp_ensemble_change(blimp_ensemble *self, const blimp_design *design, size_t frames,
                           blimp_carry carry) {
  size_t index = frames ? blimp_blend_begin(&self->blend, frames) : self->blend.newest;
  blimp_voice_load(self->voices[index], design);
  if (frames) blimp_voice_take_over(self->voices[index], self->voices[index - 1], carry);
}

void blimp_ensemble_run(blimp_ensemble *self, const double *x, double *out, size_t frames) {
  blimp_voice_run(self->voices[0], self->simd, x, out, frames);
  if (!self->blend.newest) return;
  blimp_blend_mix(&self->blend, 0, out, out, frames);
  for (size_t v = 1; v <= self->blend.newest; v++) {
    blimp_voice_run(self->voices[v], self->simd, x, self->sound, frames);
    blimp_blend_mix(&self->blend, v, self->sound, out, frames);
  }
  for (size_t ended = blimp_blend_advance(&self->blend, frames); ended; ended--) {
    blimp_voice *spare = self->voices[0];
    memmove(self->voices, self->voices + 1, (BLIMP_MAX_VOICES - 1) * sizeof(blimp_voice *));
    self->voices[BLIMP_MAX_VOICES - 1] = spare;
  }
}
