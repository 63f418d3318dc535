#include "analysis/editing.h"

#include <string.h>

#include "analysis/analysis.h"
#include "convolve/convolver.h"
#include "core/error.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "math/resample.h"

/* A view, which owns nothing. A mono buffer serves as any channel. */
static blimp_buffer channel_of(const blimp_buffer *source, size_t channel) {
  return (blimp_buffer){.channels = 1,
                        .frames = source->frames,
                        .rate = source->rate,
                        .samples = source->samples + channel % source->channels};
}

size_t blimp_find_onset(const blimp_buffer *response) {
  double least = 0.1 * blimp_buffer_peak(response, 0, response->channels);
  size_t onset = response->frames;
  for (size_t c = 0; c < response->channels; c++) {
    blimp_buffer one = channel_of(response, c);
    blimp_arrival arrival = blimp_find_arrival(&one);
    if (fabs(one.samples[0][arrival.peak]) >= least) onset = blimp_min(onset, arrival.onset);
  }
  return onset;
}

size_t blimp_find_peak_frame(const blimp_buffer *response) {
  const double rounding = 1e-6; /* by which the twin peaks of a symmetric response may differ */
  double peak = (1 - rounding) * blimp_buffer_peak(response, 0, response->channels);
  size_t first = response->frames;
  for (size_t c = 0; c < response->channels; c++)
    for (size_t n = 0; n < first; n++)
      if (fabs(response->samples[c][n]) >= peak) first = n;
  return first;
}

size_t blimp_find_length_above(const blimp_buffer *response, double share) {
  double least = share * blimp_buffer_peak(response, 0, response->channels);
  size_t length = 0;
  for (size_t c = 0; c < response->channels; c++)
    for (size_t end = response->frames; end > length; end--)
      if (fabs(response->samples[c][end - 1]) >= least) length = end;
  return length;
}

static void scale_frame(blimp_buffer *buffer, size_t frame, double gain) {
  for (size_t c = 0; c < buffer->channels; c++) buffer->samples[c][frame] *= gain;
}

static double half_cosine(size_t frame, size_t frames) {
  return 0.5 - 0.5 * cos(BLIMP_PI * (double)frame / (double)frames);
}

blimp_buffer *blimp_buffer_fade(const blimp_buffer *source, size_t rise, size_t fall) {
  blimp_buffer *result = blimp_buffer_slice(source, 0, source->frames);
  if (!result) return NULL;
  for (size_t n = 0; n < rise; n++) scale_frame(result, n, half_cosine(n, rise));
  for (size_t n = 0; n < fall; n++)
    scale_frame(result, result->frames - 1 - n, half_cosine(n, fall));
  return result;
}

blimp_buffer *blimp_buffer_reverse(const blimp_buffer *source) {
  blimp_buffer *result = blimp_buffer_slice(source, 0, source->frames);
  for (size_t c = 0; result && c < source->channels; c++)
    for (size_t n = 0; n < source->frames; n++)
      result->samples[c][n] = source->samples[c][source->frames - 1 - n];
  return result;
}

blimp_buffer *blimp_buffer_window(const blimp_buffer *source, blimp_window_shape shape) {
  static const double COSINE_TERMS[][3] = {{0.5, 0.5, 0}, {0.54, 0.46, 0}, {0.42, 0.5, 0.08}};
  const double *terms = COSINE_TERMS[shape];
  blimp_buffer *result = blimp_buffer_slice(source, 0, source->frames);
  size_t last = source->frames - 1;
  for (size_t n = 0; result && 2 * n < last; n++) {
    double cosine = cos(2 * BLIMP_PI * (double)n / (double)last);
    double gain = terms[0] - terms[1] * cosine + terms[2] * (2 * cosine * cosine - 1);
    scale_frame(result, n, gain);
    scale_frame(result, last - n, gain);
  }
  return result;
}

blimp_buffer *blimp_buffer_stretch(const blimp_buffer *source, double factor) {
  /* Only the ratio matters, and this rate leaves room for any factor within the rates' limits. */
  blimp_buffer nominal = {.channels = source->channels,
                          .frames = source->frames,
                          .rate = 10000,
                          .samples = source->samples};
  size_t lead;
  blimp_buffer *result = blimp_resample_response(&nominal, nominal.rate * factor, &lead);
  if (!result) return NULL;
  result->rate = source->rate;
  result->meaning = source->meaning;
  return result;
}

