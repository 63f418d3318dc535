#include "convolve/equaliser.h"

#include "convolve/convolver.h"
#include "core/error.h"
#include "core/limits.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "math/fft.h"
#include "math/minimum_phase.h"

enum { GRID_CHECKS = 200, MOST_CHECKS = 600 };

static const double TOLERANCE_DB = 0.03, FLOOR_DB = -160, CHECKED_DEPTH_DB = -70;

typedef struct {
  blimp_curve curve;
  const blimp_equaliser_options *options;
  size_t size;
  double complex *ideal; /* one period of the response, from time zero */
  double peak;           /* dB */
} design;

static double highest_level(const blimp_curve *curve, double rate) {
  double highest = blimp_curve_at(curve, rate / 2);
  for (size_t i = 0; i < curve->count && curve->octaves[i] < log2(rate / 2); i++)
    highest = fmax(highest, curve->levels[i]);
  return highest;
}

static blimp_curve reshape(blimp_arena *arena, const blimp_curve *given,
                           const blimp_equaliser_options *options) {
  blimp_curve curve = {.count = given->count,
                       .octaves = given->octaves,
                       .levels =
                           blimp_arena_copy(arena, given->levels, given->count, sizeof(double))};
  if (options->rounded && !arena->failed) curve = blimp_curve_rounded(arena, &curve);
  if (options->smoothing > 0 && !arena->failed)
    curve = blimp_curve_smoothed(arena, &curve, options->smoothing);
  if (arena->failed) return curve;
  for (size_t i = 0; options->invert && i < curve.count; i++) curve.levels[i] = -curve.levels[i];
  double offset = options->normalisation == BLIMP_ZERO_AT_PEAK
                      ? highest_level(&curve, options->rate)
                  : options->normalisation == BLIMP_ZERO_AT_FREQUENCY
                      ? blimp_curve_at(&curve, options->reference)
                      : 0;
  for (size_t i = 0; i < curve.count; i++) curve.levels[i] -= offset;
  return curve;
}

static double wanted_db(const design *self, double frequency) {
  return fmax(fmin(blimp_curve_at(&self->curve, frequency), self->options->max_boost),
              self->peak + FLOOR_DB);
}

static bool find_ideal(design *self) {
  size_t size = self->size;
  double complex *bins = self->ideal;
  for (size_t k = 0; k <= size / 2; k++)
    bins[k] = bins[(size - k) % size] =
        wanted_db(self, self->options->rate * (double)k / (double)size) * (log(10) / 20);
  if (!self->options->linear_phase && !blimp_add_minimum_phase(bins, size)) return false;
  for (size_t k = 0; k <= size / 2; k++) {
    bins[k] = cexp(bins[k]) / (double)size;
    bins[(size - k) % size] = conj(bins[k]);
  }
  return blimp_keep_going() && blimp_dft(bins, size, BLIMP_INVERSE);
}

static size_t latency_of(const design *self, size_t taps) {
  return self->options->linear_phase ? (taps - 1) / 2 : 0;
}

/* Fades out over the last quarter of each side. */
static void cut_to_length(const design *self, blimp_buffer *response, size_t taps) {
  size_t latency = latency_of(self, taps);
  double side = self->options->linear_phase ? (double)latency + 1 : (double)taps;
  response->frames = taps;
  for (size_t n = 0; n < taps; n++)
    response->samples[0][n] = creal(self->ideal[(n - latency) & (self->size - 1)]) *
                              blimp_smooth_step(4 * (1 - fabs((double)n - (double)latency) / side));
}

static bool meets_curve(const design *self, const blimp_buffer *response) {
  double rate = self->options->rate, low = fmin(20, rate / 100);
  size_t own = self->curve.count <= MOST_CHECKS ? self->curve.count : 0;
  for (size_t i = 0; i < GRID_CHECKS + own; i++) {
    double frequency = i < own ? exp2(self->curve.octaves[i])
                               : blimp_log_point(low, BLIMP_BAND * rate, i - own, GRID_CHECKS);
    double wanted = wanted_db(self, frequency);
    if (frequency < 0.99 * low || frequency > 0.48 * rate || wanted < self->peak + CHECKED_DEPTH_DB)
      continue;
    double db = blimp_gain_to_db(
        cabs(blimp_dtft(response->samples[0], response->frames, frequency / rate, 0)));
    if (!(fabs(db - wanted) <= (response->frames == 1 ? 1e-6 : TOLERANCE_DB))) return false;
  }
  return true;
}

