#include "blep/shaper.h"

#include <string.h>

#include "core/numbers.h"
#include "core/tracks.h"
#include "math/fft.h"
#include "math/special.h"
#include "simd/simd.h"

enum { FACTOR = 8, CHUNK = 128, FINE_CHUNK = FACTOR * CHUNK, MOST_WIDTH = 104 };
_Static_assert((int)BLIMP_CURVE_DELAY == FACTOR, "the curve delays by one frame");

/* Of the low-pass on either side of the curve. */
static const double STOP_DB = 135, AUDIBLE = 20000, WIDEST_BAND = AUDIBLE / 44100;

typedef struct {
  blimp_processor base;
  const blimp_transfer_curve *curve;
  size_t width;                                                    /* of the low-pass, in frames */
  double up[FACTOR][MOST_WIDTH + 1], down[FACTOR][MOST_WIDTH + 1]; /* its phases */
  double both[2 * MOST_WIDTH + 1];                                 /* the two in series */
} shaper;

/* Each array begins with what it keeps of the last chunk. */
typedef struct {
  blimp_runner base;
  const blimp_kernels *simd;
  double *gains; /* a block */
  double driven[MOST_WIDTH + CHUNK];
  double fine[BLIMP_CURVE_HISTORY + FINE_CHUNK];
  double shaped[FINE_CHUNK + BLIMP_CURVE_OVERHANG];
  double phases[FACTOR][MOST_WIDTH + CHUNK];
} shaper_runner;

static void start(blimp_runner *runner) {
  shaper_runner *self = (shaper_runner *)runner;
  blimp_tracks_start(runner);
  self->simd = blimp_simd();
  self->gains = blimp_arena_alloc(&runner->arena, runner->plan.block, sizeof(double));
}

static void keep_end(double *samples, size_t kept, size_t used) {
  memmove(samples, samples + used, kept * sizeof *samples);
}

static void raise_rate(shaper_runner *self, const shaper *design, size_t frames) {
  for (size_t phase = 0; phase < FACTOR; phase++) {
    double row[CHUNK];
    memset(row, 0, frames * sizeof *row);
    self->simd->fir(row, self->driven + design->width, design->up[phase], design->width, frames);
    for (size_t n = 0; n < frames; n++)
      self->fine[BLIMP_CURVE_HISTORY + n * FACTOR + phase] = row[n];
  }
  keep_end(self->driven, design->width, frames);
}

static void shape(shaper_runner *self, const shaper *design, size_t count) {
  const double *fine = self->fine + BLIMP_CURVE_HISTORY;
  memset(self->shaped + BLIMP_CURVE_OVERHANG, 0, count * sizeof(double));
  if (self->base.plan.linearised) {
    double slope = blimp_transfer_curve_slope(design->curve);
    for (size_t n = 0; n < count; n++) self->shaped[BLIMP_CURVE_DELAY + n] = slope * fine[n];
  } else {
    blimp_transfer_curve_apply(design->curve, fine, self->shaped, count);
  }
  keep_end(self->fine, BLIMP_CURVE_HISTORY, count);
}

static void lower_rate(shaper_runner *self, const shaper *design, double *out, size_t frames) {
  double rest = self->base.plan.linearised ? 0 : blimp_transfer_curve_rest(design->curve);
  for (size_t n = 0; n < frames; n++) out[n] = rest;
  for (size_t phase = 0; phase < FACTOR; phase++) {
    double *row = self->phases[phase] + design->width;
    for (size_t n = 0; n < frames; n++) row[n] = self->shaped[n * FACTOR + phase];
    self->simd->fir(out, row, design->down[phase], design->width + 1, frames);
    keep_end(self->phases[phase], design->width, frames);
  }
  keep_end(self->shaped, BLIMP_CURVE_OVERHANG, frames * FACTOR);
}

static void run(blimp_runner *runner, const double *const *in, double *const *out, size_t frames) {
  shaper_runner *self = (shaper_runner *)runner;
  const shaper *design = (const shaper *)runner->processor;
  blimp_tracks_advance(runner->tracks, frames);
  blimp_track_fill(runner->tracks, 0, self->gains, frames);
  for (size_t done = 0, part; done < frames; done += part) {
    part = blimp_min(frames - done, CHUNK);
    for (size_t n = 0; n < part; n++)
      self->driven[design->width + n] = self->gains[done + n] * in[0][done + n];
    raise_rate(self, design, part);
    shape(self, design, part * FACTOR);
    lower_rate(self, design, out[0] + done, part);
  }
}

static size_t tail(const blimp_processor *processor) {
  return 2 * processor->latency;
}

static bool response(const blimp_processor *processor, const blimp_query *query,
                     double complex *result) {
  const shaper *self = (const shaper *)processor;
  double gain = blimp_parameter_value(processor, 0) * blimp_transfer_curve_slope(self->curve);
  for (size_t k = 0; k < query->count; k++)
    result[k] = gain * blimp_dtft(self->both, 2 * self->width + 1,
                                  query->frequencies[k] / processor->rate, (double)self->width);
  return true;
}

static blimp_parameter declare(const blimp_processor *processor, size_t index) {
  return blimp_gain_parameter(&processor->settings[index]);
}

static const blimp_kind kind = {.name = "shaper",
                                .size = sizeof(shaper),
                                .runner_size = sizeof(shaper_runner),
                                .start = start,
                                .run = run,
                                .tail = tail,
                                .response = response,
                                .declare = declare};

/* Kaiser's formulas. The transition is centred on half the rate, so only what lies above the band
 * has aliases. */
static void design_low_pass(shaper *self) {
  double band = fmax(BLIMP_BAND, fmin(AUDIBLE / self->base.rate, WIDEST_BAND));
  double beta = 0.1102 * (STOP_DB - 8.7), transition = 2 * BLIMP_PI * (1 - 2 * band);
  size_t width = self->width =
      blimp_round_up((size_t)ceil((STOP_DB - 8) / (2.285 * transition)), 4);
  for (size_t m = 1; m < width * FACTOR; m++) {
    double x = (double)m / FACTOR - (double)width / 2,
           tap = blimp_sinc(x) * blimp_kaiser(2 * x / (double)width, beta);
    self->up[m % FACTOR][m / FACTOR] = tap;
    self->down[(FACTOR - m % FACTOR) % FACTOR][(m + FACTOR - 1) / FACTOR] = tap / FACTOR;
  }
  for (size_t phase = 0; phase < FACTOR; phase++)
    for (size_t i = 0; i < width; i++)
      for (size_t j = 0; j <= width; j++)
        self->both[i + j] += self->up[phase][i] * self->down[phase][j];
}

blimp_processor *blimp_shaper_create(const blimp_shaper_options *options) {
  shaper *self = blimp_processor_create(&kind, 1, 1, options->rate);
  if (!self) return NULL;
  design_low_pass(self);
  self->base.latency = self->width + 1;
  self->curve = blimp_transfer_curve_create(&self->base.arena, options->shape, options->x,
                                            options->y, options->count);
  if (blimp_parameters_create(&self->base, 1)) self->base.settings[0].value = 1;
  return blimp_processor_finish(&self->base);
}

bool blimp_has_shaper(const blimp_processor *processor) {
  for (const blimp_part *part = processor->part_list; part; part = part->next)
    if (blimp_has_shaper(part->processor)) return true;
  return processor->kind == &kind;
}
