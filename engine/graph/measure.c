#include "graph/measure.h"

#include <string.h>

#include "core/error.h"
#include "core/limits.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "graph/independence.h"
#include "math/block_transform.h"

enum { LEAST_BINS = 1 << 12, MOST_BINS = 1 << 20, MOST_SUMS = 1 << 23 };

typedef struct {
  blimp_block_transform transform;
  double *samples, *spectrum;
} analyser;

/* Up to this many inputs, trying each in turn is as quick as finding whether they are independent.
 */
enum { FEW_INPUTS = 8 };

/* How many turns measuring takes: one, if `own` is set to the responses of independent channels. */
static size_t count_turns(blimp_processor *processor, size_t frames, blimp_buffer **own, bool *ok) {
  *own = NULL;
  *ok = *ok && (processor->inputs <= FEW_INPUTS || blimp_own_responses(processor, frames, own));
  return *own ? 1 : processor->inputs;
}

/* Adds the magnitude of each bin of x's spectrum to `sums`, and after them that at 0 Hz. A longer x
 * is wrapped round, which leaves each bin exact. */
static bool add_magnitudes(const analyser *self, const double *x, size_t frames, double *sums) {
  size_t bins = self->transform.roots.size, first = 0;
  while (first < frames && x[first] == 0) first++;
  if (first == frames) return true;
  memset(self->samples, 0, 2 * bins * sizeof(double));
  double total = 0;
  for (size_t n = first; n < frames; n++) {
    self->samples[n & (2 * bins - 1)] += n & 2 * bins ? -x[n] : x[n];
    total += x[n];
  }
  self->transform.kernels->forward(self->spectrum, self->samples, self->samples + bins,
                                   &self->transform.roots);
  blimp_block_transform_add_magnitudes(&self->transform, self->spectrum, sums);
  sums[bins] += fabs(total);
  return blimp_keep_going();
}

bool blimp_measure_peak_gain(blimp_processor *processor, blimp_extreme *peak) {
  size_t frames = blimp_min(blimp_processor_tail(processor) + 1, BLIMP_MAX_TAPS);
  size_t bins = blimp_min(blimp_power_of_two(blimp_max(frames, LEAST_BINS)), MOST_BINS);
  while (bins * processor->outputs > MOST_SUMS) bins /= 2;
  blimp_arena scratch = {0};
  analyser tool = {.transform =
                       blimp_block_transform_create(&scratch, bins, blimp_simd()->double_spectra),
                   .samples = blimp_arena_alloc(&scratch, 2 * bins, sizeof(double)),
                   .spectrum = blimp_arena_alloc(&scratch, 2 * bins, sizeof(double))};
  double **sums = blimp_arena_channels(&scratch, processor->outputs, bins + 1);
  bool ok = !scratch.failed;
  blimp_buffer *own;
  size_t turns = blimp_max(count_turns(processor, frames, &own, &ok), 1);
  for (size_t input = 0; ok && input < turns; input++) {
    blimp_buffer *response = own ? own : blimp_processor_impulse(processor, frames, input);
    ok = response != NULL;
    for (size_t c = 0; ok && c < processor->outputs; c++)
      ok = add_magnitudes(&tool, response->samples[c], frames, sums[c]);
    blimp_buffer_release(response);
  }
  *peak = (blimp_extreme){0, 0};
  for (size_t c = 0; ok && c < processor->outputs; c++) {
    if (sums[c][bins] > peak->value) *peak = (blimp_extreme){sums[c][bins], 0};
    for (size_t k = 0; k < bins; k++)
      if (sums[c][k] > peak->value * (1 + 1e-12)) /* by more than rounding */
        *peak = (blimp_extreme){sums[c][k],
                                processor->rate * blimp_block_transform_turns(&tool.transform, k)};
  }
  blimp_arena_free(&scratch);
  return ok;
}

bool blimp_measure_arrival(blimp_processor *processor, size_t *frame) {
  size_t frames =
      blimp_min(blimp_processor_tail(processor) + 1, BLIMP_MAX_TAPS / processor->outputs);
  double peak = 0;
  *frame = processor->latency;
  bool ok = true;
  blimp_buffer *own;
  size_t turns = count_turns(processor, frames, &own, &ok);
  for (size_t input = 0; ok && input < turns; input++) {
    blimp_buffer *response = own ? own : blimp_processor_impulse(processor, frames, input);
    if (!response) return false;
    for (size_t c = 0; c < response->channels; c++)
      for (size_t n = 0; n < frames; n++) {
        if (!(fabs(response->samples[c][n]) > peak * (1 + 1e-5)))
          continue; /* by more than rounding */
        peak = fabs(response->samples[c][n]);
        *frame = n;
      }
    blimp_buffer_release(response);
  }
  return ok;
}

blimp_buffer *blimp_measure_responses(blimp_processor *processor, size_t frames) {
  if (processor->inputs <= 1) return blimp_processor_impulse(processor, frames, 0);
  blimp_buffer *all =
      blimp_buffer_create(processor->inputs * processor->outputs, frames, processor->rate);
  for (size_t input = 0; all && input < processor->inputs; input++) {
    blimp_buffer *one = blimp_processor_impulse(processor, frames, input);
    if (!one) {
      blimp_buffer_release(all);
      return NULL;
    }
    for (size_t c = 0; c < one->channels; c++)
      memcpy(all->samples[input * one->channels + c], one->samples[c], frames * sizeof(double));
    blimp_buffer_release(one);
  }
  return all;
}
