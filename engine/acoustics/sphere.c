#include "acoustics/sphere.h"

#include <string.h>

#include "acoustics/sphere_parts.h"
#include "core/error.h"
#include "core/limits.h"
#include "core/numbers.h"

/* The series to the same order, so that the error measured is the method's alone. */
static bool model(const blimp_processor *processor, const blimp_query *query,
                  double complex *result) {
  const blimp_sphere_options *options = processor->model_data;
  const blimp_source *source = &options->sources[query->input];
  size_t order;
  if (!blimp_sphere_order(options, query->input, &order)) return false;
  double weights[BLIMP_MAX_SPHERE_ORDER + 1];
  blimp_mode_weights(blimp_cosine_between(source->bearing, options->mics[query->output]), order,
                     weights);
  for (size_t k = 0; k < query->count; k++) {
    double complex modes[BLIMP_MAX_SPHERE_ORDER + 1], sum = 0;
    double frequency = query->frequencies[k];
    blimp_modes_at(&options->sphere, blimp_nearness(&options->sphere, source->distance), frequency,
                   order, modes);
    for (size_t n = 0; n <= order; n++) sum += weights[n] * modes[n];
    result[k] = sum * blimp_source_gain(source) *
                blimp_phasor(-frequency / processor->rate * blimp_source_delay(options, source));
  }
  return true;
}

static bool check_sources(const blimp_sphere_options *options) {
  for (const blimp_source *source = options->sources;
       source < options->sources + options->source_count; source++) {
    if (!blimp_sphere_check(&options->sphere, source->distance)) return false;
    if (blimp_source_delay(options, source) > BLIMP_MAX_TAPS / 2.0)
      return blimp_fail(
          "a 'distance' of %g m passes the limit of %d samples of delay; use propagation = false",
          source->distance, BLIMP_MAX_TAPS / 2);
  }
  return true;
}

blimp_processor *blimp_sphere_create(const blimp_sphere_options *requested) {
  blimp_sphere_options options = *requested;
  blimp_method method = options.filter.method;
  if (options.source_count == 0 || options.mic_count == 0)
    return blimp_fail_null("a sphere needs a source and a microphone");
  if (method != BLIMP_SINC && options.sphere.surface == BLIMP_OPEN)
    return blimp_fail_null(
        "an open sphere has no poles: use method = \"sinc\", or blimp.expansion");
  if (!blimp_check_rate(options.filter.rate) || !check_sources(&options) ||
      !blimp_filter_options_complete(&options.filter))
    return NULL;
  blimp_processor *self =
      method == BLIMP_SINC ? blimp_sphere_by_sinc(&options) : blimp_sphere_by_poles(&options);
  if (!self) return NULL;
  options.mics =
      blimp_arena_copy(&self->arena, options.mics, options.mic_count, sizeof *options.mics);
  options.sources = blimp_arena_copy(&self->arena, options.sources, options.source_count,
                                     sizeof *options.sources);
  self->model = model;
  self->model_data = blimp_arena_copy(&self->arena, &options, 1, sizeof options);
  return blimp_processor_finish(self);
}

const blimp_sphere_options *blimp_sphere_options_of(const blimp_processor *processor) {
  return processor->model == model ? processor->model_data : NULL;
}

bool blimp_sphere_move(blimp_processor *processor, const blimp_source *sources) {
  const blimp_sphere_options *options = blimp_sphere_options_of(processor);
  if (!options || options->filter.method != BLIMP_SINC)
    return blimp_fail("only a sphere with method = \"sinc\" can move its source");
  blimp_sphere_options moved = *options;
  moved.sources = sources;
  if (!check_sources(&moved) || !blimp_sphere_by_sinc_move(processor, &moved)) return false;
  memmove((blimp_source *)options->sources, sources, options->source_count * sizeof *sources);
  return true;
}
