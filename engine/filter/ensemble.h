/* A filter that changes: the voices of its latest designs, crossfaded. Each voice is a filter that
 * stands still, and took over the state of the one before it, so no mixture of coefficients is ever
 * run. Audio thread, but for blimp_ensemble_create. */
#ifndef BLIMP_FILTER_ENSEMBLE_H
#define BLIMP_FILTER_ENSEMBLE_H

#include "core/blend.h"
#include "core/memory.h"
#include "filter/voice.h"

typedef struct {
  const blimp_kernels *simd;
  blimp_blend blend;
  blimp_voice *voices[BLIMP_MAX_VOICES]; /* oldest first, and then the spare ones */
  double *sound;                         /* a block of one voice */
} blimp_ensemble;

/* `block` is 0 if the design will never change. Lives in the arena, where failure shows. */
blimp_ensemble blimp_ensemble_create(blimp_arena *arena, const blimp_design *design, size_t block);

/* Fades to a design over `frames`, while the blend is not full; with 0, starts afresh with it. */
void blimp_ensemble_change(blimp_ensemble *self, const blimp_design *design, size_t frames,
                           blimp_carry carry);

/* As blimp_voice_run. */
void blimp_ensemble_run(blimp_ensemble *self, const double *x, double *out, size_t frames);

#endif
