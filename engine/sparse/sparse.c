#include "sparse/sparse.h"

#include <math.h>

#include "convolve/convolver.h"
#include "core/error.h"
#include "graph/graph.h"
#include "graph/slot_kind.h"
#include "sparse/plan.h"

static blimp_processor *summed(const blimp_sparse_plan *plan, const double complex *weights) {
  blimp_buffer *response = blimp_buffer_create(1, plan->length, plan->options.rate);
  if (response && !blimp_sparse_render(plan, (blimp_tap_range){weights, 0, plan->options.count},
                                       response->samples[0])) {
    blimp_buffer_release(response);
    return NULL;
  }
  return blimp_convolver_wrap(
      response,
      &(blimp_convolver_options){
          .inputs = 1, .outputs = 1, .precision = BLIMP_DOUBLE, .latency = plan->latency},
      "sparse");
}

static bool check_weights(const blimp_sparse_options *options, const double complex *weights) {
  for (size_t tap = 0; tap < options->count; tap++) {
    if (cimag(weights[tap]) == 0) continue;
    if (options->domain == BLIMP_TIME)
      return blimp_fail("weight %zu is complex, but an impulse response is real", tap + 1);
    if (tap == 0 && options->first == 0)
      return blimp_fail("weight 1 is complex, but the gain at 0 Hz is real");
  }
  return true;
}

/* A tap's energy is in proportion to its width, in time or in frequency. */
static double tap_scale(const blimp_sparse_options *options, size_t tap) {
  if (!options->equal_energy || options->step > 0) return 1;
  return sqrt(options->first / blimp_sparse_place(options, (double)tap));
}

/* Takes over the reference to the engine. */
static blimp_processor *delayed(blimp_processor *engine, const blimp_sparse_options *options) {
  blimp_processor *stages[] = {blimp_delay_create(options->delay * options->rate, options->rate),
                               engine};
  blimp_processor *chain = stages[0] ? blimp_chain_create(stages, 2) : NULL;
  blimp_processor_release(stages[0]);
  blimp_processor_release(engine);
  return chain;
}

static blimp_processor *build(const blimp_sparse_plan *plan, const double complex *wanted) {
  static blimp_processor *(*const engines[])(const blimp_sparse_plan *, const double complex *) = {
      summed, blimp_sparse_direct, blimp_sparse_multirate};
  const blimp_sparse_options *options = &plan->options;
  double complex *weights =
      check_weights(options, wanted) ? blimp_alloc(2 * options->count, sizeof *weights) : NULL;
  if (!weights) return NULL;
  double complex *scaled = weights + options->count;
  for (size_t tap = 0; tap < options->count; tap++)
    weights[tap] = scaled[tap] = wanted[tap] * tap_scale(options, tap);
  bool ok = options->domain == BLIMP_TIME || blimp_correct_weights(plan, scaled, weights);
  blimp_processor *engine = ok ? engines[plan->options.engine](plan, weights) : NULL;
  blimp_free(weights);
  return engine && options->delay > 0 ? delayed(engine, options) : engine;
}

typedef struct {
  blimp_slot slot;
  const blimp_sparse_plan *plan;
} sparse;

static const blimp_kind kind = {BLIMP_SLOT_KIND("sparse", sparse)};

blimp_processor *blimp_sparse_create(const blimp_sparse_options *options,
                                     const double complex *weights) {
  blimp_arena scratch = {0};
  const blimp_sparse_plan *plan = blimp_sparse_plan_create(&scratch, options);
  sparse *self = plan ? blimp_slot_create(&kind, build(plan, weights)) : NULL;
  if (!self) {
    blimp_arena_free(&scratch);
    return NULL;
  }
  blimp_arena_merge(&self->slot.base.arena, &scratch);
  self->slot.reach = plan->length + self->slot.base.latency +
                     (size_t)ceil(options->delay * options->rate); /* whatever the weights */
  self->plan = plan;
  return &self->slot.base;
}

const blimp_sparse_options *blimp_sparse_options_of(const blimp_processor *processor) {
  return processor->kind == &kind ? &((const sparse *)processor)->plan->options : NULL;
}

bool blimp_sparse_set(blimp_processor *processor, const double complex *weights) {
  return blimp_processor_expect(processor, &kind) &&
         blimp_slot_replace(processor, build(((const sparse *)processor)->plan, weights));
}
