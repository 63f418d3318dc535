#include "filter/filter.h"

#include <string.h>

#include "core/error.h"
#include "filter/arrangement.h"
#include "filter/frequency_sampling.h"
#include "filter/methods.h"
#include "filter/rounding.h"
#include "filter/runner.h"
#include "filter/tuning.h"
#include "graph/graph.h"
#include "graph/slot.h"

static size_t tail(const blimp_processor *processor) {
  const blimp_filter *self = (const blimp_filter *)processor;
  return blimp_max(blimp_design_tail(&self->design), self->moving_tail);
}

static bool response(const blimp_processor *processor, const blimp_query *query,
                     double complex *result) {
  for (size_t k = 0; k < query->count; k++)
    result[k] = blimp_design_response(&((const blimp_filter *)processor)->design,
                                      query->frequencies[k] / processor->rate);
  return true;
}

static size_t resonances(const blimp_processor *processor, double *frequencies, size_t room) {
  const blimp_filter *self = (const blimp_filter *)processor;
  return blimp_list_resonances(&self->system, &self->design, processor->rate, frequencies, room);
}

static blimp_parameter declare_scale(const blimp_filter *self) {
  double fastest = self->replacement ? blimp_analog_fastest_pole(self->replacement->system)
                                     : blimp_analog_fastest_pole(&self->system) / self->tuner.scale;
  return blimp_scale_parameter(self->scaled || blimp_tuning_is_scaled(&self->base), fastest,
                               self->base.rate);
}

static blimp_parameter declare(const blimp_processor *processor, size_t index) {
  const blimp_filter *self = (const blimp_filter *)processor;
  blimp_parameter parameter =
      index == BLIMP_TUNING_SCALE
          ? declare_scale(self)
          : blimp_tuning_parameter(self->tuner.tunable ? &self->tuner.prototype : NULL, index,
                                   processor->rate);
  parameter.crossfades = true;
  /* A design is for the hop before it, and serves the hop after. */
  parameter.lead = BLIMP_TUNING_HOP - (long)processor->latency;
  return parameter;
}

static bool has_signal(const blimp_processor *processor) {
  for (size_t i = 0; i < BLIMP_FILTER_PARAMETERS; i++)
    if (processor->settings[i].signal) return true;
  return false;
}

/* The longest tail at any corner of what the signals are known to reach. */
static size_t longest_tail(const blimp_filter *self) {
  size_t longest = 0;
  for (unsigned corner = 0; corner < 1U << BLIMP_FILTER_PARAMETERS; corner++) {
    double values[BLIMP_FILTER_PARAMETERS];
    for (size_t i = 0; i < BLIMP_FILTER_PARAMETERS; i++) {
      const blimp_setting *setting = &self->base.settings[i];
      blimp_range bounds = blimp_parameter_bounds(&self->base, i);
      values[i] = corner >> i & 1 ? bounds.high : bounds.low;
      if (setting->signal && isinf(setting->bounds.low)) values[i] = setting->value;
    }
    blimp_design design;
    if (blimp_tuner_design(&self->tuner, &self->designer, values, &design))
      longest = blimp_max(longest, blimp_design_tail(&design));
  }
  return longest;
}

static bool adopt_design(blimp_filter *self, const blimp_analog *system) {
  blimp_design design;
  if (!blimp_designer_run(&self->designer, system, &design)) return false;
  blimp_design_copy(&self->design, &design);
  if (system->term_count > 2) blimp_analog_copy(&self->arranged, system);
  self->moving_tail = 0;
  return true;
}

static bool arrange(const blimp_filter *self, const blimp_analog *system, blimp_analog *arranged) {
  blimp_analog factored;
  blimp_analog_copy(&factored, system);
  if (!blimp_method_keeps_modes(self->designer.options.method) && !blimp_analog_factor(&factored))
    return false;
  blimp_analog_arrange_like(arranged, &factored, &self->arranged);
  return true;
}

