#include "acoustics/sphere.h"

#include "acoustics/sphere_parts.h"
#include "core/error.h"
#include "core/numbers.h"
#include "core/threads.h"

/* Far enough for every frequency of the query. */
static bool whole_order(const blimp_sphere *sphere, double nearness, const blimp_query *query,
                        size_t *order) {
  enum { MOST = 100000 };
  double highest = 0;
  for (size_t k = 0; k < query->count; k++) highest = fmax(highest, query->frequencies[k]);
  double enough = blimp_modes_converged(sphere, nearness, highest);
  *order = (size_t)fmin(enough, MOST);
  return enough <= MOST ||
         blimp_fail_as(BLIMP_PAST_LIMIT,
                       "this sphere's whole series needs more than the limit of %d terms", MOST);
}

static bool model(const blimp_processor *processor, const blimp_query *query,
                  double complex *result) {
  const blimp_sphere_options *options = processor->model_data;
  const blimp_source *source = &options->sources[query->input];
  double nearness = blimp_nearness(&options->sphere, source->distance);
  size_t order;
  if (query->whole_series ? !whole_order(&options->sphere, nearness, query, &order)
                          : !blimp_sphere_order(options, query->input, &order))
    return false;
  blimp_arena scratch = {0};
  double *weights = blimp_arena_alloc(&scratch, order + 1, sizeof *weights);
  double complex *modes = blimp_arena_alloc(&scratch, order + 1, sizeof *modes);
  bool ok = !scratch.failed;
  if (ok)
    blimp_mode_weights(blimp_cosine_between(source->bearing, options->mics[query->output]), order,
                       weights);
  for (size_t k = 0; ok && k < query->count; k++) {
    double complex sum = 0;
    double frequency = query->frequencies[k];
    blimp_modes_at(&options->sphere, nearness, frequency, order, modes);
    for (size_t n = 0; n <= order; n++) sum += weights[n] * modes[n];
    result[k] = sum * blimp_source_gain(source) *
                blimp_phasor(-frequency / processor->rate * blimp_source_delay(options, source));
  }
  blimp_arena_free(&scratch);
  return ok && blimp_keep_going();
}

static bool check_sources(const blimp_sphere_options *options) {
  for (size_t i = 0; i < options->source_count; i++)
    if (!blimp_source_check(options, &options->sources[i])) return false;
  if (options->max_distance == 0 || options->min_distance <= options->max_distance) return true;
  return blimp_fail("'min_distance' must not be above 'max_distance'");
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
  self->model = model;
  blimp_sphere_review(self, &options.filter, 0);
  return self;
}

const blimp_sphere_options *blimp_sphere_options_of(const blimp_processor *processor) {
  return processor->model == model ? processor->model_data : NULL;
}

bool blimp_sphere_move(blimp_processor *processor, const blimp_source *sources) {
  const blimp_sphere_options *options = blimp_sphere_options_of(processor);
  if (!options || options->filter.method != BLIMP_SINC)
    return blimp_fail("only a sphere with method = \"sinc\" can move its source");
  blimp_change *changes = blimp_alloc(processor->parameter_count, sizeof *changes);
  for (size_t i = 0; changes && i < processor->parameter_count; i++) {
    const blimp_source *source = &sources[i / BLIMP_SOURCE_PARAMETERS];
    const double values[] = {source->bearing.azimuth, source->bearing.elevation, source->distance};
    changes[i] = (blimp_change){.index = i, .setting.value = values[i % BLIMP_SOURCE_PARAMETERS]};
  }
  bool ok = changes && blimp_parameters_set(processor, changes, processor->parameter_count);
  blimp_free(changes);
  return ok;
}
