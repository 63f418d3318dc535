#include "graph/conversion.h"

#include <string.h>

#include "core/numbers.h"
#include "graph/graph.h"
#include "math/fuma.h"

static void run(blimp_runner *runner, const double *const *in, double *const *out, size_t frames) {
  for (size_t c = 0; c < runner->processor->inputs; c++)
    memcpy(out[c], in[c], frames * sizeof(double));
}

static bool response(const blimp_processor *processor, const blimp_query *query,
                     double complex *result) {
  (void)processor;
  for (size_t k = 0; k < query->count; k++) result[k] = query->input == query->output;
  return true;
}

static const blimp_kind kind = {.name = "meaning",
                                .size = sizeof(blimp_processor),
                                .runner_size = sizeof(blimp_runner),
                                .run = run,
                                .response = response};

blimp_processor *blimp_statement_create(blimp_meaning meaning, bool takes_ambix, double rate) {
  size_t channels = blimp_max(1, (size_t)__builtin_popcount(meaning & BLIMP_ANY_SPEAKERS));
  blimp_processor *self = blimp_processor_create(&kind, channels, channels, rate);
  if (!self) return NULL;
  self->gives = meaning;
  self->takes_ambix = takes_ambix;
  return self;
}

blimp_processor *blimp_fuma_converter_create(size_t channels, double rate) {
  blimp_fuma layout;
  if (!blimp_fuma_layout(channels, &layout)) return NULL;
  double gains[BLIMP_MAX_FUMA_CHANNELS * BLIMP_MAX_FUMA_CHANNELS] = {0};
  for (size_t c = 0; c < channels; c++)
    gains[layout.places[c] * channels + c] = layout.gains[layout.places[c]];
  blimp_processor *self = blimp_matrix_create(gains, channels, layout.channels, rate);
  if (!self) return NULL;
  self->name = "conversion to AmbiX";
  self->gives = BLIMP_AMBIX;
  return self;
}