static bool design_for(blimp_filter *self, const blimp_analog *unscaled,
                       const blimp_prototype *prototype) {
  double scale = blimp_tuning_scale(&self->base);
  blimp_analog scaled, arranged;
  blimp_analog_transpose(&scaled, unscaled, scale);
  const blimp_analog *system = &scaled;
  const blimp_analog *designed = system->term_count > 2 ? &arranged : system;
  if ((designed != system && !arrange(self, system, &arranged)) || !adopt_design(self, designed))
    return false;
  blimp_analog_copy(&self->system, system);
  blimp_review_filter(&self->review, &self->base);
  self->tuner.tunable = prototype != NULL;
  self->tuner.prototype =
      blimp_tuning_applied(&self->base, prototype ? *prototype : self->tuner.prototype);
  blimp_analog_copy(&self->tuner.system, designed);
  self->tuner.system_frequency = self->tuner.prototype.frequency;
  self->tuner.system_scale = self->tuner.scale = scale;
  return true;
}

static bool follow_settings(blimp_filter *self) {
  blimp_processor *processor = &self->base;
  if (!processor->model) return blimp_fail("this filter was not made from a prototype");
  if (!self->tuner.tunable && !blimp_tuning_check_untouched(processor, &self->tuner.prototype))
    return false;
  double values[BLIMP_FILTER_PARAMETERS];
  for (size_t i = 0; i < BLIMP_FILTER_PARAMETERS; i++) values[i] = processor->settings[i].value;
  blimp_analog system;
  if (!blimp_tuner_system_at(&self->tuner, values, &system) || !adopt_design(self, &system))
    return false;
  blimp_analog_copy(&self->system, &system);
  blimp_review_filter(&self->review, processor);
  self->tuner.prototype = blimp_tuning_applied(processor, self->tuner.prototype);
  self->tuner.scale = values[BLIMP_TUNING_SCALE];
  return true;
}

static bool retune(blimp_processor *processor) {
  blimp_filter *self = (blimp_filter *)processor;
  const blimp_scaled_system *other = self->replacement;
  if (!(other ? design_for(self, other->system, other->prototype) : follow_settings(self)))
    return false;
  if (other) blimp_filter_post(self, true);
  self->scaled |= blimp_tuning_is_scaled(processor);
  if (has_signal(processor)) self->moving_tail = longest_tail(self);
  return true;
}

static const blimp_kind kind = {.name = "filter",
                                .size = sizeof(blimp_filter),
                                .runner_size = sizeof(blimp_filter_runner),
                                .start = blimp_filter_start,
                                .run = blimp_filter_run,
                                .tail = tail,
                                .response = response,
                                .declare = declare,
                                .retune = retune,
                                .resonances = resonances};

static blimp_filter *create(const blimp_prototype *prototype, double rate) {
  blimp_filter *self = blimp_processor_create(&kind, 1, 1, rate);
  if (!self) return NULL;
  blimp_tuning_create(&self->base, prototype);
  return self;
}

/* Makes `count` changes, and that of the scale if one is given, together with another system. */
static bool change(blimp_filter *self, const blimp_scaled_system *other, const blimp_setting *scale,
                   blimp_change *changes, size_t count) {
  if (scale)
    changes[count++] =
        (blimp_change){.index = BLIMP_TUNING_SCALE, .setting = *scale, .abrupt = other != NULL};
  self->replacement = other;
  bool ok = blimp_parameters_set(&self->base, changes, count);
  self->replacement = NULL;
  self->scaled |= ok && scale;
  return ok;
}

blimp_processor *blimp_filter_create_scaled(blimp_scaled_system given,
                                            const blimp_filter_options *options) {
  if (options->method == BLIMP_FREQUENCY_SAMPLING)
    return blimp_sampled_filter_create_scaled(given, options);
  blimp_filter *self = create(given.prototype, options->rate);
  if (!self) return NULL;
  self->base.model = blimp_analog_model;
  self->base.model_data = &self->system;
  blimp_review_init(&self->review, options);
  self->designer = blimp_designer_create(&self->base.arena, options);
  if (!self->base.arena.failed &&
      !(given.scale ? change(self, &given, given.scale, &(blimp_change){0}, 0)
                    : design_for(self, given.system, given.prototype)))
    self->base.arena.failed = true;
  self->base.latency = self->design.latency;
  self->base.ringing = blimp_design_tail(&self->design);
  return blimp_processor_finish(&self->base);
}

