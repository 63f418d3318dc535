/* A sphere by the paper's methods. Each mode is designed as a filter. They die away within a few
 * hundred samples, so their weighted sums run as FIRs, each behind its source's delay. */
#include <string.h>

#include "acoustics/sphere_parts.h"
#include "convolve/convolver.h"
#include "core/error.h"
#include "core/limits.h"
#include "core/numbers.h"
#include "math/fractional_delay.h"
#include "simd/simd.h"

typedef struct {
  const blimp_sphere_options *options;
  blimp_buffer *responses;
  size_t mode_frames, mode_latency, delay_latency;
  double *delayed;
} assembly;

static bool add_mode(assembly *work, size_t source, size_t n, const blimp_delay_taps *delay) {
  const blimp_sphere_options *options = work->options;
  const blimp_source *from = &options->sources[source];
  blimp_filter_options filter = options->filter;
  filter.quiet = true; /* it is their sum that counts */
  blimp_processor *mode = blimp_sphere_mode_create(&options->sphere, from->distance, n, &filter);
  blimp_buffer *taps = mode ? blimp_processor_impulse(mode, work->mode_frames, 0) : NULL;
  if (mode) work->mode_latency = mode->latency;
  blimp_processor_release(mode);
  if (!taps) return false;
  size_t frames = work->mode_frames + delay->count - 1;
  memset(work->delayed, 0, frames * sizeof(double));
  for (size_t j = 0; j < delay->count; j++)
    blimp_simd()->fir(work->delayed + j, taps->samples[0], &delay->taps[j], 1, work->mode_frames);
  blimp_buffer_release(taps);
  for (size_t mic = 0; mic < options->mic_count; mic++) {
    double weights[BLIMP_MAX_POLE_ORDER + 1];
    blimp_mode_weights(blimp_cosine_between(from->bearing, options->mics[mic]), n, weights);
    double weight =
        weights[n] * blimp_source_gain(from) * options->sphere.c / options->sphere.radius;
    blimp_simd()->fir(work->responses->samples[source * options->mic_count + mic] + delay->first,
                      work->delayed, &weight, 1, frames);
  }
  return true;
}

static bool add_source(assembly *work, size_t source, const blimp_kernel *sinc) {
  const blimp_sphere_options *options = work->options;
  blimp_delay_taps delay;
  blimp_delay_design(
      sinc, blimp_source_delay(options, &options->sources[source]) + (double)work->delay_latency,
      &delay);
  size_t order;
  if (!blimp_sphere_order(options, source, &order)) return false;
  for (size_t n = order + 1; n-- > 0;) { /* the highest is the first to break down */
    if (add_mode(work, source, n, &delay)) continue;
    if (options->order == BLIMP_AUTOMATIC_ORDER)
      blimp_fail_as(blimp_error_code(), "%s. The paper stops at order = 10", blimp_error());
    return false;
  }
  return true;
}

static blimp_processor *keep_options(blimp_processor *self, blimp_sphere_options options) {
  if (!self) return NULL;
  options.mics =
      blimp_arena_copy(&self->arena, options.mics, options.mic_count, sizeof *options.mics);
  options.sources = blimp_arena_copy(&self->arena, options.sources, options.source_count,
                                     sizeof *options.sources);
  self->model_data = blimp_arena_copy(&self->arena, &options, 1, sizeof options);
  return blimp_processor_finish(self);
}

blimp_processor *blimp_sphere_by_poles(const blimp_sphere_options *options) {
  const double nepers = 40; /* of the slowest mode, which falls one in radius / c */
  if (options->source_count * options->mic_count > BLIMP_MAX_CHANNELS)
    return blimp_fail_null_as(BLIMP_PAST_LIMIT,
                              "%zu sources times %zu microphones pass the limit of %d for method "
                              "\"%s\"; \"sinc\" has none",
                              options->source_count, options->mic_count, BLIMP_MAX_CHANNELS,
                              blimp_method_names[options->filter.method]);
  double rate = options->filter.rate, longest_delay = 0;
  assembly work = {.options = options, .mode_frames = options->filter.taps};
  if (options->filter.method != BLIMP_FREQUENCY_SAMPLING)
    work.mode_frames +=
        (size_t)fmin(nepers * options->sphere.radius / options->sphere.c * rate + 1, 1e9);
  for (size_t source = 0; source < options->source_count; source++) {
    double delay = blimp_source_delay(options, &options->sources[source]);
    longest_delay = fmax(longest_delay, delay);
    work.delay_latency = blimp_max(work.delay_latency, blimp_delay_latency(delay));
  }
  size_t frames = work.mode_frames + (size_t)longest_delay + work.delay_latency +
                  (longest_delay > 0 ? BLIMP_SINC_WIDTH / 2 : 0);
  work.responses = blimp_buffer_create(options->source_count * options->mic_count, frames, rate);
  if (!work.responses) return NULL;
  blimp_arena scratch = {0};
  blimp_kernel sinc = blimp_kernel_sinc(&scratch, BLIMP_SINC_WIDTH);
  work.delayed = blimp_arena_alloc(&scratch, work.mode_frames + BLIMP_SINC_WIDTH, sizeof(double));
  bool ok = !scratch.failed;
  for (size_t source = 0; ok && source < options->source_count; source++)
    ok = add_source(&work, source, &sinc);
  blimp_arena_free(&scratch);
  if (!ok) {
    blimp_buffer_release(work.responses);
    return NULL;
  }
  blimp_convolver_options wiring = {.inputs = options->source_count,
                                    .outputs = options->mic_count,
                                    .precision = BLIMP_DOUBLE,
                                    .latency = work.mode_latency + work.delay_latency};
  return keep_options(blimp_convolver_wrap(work.responses, &wiring, "sphere"), *options);
}
