/* Processors that run beside one another: summed (parallel) or on channels of their own (stack). */
#include "graph/group.h"

#include <string.h>

#include "core/error.h"
#include "core/range.h"
#include "graph/graph.h"
#include "graph/meanings.h"

typedef struct {
  blimp_processor base;
  blimp_processor **parts;
  size_t count;
  bool cloned; /* a stack that stands for one processor, on every channel */
} group;

typedef struct {
  blimp_runner base;
  blimp_runner **parts;
  double **addend;
} group_runner;

static void start_parts(blimp_runner *runner) {
  group_runner *self = (group_runner *)runner;
  const group *design = (const group *)runner->processor;
  self->parts = blimp_arena_alloc(&runner->arena, design->count, sizeof(blimp_runner *));
  for (size_t i = 0; self->parts && i < design->count; i++)
    self->parts[i] = blimp_runner_start_in(&runner->arena, design->parts[i], runner->plan);
}

static size_t longest_tail(const blimp_processor *processor) {
  const group *self = (const group *)processor;
  size_t longest = 0;
  for (size_t i = 0; i < self->count; i++)
    longest = blimp_max(longest, blimp_processor_tail(self->parts[i]));
  return longest;
}

static void start_parallel(blimp_runner *runner) {
  start_parts(runner);
  ((group_runner *)runner)->addend =
      blimp_arena_channels(&runner->arena, runner->processor->outputs, runner->plan.block);
}

static void run_parallel(blimp_runner *runner, const double *const *in, double *const *out,
                         size_t frames) {
  group_runner *self = (group_runner *)runner;
  const group *design = (const group *)runner->processor;
  blimp_runner_run(self->parts[0], in, out, frames);
  for (size_t i = 1; i < design->count; i++) {
    blimp_runner_run(self->parts[i], in, self->addend, frames);
    for (size_t c = 0; c < design->base.outputs; c++)
      for (size_t n = 0; n < frames; n++) out[c][n] += self->addend[c][n];
  }
}

static bool parallel_response(const blimp_processor *processor, const blimp_query *query,
                              double complex *result) {
  const group *self = (const group *)processor;
  double complex *branch = blimp_alloc(query->count, sizeof *branch);
  bool ok = branch && blimp_processor_response(self->parts[0], query, result);
  for (size_t i = 1; ok && i < self->count; i++) {
    ok = blimp_processor_response(self->parts[i], query, branch);
    for (size_t k = 0; k < query->count; k++) result[k] += branch[k];
  }
  blimp_free(branch);
  return ok;
}

static blimp_range parallel_bounds(const blimp_processor *processor, blimp_range input) {
  const group *self = (const group *)processor;
  blimp_range sum = {0, 0};
  for (size_t i = 0; i < self->count; i++)
    sum = blimp_range_sum(sum, blimp_processor_bounds(self->parts[i], input));
  return sum;
}

static blimp_meaning_rule parallel_rule(const blimp_processor *processor) {
  const group *self = (const group *)processor;
  blimp_meaning_rule rule = blimp_rule_of(self->parts[0]);
  for (size_t i = 1; i < self->count; i++)
    rule = blimp_rules_in_parallel(rule, blimp_rule_of(self->parts[i]));
  return rule;
}

static bool is_mono(const blimp_processor *processor) {
  return processor->inputs == 1 && processor->outputs == 1;
}

/* What a part gives or takes is of its own channels, and says nothing of them all. */
static blimp_meaning_rule stack_rule(const blimp_processor *processor) {
  const group *self = (const group *)processor;
  if (self->count == 1 || self->cloned) return blimp_rule_of(self->parts[0]);
  blimp_meaning_rule rule = {.keeps = BLIMP_ANY_MEANING};
  for (size_t i = 0; i < self->count; i++) rule.keeps &= blimp_rule_of(self->parts[i]).keeps;
  return rule;
}

static void run_stack(blimp_runner *runner, const double *const *in, double *const *out,
                      size_t frames) {
  const group *design = (const group *)runner->processor;
  for (size_t i = 0; i < design->count; i++) {
    blimp_runner_run(((group_runner *)runner)->parts[i], in, out, frames);
    if (design->parts[i]->inputs) in += design->parts[i]->inputs;
    out += design->parts[i]->outputs;
  }
}

static bool stack_response(const blimp_processor *processor, const blimp_query *query,
                           double complex *result) {
  blimp_query within = *query;
  blimp_processor *const *part = ((const group *)processor)->parts;
  for (; within.input >= (*part)->inputs && within.output >= (*part)->outputs; part++) {
    within.input -= (*part)->inputs;
    within.output -= (*part)->outputs;
  }
  if (within.input < (*part)->inputs && within.output < (*part)->outputs)
    return blimp_processor_response(*part, &within, result);
  memset(result, 0, query->count * sizeof *result);
  return true;
}

