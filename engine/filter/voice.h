/* A design and its sections' state. Audio thread. */
#ifndef BLIMP_FILTER_VOICE_H
#define BLIMP_FILTER_VOICE_H

#include "filter/design.h"
#include "simd/simd.h"

/* Branches of one section run side by side in the bank; longer ones run in series. */
typedef struct {
  size_t taps, delay, lone_count, series_count;
  double fir[BLIMP_MAX_FIR];
  blimp_bank_group bank[BLIMP_MAX_SECTIONS / BLIMP_BANK_LANES];
  blimp_section series[BLIMP_MAX_SECTIONS];
  double series_state[BLIMP_MAX_SECTIONS][2];
} blimp_voice;

/* What a section keeps when its coefficients change. */
typedef enum {
  BLIMP_CARRY_STATE,   /* the integrators of a state-variable filter */
  BLIMP_CARRY_RINGING, /* its mode's amplitude and phase: exact where the system is only transposed
                        */
} blimp_carry;

/* Takes up a design, from rest. */
void blimp_voice_load(blimp_voice *voice, const blimp_design *design);

/* Goes on from where `previous` is, as far as the two have the same shape. */
void blimp_voice_take_over(blimp_voice *voice, const blimp_voice *previous, blimp_carry carry);

/* x reaches BLIMP_MAX_FIR samples back. */
void blimp_voice_run(blimp_voice *voice, const blimp_kernels *simd, const double *x, double *out,
                     size_t frames);

#endif
