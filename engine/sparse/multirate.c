/* The multirate engine: which taps go to which stage of the cascade. Taps too early or too high to
 * decimate are summed and run at the full rate, as are all of the linear-frequency form's. */
#include <string.h>

#include "convolve/convolver.h"
#include "core/error.h"
#include "core/numbers.h"
#include "sparse/cascade.h"
#include "sparse/plan.h"

enum { SAMPLES_A_TAP = 16, LONGEST_FIR = 1 << 22 };

static const double LEAST_PERIOD = 2; /* any less would cost more to convert than it saves */

typedef struct {
  const blimp_sparse_plan *plan;
  const double complex *weights;
  blimp_arena storage;
  blimp_stage *stages;
  size_t count, latency;
  size_t first, end; /* the taps in the stages */
} layout;

static double *allocate_fir(layout *self, double length) {
  if (!(length <= LONGEST_FIR))
    blimp_arena_fail(&self->storage,
                     "the multirate engine's FIR would pass %d taps; use a "
                     "narrower interpolator, or engine = \"fft\"",
                     LONGEST_FIR);
  return blimp_arena_alloc(&self->storage, self->storage.failed ? 0 : (size_t)length,
                           sizeof(double));
}

/* The curve of some taps, sampled every `period` samples from the first one's edge, as a stage. */
static blimp_stage sample_curve(layout *self, blimp_tap_range taps, double period) {
  const blimp_sparse_options *options = &self->plan->options;
  double half = (double)self->plan->shape.half,
         from = blimp_sparse_place(options, (double)taps.first - half) * options->rate;
  double length = ceil(
      (blimp_sparse_place(options, (double)taps.end - 1 + half) * options->rate - from) / period);
  double *fir = allocate_fir(self, length);
  for (size_t i = 0; fir && i < (size_t)length; i++)
    fir[i] = blimp_time_curve(self->plan, taps, (from + (double)i * period) / options->rate);
  return (blimp_stage){.period = period,
                       .delay = from + (double)self->latency,
                       .length = fir ? (size_t)length : 0,
                       .firs = {fir, NULL},
                       .gains = {period, 0}};
}

static void lay_out_linear_time(layout *self) {
  const blimp_sparse_options *options = &self->plan->options;
  double period = options->step * options->rate / SAMPLES_A_TAP,
         half = (double)self->plan->shape.half;
  if (period < LEAST_PERIOD) return;
  double short_by =
      BLIMP_STAGE_LOOKAHEAD * period - blimp_sparse_place(options, -half) * options->rate;
  if (!options->align_start && !self->plan->hold_low)
    self->latency = (size_t)fmax((double)self->latency, ceil(short_by));
  size_t first = (size_t)fmax(self->plan->hold_low,
                              ceil((short_by - (double)self->latency) / (period * SAMPLES_A_TAP)));
  if (first >= options->count) return;
  self->first = first, self->end = options->count;
  self->stages[self->count++] =
      sample_curve(self, (blimp_tap_range){self->weights, first, self->end}, period);
}

static void lay_out_log_time(layout *self) {
  const blimp_sparse_options *options = &self->plan->options;
  double half = (double)self->plan->shape.half,
         periods_to_edge = 1.5 * blimp_cascade_lookahead(options);
  double complex *unit = blimp_arena_alloc(&self->storage, options->count, sizeof *unit);
  blimp_stage shared = {0};
  for (size_t tap = self->plan->hold_low; tap < options->count && !self->storage.failed; tap++) {
    double edge = blimp_sparse_place(options, (double)tap - half) * options->rate,
           period = edge / periods_to_edge;
    if (period < LEAST_PERIOD) continue;
    if (self->count == 0) {
      unit[tap] = 1;
      shared = sample_curve(self, (blimp_tap_range){unit, tap, tap + 1}, period);
      self->first = tap, self->end = options->count;
    }
    self->stages[self->count++] = (blimp_stage){.period = period,
                                                .delay = edge + (double)self->latency,
                                                .length = shared.length,
                                                .firs = {shared.firs[0], NULL},
                                                .gains = {period * creal(self->weights[tap]), 0}};
  }
}

/* The lowest tap's cosine and sine bursts at its stage's rate. At theirs, the others' are
 * the same. */
