#include <string.h>

#include "core/error.h"
#include "graph/graph.h"
#include "simd/simd.h"

typedef struct {
  blimp_processor base;
  const double *gains;
  const blimp_kernels *simd;
} matrix;

static void run(blimp_runner *runner, const double *const *in, double *const *out, size_t frames) {
  const matrix *design = (const matrix *)runner->processor;
  const double *gain = design->gains;
  for (size_t output = 0; output < design->base.outputs; output++) {
    memset(out[output], 0, frames * sizeof(double));
    for (size_t input = 0; input < design->base.inputs; input++, gain++)
      if (*gain != 0) design->simd->fir(out[output], in[input], gain, 1, frames);
  }
}

static bool response(const blimp_processor *processor, const blimp_query *query,
                     double complex *result) {
  double gain =
      ((const matrix *)processor)->gains[query->output * processor->inputs + query->input];
  for (size_t k = 0; k < query->count; k++) result[k] = gain;
  return true;
}

static const blimp_kind kind = {.name = "matrix",
                                .size = sizeof(matrix),
                                .runner_size = sizeof(blimp_runner),
                                .run = run,
                                .response = response};

blimp_processor *blimp_matrix_create(const double *gains, size_t inputs, size_t outputs,
                                     double rate) {
  if (inputs == 0) return blimp_fail_null("a matrix needs at least one input");
  matrix *self = blimp_processor_create(&kind, inputs, outputs, rate);
  if (!self) return NULL;
  self->gains = blimp_arena_copy(&self->base.arena, gains, inputs * outputs, sizeof *gains);
  self->simd = blimp_simd();
  return blimp_processor_finish(&self->base);
}