static const blimp_kind parallel_kind = {.name = "parallel",
                                         .size = sizeof(group),
                                         .runner_size = sizeof(group_runner),
                                         .start = start_parallel,
                                         .run = run_parallel,
                                         .tail = longest_tail,
                                         .response = parallel_response,
                                         .bounds = parallel_bounds,
                                         .meaning_rule = parallel_rule};
static const blimp_kind stack_kind = {.name = "stack",
                                      .size = sizeof(group),
                                      .runner_size = sizeof(group_runner),
                                      .start = start_parts,
                                      .run = run_stack,
                                      .tail = longest_tail,
                                      .response = stack_response,
                                      .meaning_rule = stack_rule};

bool blimp_check_same_rate(blimp_processor *const *parts, size_t count) {
  for (size_t i = 1; i < count; i++)
    if (parts[i]->rate != parts[0]->rate)
      return blimp_fail("part %zu (%s) has a rate of %g Hz, but part 1 (%s) has %g Hz", i + 1,
                        parts[i]->name, parts[i]->rate, parts[0]->name, parts[0]->rate);
  return true;
}

/* With the latency of the latest part, and none of the parts yet. */
static group *create(const blimp_kind *kind, blimp_processor *const *parts, size_t count,
                     size_t inputs, size_t outputs) {
  if (count == 0) return blimp_fail_null("a %s needs at least one part", kind->name);
  if (!blimp_check_same_rate(parts, count)) return NULL;
  group *self = blimp_processor_create(kind, inputs, outputs, parts[0]->rate);
  if (!self) return NULL;
  self->parts = blimp_arena_alloc(&self->base.arena, count, sizeof(blimp_processor *));
  for (size_t i = 0; i < count; i++)
    self->base.latency = blimp_max(self->base.latency, parts[i]->latency);
  return self;
}

static void add_aligned(group *self, blimp_processor *part) {
  blimp_processor *aligned =
      part && !self->base.arena.failed ? blimp_lag(part, self->base.latency) : NULL;
  if (!aligned) {
    self->base.arena.failed = true;
    return;
  }
  self->parts[self->count++] = aligned;
  blimp_processor_include(&self->base, aligned, 1);
  blimp_processor_release(aligned);
}

blimp_processor *blimp_sum_create(blimp_processor *const *branches, size_t count) {
  if (count == 0) return blimp_fail_null("a parallel needs at least one part");
  size_t widest = 0;
  while (widest + 1 < count && is_mono(branches[widest])) widest++;
  const blimp_processor *shape = branches[widest];
  for (size_t i = 0; i < count; i++) {
    const blimp_processor *branch = branches[i];
    if (is_mono(branch) ? shape->inputs != shape->outputs
                        : branch->inputs != shape->inputs || branch->outputs != shape->outputs)
      return blimp_fail_null(
          "part %zu (%s) has %zu input(s) and %zu output(s), but part %zu (%s) has %zu and %zu",
          i + 1, branch->name, branch->inputs, branch->outputs, widest + 1, shape->name,
          shape->inputs, shape->outputs);
  }
  group *self = create(&parallel_kind, branches, count, shape->inputs, shape->outputs);
  if (!self) return NULL;
  for (size_t i = 0; i < count && !self->base.arena.failed; i++) {
    blimp_processor *wide = blimp_widen(branches[i], shape->inputs, "the parallel");
    add_aligned(self, wide);
    blimp_processor_release(wide);
  }
  return blimp_processor_finish(&self->base);
}

blimp_processor *blimp_stack_create(blimp_processor *const *parts, size_t count) {
  size_t inputs = 0, outputs = 0;
  for (size_t i = 0; i < count; i++) inputs += parts[i]->inputs, outputs += parts[i]->outputs;
  group *self = create(&stack_kind, parts, count, inputs, outputs);
  if (!self) return NULL;
  for (size_t i = 0; i < count; i++) add_aligned(self, parts[i]);
  return blimp_processor_finish(&self->base);
}

blimp_processor *blimp_widen(blimp_processor *processor, size_t channels, const char *source) {
  if (processor->inputs == channels) return blimp_processor_retain(processor);
  if (!is_mono(processor) || channels == 0)
    return blimp_fail_null(
        "%s gives %zu channel(s), but the %s takes %zu%s", source, channels, processor->name,
        processor->inputs,
        channels && processor->inputs ? "; a blimp.matrix can copy, pick or mix channels" : "");
  if (!blimp_check_meaning(blimp_rule_of(processor).gives, channels)) return NULL;
  blimp_processor **clones = blimp_alloc(channels, sizeof(blimp_processor *));
  if (!clones) return NULL;
  for (size_t c = 0; c < channels; c++) clones[c] = processor;
  blimp_processor *wide = blimp_stack_create(clones, channels);
  blimp_free(clones);
  if (!wide) return NULL;
  wide->name = processor->name;
  ((group *)wide)->cloned = true;
  return wide;
}
