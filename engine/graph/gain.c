#include "core/range.h"
#include "core/tracks.h"
#include "graph/graph.h"

static void run(blimp_runner *runner, const double *const *in, double *const *out, size_t frames) {
  const double *x = in[0];
  double *y = out[0];
  blimp_tracks_advance(runner->tracks, frames);
  if (blimp_track_read(runner->tracks, 0, y, frames)) {
    for (size_t n = 0; n < frames; n++) y[n] *= x[n];
    return;
  }
  double gain = runner->tracks->values[0];
  for (size_t n = 0; n < frames; n++) y[n] = x[n] * gain;
}

static bool response(const blimp_processor *processor, const blimp_query *query,
                     double complex *result) {
  double gain = blimp_parameter_value(processor, 0);
  for (size_t k = 0; k < query->count; k++) result[k] = gain;
  return true;
}

static blimp_parameter declare(const blimp_processor *processor, size_t index) {
  return blimp_gain_parameter(&processor->settings[index]);
}

static blimp_range bounds(const blimp_processor *processor, blimp_range input) {
  return blimp_range_product(input, blimp_parameter_bounds(processor, 0));
}

static const blimp_kind kind = {.name = "gain",
                                .size = sizeof(blimp_processor),
                                .runner_size = sizeof(blimp_runner),
                                .start = blimp_tracks_start,
                                .run = run,
                                .response = response,
                                .declare = declare,
                                .bounds = bounds};

blimp_processor *blimp_gain_create(double gain, double rate) {
  blimp_processor *self = blimp_processor_create(&kind, 1, 1, rate);
  if (!self) return NULL;
  if (blimp_parameters_create(self, 1)) self->settings[0].value = gain;
  return blimp_processor_finish(self);
}

bool blimp_gain_set(blimp_processor *processor, double gain) {
  return blimp_processor_expect(processor, &kind) &&
         blimp_parameters_set(processor, &(blimp_change){.setting.value = gain}, 1);
}
