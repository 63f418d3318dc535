#include "sparse/cascade.h"

#include <stdint.h>
#include <string.h>

#include "core/history.h"
#include "core/numbers.h"
#include "math/fft.h"
#include "simd/simd.h"

enum { POINTS = BLIMP_CONVERTER_POINTS, HALF = POINTS / 2 };

typedef struct {
  blimp_processor base;
  blimp_processor *full_rate;
  const blimp_stage *stages;
  size_t count;
} cascade;

/* Samples are numbered on each stage's own grid, and may be negative. The grid on the way up is
 * offset by the fraction of the stage's delay, which lets every stage share one FIR. */
typedef struct {
  double ratio,
      offset; /* sample j of the stage above is at j ratio here, plus offset on the way up */
  int64_t whole_delay;
  int64_t received, produced; /* the next sample to be completed on the way down, and up */
  int64_t began;              /* the first of `fresh` */
  double *pending;            /* sums from `received` on */
  blimp_history down, up;
  const double *down_end; /* where sample `received` would be */
  double *fresh, *part;
} stage_runner;

typedef struct {
  blimp_runner base;
  const blimp_kernels *simd;
  blimp_runner *full_rate;
  stage_runner *stages;
  int64_t now;
} cascade_runner;

static int64_t whole_part(double x) {
  return (int64_t)x - (x < (double)(int64_t)x);
}

/* The weights of the POINTS samples around `position`; returns the first of those. */
static int64_t converter_weights(double position, double *weights) {
  static const double scales[POINTS] = {-1.0 / 5040, 1.0 / 720, -1.0 / 240, 1.0 / 144,
                                        -1.0 / 144,  1.0 / 240, -1.0 / 720, 1.0 / 5040};
  int64_t first = whole_part(position) - HALF + 1;
  double x = position - (double)first, before = 1, after = 1;
  for (int i = 0; i < POINTS; i++) weights[i] = before * scales[i], before *= x - i;
  for (int i = POINTS - 1; i >= 0; i--) weights[i] *= after, after *= x - i;
  return first;
}

static int64_t complete_before(const stage_runner *stage, int64_t above) {
  return whole_part((double)above * stage->ratio) - HALF + 1;
}

static int64_t needed_before(const stage_runner *stage, int64_t above) {
  return whole_part((double)(above - 1) * stage->ratio + stage->offset) + HALF + 1;
}

static void start(blimp_runner *runner) {
  cascade_runner *self = (cascade_runner *)runner;
  const cascade *design = (const cascade *)runner->processor;
  blimp_arena *arena = &runner->arena;
  self->simd = blimp_simd();
  self->full_rate = blimp_runner_start_in(arena, design->full_rate, runner->plan);
  self->stages = blimp_arena_alloc(arena, design->count, sizeof *self->stages);
  double period = 1, shift = 0;
  size_t block = runner->plan.block;
  for (size_t k = 0; self->stages && k < design->count; k++) {
    const blimp_stage *plan = &design->stages[k];
    stage_runner *stage = &self->stages[k];
    stage->whole_delay = (int64_t)(plan->delay / plan->period);
    double own_shift = plan->delay - (double)stage->whole_delay * plan->period;
    stage->ratio = period / plan->period;
    stage->offset = (shift - own_shift) / plan->period;
    stage->received = complete_before(stage, k ? stage[-1].received : 0);
    stage->produced = needed_before(stage, k ? stage[-1].produced : 0);
    block = (size_t)((double)block * stage->ratio) + 2;
    stage->pending = blimp_arena_alloc(arena, block + POINTS, sizeof(double));
    stage->fresh = blimp_arena_alloc(arena, block, sizeof(double));
    stage->part = blimp_arena_alloc(arena, block, sizeof(double));
    stage->down =
        blimp_history_create(arena, (size_t)stage->whole_delay + plan->length + POINTS, block);
    stage->up = blimp_history_create(arena, 2 * (size_t)POINTS, block);
    period = plan->period, shift = own_shift;
  }
}

/* Takes `*count` samples of the stage above, from its sample `*first` on; returns this stage's. */
static const double *convert_down(stage_runner *stage, const double *x, int64_t *first,
                                  size_t *count) {
  for (size_t j = 0; j < *count; j++) {
    double weights[POINTS], sample = x[j] * stage->ratio;
    double *sums =
        stage->pending + (converter_weights((double)(*first + (int64_t)j) * stage->ratio, weights) -
                          stage->received);
    for (int i = 0; i < POINTS; i++) sums[i] += sample * weights[i];
  }
  *count = (size_t)(complete_before(stage, *first + (int64_t)*count) - stage->received);
  *first = stage->received;
  stage->received += (int64_t)*count;
  const double *y = blimp_history_push(&stage->down, stage->pending, *count);
  stage->down_end = y + *count;
  memmove(stage->pending, stage->pending + *count, POINTS * sizeof(double));
  memset(stage->pending + POINTS, 0, *count * sizeof(double));
  return y;
}