blimp_processor *blimp_filter_create(const blimp_analog *system,
                                     const blimp_filter_options *options) {
  return blimp_filter_create_scaled((blimp_scaled_system){.system = system}, options);
}

blimp_processor *blimp_filter_from_prototype(const blimp_prototype *prototype,
                                             const blimp_filter_options *options) {
  blimp_analog system;
  if (!blimp_analog_from_prototype(&system, prototype)) return NULL;
  return blimp_filter_create_scaled((blimp_scaled_system){&system, prototype, NULL}, options);
}

blimp_processor *blimp_filter_from_design(const blimp_design *design, double rate) {
  blimp_filter *self = create(NULL, rate);
  if (!self) return NULL;
  blimp_design_copy(&self->design, design);
  self->base.latency = design->latency;
  self->base.ringing = blimp_design_tail(design);
  return blimp_processor_finish(&self->base);
}

static bool is_like(const blimp_tuner *tuner, const blimp_prototype *prototype) {
  return prototype && tuner->tunable && prototype->type == tuner->prototype.type &&
         prototype->order == tuner->prototype.order &&
         prototype->highpass == tuner->prototype.highpass;
}

bool blimp_filter_set_scaled(blimp_processor *processor, blimp_scaled_system given) {
  if (processor->model != blimp_analog_model)
    return blimp_fail("this %s has no analog system to change", processor->name);
  if (processor->kind != &kind) return blimp_sampled_filter_set_scaled(processor, given);
  blimp_filter *self = (blimp_filter *)processor;
  if (!given.prototype && !given.scale && !has_signal(processor)) { /* no parameter is concerned */
    if (!design_for(self, given.system, NULL)) return false;
    blimp_filter_post(self, false);
    return true;
  }
  blimp_change changes[BLIMP_FILTER_PARAMETERS];
  blimp_tuning_changes(given.prototype, changes);
  bool alike = is_like(&self->tuner, given.prototype);
  for (size_t i = 0; alike && i < BLIMP_TUNINGS; i++) changes[i].abrupt = false;
  return change(self, alike ? NULL : &given, given.scale, changes, BLIMP_TUNINGS);
}

bool blimp_filter_set(blimp_processor *processor, const blimp_analog *system) {
  return blimp_filter_set_scaled(processor, (blimp_scaled_system){.system = system});
}

bool blimp_filter_set_prototype(blimp_processor *processor, const blimp_prototype *prototype) {
  blimp_analog system;
  return blimp_analog_from_prototype(&system, prototype) &&
         blimp_filter_set_scaled(processor, (blimp_scaled_system){&system, prototype, NULL});
}

const blimp_design *blimp_filter_design(const blimp_processor *processor) {
  processor = blimp_slot_content(processor);
  return processor->kind == &kind ? &((const blimp_filter *)processor)->design : NULL;
}

blimp_processor *blimp_filter_cascade(blimp_processor *const *filters, size_t count, double gain) {
  blimp_section sections[BLIMP_MAX_SECTIONS];
  size_t filled = 0;
  for (size_t i = 0; i < count; i++) {
    const blimp_design *part = blimp_filter_design(filters[i]);
    if (!part || part->taps)
      return blimp_fail_null("part %zu is not one cascade of sections", i + 1);
    if (filled + part->count > BLIMP_MAX_SECTIONS)
      return blimp_fail_null_as(BLIMP_PAST_LIMIT, "the filters pass the limit of %d sections",
                                BLIMP_MAX_SECTIONS);
    memcpy(sections + filled, part->sections, part->count * sizeof *sections);
    filled += part->count;
  }
  if (filled == 0) return blimp_fail_null("a cascade needs at least one filter");
  sections[0].b0 *= gain;
  sections[0].b1 *= gain;
  sections[0].b2 *= gain;
  blimp_design design = {0};
  return blimp_check_same_rate(filters, count) && blimp_order_sections(sections, filled) &&
                 blimp_design_add_branch(&design, sections, filled)
             ? blimp_filter_from_design(&design, filters[0]->rate)
             : NULL;
}
