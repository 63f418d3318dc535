#include "filter/frequency_sampling.h"

#include "convolve/convolver.h"
#include "core/error.h"
#include "core/numbers.h"
#include "filter/arrangement.h"
#include "filter/filter.h"
#include "filter/review.h"
#include "filter/tuning.h"
#include "graph/slot_kind.h"
#include "math/fft.h"

typedef struct {
  blimp_slot slot;
  blimp_analog system, unscaled;
  bool tunable, scaled;
  blimp_prototype prototype;
  blimp_review review;
} sampled;

blimp_buffer *blimp_sample_frequencies(const blimp_analog *system, size_t taps, double rate) {
  double complex *spectrum = blimp_alloc(taps, sizeof *spectrum);
  if (!spectrum) return NULL;
  /* The real part of the result stands for the negative frequencies. */
  for (size_t k = 0; 2 * k <= taps; k++)
    spectrum[k] = (k == 0 || 2 * k == taps ? 1 : 2) *
                  blimp_analog_response(system, rate * (double)k / (double)taps);
  blimp_buffer *response =
      blimp_dft(spectrum, taps, BLIMP_INVERSE) ? blimp_buffer_create(1, taps, rate) : NULL;
  for (size_t n = 0; response && n < taps; n++)
    response->samples[0][(n + taps / 2) % taps] = creal(spectrum[n]) / (double)taps;
  blimp_free(spectrum);
  return response;
}

static blimp_processor *create_convolver(const blimp_analog *system, size_t taps, double rate) {
  blimp_convolver_options options = {
      .inputs = 1, .outputs = 1, .precision = BLIMP_DOUBLE, .latency = taps / 2};
  return blimp_convolver_wrap(blimp_sample_frequencies(system, taps, rate), &options, "filter");
}

static bool replace(sampled *self, const blimp_analog *unscaled, double scale) {
  blimp_processor *processor = &self->slot.base;
  blimp_analog system;
  blimp_analog_transpose(&system, unscaled, scale);
  if (!blimp_slot_replace(processor, create_convolver(&system, blimp_processor_tail(processor) + 1,
                                                      processor->rate)))
    return false;
  blimp_analog_copy(&self->system, &system);
  blimp_analog_copy(&self->unscaled, unscaled);
  self->scaled |= scale != 1;
  blimp_review_filter(&self->review, processor);
  return true;
}

static size_t resonances(const blimp_processor *processor, double *frequencies, size_t room) {
  return blimp_list_resonances(&((const sampled *)processor)->system, NULL, processor->rate,
                               frequencies, room);
}

static blimp_parameter declare(const blimp_processor *processor, size_t index) {
  const sampled *self = (const sampled *)processor;
  if (index == BLIMP_TUNING_SCALE)
    return blimp_scale_parameter(self->scaled || blimp_tuning_is_scaled(processor),
                                 blimp_analog_fastest_pole(&self->unscaled), processor->rate);
  return blimp_tuning_parameter(self->tunable ? &self->prototype : NULL, index, processor->rate);
}

static bool check_number(const blimp_setting *setting) {
  if (!setting || !setting->signal) return true;
  return blimp_fail("method \"frequency_sampling\" designs too slowly to follow a signal: use "
                    "another 'method', or set numbers");
}

static bool retune(blimp_processor *processor) {
  sampled *self = (sampled *)processor;
  if (!self->tunable && !blimp_tuning_check_untouched(processor, &self->prototype)) return false;
  for (size_t i = 0; i < BLIMP_FILTER_PARAMETERS; i++)
    if (!check_number(&processor->settings[i])) return false;
  double scale = blimp_tuning_scale(processor);
  if (!self->tunable) return replace(self, &self->unscaled, scale);
  blimp_prototype prototype = blimp_tuning_applied(processor, self->prototype);
  blimp_analog system;
  return blimp_analog_from_prototype(&system, &prototype) && replace(self, &system, scale);
}

static const blimp_kind kind = {BLIMP_SLOT_KIND("filter", sampled), .declare = declare,
                                .retune = retune, .resonances = resonances};

static void note_settings(sampled *self, blimp_scaled_system given) {
  blimp_processor *processor = &self->slot.base;
  if (given.prototype) blimp_sampled_filter_name(processor, given.prototype);
  if (given.scale) processor->settings[BLIMP_TUNING_SCALE] = *given.scale;
  self->prototype = blimp_tuning_applied(processor, self->prototype);
  self->tunable = given.prototype != NULL;
  self->scaled |= given.scale != NULL;
}

blimp_processor *blimp_sampled_filter_create_scaled(blimp_scaled_system given,
                                                    const blimp_filter_options *options) {
  blimp_filter_options complete = *options;
  if (!blimp_filter_options_complete(&complete) || !check_number(given.scale)) return NULL;
  blimp_analog system;
  blimp_analog_transpose(&system, given.system, given.scale ? given.scale->value : 1);
  sampled *self = blimp_slot_create(&kind, create_convolver(&system, complete.taps, complete.rate));
  if (!self) return NULL;
  blimp_analog_copy(&self->system, &system);
  blimp_analog_copy(&self->unscaled, given.system);
  self->slot.reach = 0; /* every response is as long as the first */
  self->slot.base.model = blimp_analog_model;
  self->slot.base.model_data = &self->system;
  blimp_tuning_create(&self->slot.base, NULL);
  if (!self->slot.base.arena.failed) note_settings(self, given);
  blimp_review_init(&self->review, options);
  blimp_review_filter(&self->review, &self->slot.base);
  return blimp_processor_finish(&self->slot.base);
}

bool blimp_sampled_filter_set_scaled(blimp_processor *processor, blimp_scaled_system given) {
  if (!blimp_processor_expect(processor, &kind) || !check_number(given.scale)) return false;
  double scale = given.scale ? given.scale->value : blimp_tuning_scale(processor);
  if (!replace((sampled *)processor, given.system, scale)) return false;
  note_settings((sampled *)processor, given);
  return true;
}

blimp_processor *blimp_sampled_filter_create(const blimp_analog *system,
                                             const blimp_filter_options *options) {
  return blimp_sampled_filter_create_scaled((blimp_scaled_system){.system = system}, options);
}

bool blimp_sampled_filter_set(blimp_processor *processor, const blimp_analog *system) {
  return blimp_sampled_filter_set_scaled(processor, (blimp_scaled_system){.system = system});
}

void blimp_sampled_filter_name(blimp_processor *processor, const blimp_prototype *prototype) {
  sampled *self = (sampled *)processor;
  self->tunable = true;
  self->prototype = *prototype;
  blimp_tuning_assume(processor, prototype);
}
