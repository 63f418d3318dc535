#include "graph/morph.h"

#include <string.h>

#include "core/error.h"
#include "core/range.h"
#include "core/tracks.h"
#include "graph/graph.h"
#include "graph/meanings.h"

typedef struct {
  blimp_processor base;
  blimp_processor *sum;    /* the parts in parallel, which gives them one shape and one latency */
  blimp_processor **parts; /* as they stand in that */
  size_t count;
} morph;

typedef struct {
  blimp_runner base;
  blimp_runner **parts;
  double **sound;    /* of one part: a block for each output */
  double *positions; /* a block */
  double *weights;   /* a block */
} morph_runner;

/* Parts count from 0, and positions from 1. */
static double weight_of(size_t part, double position) {
  double distance = fabs(position - 1 - (double)part);
  return distance < 1 ? 1 - distance : 0;
}

static void start(blimp_runner *runner) {
  morph_runner *self = (morph_runner *)runner;
  const morph *design = (const morph *)runner->processor;
  blimp_arena *arena = &runner->arena;
  blimp_tracks_start(runner);
  self->sound = blimp_arena_channels(arena, design->base.outputs, runner->plan.block);
  self->positions = blimp_arena_alloc(arena, runner->plan.block, sizeof(double));
  self->weights = blimp_arena_alloc(arena, runner->plan.block, sizeof(double));
  self->parts = blimp_arena_alloc(arena, design->count, sizeof(blimp_runner *));
  for (size_t i = 0; self->parts && i < design->count; i++)
    self->parts[i] = blimp_runner_start_in(arena, design->parts[i], runner->plan);
}

/* A part that is not heard runs too, so that it has its past when its turn comes. */
static void run(blimp_runner *runner, const double *const *in, double *const *out, size_t frames) {
  morph_runner *self = (morph_runner *)runner;
  const morph *design = (const morph *)runner->processor;
  blimp_tracks_advance(runner->tracks, frames);
  blimp_track_fill(runner->tracks, 0, self->positions, frames);
  for (size_t c = 0; c < design->base.outputs; c++) memset(out[c], 0, frames * sizeof(double));
  for (size_t i = 0; i < design->count; i++) {
    blimp_runner_run(self->parts[i], in, self->sound, frames);
    double total = 0;
    for (size_t n = 0; n < frames; n++)
      total += self->weights[n] = weight_of(i, self->positions[n]);
    for (size_t c = 0; total > 0 && c < design->base.outputs; c++)
      for (size_t n = 0; n < frames; n++) out[c][n] += self->weights[n] * self->sound[c][n];
  }
}

static size_t tail(const blimp_processor *processor) {
  return blimp_processor_tail(((const morph *)processor)->sum);
}

static bool response(const blimp_processor *processor, const blimp_query *query,
                     double complex *result) {
  const morph *self = (const morph *)processor;
  double complex *own = blimp_alloc(query->count, sizeof *own);
  bool ok = own != NULL;
  memset(result, 0, query->count * sizeof *result);
  for (size_t i = 0; ok && i < self->count; i++) {
    double weight = weight_of(i, blimp_parameter_value(processor, 0));
    if (weight == 0) continue;
    ok = blimp_processor_response(self->parts[i], query, own);
    for (size_t k = 0; k < query->count; k++) result[k] += weight * own[k];
  }
  blimp_free(own);
  return ok;
}

static blimp_parameter declare(const blimp_processor *processor, size_t index) {
  (void)index;
  blimp_range range = {1, (double)((const morph *)processor)->count};
  return (blimp_parameter){.name = "position",
                           .unit = "",
                           .range = range,
                           .followed = range,
                           .limit = "the number of parts",
                           .lead = -(long)processor->latency};
}

static blimp_range bounds(const blimp_processor *processor, blimp_range input) {
  const morph *self = (const morph *)processor;
  blimp_range all = {HUGE_VAL, -HUGE_VAL};
  for (size_t i = 0; i < self->count; i++) {
    blimp_range own = blimp_processor_bounds(self->parts[i], input);
    all = (blimp_range){fmin(all.low, own.low), fmax(all.high, own.high)};
  }
  return all;
}

static blimp_meaning_rule meaning_rule(const blimp_processor *processor) {
  return blimp_rule_of(((const morph *)processor)->sum);
}

static const blimp_kind kind = {.name = "morph",
                                .size = sizeof(morph),
                                .runner_size = sizeof(morph_runner),
                                .start = start,
                                .run = run,
                                .tail = tail,
                                .response = response,
                                .declare = declare,
                                .bounds = bounds,
                                .meaning_rule = meaning_rule};

blimp_processor *blimp_morph_create(blimp_processor *const *parts, size_t count) {
  if (count == 0) return blimp_fail_null("a morph needs at least one part in 'parts'");
  blimp_processor *sum = blimp_parallel_create(parts, count);
  if (!sum) return NULL;
  morph *self = blimp_processor_create(&kind, sum->inputs, sum->outputs, sum->rate);
  if (self) blimp_processor_include(&self->base, sum, 1);
  blimp_processor_release(sum);
  if (!self) return NULL;
  self->sum = sum;
  self->count = count;
  self->parts = blimp_arena_alloc(&self->base.arena, count, sizeof(blimp_processor *));
  blimp_parameters_create(&self->base, 1);
  if (self->base.arena.failed) return blimp_processor_finish(&self->base);
  self->base.latency = sum->latency;
  self->base.settings->value = 1;
  /* The list has the last part first. */
  for (const blimp_part *part = sum->part_list; part; part = part->next)
    self->parts[--count] = part->processor;
  return &self->base;
}
