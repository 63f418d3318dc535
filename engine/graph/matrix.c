/* Each gain is a parameter, output by output. */
#include <string.h>

#include "core/error.h"
#include "core/tracks.h"
#include "graph/graph.h"
#include "simd/simd.h"

typedef struct {
  blimp_runner base;
  const blimp_kernels *simd;
  double *moving; /* a block of one gain */
} matrix_runner;

static void start(blimp_runner *runner) {
  matrix_runner *self = (matrix_runner *)runner;
  blimp_tracks_start(runner);
  self->simd = blimp_simd();
  self->moving = blimp_arena_alloc(&runner->arena, runner->plan.block, sizeof(double));
}

static void run(blimp_runner *runner, const double *const *in, double *const *out, size_t frames) {
  matrix_runner *self = (matrix_runner *)runner;
  bool changing = blimp_tracks_advance(runner->tracks, frames);
  const double *gains = runner->tracks->values;
  size_t inputs = runner->processor->inputs;
  for (size_t output = 0, index = 0; output < runner->processor->outputs; output++) {
    double *y = memset(out[output], 0, frames * sizeof(double));
    for (size_t input = 0; input < inputs; input++, index++) {
      if (changing && blimp_track_read(runner->tracks, index, self->moving, frames))
        for (size_t n = 0; n < frames; n++) y[n] += self->moving[n] * in[input][n];
      else if (gains[index] != 0)
        self->simd->fir(y, in[input], &gains[index], 1, frames);
    }
  }
}

static bool response(const blimp_processor *processor, const blimp_query *query,
                     double complex *result) {
  double gain = blimp_parameter_value(processor, query->output * processor->inputs + query->input);
  for (size_t k = 0; k < query->count; k++) result[k] = gain;
  return true;
}

static blimp_parameter declare(const blimp_processor *processor, size_t index) {
  blimp_parameter parameter = blimp_gain_parameter(&processor->settings[index]);
  parameter.name = NULL;
  parameter.group = "rows";
  parameter.row = index / processor->inputs + 1;
  parameter.column = index % processor->inputs + 1;
  return parameter;
}

/* Only with nothing off its diagonal does it treat each channel by itself. */
static blimp_meaning_rule meaning_rule(const blimp_processor *processor) {
  bool diagonal = processor->inputs == processor->outputs;
  for (size_t i = 0; diagonal && i < processor->parameter_count; i++) {
    const blimp_setting *gain = &processor->settings[i];
    diagonal = i % (processor->inputs + 1) == 0 || (!gain->signal && gain->value == 0);
  }
  return (blimp_meaning_rule){.keeps = diagonal ? BLIMP_ANY_MEANING : 0};
}

static const blimp_kind kind = {.name = "matrix",
                                .size = sizeof(blimp_processor),
                                .runner_size = sizeof(matrix_runner),
                                .start = start,
                                .run = run,
                                .response = response,
                                .declare = declare,
                                .meaning_rule = meaning_rule};

blimp_processor *blimp_matrix_create(const double *gains, size_t inputs, size_t outputs,
                                     double rate) {
  if (inputs == 0) return blimp_fail_null("a matrix needs at least one input");
  blimp_processor *self = blimp_processor_create(&kind, inputs, outputs, rate);
  if (!self) return NULL;
  blimp_parameters_create(self, inputs * outputs);
  for (size_t i = 0; i < self->parameter_count; i++) self->settings[i].value = gains[i];
  return blimp_processor_finish(self);
}