static void render_bursts(layout *self, bool held, blimp_stage *stage) {
  blimp_sparse_plan burst = *self->plan;
  burst.options.rate = 1 / blimp_cascade_burst_period(&burst.options, 0);
  burst.options.count = 2;
  burst.hold_low = held, burst.hold_high = false;
  burst.lag = 0;
  burst.roll_off = BLIMP_BAND * burst.options.rate;
  double half = ceil(self->plan->reach * burst.options.rate);
  for (size_t part = 0; part < 2; part++) {
    double *fir = allocate_fir(self, 2 * half + 1);
    if (!fir) return;
    burst.latency = (size_t)half;
    stage->length = burst.length = 2 * burst.latency + 1;
    stage->firs[part] = fir;
    if (!blimp_render_frequency(
            &burst, (blimp_tap_range){(double complex[]){blimp_phasor(0.25 * (double)part)}, 0, 1},
            fir))
      self->storage.failed = true;
  }
}

static void lay_out_log_frequency(layout *self) {
  const blimp_sparse_plan *plan = self->plan;
  const blimp_sparse_options *options = &plan->options;
  while (self->end + plan->hold_high < options->count &&
         blimp_cascade_burst_period(options, self->end) * options->rate >= LEAST_PERIOD)
    self->end++;
  if (self->end == 0) return;
  blimp_stage shared = {0}, lowest = {0};
  render_bursts(self, false, &shared);
  if (plan->hold_low) render_bursts(self, true, &lowest);
  if (!options->align_start)
    self->latency =
        (size_t)fmax((double)self->latency,
                     ceil((plan->reach + blimp_cascade_burst_delay(options)) * options->rate));
  for (size_t tap = self->end; tap-- > 0;) {
    blimp_stage stage = tap == 0 && plan->hold_low ? lowest : shared;
    double centre = (double)self->latency + plan->lag * options->rate * options->first /
                                                blimp_sparse_place(options, (double)tap);
    double complex gain = self->weights[tap] * blimp_phasor(plan->lag * options->first);
    stage.period = blimp_cascade_burst_period(options, tap) * options->rate;
    stage.delay = centre - stage.period * ((double)stage.length - 1) / 2;
    stage.gains[0] = creal(gain), stage.gains[1] = cimag(gain);
    self->stages[self->count++] = stage;
  }
}

/* The other taps, with what is negligible zeroed so that the convolver skips it. */
static blimp_processor *full_rate_part(const layout *self) {
  const blimp_sparse_plan *plan = self->plan;
  size_t extra = self->latency - plan->latency, first = 0, end = plan->length, unused;
  if (self->count && plan->options.domain == BLIMP_TIME)
    blimp_sparse_extent(plan, self->first ? self->first - 1 : 0, &unused, &end);
  blimp_buffer *response = blimp_buffer_create(1, extra + blimp_max(end, 1), plan->options.rate);
  if (!response) return NULL;
  double *samples = response->samples[0] + extra, largest = 0;
  if (!blimp_sparse_render(plan, (blimp_tap_range){self->weights, 0, self->first}, samples) ||
      !blimp_sparse_render(plan, (blimp_tap_range){self->weights, self->end, plan->options.count},
                           samples)) {
    blimp_buffer_release(response);
    return NULL;
  }
  for (size_t tap = 0; tap < plan->options.count; tap++)
    largest = fmax(largest, cabs(self->weights[tap]));
  blimp_trim(samples, 3e-5 * largest, &first, &end);
  memset(samples, 0, first * sizeof *samples);
  response->frames = extra + blimp_max(end, 1);
  return blimp_convolver_wrap(
      response,
      &(blimp_convolver_options){
          .inputs = 1, .outputs = 1, .precision = BLIMP_DOUBLE, .latency = self->latency},
      "sparse");
}

blimp_processor *blimp_sparse_multirate(const blimp_sparse_plan *plan,
                                        const double complex *weights) {
  layout self = {.plan = plan, .weights = weights, .latency = plan->latency};
  self.stages = blimp_arena_alloc(&self.storage, plan->options.count, sizeof *self.stages);
  bool linear = plan->options.step > 0;
  if (self.stages && plan->options.domain == BLIMP_TIME)
    (linear ? lay_out_linear_time : lay_out_log_time)(&self);
  if (self.stages && plan->options.domain == BLIMP_FREQUENCY && !linear)
    lay_out_log_frequency(&self);
  return blimp_cascade_create(&self.storage, self.stages, self.count,
                              self.storage.failed ? NULL : full_rate_part(&self));
}
