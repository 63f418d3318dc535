#include <string.h>

#include "core/error.h"
#include "core/fade.h"
#include "core/history.h"
#include "core/limits.h"
#include "core/mailbox.h"
#include "graph/graph.h"
#include "math/fft.h"
#include "math/fractional_delay.h"
#include "simd/simd.h"

typedef struct {
  blimp_processor base;
  blimp_kernel sinc;
  blimp_delay_taps taps;
} delay;

typedef struct {
  blimp_delay_taps taps;
  blimp_history history; /* long enough for them */
} change;

typedef struct {
  blimp_runner base;
  const blimp_kernels *simd;
  blimp_mailbox changes;
  blimp_history offered; /* the controlling thread's */
  blimp_history history;
  blimp_delay_taps old, taps;
  blimp_fade fade;
  double *fading;
} delay_runner;

static size_t reach(const blimp_delay_taps *taps) {
  return taps->first + taps->count - 1;
}

static void start(blimp_runner *runner) {
  delay_runner *self = (delay_runner *)runner;
  self->simd = blimp_simd();
  self->taps = ((const delay *)runner->processor)->taps;
  blimp_mailbox_init(&self->changes, &runner->arena, sizeof(change));
  self->offered = self->history =
      blimp_history_for_delay(&runner->arena, reach(&self->taps), runner->plan.block);
  self->fading = blimp_arena_alloc(&runner->arena, runner->plan.block, sizeof(double));
}

static void read_taps(const delay_runner *self, const blimp_delay_taps *taps, const double *x,
                      double *out, size_t frames) {
  memset(out, 0, frames * sizeof *out);
  self->simd->fir(out, x - taps->first, taps->taps, taps->count, frames);
}

static void run(blimp_runner *runner, const double *const *in, double *const *out, size_t frames) {
  delay_runner *self = (delay_runner *)runner;
  for (size_t done = 0, span; done < frames; done += span) {
    const change *next = blimp_fade_active(&self->fade) ? NULL : blimp_mailbox_take(&self->changes);
    if (next) {
      blimp_history_grow(&self->history, next->history);
      self->old = self->taps;
      self->taps = next->taps;
      self->fade = blimp_fade_begin(BLIMP_FADE_SECONDS, runner->processor->rate);
    }
    span = blimp_fade_span(&self->fade, frames - done);
    const double *x = blimp_history_push(&self->history, in[0] + done, span);
    read_taps(self, &self->taps, x, out[0] + done, span);
    if (!blimp_fade_active(&self->fade)) continue;
    read_taps(self, &self->old, x, self->fading, span);
    blimp_fade_blend(&self->fade, self->fading, out[0] + done, span);
    blimp_fade_advance(&self->fade, span);
  }
}

static size_t tail(const blimp_processor *processor) {
  return reach(&((const delay *)processor)->taps);
}

static bool response(const blimp_processor *processor, const blimp_query *query,
                     double complex *result) {
  const blimp_delay_taps *taps = &((const delay *)processor)->taps;
  for (size_t k = 0; k < query->count; k++)
    result[k] = blimp_dtft(taps->taps, taps->count, query->frequencies[k] / processor->rate,
                           (double)processor->latency - (double)taps->first);
  return true;
}

static const blimp_kind kind = {.name = "delay",
                                .size = sizeof(delay),
                                .runner_size = sizeof(delay_runner),
                                .start = start,
                                .run = run,
                                .tail = tail,
                                .response = response};

static bool check_length(double samples) {
  if (samples >= 0 && samples <= BLIMP_MAX_TAPS) return true;
  return blimp_fail("a delay has 0 to %d samples, not %g", BLIMP_MAX_TAPS, samples);
}

blimp_processor *blimp_delay_create(double samples, double rate) {
  delay *self = check_length(samples) ? blimp_processor_create(&kind, 1, 1, rate) : NULL;
  if (!self) return NULL;
  self->base.latency = blimp_delay_latency(samples);
  self->sinc = blimp_kernel_sinc(&self->base.arena, BLIMP_SINC_WIDTH);
  if (self->sinc.pieces)
    blimp_delay_design(&self->sinc, samples + (double)self->base.latency, &self->taps);
  return blimp_processor_finish(&self->base);
}

bool blimp_delay_set(blimp_processor *processor, double samples) {
  if (!blimp_processor_expect(processor, &kind) || !check_length(samples)) return false;
  delay *self = (delay *)processor;
  blimp_delay_taps taps;
  blimp_delay_design(&self->sinc, samples + (double)processor->latency, &taps);
  for (blimp_runner *runner = processor->runners; runner; runner = runner->next)
    if (!blimp_history_offer(&((delay_runner *)runner)->offered, &runner->arena, reach(&taps),
                             runner->plan.block))
      return false;
  self->taps = taps;
  for (blimp_runner *runner = processor->runners; runner; runner = runner->next) {
    delay_runner *user = (delay_runner *)runner;
    *(change *)blimp_mailbox_draft(&user->changes) = (change){taps, user->offered};
    blimp_mailbox_post(&user->changes);
  }
  return true;
}