blimp_buffer *blimp_buffer_join(const blimp_buffer *const *parts, size_t count) {
  size_t channels = 0, frames = 0;
  for (size_t i = 0; i < count; i++) {
    if (parts[i]->rate != parts[0]->rate)
      return blimp_fail_null("'buffers[%zu]' has a rate of %g Hz, but the first has %g Hz", i + 1,
                             parts[i]->rate, parts[0]->rate);
    channels += parts[i]->channels;
    frames = blimp_max(frames, parts[i]->frames);
  }
  blimp_buffer *result = blimp_buffer_create(channels, frames, parts[0]->rate);
  for (size_t i = 0, next = 0; result && i < count; i++)
    for (size_t c = 0; c < parts[i]->channels; c++)
      memcpy(result->samples[next++], parts[i]->samples[c], parts[i]->frames * sizeof(double));
  return result;
}

static blimp_buffer *create_for_pair(const blimp_buffer *source, const blimp_buffer *other,
                                     size_t frames) {
  if (other->rate != source->rate)
    return blimp_fail_null("'other' has a rate of %g Hz, but the buffer has %g Hz", other->rate,
                           source->rate);
  if (other->channels != source->channels && blimp_min(other->channels, source->channels) > 1)
    return blimp_fail_null("'other' has %zu channels, but the buffer has %zu: they must have as "
                           "many, or one of them must be mono",
                           other->channels, source->channels);
  const blimp_buffer *wider = other->channels > source->channels ? other : source;
  blimp_buffer *result = blimp_buffer_create(wider->channels, frames, source->rate);
  if (result && source->channels != other->channels) result->meaning = wider->meaning;
  return result;
}

blimp_buffer *blimp_buffer_multiply(const blimp_buffer *source, const blimp_buffer *other) {
  blimp_buffer *result = create_for_pair(source, other, source->frames);
  size_t shared = blimp_min(source->frames, other->frames);
  for (size_t c = 0; result && c < result->channels; c++) {
    const double *x = channel_of(source, c).samples[0], *y = channel_of(other, c).samples[0];
    for (size_t n = 0; n < shared; n++) result->samples[c][n] = x[n] * y[n];
  }
  return result;
}

/* `out` has room for the whole convolution. */
static bool convolve_channel(blimp_buffer sound, blimp_buffer taps, double *out) {
  static const blimp_convolver_options MONO = {
      .inputs = 1, .outputs = 1, .precision = BLIMP_DOUBLE};
  blimp_arena scratch = {0};
  blimp_processor *convolver = blimp_processor_adopt(
      &scratch, blimp_convolver_wrap(blimp_buffer_slice(&taps, 0, taps.frames), &MONO, "convolve"));
  size_t block = convolver ? convolver->best_block : 1, frames = sound.frames + taps.frames - 1;
  blimp_plan plan = {.block = block, .fixed = true};
  blimp_runner *runner = convolver ? blimp_runner_start_in(&scratch, convolver, plan) : NULL;
  double *padded = blimp_arena_alloc(&scratch, block, sizeof *padded);
  bool ok = !scratch.failed;
  for (size_t done = 0; ok && done < frames; done += block) {
    for (size_t n = 0; n < block; n++)
      padded[n] = done + n < sound.frames ? sound.samples[0][done + n] : 0;
    blimp_runner_process(runner, blimp_as_input(&padded), (double *[]){out + done},
                         blimp_min(block, frames - done));
    ok = blimp_keep_going();
  }
  blimp_arena_free(&scratch);
  return ok;
}

blimp_buffer *blimp_buffer_convolve(const blimp_buffer *source, const blimp_buffer *other) {
  blimp_buffer *result = create_for_pair(source, other, source->frames + other->frames - 1);
  bool is_longer = source->frames >= other->frames;
  const blimp_buffer *sound = is_longer ? source : other, *taps = is_longer ? other : source;
  for (size_t c = 0; result && c < result->channels; c++) {
    if (convolve_channel(channel_of(sound, c), channel_of(taps, c), result->samples[c])) continue;
    blimp_buffer_release(result);
    result = NULL;
  }
  return result;
}
