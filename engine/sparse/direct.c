/* The direct engine: the paper's block diagram, with an FIR a tap. */
#include <string.h>

#include "core/history.h"
#include "core/threads.h"
#include "math/fft.h"
#include "simd/simd.h"
#include "sparse/plan.h"

typedef struct {
  size_t delay, count;
  const double *taps;
} channel;

typedef struct {
  blimp_processor base;
  const blimp_kernels *simd;
  size_t count, length;
  channel *channels;
} bank;

typedef struct {
  blimp_runner base;
  blimp_history history;
} bank_runner;

static void start(blimp_runner *runner) {
  ((bank_runner *)runner)->history = blimp_history_create(
      &runner->arena, ((const bank *)runner->processor)->length, runner->plan.block);
}

static void run(blimp_runner *runner, const double *const *in, double *const *out, size_t frames) {
  const bank *design = (const bank *)runner->processor;
  const double *x = blimp_history_push(&((bank_runner *)runner)->history, in[0], frames);
  memset(out[0], 0, frames * sizeof(double));
  for (const channel *c = design->channels; c < design->channels + design->count; c++)
    if (c->count) design->simd->fir(out[0], x - c->delay, c->taps, c->count, frames);
}

static size_t tail(const blimp_processor *processor) {
  return ((const bank *)processor)->length - 1;
}

static bool response(const blimp_processor *processor, const blimp_query *query,
                     double complex *result) {
  const bank *self = (const bank *)processor;
  memset(result, 0, query->count * sizeof *result);
  for (const channel *c = self->channels; c < self->channels + self->count; c++) {
    for (size_t k = 0; k < query->count; k++)
      result[k] += blimp_dtft(c->taps, c->count, query->frequencies[k] / processor->rate,
                              (double)processor->latency - (double)c->delay);
    if (!blimp_keep_going()) return false;
  }
  return true;
}

static const blimp_kind kind = {.name = "sparse",
                                .size = sizeof(bank),
                                .runner_size = sizeof(bank_runner),
                                .start = start,
                                .run = run,
                                .tail = tail,
                                .response = response};

/* `space` is a silent response, and is left so. */
static bool add_channel(bank *self, const blimp_sparse_plan *plan, const double complex *weights,
                        size_t tap, double *space) {
  if (!blimp_keep_going() ||
      !blimp_sparse_render(plan, (blimp_tap_range){weights, tap, tap + 1}, space))
    return false;
  size_t reached, reached_end;
  blimp_sparse_extent(plan, tap, &reached, &reached_end);
  size_t first = reached, end = reached_end;
  blimp_trim(space, 2e-7 * cabs(weights[tap]), &first, &end);
  self->channels[self->count++] = (channel){
      .delay = first,
      .count = end - first,
      .taps = blimp_arena_copy(&self->base.arena, space + first, end - first, sizeof *space)};
  memset(space + reached, 0, (reached_end - reached) * sizeof *space);
  return true;
}

blimp_processor *blimp_sparse_direct(const blimp_sparse_plan *plan, const double complex *weights) {
  bank *self = blimp_processor_create(&kind, 1, 1, plan->options.rate);
  if (!self) return NULL;
  self->base.latency = plan->latency;
  self->length = plan->length;
  self->simd = blimp_simd();
  self->channels =
      blimp_arena_alloc(&self->base.arena, plan->options.count, sizeof *self->channels);
  double *space = blimp_alloc(plan->length, sizeof *space);
  for (size_t tap = 0; tap < plan->options.count && !self->base.arena.failed; tap++)
    if (!space || !add_channel(self, plan, weights, tap, space)) self->base.arena.failed = true;
  blimp_free(space);
  return blimp_processor_finish(&self->base);
}
