#include <stdio.h>
#include <string.h>

#include "core/failure.h"
#include "core/limits.h"
#include "core/range.h"
#include "graph/conversion.h"
#include "graph/graph.h"
#include "graph/meanings.h"
#include "math/kernel.h"

typedef struct {
  blimp_processor base;
  blimp_processor **stages;
  size_t count, widest; /* the most channels between two stages */
} chain;

typedef struct {
  blimp_runner base;
  blimp_runner **stages;
  double **between[2];
} chain_runner;

static void start(blimp_runner *runner) {
  chain_runner *self = (chain_runner *)runner;
  const chain *design = (const chain *)runner->processor;
  self->stages = blimp_arena_alloc(&runner->arena, design->count, sizeof(blimp_runner *));
  blimp_plan plan = runner->plan;
  for (size_t i = 0; self->stages && i < design->count; i++) {
    self->stages[i] = blimp_runner_start_in(&runner->arena, design->stages[i], plan);
    plan.lag += design->stages[i]->latency;
  }
  for (size_t i = 0; i < 2 && i + 1 < design->count; i++)
    self->between[i] = blimp_arena_channels(&runner->arena, design->widest, runner->plan.block);
}

static void run(blimp_runner *runner, const double *const *in, double *const *out, size_t frames) {
  chain_runner *self = (chain_runner *)runner;
  size_t count = ((const chain *)runner->processor)->count;
  for (size_t i = 0; i < count; i++) {
    double *const *next = i + 1 == count ? out : self->between[i % 2];
    blimp_runner_run(self->stages[i], in, next, frames);
    in = blimp_as_input(next);
  }
}

static size_t summed_tails(const chain *self) {
  size_t total = 0;
  for (size_t i = 0; i < self->count; i++) total += blimp_processor_tail(self->stages[i]);
  return total;
}

/* Slow filters in series are cut at the limit, as one alone is. */
static size_t tail(const blimp_processor *processor) {
  size_t total = summed_tails((const chain *)processor);
  return processor->ringing ? blimp_min(total, BLIMP_MAX_TAPS - 1) : total;
}

/* Delays and responses are not cut: that would lose sound. */
static void check_tail(chain *self) {
  size_t total = summed_tails(self);
  if (total > self->base.ringing + BLIMP_MAX_TAPS + BLIMP_SINC_WIDTH)
    blimp_arena_fail_as(
        &self->base.arena, BLIMP_PAST_LIMIT,
        "the chain's delays and responses add up to %zu samples, past a tail's limit of %d",
        total - self->base.ringing, BLIMP_MAX_TAPS);
}

static bool is_silent(const double complex *spectrum, size_t count) {
  for (size_t k = 0; k < count; k++)
    if (spectrum[k] != 0) return false;
  return true;
}

/* Carries a spectrum a channel through one stage, into `count` of its outputs from `first` on. */
static bool pass_stage(const blimp_processor *stage, blimp_query query, size_t first, size_t count,
                       const double complex *from, double complex *to, double complex *path) {
  memset(to, 0, count * query.count * sizeof *to);
  for (query.input = 0; query.input < stage->inputs; query.input++) {
    const double complex *arriving = from + query.input * query.count;
    if (is_silent(arriving, query.count)) continue;
    for (size_t c = 0; c < count; c++) {
      query.output = first + c;
      if (!blimp_processor_response(stage, &query, path)) return false;
      for (size_t k = 0; k < query.count; k++) to[c * query.count + k] += path[k] * arriving[k];
    }
  }
  return true;
}

static bool response(const blimp_processor *processor, const blimp_query *query,
                     double complex *result) {
  const chain *self = (const chain *)processor;
  size_t values = blimp_max(self->widest, processor->inputs) * query->count;
  double complex *space = blimp_alloc(2 * values + query->count, sizeof *space);
  if (!space) return false;
  for (size_t k = 0; k < query->count; k++) space[query->input * query->count + k] = 1;
  bool ok = true;
  for (size_t i = 0; ok && i < self->count; i++) {
    bool last = i + 1 == self->count;
    ok = pass_stage(self->stages[i], *query, last ? query->output : 0,
                    last ? 1 : self->stages[i]->outputs, space + i % 2 * values,
                    last ? result : space + (i + 1) % 2 * values, space + 2 * values);
  }
  blimp_free(space);
  return ok;
}

static blimp_range bounds(const blimp_processor *processor, blimp_range input) {
  const chain *self = (const chain *)processor;
  for (size_t i = 0; i < self->count; i++) input = blimp_processor_bounds(self->stages[i], input);
  return input;
}

static blimp_meaning_rule rule_of_stages(blimp_processor *const *stages, size_t count) {
  blimp_meaning_rule rule = {.keeps = BLIMP_ANY_MEANING};
  for (size_t i = 0; i < count; i++) rule = blimp_rules_in_series(rule, blimp_rule_of(stages[i]));
  return rule;
}

static blimp_meaning_rule meaning_rule(const blimp_processor *processor) {
  const chain *self = (const chain *)processor;
  return rule_of_stages(self->stages, self->count);
}

static const blimp_kind kind = {.name = "chain",
                                .size = sizeof(chain),
                                .runner_size = sizeof(chain_runner),
                                .start = start,
                                .run = run,
                                .tail = tail,
                                .response = response,
                                .bounds = bounds,
                                .meaning_rule = meaning_rule};

/* Leading one-in, one-out stages take what the first stage that has a width of its own takes. */
static size_t entry_of(blimp_processor *const *stages, size_t count) {
  size_t i = 0;
  while (i + 1 < count && stages[i]->inputs == 1 && stages[i]->outputs == 1) i++;
  return i;
}

/* Takes over the reference, which may be NULL. `number` is that of the stage to blame for that. */
static void append(chain *self, blimp_processor *stage, size_t number) {
  if (!stage) {
    blimp_arena_fail_as(&self->base.arena, blimp_error_code(), "stage %zu: %s", number,
                        blimp_error());
    return;
  }
  if (self->count) self->widest = blimp_max(self->widest, self->base.outputs);
  self->stages[self->count++] = stage;
  self->base.latency += stage->latency;
  self->base.outputs = stage->outputs;
  blimp_processor_include(&self->base, stage, 1);
  blimp_processor_release(stage);
}

blimp_processor *blimp_chain_create(blimp_processor *const *stages, size_t count) {
  if (count == 0) return blimp_fail_null("a chain needs at least one stage");
  if (!blimp_check_same_rate(stages, count)) return NULL;
  size_t entry = entry_of(stages, count), channels = blimp_max(stages[entry]->inputs, entry > 0);
  chain *self = blimp_processor_create(&kind, channels, 1, stages[0]->rate);
  if (!self) return NULL;
  /* With room for a conversion before each. */
  self->stages = blimp_arena_alloc(&self->base.arena, 2 * count, sizeof(blimp_processor *));
  self->base.outputs = channels;
  for (size_t i = 0; i < count && !self->base.arena.failed; i++) {
    if (i > 0 && blimp_rule_of(stages[i - 1]).gives == BLIMP_FUMA &&
        rule_of_stages(stages + i, count - i).takes_ambix)
      append(self, blimp_fuma_converter_create(self->base.outputs, self->base.rate), i);
    if (self->base.arena.failed) break;
    char source[80];
    snprintf(source, sizeof source, "stage %zu (%s)", i, stages[i ? i - 1 : 0]->name);
    append(self, blimp_widen(stages[i], self->base.outputs, source), i + 1);
  }
  if (!self->base.arena.failed) check_tail(self);
  return blimp_processor_finish(&self->base);
}
