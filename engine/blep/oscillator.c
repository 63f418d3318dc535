#include "blep/oscillator.h"

#include "blep/wave.h"
#include "core/error.h"
#include "core/limits.h"
#include "core/range.h"
#include "core/tracks.h"

/* The most that band-limiting lets a wave with jumps overshoot, as a factor. */
static const double GIBBS = 1.5;

static const double MOST_DEGREES = 1e9, LEAST_SYNC = 1e-3 /* Hz */;

/* Those before BLIMP_OSCILLATOR_GAIN shape the wave, which runs ahead of the output. */
enum { SHAPING = BLIMP_OSCILLATOR_GAIN };

typedef struct {
  blimp_processor base;
  blimp_oscillator_options options;
  blimp_kernel kernel;
  blimp_quadrature rule;
} oscillator;

typedef struct {
  blimp_runner base;
  blimp_wave wave;
  double recent[3]; /* the last frequencies, latest first */
  double phase;     /* the last one, in degrees */
  bool gliding;     /* the wave has yet to settle on the parameters' values */
  double **values;  /* a block of each parameter */
} oscillator_runner;

static void start(blimp_runner *runner) {
  blimp_tracks_start(runner);
  ((oscillator_runner *)runner)->values =
      blimp_arena_channels(&runner->arena, BLIMP_OSCILLATOR_PARAMETERS, runner->plan.block);
}

/* Aims the wave at its next sample. The phase is the frequency's integral, by the Adams-Moulton
 * rule of order 4; a plain sum would deepen fast modulation audibly. */
static void steer(oscillator_runner *self, const double *values) {
  double rate = self->base.processor->rate, *past = self->recent;
  double now = values[BLIMP_OSCILLATOR_FREQUENCY], phase = values[BLIMP_OSCILLATOR_PHASE];
  double mean = now + (19 * (past[0] - now) - 5 * (past[1] - now) + (past[2] - now)) / 24;
  self->gliding = now != past[0] || now != past[1] || now != past[2] || phase != self->phase;
  self->wave.step = mean / rate;
  if (phase != self->phase) {
    self->wave.step += remainder(phase - self->phase, 360) / 360;
    self->wave.reset_phase = phase / 360;
  }
  self->wave.sync_step =
      values[BLIMP_OSCILLATOR_SYNC] < LEAST_SYNC ? 0 : values[BLIMP_OSCILLATOR_SYNC] / rate;
  self->wave.width = blimp_clamp(values[BLIMP_OSCILLATOR_WIDTH], (blimp_range){0, 1});
  self->phase = phase;
  past[2] = past[1];
  past[1] = past[0];
  past[0] = now;
}

/* Starts the wave with the first values, and runs it ahead under those that follow. */
static void begin(oscillator_runner *self) {
  const oscillator *design = (const oscillator *)self->base.processor;
  double values[SHAPING];
  for (size_t ahead = 0; ahead < design->kernel.half; ahead++) {
    for (size_t i = 0; i < SHAPING; i++) values[i] = blimp_track_ahead(self->base.tracks, i, ahead);
    if (ahead > 0) {
      steer(self, values);
      blimp_wave_next(&self->wave);
      continue;
    }
    for (size_t i = 0; i < 3; i++) self->recent[i] = values[BLIMP_OSCILLATOR_FREQUENCY];
    self->phase = values[BLIMP_OSCILLATOR_PHASE];
    self->wave = (blimp_wave){.shape = design->options.shape,
                              .kernel = &design->kernel,
                              .rule = &design->rule,
                              .reset_phase = self->phase / 360};
    steer(self, values);
    blimp_wave_start(&self->wave, self->base.plan.start);
  }
}

static void run_moving(oscillator_runner *self, double *out, size_t frames) {
  for (size_t i = 0; i < BLIMP_OSCILLATOR_PARAMETERS; i++)
    blimp_track_fill(self->base.tracks, i, self->values[i], frames);
  for (size_t n = 0; n < frames; n++) {
    double values[SHAPING];
    for (size_t i = 0; i < SHAPING; i++) values[i] = self->values[i][n];
    steer(self, values);
    out[n] = self->values[BLIMP_OSCILLATOR_GAIN][n] * blimp_wave_next(&self->wave) +
             self->values[BLIMP_OSCILLATOR_OFFSET][n];
  }
}

static void run(blimp_runner *runner, const double *const *in, double *const *out, size_t frames) {
  (void)in;
  oscillator_runner *self = (oscillator_runner *)runner;
  bool changing = blimp_tracks_advance(runner->tracks, frames);
  if (runner->tracks->opening) begin(self);
  if (changing || self->gliding) {
    run_moving(self, out[0], frames);
    return;
  }
  double gain = runner->tracks->values[BLIMP_OSCILLATOR_GAIN],
         offset = runner->tracks->values[BLIMP_OSCILLATOR_OFFSET];
  for (size_t n = 0; n < frames; n++) out[0][n] = gain * blimp_wave_next(&self->wave) + offset;
}

