/* A sphere by the sinc method: each source's delay line feeds a short FIR a microphone. */
#include <string.h>

#include "acoustics/moving_source.h"
#include "acoustics/sphere_parts.h"
#include "acoustics/sphere_runner.h"
#include "convolve/fir_bank.h"
#include "core/error.h"
#include "core/range.h"
#include "math/fft.h"

/* Of the top speed: what a source that is set goes at most, so that a lone jump never has to lag.
 */
static const double SET_SPEED = 0.9;

static size_t tail(const blimp_processor *processor) {
  const blimp_sinc_sphere *self = (const blimp_sinc_sphere *)processor;
  size_t longest = 0;
  for (size_t i = 0; i < processor->inputs; i++) {
    size_t delay = self->sources[i].now->delay;
    if (blimp_source_has_signal(processor, i)) {
      blimp_source far = {
          .distance =
              blimp_parameter_bounds(processor, i * BLIMP_SOURCE_PARAMETERS + BLIMP_SOURCE_DISTANCE)
                  .high};
      delay =
          (size_t)blimp_source_delay(&self->options, &far) + self->reserve + BLIMP_SINC_WIDTH / 2;
    }
    longest = blimp_max(longest, delay);
  }
  return longest + self->sampler->length - 1;
}

static bool response(const blimp_processor *processor, const blimp_query *query,
                     double complex *result) {
  const blimp_sinc_sphere *self = (const blimp_sinc_sphere *)processor;
  const blimp_placement *now = self->sources[query->input].now;
  size_t length = self->sampler->length;
  for (size_t k = 0; k < query->count; k++)
    result[k] = blimp_dtft(now->taps + query->output * length, length,
                           query->frequencies[k] / processor->rate,
                           (double)processor->latency - (double)now->delay);
  return true;
}

/* What a signal's distance is held to: the sphere's bounds where it has them, or else its own.
 */
static blimp_range distances_followed(const blimp_sphere_options *options, blimp_range bounds) {
  blimp_range possible = {options->sphere.radius / BLIMP_MOST_GRID_NEARNESS, BLIMP_MAX_DISTANCE};
  if (options->min_distance > 0) bounds.low = options->min_distance;
  if (options->max_distance > 0) bounds.high = options->max_distance;
  double low = blimp_clamp(bounds.low, possible);
  return (blimp_range){low, fmax(low, blimp_clamp(bounds.high, possible))};
}

static blimp_parameter declare(const blimp_processor *processor, size_t index) {
  const blimp_sphere_options *options = &((const blimp_sinc_sphere *)processor)->options;
  const blimp_setting *setting = &processor->settings[index];
  double radius = options->sphere.radius;
  blimp_parameter all[] = {
      [BLIMP_SOURCE_AZIMUTH] = {.name = "azimuth",
                                .unit = "degrees",
                                .range = {-BLIMP_MAX_ANGLE, BLIMP_MAX_ANGLE},
                                .scale = BLIMP_CIRCULAR},
      [BLIMP_SOURCE_ELEVATION] = {.name = "elevation",
                                  .unit = "degrees",
                                  .range = {-BLIMP_MAX_ELEVATION, BLIMP_MAX_ELEVATION}},
      /* 0 is a plane wave, and blimp_source_check has a better word for the rest of the inside. */
      [BLIMP_SOURCE_DISTANCE] = {
          .name = "distance",
          .unit = "m",
          .range = {setting->value > radius ? radius : 0, BLIMP_MAX_DISTANCE},
          .followed = distances_followed(options, setting->bounds),
          .widened_by = "the radius, 'min_distance' and 'max_distance'"}};
  if (options->propagation)
    all[BLIMP_SOURCE_DISTANCE].top_speed =
        SET_SPEED * BLIMP_TOP_SOURCE_SPEED * options->sphere.c / processor->rate;
  blimp_parameter parameter = all[index % BLIMP_SOURCE_PARAMETERS];
  parameter.group = processor->inputs == 1 ? "source" : "sources";
  parameter.row = processor->inputs == 1 ? 0 : index / BLIMP_SOURCE_PARAMETERS + 1;
  parameter.lead = (long)blimp_motion_lead(options->filter.taps);
  return parameter;
}

