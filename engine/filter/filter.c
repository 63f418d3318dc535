#include "filter/filter.h"

#include <string.h>

#include "core/error.h"
#include "core/fade.h"
#include "core/history.h"
#include "core/mailbox.h"
#include "filter/frequency_sampling.h"
#include "filter/voice.h"
#include "graph/graph.h"

typedef struct {
  blimp_processor base;
  blimp_designer designer;
  blimp_analog system;
  blimp_design design;
} filter;

typedef struct {
  blimp_runner base;
  const blimp_kernels *simd;
  blimp_mailbox changes;
  blimp_history history;
  blimp_voice *voice, *old;
  blimp_fade fade;
  double *fading;
} filter_runner;

static void start(blimp_runner *runner) {
  filter_runner *self = (filter_runner *)runner;
  self->simd = blimp_simd();
  blimp_mailbox_init(&self->changes, &runner->arena, sizeof(blimp_design));
  self->history = blimp_history_create(&runner->arena, BLIMP_MAX_FIR, runner->plan.block);
  self->fading = blimp_arena_alloc(&runner->arena, runner->plan.block, sizeof(double));
  self->old = blimp_arena_alloc(&runner->arena, 1, sizeof *self->old);
  self->voice = blimp_arena_alloc(&runner->arena, 1, sizeof *self->voice);
  if (self->voice)
    blimp_voice_load(self->voice, &((const filter *)runner->processor)->design, NULL);
}

static void take_change(filter_runner *self) {
  const blimp_design *design = blimp_mailbox_take(&self->changes);
  if (!design) return;
  blimp_voice *next = self->old;
  blimp_voice_load(next, design, self->voice);
  self->old = self->voice;
  self->voice = next;
  self->fade = blimp_fade_begin(BLIMP_FADE_SECONDS, self->base.processor->rate);
}

static void run(blimp_runner *runner, const double *const *in, double *const *out, size_t frames) {
  filter_runner *self = (filter_runner *)runner;
  const double *x = blimp_history_push(&self->history, in[0], frames);
  for (size_t done = 0, span; done < frames; done += span) {
    if (!blimp_fade_active(&self->fade)) take_change(self);
    span = blimp_fade_span(&self->fade, frames - done);
    blimp_voice_run(self->voice, self->simd, x + done, out[0] + done, span);
    if (!blimp_fade_active(&self->fade)) continue;
    blimp_voice_run(self->old, self->simd, x + done, self->fading, span);
    blimp_fade_blend(&self->fade, self->fading, out[0] + done, span);
    blimp_fade_advance(&self->fade, span);
  }
}

static size_t tail(const blimp_processor *processor) {
  return blimp_design_tail(&((const filter *)processor)->design);
}

static bool response(const blimp_processor *processor, const blimp_query *query,
                     double complex *result) {
  for (size_t k = 0; k < query->count; k++)
    result[k] = blimp_design_response(&((const filter *)processor)->design,
                                      query->frequencies[k] / processor->rate);
  return true;
}

static const blimp_kind kind = {.name = "filter",
                                .size = sizeof(filter),
                                .runner_size = sizeof(filter_runner),
                                .start = start,
                                .run = run,
                                .tail = tail,
                                .response = response};

blimp_processor *blimp_filter_create(const blimp_analog *system,
                                     const blimp_filter_options *options) {
  if (options->method == BLIMP_FREQUENCY_SAMPLING)
    return blimp_sampled_filter_create(system, options);
  filter *self = blimp_processor_create(&kind, 1, 1, options->rate);
  if (!self) return NULL;
  self->base.model = blimp_analog_model;
  self->base.model_data = &self->system;
  self->designer = blimp_designer_create(&self->base.arena, options);
  if (!self->base.arena.failed && !blimp_filter_set(&self->base, system))
    self->base.arena.failed = true;
  self->base.latency = self->design.latency;
  return blimp_processor_finish(&self->base);
}

blimp_processor *blimp_filter_from_design(const blimp_design *design, double rate) {
  filter *self = blimp_processor_create(&kind, 1, 1, rate);
  if (!self) return NULL;
  blimp_design_copy(&self->design, design);
  self->base.latency = design->latency;
  return &self->base;
}

/* Only the part in use: the whole would cost more than a redesign. */
static void copy_system(blimp_analog *to, const blimp_analog *from) {
  memmove(to, from, offsetof(blimp_analog, terms) + from->term_count * sizeof *from->terms);
  to->factored = from->factored;
  to->gain = from->gain;
  to->zero_count = from->zero_count;
  to->pole_count = from->pole_count;
  memmove(to->zeros, from->zeros, from->zero_count * sizeof *from->zeros);
  memmove(to->poles, from->poles, from->pole_count * sizeof *from->poles);
}

bool blimp_filter_set(blimp_processor *processor, const blimp_analog *system) {
  if (processor->model != blimp_analog_model)
    return blimp_fail("this %s has no analog system to change", processor->name);
  if (processor->kind != &kind) return blimp_sampled_filter_set(processor, system);
  filter *self = (filter *)processor;
  blimp_design design;
  if (!blimp_designer_run(&self->designer, system, &design)) return false;
  blimp_design_copy(&self->design, &design);
  copy_system(&self->system, system);
  for (blimp_runner *runner = processor->runners; runner; runner = runner->next) {
    blimp_mailbox *changes = &((filter_runner *)runner)->changes;
    blimp_design_copy(blimp_mailbox_draft(changes), &design);
    blimp_mailbox_post(changes);
  }
  return true;
}

const blimp_design *blimp_filter_design(const blimp_processor *processor) {
  return processor->kind == &kind ? &((const filter *)processor)->design : NULL;
}

blimp_processor *blimp_filter_cascade(blimp_processor *const *filters, size_t count, double gain) {
  blimp_section sections[BLIMP_MAX_SECTIONS];
  size_t filled = 0;
  for (size_t i = 0; i < count; i++) {
    const blimp_design *part = blimp_filter_design(filters[i]);
    if (!part || part->taps)
      return blimp_fail_null("part %zu is not one cascade of sections", i + 1);
    if (filled + part->count > BLIMP_MAX_SECTIONS)
      return blimp_fail_null("the filters pass the limit of %d sections", BLIMP_MAX_SECTIONS);
    memcpy(sections + filled, part->sections, part->count * sizeof *sections);
    filled += part->count;
  }
  if (filled == 0) return blimp_fail_null("a cascade needs at least one filter");
  sections[0].b0 *= gain, sections[0].b1 *= gain, sections[0].b2 *= gain;
  blimp_design design = {0};
  return blimp_check_same_rate(filters, count) && blimp_design_add_branch(&design, sections, filled)
             ? blimp_filter_from_design(&design, filters[0]->rate)
             : NULL;
}