static blimp_parameter declare(const blimp_processor *processor, size_t index) {
  const oscillator *self = (const oscillator *)processor;
  double nyquist = processor->rate / 2;
  blimp_parameter all[] = {
      [BLIMP_OSCILLATOR_FREQUENCY] = {.name = "frequency",
                                      .unit = "Hz",
                                      .limit = "half the rate",
                                      .range = {-nyquist, nyquist}},
      [BLIMP_OSCILLATOR_SYNC] = {.name = "sync",
                                 .unit = "Hz",
                                 .limit = "half the rate",
                                 .range = {0, nyquist}},
      [BLIMP_OSCILLATOR_WIDTH] = {.name = self->options.shape == BLIMP_PULSE ? "width" : NULL,
                                  .range = {0, 1}},
      [BLIMP_OSCILLATOR_PHASE] = {.name = "phase",
                                  .unit = "degrees",
                                  .range = {-MOST_DEGREES, MOST_DEGREES},
                                  .scale = BLIMP_CIRCULAR},
      [BLIMP_OSCILLATOR_GAIN] = blimp_gain_parameter(&processor->settings[BLIMP_OSCILLATOR_GAIN]),
      [BLIMP_OSCILLATOR_OFFSET] = {.name = "offset", .range = {-BLIMP_MAX_GAIN, BLIMP_MAX_GAIN}}};
  if (index < SHAPING) all[index].lead = (long)self->kernel.half;
  return all[index];
}

static bool retune(blimp_processor *processor) {
  blimp_oscillator_options *options = &((oscillator *)processor)->options;
  const blimp_setting *sync = &processor->settings[BLIMP_OSCILLATOR_SYNC];
  if (!sync->signal && sync->value > 0 && sync->value < LEAST_SYNC)
    return blimp_fail("'sync' must be 0, or at least %g Hz, not %g", LEAST_SYNC, sync->value);
  options->phase = blimp_parameter_value(processor, BLIMP_OSCILLATOR_PHASE) / 360;
  options->settings = (blimp_oscillator_settings){
      .frequency = blimp_parameter_value(processor, BLIMP_OSCILLATOR_FREQUENCY),
      .sync = blimp_parameter_value(processor, BLIMP_OSCILLATOR_SYNC),
      .width = blimp_parameter_value(processor, BLIMP_OSCILLATOR_WIDTH),
      .gain = blimp_parameter_value(processor, BLIMP_OSCILLATOR_GAIN),
      .offset = blimp_parameter_value(processor, BLIMP_OSCILLATOR_OFFSET)};
  return true;
}

static blimp_range bounds(const blimp_processor *processor, blimp_range input) {
  (void)input;
  blimp_shape shape = ((const oscillator *)processor)->options.shape;
  bool jumps = (shape != BLIMP_SINE && shape != BLIMP_TRIANGLE) ||
               blimp_parameter_bounds(processor, BLIMP_OSCILLATOR_SYNC).high > 0;
  double peak = jumps ? GIBBS : 1;
  return blimp_range_sum(
      blimp_parameter_bounds(processor, BLIMP_OSCILLATOR_OFFSET),
      blimp_range_product((blimp_range){-peak, peak},
                          blimp_parameter_bounds(processor, BLIMP_OSCILLATOR_GAIN)));
}

static const blimp_kind kind = {.name = "oscillator",
                                .size = sizeof(oscillator),
                                .runner_size = sizeof(oscillator_runner),
                                .start = start,
                                .run = run,
                                .declare = declare,
                                .retune = retune,
                                .bounds = bounds};

static void list_changes(const blimp_oscillator_settings *settings, double turns,
                         blimp_change *changes) {
  const double values[] = {[BLIMP_OSCILLATOR_FREQUENCY] = settings->frequency,
                           [BLIMP_OSCILLATOR_SYNC] = settings->sync,
                           [BLIMP_OSCILLATOR_WIDTH] = settings->width,
                           [BLIMP_OSCILLATOR_PHASE] = 360 * turns,
                           [BLIMP_OSCILLATOR_GAIN] = settings->gain,
                           [BLIMP_OSCILLATOR_OFFSET] = settings->offset};
  for (size_t i = 0; i < BLIMP_OSCILLATOR_PARAMETERS; i++)
    changes[i] = (blimp_change){.index = i, .setting.value = values[i]};
}

blimp_processor *blimp_oscillator_create(const blimp_oscillator_options *options) {
  oscillator *self = blimp_processor_create(&kind, 0, 1, options->rate);
  if (!self) return NULL;
  blimp_arena *arena = &self->base.arena;
  self->options = *options;
  self->kernel = options->lagrange ? blimp_kernel_lagrange(arena, options->lagrange)
                                   : blimp_kernel_sinc(arena, BLIMP_SINC_WIDTH);
  self->rule = blimp_quadrature_create(arena, 6);
  if (blimp_parameters_create(&self->base, BLIMP_OSCILLATOR_PARAMETERS) &&
      !blimp_oscillator_set(&self->base, &options->settings))
    arena->failed = true;
  return blimp_processor_finish(&self->base);
}

const blimp_oscillator_options *blimp_oscillator_options_of(const blimp_processor *processor) {
  return processor->kind == &kind ? &((const oscillator *)processor)->options : NULL;
}

bool blimp_oscillator_set(blimp_processor *processor, const blimp_oscillator_settings *settings) {
  if (!blimp_processor_expect(processor, &kind)) return false;
  blimp_change changes[BLIMP_OSCILLATOR_PARAMETERS];
  list_changes(settings, ((oscillator *)processor)->options.phase, changes);
  return blimp_parameters_set(processor, changes, BLIMP_OSCILLATOR_PARAMETERS);
}