static bool place(blimp_sinc_sphere *self, const blimp_source *source, blimp_placement *result) {
  blimp_sphere_options options = self->options;
  options.sources = source;
  size_t order;
  if (!blimp_source_check(&options, source) || !blimp_sphere_order(&options, 0, &order) ||
      !blimp_sphere_sampler_load(self->sampler, blimp_nearness(&options.sphere, source->distance),
                                 order))
    return false;
  double delay = blimp_source_delay(&options, source);
  result->source = *source;
  result->delay = (size_t)delay + self->reserve;
  for (size_t mic = 0; mic < options.mic_count; mic++) {
    double weights[BLIMP_MAX_SPHERE_ORDER + 1];
    blimp_mode_weights(blimp_cosine_between(source->bearing, options.mics[mic]), order, weights);
    for (size_t n = 0; n <= order; n++) weights[n] *= blimp_source_gain(source);
    blimp_sphere_sampler_render(self->sampler, weights, 0, order + 1, fmod(delay, 1),
                                result->taps + mic * self->sampler->length);
  }
  return true;
}

static bool ensure_grid(blimp_sinc_sphere *self, blimp_source_design *source) {
  blimp_mode_grid **grid = source->shift == 0 ? &self->grid : &source->grid;
  if (!*grid)
    *grid = blimp_mode_grid_create(&self->base.arena, self->sampler, self->options.order,
                                   source->shift);
  self->base.arena.failed = false; /* the sphere goes on as it was */
  source->grid = *grid;
  return source->grid != NULL;
}

static bool has_changing_runner(const blimp_processor *processor) {
  for (const blimp_runner *runner = processor->runners; runner; runner = runner->next)
    if (!runner->plan.fixed) return true;
  return false;
}

static blimp_range distances_of(const blimp_sinc_sphere *self, size_t index) {
  return blimp_parameter_bounds(&self->base,
                                index * BLIMP_SOURCE_PARAMETERS + BLIMP_SOURCE_DISTANCE);
}

static bool check_farthest(const blimp_sinc_sphere *self, size_t index) {
  const blimp_setting *distance =
      &self->base.settings[index * BLIMP_SOURCE_PARAMETERS + BLIMP_SOURCE_DISTANCE];
  if (!distance->signal) return true;
  if (isinf(distance->bounds.high) && self->options.max_distance == 0 && self->options.propagation)
    return blimp_fail("the highest value of the signal on 'distance' is not known: give the sphere "
                      "'max_distance'");
  return blimp_source_check(&self->options,
                            &(blimp_source){.distance = distances_of(self, index).high});
}

/* Readies the grid and every runner for a source's way to where it has been set. */
static bool prepare_motion(blimp_sinc_sphere *self, size_t index, double distance) {
  if (!blimp_source_has_signal(&self->base, index) && !has_changing_runner(&self->base))
    return true;
  blimp_source_design *source = &self->sources[index];
  const blimp_sphere *sphere = &self->options.sphere;
  blimp_range reached = distances_of(self, index);
  if (!check_farthest(self, index) || !ensure_grid(self, source) ||
      !blimp_mode_grid_cover(source->grid, blimp_nearness(sphere, reached.low),
                             blimp_nearness(sphere, reached.high), false))
    return false;
  if (has_changing_runner(&self->base) &&
      !blimp_mode_grid_cover(source->grid, blimp_nearness(sphere, source->now->source.distance),
                             blimp_nearness(sphere, distance), true))
    return false;
  for (blimp_runner *runner = self->base.runners; runner; runner = runner->next)
    if (!runner->plan.fixed && !blimp_sphere_runner_prepare(runner, index, reached.high))
      return false;
  return true;
}

static blimp_source source_as_set(const blimp_processor *processor, size_t index) {
  const blimp_setting *settings = processor->settings + index * BLIMP_SOURCE_PARAMETERS;
  return (blimp_source){
      .bearing = {settings[BLIMP_SOURCE_AZIMUTH].value, settings[BLIMP_SOURCE_ELEVATION].value},
      .distance = settings[BLIMP_SOURCE_DISTANCE].value};
}

