#include "acoustics/sphere.h"
#include "acoustics/sphere_parts.h"
#include "acoustics/sphere_sampler.h"
#include "convolve/convolver.h"
#include "core/error.h"
#include "filter/filter.h"
#include "graph/accuracy.h"

typedef struct {
  blimp_sphere sphere;
  double nearness;
  size_t n;
} mode;

static bool model(const blimp_processor *processor, const blimp_query *query,
                  double complex *result) {
  const mode *self = processor->model_data;
  for (size_t k = 0; k < query->count; k++) {
    double complex modes[BLIMP_MAX_SPHERE_ORDER + 1];
    blimp_modes_at(&self->sphere, self->nearness, query->frequencies[k], self->n, modes);
    result[k] = modes[self->n] * self->sphere.radius / self->sphere.c;
  }
  return true;
}

static blimp_processor *by_sinc(const mode *self, const blimp_filter_options *options) {
  blimp_arena scratch = {0};
  blimp_sphere_sampler *sampler =
      blimp_sphere_sampler_create(&scratch, &self->sphere, options->rate, options->taps);
  blimp_buffer *taps = sampler && blimp_sphere_sampler_load(sampler, self->nearness, self->n)
                           ? blimp_buffer_create(1, sampler->length, options->rate)
                           : NULL;
  double scale = self->sphere.radius / self->sphere.c;
  if (taps) blimp_sphere_sampler_render(sampler, &scale, self->n, 1, 0, taps->samples[0]);
  blimp_arena_free(&scratch);
  return blimp_convolver_wrap(
      taps,
      &(blimp_convolver_options){
          .inputs = 1, .outputs = 1, .precision = BLIMP_DOUBLE, .latency = options->taps / 2},
      "sphere_mode");
}

static blimp_processor *by_poles(const mode *self, const blimp_filter_options *options) {
  blimp_analog system;
  blimp_filter_options quiet = *options;
  quiet.quiet = true;
  return blimp_mode_system(&self->sphere, self->nearness, self->n, &system)
             ? blimp_filter_create(&system, &quiet)
             : NULL;
}

void blimp_sphere_review(const blimp_processor *processor, const blimp_filter_options *options,
                         double negligible) {
  bool exact = options->method == BLIMP_SINC && options->taps >= BLIMP_SINC_WIDTH;
  if (exact || options->unchecked || options->quiet) return;
  blimp_warn_if_poor(processor, blimp_estimate_accuracy(processor), negligible,
                     blimp_method_names[options->method],
                     "the default method, \"sinc\", with its own 'taps'");
}

blimp_processor *blimp_sphere_mode_create(const blimp_sphere *sphere, double distance, size_t n,
                                          const blimp_filter_options *options) {
  blimp_filter_options complete = *options;
  if (!blimp_check_rate(options->rate) || !blimp_sphere_check(sphere, distance) ||
      !blimp_filter_options_complete(&complete))
    return NULL;
  mode self = {.sphere = {.radius = sphere->radius, .c = sphere->c, .surface = BLIMP_RIGID},
               .nearness = blimp_nearness(sphere, distance),
               .n = n};
  blimp_processor *processor =
      options->method == BLIMP_SINC ? by_sinc(&self, &complete) : by_poles(&self, &complete);
  if (!processor) return blimp_fail_null_as(blimp_error_code(), "order %zu: %s", n, blimp_error());
  processor->name = "sphere_mode";
  processor->model = model;
  processor->model_data = blimp_arena_copy(&processor->arena, &self, 1, sizeof self);
  if (processor->model_data)
    blimp_sphere_review(processor, &complete, BLIMP_NEGLIGIBLE * sphere->radius / sphere->c);
  return blimp_processor_finish(processor);
}

bool blimp_system_of(const blimp_processor *processor, blimp_analog *system) {
  if (processor->model == model) {
    const mode *self = processor->model_data;
    return blimp_mode_system(&self->sphere, self->nearness, self->n, system);
  }
  if (processor->model != blimp_analog_model)
    return blimp_fail("the %s was not made from one analog system", processor->name);
  *system = *(const blimp_analog *)processor->model_data;
  return true;
}