/* Fills `fresh` with the stage's own output up to sample `end`. */
static void filter_stage(const blimp_kernels *simd, const blimp_stage *plan, stage_runner *stage,
                         int64_t end) {
  size_t count = (size_t)(end - stage->produced);
  const double *y = stage->down_end + (stage->produced - stage->whole_delay - stage->received);
  memset(stage->fresh, 0, count * sizeof(double));
  for (size_t i = 0; i < 2 && plan->firs[i] && count; i++) {
    if (plan->gains[i] == 0) continue;
    simd->fir(memset(stage->part, 0, count * sizeof(double)), y, plan->firs[i], plan->length,
              count);
    simd->fir(stage->fresh, stage->part, &plan->gains[i], 1, count);
  }
}

/* Adds the stage's fresh samples to `count` of the stage above, from its sample `first` on. */
static void convert_up(stage_runner *stage, double *out, int64_t first, size_t count) {
  const double *v =
      blimp_history_push(&stage->up, stage->fresh, (size_t)(stage->produced - stage->began));
  for (size_t j = 0; j < count; j++) {
    double weights[POINTS], sum = 0;
    const double *near =
        v +
        (converter_weights((double)(first + (int64_t)j) * stage->ratio + stage->offset, weights) -
         stage->began);
    for (int i = 0; i < POINTS; i++) sum += near[i] * weights[i];
    out[j] += sum;
  }
}

static void run(blimp_runner *runner, const double *const *in, double *const *out, size_t frames) {
  cascade_runner *self = (cascade_runner *)runner;
  const cascade *design = (const cascade *)runner->processor;
  blimp_runner_run(self->full_rate, in, out, frames);
  const double *x = in[0];
  int64_t first = self->now, end = self->now + (int64_t)frames;
  size_t count = frames;
  for (size_t k = 0; k < design->count; k++) {
    stage_runner *stage = &self->stages[k];
    x = convert_down(stage, x, &first, &count);
    end = needed_before(stage, end);
    filter_stage(self->simd, &design->stages[k], stage, end);
    stage->began = stage->produced;
    stage->produced = end;
  }
  for (size_t k = design->count; k-- > 1;) {
    stage_runner *above = &self->stages[k - 1];
    convert_up(&self->stages[k], above->fresh, above->began,
               (size_t)(above->produced - above->began));
  }
  if (design->count) convert_up(self->stages, out[0], self->now, frames);
  self->now += (int64_t)frames;
}

static size_t tail(const blimp_processor *processor) {
  const cascade *self = (const cascade *)processor;
  double spread = 0, longest = 0;
  for (const blimp_stage *stage = self->stages; stage < self->stages + self->count; stage++) {
    spread += POINTS * stage->period;
    longest = fmax(longest, stage->delay + (double)stage->length * stage->period + spread);
  }
  return blimp_max((size_t)longest, blimp_processor_tail(self->full_rate));
}

/* From what it really does, converters included. */
static bool response(const blimp_processor *processor, const blimp_query *query,
                     double complex *result) {
  blimp_buffer *impulse =
      blimp_processor_impulse((blimp_processor *)processor, tail(processor) + 1, 0);
  if (!impulse) return false;
  for (size_t k = 0; k < query->count; k++)
    result[k] = blimp_dtft(impulse->samples[0], impulse->frames,
                           query->frequencies[k] / processor->rate, (double)processor->latency);
  blimp_buffer_release(impulse);
  return true;
}

static const blimp_kind kind = {.name = "sparse",
                                .size = sizeof(cascade),
                                .runner_size = sizeof(cascade_runner),
                                .start = start,
                                .run = run,
                                .tail = tail,
                                .response = response};

blimp_processor *blimp_cascade_create(blimp_arena *storage, const blimp_stage *stages, size_t count,
                                      blimp_processor *full_rate) {
  cascade *self = blimp_processor_adopt(storage, full_rate)
                      ? blimp_processor_create(&kind, 1, 1, full_rate->rate)
                      : NULL;
  if (!self) {
    blimp_arena_free(storage);
    return NULL;
  }
  blimp_arena_merge(&self->base.arena, storage);
  self->base.latency = full_rate->latency;
  self->full_rate = full_rate;
  self->stages = stages;
  self->count = count;
  return &self->base;
}

double blimp_cascade_lookahead(const blimp_sparse_options *options) {
  return BLIMP_STAGE_LOOKAHEAD / (1 - 1 / pow(10, 1 / options->per_decade));
}

double blimp_cascade_burst_period(const blimp_sparse_options *options, size_t tap) {
  return BLIMP_STAGE_BAND /
         blimp_sparse_place(options, (double)tap + (double)options->interpolator.width / 2);
}

double blimp_cascade_burst_delay(const blimp_sparse_options *options) {
  return (blimp_cascade_lookahead(options) + 1) * blimp_cascade_burst_period(options, 0);
}
