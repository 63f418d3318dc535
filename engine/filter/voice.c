#include "filter/voice.h"

#include <string.h>

#include "core/numbers.h"

/* Direct form II's state grows as its poles near 1, so kept as it is across a change it would
 * burst. Its sum and difference, scaled so, are a state-variable filter's integrators, which stay
 * valid. */
static void carry_state(const double from[2], const double to[2], double *w1, double *w2) {
  double level = (1 + from[0] + from[1]) / (1 + to[0] + to[1]);
  double slope = from[1] == 0 || to[1] == 0
                     ? level
                     : sqrt(level * (1 - from[0] + from[1]) / (1 - to[0] + to[1]));
  double mean = level * (*w1 + *w2) / 2, step = slope * (*w1 - *w2) / 2;
  *w1 = mean + step;
  *w2 = mean - step;
}

/* The section's impulse response is the real part of weight pole^n. */
static bool find_mode(const blimp_bank_group *group, size_t i, double complex *pole,
                      double complex *weight) {
  double a1 = group->a1[i], a2 = group->a2[i], square = a2 - a1 * a1 / 4;
  if (!(square > 1e-6 * (1 + a1 + a2)))
    return false; /* real poles, or so nearly that digits are lost */
  *pole = blimp_complex(-a1 / 2, sqrt(square));
  *weight =
      blimp_complex(group->b0[i], -(group->b1[i] + group->b0[i] * creal(*pole)) / cimag(*pole));
  return creal(*weight * conj(*weight)) > 1e-200;
}

/* The modes of a steep filter are large and cancel, so only an exact transfer keeps them from
 * bursting. A mode's complex amplitude is its weight times w1 - conj(pole) w2. */
static bool carry_ringing(const blimp_bank_group *from, blimp_bank_group *to, size_t i) {
  if (from->a2[i] == 0 && to->a2[i] == 0 && fabs(to->b0[i]) > 1e-100) {
    to->w1[i] *= from->b0[i] / to->b0[i];
    return true;
  }
  double complex old_pole, old_weight, pole, weight;
  if (!find_mode(from, i, &old_pole, &old_weight) || !find_mode(to, i, &pole, &weight))
    return false;
  double complex state = (from->w1[i] - conj(old_pole) * from->w2[i]) * old_weight * conj(weight) /
                         creal(weight * conj(weight));
  to->w2[i] = cimag(state) / cimag(pole);
  to->w1[i] = creal(state) + creal(pole) * to->w2[i];
  return true;
}

void blimp_voice_take_over(blimp_voice *voice, const blimp_voice *previous, blimp_carry carry) {
  for (size_t s = 0; previous->lone_count == voice->lone_count && s < voice->lone_count; s++) {
    size_t i = s % BLIMP_BANK_LANES;
    const blimp_bank_group *from = &previous->bank[s / BLIMP_BANK_LANES];
    blimp_bank_group *to = &voice->bank[s / BLIMP_BANK_LANES];
    to->w1[i] = from->w1[i];
    to->w2[i] = from->w2[i];
    if (carry == BLIMP_CARRY_RINGING && carry_ringing(from, to, i)) continue;
    carry_state((double[]){from->a1[i], from->a2[i]}, (double[]){to->a1[i], to->a2[i]}, &to->w1[i],
                &to->w2[i]);
  }
  for (size_t s = 0; previous->series_count == voice->series_count && s < voice->series_count;
       s++) {
    const blimp_section *from = &previous->series[s], *to = &voice->series[s];
    double *state =
        memcpy(voice->series_state[s], previous->series_state[s], sizeof *voice->series_state);
    carry_state((double[]){from->a1, from->a2}, (double[]){to->a1, to->a2}, &state[0], &state[1]);
  }
}

static void add_lone(blimp_voice *voice, const blimp_section *section) {
  size_t i = voice->lone_count % BLIMP_BANK_LANES;
  blimp_bank_group *group = &voice->bank[voice->lone_count++ / BLIMP_BANK_LANES];
  if (i == 0) memset(group, 0, sizeof *group);
  group->b0[i] = section->b0, group->b1[i] = section->b1, group->b2[i] = section->b2;
  group->a1[i] = section->a1, group->a2[i] = section->a2;
}

void blimp_voice_load(blimp_voice *voice, const blimp_design *design) {
  voice->taps = design->taps;
  voice->delay = design->delay;
  voice->lone_count = voice->series_count = 0;
  memcpy(voice->fir, design->fir, design->taps * sizeof *design->fir);
  for (size_t s = 0; s < design->count; s++) {
    if (design->sections[s].feeds_next || (s > 0 && design->sections[s - 1].feeds_next))
      voice->series[voice->series_count++] = design->sections[s];
    else
      add_lone(voice, &design->sections[s]);
  }
  memset(voice->series_state, 0, voice->series_count * sizeof *voice->series_state);
}

static void run_series(blimp_voice *voice, const double *x, double *out, size_t frames) {
  for (size_t n = 0; n < frames; n++) {
    double signal = x[n], sum = 0;
    for (size_t s = 0; s < voice->series_count; s++) {
      const blimp_section *section = &voice->series[s];
      double *state = voice->series_state[s], w1 = state[0], w2 = state[1];
      double w = signal - (section->a1 * w1 + section->a2 * w2);
      signal = section->b0 * w + (section->b1 * w1 + section->b2 * w2);
      state[0] = w;
      state[1] = w1;
      if (section->feeds_next) continue;
      sum += signal;
      signal = x[n];
    }
    out[n] += sum;
  }
}

void blimp_voice_run(blimp_voice *voice, const blimp_kernels *simd, const double *x, double *out,
                     size_t frames) {
  memset(out, 0, frames * sizeof *out);
  if (voice->taps) simd->fir(out, x, voice->fir, voice->taps, frames);
  if (voice->lone_count)
    simd->sections(voice->bank, voice->lone_count, x - voice->delay, out, frames);
  if (voice->series_count) run_series(voice, x - voice->delay, out, frames);
}
