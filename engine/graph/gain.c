#include "core/fade.h"
#include "core/mailbox.h"
#include "graph/graph.h"

typedef struct {
  blimp_processor base;
  double gain;
} gain_design;

typedef struct {
  blimp_runner base;
  blimp_mailbox changes;
  blimp_fade fade;
  double old, gain;
} gain_runner;

static void start(blimp_runner *runner) {
  gain_runner *self = (gain_runner *)runner;
  blimp_mailbox_init(&self->changes, &runner->arena, sizeof(double));
  self->gain = ((const gain_design *)runner->processor)->gain;
}

static void run(blimp_runner *runner, const double *const *in, double *const *out, size_t frames) {
  gain_runner *self = (gain_runner *)runner;
  for (size_t done = 0, span; done < frames; done += span) {
    const double *change =
        blimp_fade_active(&self->fade) ? NULL : blimp_mailbox_take(&self->changes);
    if (change) {
      self->old = self->gain;
      self->gain = *change;
      self->fade = blimp_fade_begin(BLIMP_FADE_SECONDS, runner->processor->rate);
    }
    span = blimp_fade_span(&self->fade, frames - done);
    const double *x = in[0] + done;
    double *y = out[0] + done, gain = self->gain;
    if (blimp_fade_active(&self->fade))
      for (size_t n = 0; n < span; n++)
        y[n] = x[n] * (self->old + (gain - self->old) * blimp_fade_weight(&self->fade, n));
    else
      for (size_t n = 0; n < span; n++) y[n] = x[n] * gain;
    blimp_fade_advance(&self->fade, span);
  }
}

static bool response(const blimp_processor *processor, const blimp_query *query,
                     double complex *result) {
  for (size_t k = 0; k < query->count; k++) result[k] = ((const gain_design *)processor)->gain;
  return true;
}

static const blimp_kind kind = {.name = "gain",
                                .size = sizeof(gain_design),
                                .runner_size = sizeof(gain_runner),
                                .start = start,
                                .run = run,
                                .response = response};

blimp_processor *blimp_gain_create(double gain, double rate) {
  gain_design *self = blimp_processor_create(&kind, 1, 1, rate);
  if (!self) return NULL;
  self->gain = gain;
  return &self->base;
}

bool blimp_gain_set(blimp_processor *processor, double gain) {
  if (!blimp_processor_expect(processor, &kind)) return false;
  ((gain_design *)processor)->gain = gain;
  for (blimp_runner *runner = processor->runners; runner; runner = runner->next) {
    blimp_mailbox *changes = &((gain_runner *)runner)->changes;
    *(double *)blimp_mailbox_draft(changes) = gain;
    blimp_mailbox_post(changes);
  }
  return true;
}
