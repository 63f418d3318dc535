/* A processor with more latency: its outputs wait a whole number of samples. */
#include <string.h>

#include "core/error.h"
#include "core/history.h"
#include "core/limits.h"
#include "graph/graph.h"
#include "graph/meanings.h"

typedef struct {
  blimp_processor base;
  blimp_processor *part;
  size_t wait; /* samples */
} lag;

typedef struct {
  blimp_runner base;
  blimp_runner *part;
  blimp_history *outputs;
} lag_runner;

static void start(blimp_runner *runner) {
  lag_runner *self = (lag_runner *)runner;
  const lag *design = (const lag *)runner->processor;
  self->part = blimp_runner_start_in(&runner->arena, design->part, runner->plan);
  self->outputs = blimp_arena_alloc(&runner->arena, design->base.outputs, sizeof *self->outputs);
  for (size_t c = 0; self->outputs && c < design->base.outputs; c++)
    self->outputs[c] = blimp_history_create(&runner->arena, design->wait, runner->plan.block);
}

static void run(blimp_runner *runner, const double *const *in, double *const *out, size_t frames) {
  lag_runner *self = (lag_runner *)runner;
  const lag *design = (const lag *)runner->processor;
  blimp_runner_run(self->part, in, out, frames);
  for (size_t c = 0; c < design->base.outputs; c++) {
    const double *latest = blimp_history_push(&self->outputs[c], out[c], frames);
    memcpy(out[c], latest - design->wait, frames * sizeof(double));
  }
}

static size_t tail(const blimp_processor *processor) {
  const lag *self = (const lag *)processor;
  return blimp_processor_tail(self->part) + self->wait;
}

static bool response(const blimp_processor *processor, const blimp_query *query,
                     double complex *result) {
  return blimp_processor_response(((const lag *)processor)->part, query, result);
}

static blimp_meaning_rule meaning_rule(const blimp_processor *processor) {
  return blimp_rule_of(((const lag *)processor)->part);
}

static const blimp_kind kind = {.name = "lag",
                                .size = sizeof(lag),
                                .runner_size = sizeof(lag_runner),
                                .start = start,
                                .run = run,
                                .tail = tail,
                                .response = response,
                                .meaning_rule = meaning_rule};

blimp_processor *blimp_lag(blimp_processor *processor, size_t latency) {
  if (latency <= processor->latency) return blimp_processor_retain(processor);
  size_t wait = latency - processor->latency;
  if (wait > BLIMP_MAX_TAPS)
    return blimp_fail_null_as(BLIMP_PAST_LIMIT,
                              "aligning latencies needs %zu samples of delay; the limit is %d",
                              wait, BLIMP_MAX_TAPS);
  lag *self = blimp_processor_create(&kind, processor->inputs, processor->outputs, processor->rate);
  if (!self) return NULL;
  self->base.name = processor->name;
  self->base.latency = latency;
  self->part = processor;
  self->wait = wait;
  blimp_processor_include(&self->base, processor, 1);
  return blimp_processor_finish(&self->base);
}
