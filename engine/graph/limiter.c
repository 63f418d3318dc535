/* The gain is a moving minimum of what each frame needs, released by one pole, and smoothed by two
 * moving averages that together span the look-ahead (after Hämäläinen, DAFx 2002). An average of
 * gains that are each low enough is low enough, so nothing overshoots. */
#include "graph/limiter.h"

#include "core/error.h"
#include "core/history.h"
#include "core/numbers.h"
#include "core/tracks.h"

/* Half a period of 20 Hz, so that the gain does not follow a steady tone's waveform. */
static const double HOLD_SECONDS = 0.025;

/* The averages are of whole numbers, whose running sums never drift. This is a gain of 1. */
static const double UNITY = 0x1p30;

typedef struct {
  blimp_processor base;
  size_t window;   /* frames of the moving minimum */
  double recovery; /* the share of the way back that the gain goes in a frame */
} limiter;

typedef struct {
  uint64_t *values, sum;
  size_t length, next;
} moving_sum;

typedef struct {
  double gain;
  uint64_t time;
} need;

typedef struct {
  blimp_runner base;
  blimp_history *inputs;
  double *gains; /* of this run; before that, its ceilings */
  need *needs;   /* a ring of those that may yet be the least, rising from the oldest */
  size_t oldest, count;
  uint64_t time;
  double released;
  moving_sum cuts[2];
} limiter_runner;

static void start(blimp_runner *runner) {
  limiter_runner *self = (limiter_runner *)runner;
  const limiter *design = (const limiter *)runner->processor;
  size_t latency = design->base.latency;
  blimp_tracks_start(runner);
  self->inputs = blimp_arena_alloc(&runner->arena, design->base.inputs, sizeof *self->inputs);
  for (size_t c = 0; self->inputs && c < design->base.inputs; c++)
    self->inputs[c] = blimp_history_create(&runner->arena, latency, runner->plan.block);
  self->gains = blimp_arena_alloc(&runner->arena, runner->plan.block, sizeof *self->gains);
  self->needs = blimp_arena_alloc(&runner->arena, design->window, sizeof *self->needs);
  self->released = 1;
  for (size_t i = 0; i < 2; i++) {
    size_t length = (latency + i) / 2 + 1;
    self->cuts[i] = (moving_sum){
        .values = blimp_arena_alloc(&runner->arena, length, sizeof(uint64_t)), .length = length};
  }
}

static double least_need(limiter_runner *self, size_t window, double gain) {
  if (self->count && self->time - self->needs[self->oldest].time == window) {
    self->oldest = (self->oldest + 1) % window;
    self->count--;
  }
  if (gain < 1) {
    while (self->count && self->needs[(self->oldest + self->count - 1) % window].gain >= gain)
      self->count--;
    self->needs[(self->oldest + self->count++) % window] = (need){gain, self->time};
  }
  self->time++;
  return self->count ? self->needs[self->oldest].gain : 1;
}

static uint64_t add_to_sum(moving_sum *self, uint64_t value) {
  self->sum += value - self->values[self->next];
  self->values[self->next] = value;
  self->next = self->next + 1 == self->length ? 0 : self->next + 1;
  return self->sum;
}

static double next_gain(limiter_runner *self, double needed) {
  const limiter *design = (const limiter *)self->base.processor;
  double least = least_need(self, design->window, needed), below = least - self->released;
  self->released = below < 1 / UNITY ? least : self->released + below * design->recovery;
  /* Rounded past the gain, so that the last multiplication cannot pass the ceiling either. */
  uint64_t cut = self->released < 1 ? (uint64_t)fmin(UNITY - self->released * UNITY + 2, UNITY) : 0;
  double whole = UNITY * (double)(self->cuts[0].length * self->cuts[1].length);
  return 1 - (double)add_to_sum(&self->cuts[1], add_to_sum(&self->cuts[0], cut)) / whole;
}

static void run(blimp_runner *runner, const double *const *in, double *const *out, size_t frames) {
  limiter_runner *self = (limiter_runner *)runner;
  size_t channels = runner->processor->inputs;
  blimp_tracks_advance(runner->tracks, frames);
  blimp_track_fill(runner->tracks, 0, self->gains, frames);
  for (size_t n = 0; n < frames; n++) {
    double peak = 0, ceiling = self->gains[n];
    for (size_t c = 0; c < channels; c++) peak = fabs(in[c][n]) > peak ? fabs(in[c][n]) : peak;
    self->gains[n] = next_gain(self, peak > ceiling ? ceiling / peak : 1);
  }
  for (size_t c = 0; c < channels; c++) {
    const double *late =
        blimp_history_push(&self->inputs[c], in[c], frames) - runner->processor->latency;
    for (size_t n = 0; n < frames; n++) out[c][n] = late[n] * self->gains[n];
  }
}

static size_t tail(const blimp_processor *processor) {
  return processor->latency;
}

/* Of a sound below the ceiling. */
static bool response(const blimp_processor *processor, const blimp_query *query,
                     double complex *result) {
  (void)processor;
  for (size_t k = 0; k < query->count; k++) result[k] = query->input == query->output;
  return true;
}

static blimp_parameter declare(const blimp_processor *processor, size_t index) {
  (void)processor;
  (void)index;
  return (blimp_parameter){.name = "db", .unit = "dB", .range = {-120, 120}, .decibels = true};
}

static const blimp_kind kind = {.name = "limiter",
                                .size = sizeof(limiter),
                                .runner_size = sizeof(limiter_runner),
                                .start = start,
                                .run = run,
                                .tail = tail,
                                .response = response,
                                .declare = declare};

blimp_processor *blimp_limiter_create(const blimp_limiter_options *options) {
  if (!(options->lookahead >= 0 && options->lookahead <= BLIMP_MAX_LOOKAHEAD))
    return blimp_fail_null("a limiter's 'lookahead' is from 0 to %g s", BLIMP_MAX_LOOKAHEAD);
  if (!(options->release > 0) || !options->channels || !isfinite(options->db))
    return blimp_fail_null("a limiter needs 'db', a 'release' above 0, and 'channels'");
  limiter *self =
      blimp_processor_create(&kind, options->channels, options->channels, options->rate);
  if (!self) return NULL;
  self->base.keeps = BLIMP_ANY_MEANING;
  self->base.latency = (size_t)llround(options->lookahead * options->rate);
  self->window = self->base.latency + 1 + (size_t)(HOLD_SECONDS * options->rate);
  self->recovery = -expm1(-1 / (options->release * options->rate));
  if (blimp_parameters_create(&self->base, 1)) self->base.settings[0].value = options->db;
  return blimp_processor_finish(&self->base);
}
