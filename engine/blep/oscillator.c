#include "blep/oscillator.h"

#include "blep/wave.h"
#include "core/error.h"
#include "core/fade.h"
#include "core/mailbox.h"

typedef struct {
  blimp_processor base;
  blimp_oscillator_options options;
  blimp_kernel kernel;
  blimp_quadrature rule;
} oscillator;

typedef struct {
  blimp_runner base;
  blimp_mailbox changes;
  blimp_oscillator_settings old, settings;
  blimp_fade fade;
  blimp_wave wave;
  double gain;
} oscillator_runner;

/* `share` of the way from the old settings to the new. */
static void tune(oscillator_runner *self, double share) {
  const blimp_oscillator_settings *old = &self->old, *next = &self->settings;
  double rate = self->base.processor->rate;
  self->wave.step = ((1 - share) * old->frequency + share * next->frequency) / rate;
  self->wave.sync_step = ((1 - share) * old->sync + share * next->sync) / rate;
  self->wave.width = (1 - share) * old->width + share * next->width;
  self->gain = (1 - share) * old->gain + share * next->gain;
}

static void start(blimp_runner *runner) {
  oscillator_runner *self = (oscillator_runner *)runner;
  const oscillator *design = (const oscillator *)runner->processor;
  blimp_mailbox_init(&self->changes, &runner->arena, sizeof self->settings);
  self->settings = design->options.settings;
  self->wave = (blimp_wave){.shape = design->options.shape,
                            .kernel = &design->kernel,
                            .rule = &design->rule,
                            .reset_phase = design->options.phase};
  tune(self, 1);
  blimp_wave_start(&self->wave);
}

static void run(blimp_runner *runner, const double *const *in, double *const *out, size_t frames) {
  (void)in;
  oscillator_runner *self = (oscillator_runner *)runner;
  for (size_t done = 0, span; done < frames; done += span) {
    const blimp_oscillator_settings *change =
        blimp_fade_active(&self->fade) ? NULL : blimp_mailbox_take(&self->changes);
    if (change) {
      self->old = self->settings;
      self->settings = *change;
      self->fade = blimp_fade_begin(BLIMP_FADE_SECONDS, runner->processor->rate);
    }
    span = blimp_fade_span(&self->fade, frames - done);
    for (size_t n = 0; n < span; n++) {
      if (blimp_fade_active(&self->fade)) tune(self, blimp_fade_weight(&self->fade, n));
      out[0][done + n] = self->gain * blimp_wave_next(&self->wave);
    }
    blimp_fade_advance(&self->fade, span);
  }
}

static const blimp_kind kind = {.name = "oscillator",
                                .size = sizeof(oscillator),
                                .runner_size = sizeof(oscillator_runner),
                                .start = start,
                                .run = run};

static bool check(const blimp_oscillator_settings *settings, double rate) {
  if (!(fabs(settings->frequency) <= rate / 2))
    return blimp_fail("'frequency' must be within half the rate, %g Hz, not %g", rate / 2,
                      settings->frequency);
  if (settings->sync != 0 && !(settings->sync >= 1e-3 && settings->sync <= rate / 2))
    return blimp_fail("'sync' must be 0, or from 0.001 Hz to half the rate, %g Hz, not %g",
                      rate / 2, settings->sync);
  return (settings->width >= 0 && settings->width <= 1) ||
         blimp_fail("'width' must be from 0 to 1, not %g", settings->width);
}

blimp_processor *blimp_oscillator_create(const blimp_oscillator_options *options) {
  oscillator *self = check(&options->settings, options->rate)
                         ? blimp_processor_create(&kind, 0, 1, options->rate)
                         : NULL;
  if (!self) return NULL;
  blimp_arena *arena = &self->base.arena;
  self->options = *options;
  self->kernel = options->lagrange ? blimp_kernel_lagrange(arena, options->lagrange)
                                   : blimp_kernel_sinc(arena, BLIMP_SINC_WIDTH);
  self->rule = blimp_quadrature_create(arena, 6);
  return blimp_processor_finish(&self->base);
}

const blimp_oscillator_options *blimp_oscillator_options_of(const blimp_processor *processor) {
  return processor->kind == &kind ? &((const oscillator *)processor)->options : NULL;
}

bool blimp_oscillator_set(blimp_processor *processor, const blimp_oscillator_settings *settings) {
  if (!blimp_processor_expect(processor, &kind) || !check(settings, processor->rate)) return false;
  ((oscillator *)processor)->options.settings = *settings;
  for (blimp_runner *runner = processor->runners; runner; runner = runner->next) {
    blimp_mailbox *changes = &((oscillator_runner *)runner)->changes;
    *(blimp_oscillator_settings *)blimp_mailbox_draft(changes) = *settings;
    blimp_mailbox_post(changes);
  }
  return true;
}