static bool retune(blimp_processor *processor) {
  blimp_sinc_sphere *self = (blimp_sinc_sphere *)processor;
  for (size_t i = 0; i < processor->inputs; i++) {
    blimp_source source = source_as_set(processor, i);
    bool moved = !blimp_same_source(&source, &self->sources[i].now->source);
    if (moved && !place(self, &source, self->sources[i].next)) return false;
    if ((moved || blimp_source_has_signal(processor, i)) &&
        !prepare_motion(self, i, source.distance))
      return false;
  }
  for (size_t i = 0; i < processor->inputs; i++) {
    blimp_source_design *design = &self->sources[i];
    blimp_source source = source_as_set(processor, i);
    design->farthest = distances_of(self, i).high;
    if (blimp_same_source(&source, &design->now->source)) continue;
    blimp_placement *spare = design->now;
    design->now = design->next;
    design->next = spare;
    self->positions[i] = source;
    for (blimp_runner *runner = processor->runners; runner; runner = runner->next)
      if (!runner->plan.fixed) blimp_sphere_runner_post(runner, i);
  }
  return true;
}

static const blimp_kind kind = {.name = "sphere",
                                .size = sizeof(blimp_sinc_sphere),
                                .runner_size = sizeof(blimp_sphere_runner),
                                .start = blimp_sphere_start,
                                .run = blimp_sphere_run,
                                .tail = tail,
                                .response = response,
                                .declare = declare,
                                .retune = retune};

static bool add_source(blimp_sinc_sphere *self, size_t index) {
  const blimp_source *source = &self->positions[index];
  blimp_setting *settings = self->base.settings + index * BLIMP_SOURCE_PARAMETERS;
  settings[BLIMP_SOURCE_AZIMUTH].value = source->bearing.azimuth;
  settings[BLIMP_SOURCE_ELEVATION].value = source->bearing.elevation;
  settings[BLIMP_SOURCE_DISTANCE].value = source->distance;
  double delay = blimp_source_delay(&self->options, source) + (double)self->reserve;
  blimp_source_design *design = &self->sources[index];
  *design =
      (blimp_source_design){.now = blimp_arena_alloc(&self->base.arena, 1, self->placement_size),
                            .next = blimp_arena_alloc(&self->base.arena, 1, self->placement_size),
                            .shift = delay < BLIMP_FULL_DELAY ? fmod(delay, 1) : 0,
                            .farthest = source->distance};
  return design->next && place(self, source, design->now);
}

blimp_processor *blimp_sphere_by_sinc(const blimp_sphere_options *options) {
  size_t count = options->source_count;
  blimp_sinc_sphere *self =
      blimp_processor_create(&kind, count, options->mic_count, options->filter.rate);
  if (!self) return NULL;
  blimp_arena *arena = &self->base.arena;
  self->options = *options;
  self->options.mics =
      blimp_arena_copy(arena, options->mics, options->mic_count, sizeof *options->mics);
  self->options.sources = self->positions =
      blimp_arena_copy(arena, options->sources, count, sizeof *options->sources);
  blimp_source nearest = {.distance =
                              options->min_distance > 0 ? options->min_distance : options->nearest};
  if (nearest.distance > 0 && options->propagation)
    self->reserve = blimp_gliding_latency(blimp_source_delay(options, &nearest));
  self->base.latency = options->filter.taps / 2 + self->reserve;
  self->base.model_data = &self->options;
  self->sampler = blimp_sphere_sampler_create(arena, &options->sphere, options->filter.rate,
                                              options->filter.taps);
  self->sources = blimp_arena_alloc(arena, count, sizeof *self->sources);
  if (!blimp_parameters_create(&self->base, count * BLIMP_SOURCE_PARAMETERS))
    return blimp_processor_finish(&self->base);
  self->base.best_block = blimp_fir_bank_best_block(self->sampler->length);
  self->placement_size =
      sizeof(blimp_placement) + options->mic_count * self->sampler->length * sizeof(double);
  for (size_t i = 0; !arena->failed && i < count; i++)
    if (!add_source(self, i)) arena->failed = true;
  return blimp_processor_finish(&self->base);
}