static blimp_buffer *design_response(design *self, blimp_arena *scratch) {
  const blimp_equaliser_options *options = self->options;
  size_t most = options->taps ? options->taps
                              : blimp_min(blimp_power_of_two((size_t)options->rate + 64),
                                          BLIMP_MAX_EQUALISER_TAPS);
  self->peak = fmin(highest_level(&self->curve, options->rate), options->max_boost);
  if (!(fabs(self->peak) <= BLIMP_MAX_DB))
    return blimp_fail_null_as(BLIMP_PAST_LIMIT,
                              "the curve peaks at %g dB; the limit is %g either way", self->peak,
                              BLIMP_MAX_DB);
  self->size = blimp_max(2 * blimp_power_of_two(most), 1 << 14);
  self->ideal = blimp_arena_alloc(scratch, self->size, sizeof *self->ideal);
  blimp_buffer *response =
      self->ideal && find_ideal(self) ? blimp_buffer_create(1, most, options->rate) : NULL;
  for (size_t taps = options->taps ? most : 1; response; taps = blimp_max(2 * taps, 64)) {
    cut_to_length(self, response, options->linear_phase ? taps - (taps % 2 == 0) : taps);
    if (taps >= most || meets_curve(self, response)) break;
  }
  return response;
}

/* The curve's level. Only the level is asked for, so in minimum phase the phase is the FIR's own.
 */
static bool model(const blimp_processor *processor, const blimp_query *query,
                  double complex *result) {
  const design *self = processor->model_data;
  bool linear = self->options->linear_phase;
  if (!linear && !processor->kind->response(processor, query, result)) return false;
  for (size_t k = 0; k < query->count; k++)
    result[k] = blimp_db_to_gain(wanted_db(self, query->frequencies[k])) *
                blimp_phasor(linear ? 0 : carg(result[k]) / (2 * BLIMP_PI));
  return true;
}

static blimp_processor *with_model(blimp_processor *processor, design kept) {
  if (!processor) return NULL;
  blimp_arena *arena = &processor->arena;
  kept.curve.octaves =
      blimp_arena_copy(arena, kept.curve.octaves, kept.curve.count, sizeof(double));
  kept.curve.levels = blimp_arena_copy(arena, kept.curve.levels, kept.curve.count, sizeof(double));
  kept.options = blimp_arena_copy(arena, kept.options, 1, sizeof *kept.options);
  kept.ideal = NULL;
  processor->model = model;
  processor->model_data = blimp_arena_copy(arena, &kept, 1, sizeof kept);
  return blimp_processor_finish(processor);
}

blimp_processor *blimp_equaliser_create(const blimp_curve *curve,
                                        const blimp_equaliser_options *options) {
  if (options->taps > BLIMP_MAX_EQUALISER_TAPS)
    return blimp_fail_null("'taps' must be at most %d", BLIMP_MAX_EQUALISER_TAPS);
  if (!blimp_check_rate(options->rate)) return NULL;
  blimp_arena scratch = {0};
  design self = {.curve = reshape(&scratch, curve, options), .options = options};
  blimp_buffer *response = scratch.failed ? NULL : design_response(&self, &scratch);
  blimp_processor *processor = blimp_convolver_wrap(
      response,
      &(blimp_convolver_options){.inputs = 1,
                                 .outputs = 1,
                                 .precision = BLIMP_DOUBLE,
                                 .latency = response ? latency_of(&self, response->frames) : 0},
      "eq");
  processor = with_model(processor, self);
  blimp_arena_free(&scratch);
  return processor;
}

blimp_buffer *blimp_hilbert_response(size_t length, double rate) {
  blimp_buffer *response = blimp_buffer_create(1, length, rate);
  size_t centre = length / 2;
  for (size_t i = 1; response && i < centre; i += 2) {
    response->samples[0][centre - i] =
        2 / (BLIMP_PI * (double)i) * (0.43 + 0.57 * cos(BLIMP_PI * (double)i / (double)centre));
    response->samples[0][centre + i] = -response->samples[0][centre - i];
  }
  return response;
}
