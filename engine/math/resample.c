#include "math/resample.h"

#include <soxr.h>

#include "core/error.h"
#include "core/limits.h"
#include "core/numbers.h"

enum { MOST_RATIO = 1024, RINGING = 160 /* samples, at the lower rate */, CHUNK = 1 << 15 };

static void release(void *resampler) {
  soxr_delete(resampler);
}

blimp_resampler *blimp_resampler_create(blimp_arena *arena, double from, double to,
                                        size_t channels) {
  if (fmax(from / to, to / from) > MOST_RATIO)
    blimp_arena_fail(arena, "cannot resample from %g to %g Hz: the limit is a ratio of %d", from,
                     to, MOST_RATIO);
  if (arena->failed) return NULL;
  soxr_error_t error = NULL;
  soxr_io_spec_t planar = soxr_io_spec(SOXR_FLOAT64_S, SOXR_FLOAT64_S);
  soxr_quality_spec_t quality = soxr_quality_spec(SOXR_VHQ, SOXR_ROLLOFF_NONE);
  soxr_runtime_spec_t one_thread = soxr_runtime_spec(1);
  soxr_t resampler =
      soxr_create(from, to, (unsigned)channels, &error, &planar, &quality, &one_thread);
  if (!resampler) blimp_fail("cannot resample from %g to %g Hz: %s", from, to, error);
  return blimp_arena_adopt(arena, resampler, release);
}

bool blimp_resampler_run(blimp_resampler *resampler, const double *const *in, size_t *in_frames,
                         double *const *out, size_t *out_frames) {
  soxr_error_t error = soxr_process((soxr_t)resampler, in, *in_frames, in_frames, (void *)out,
                                    *out_frames, out_frames);
  return !error || blimp_fail("resampling failed: %s", error);
}

static bool convert_channel(const blimp_buffer *from, blimp_buffer *to, size_t channel) {
  blimp_arena scratch = {0};
  blimp_resampler *resampler = blimp_resampler_create(&scratch, from->rate, to->rate, 1);
  bool ok = resampler != NULL;
  for (size_t used = 0, made = 0; ok && made < to->frames;) {
    const double *in = from->samples[channel] + used;
    double *out = to->samples[channel] + made;
    size_t taken = blimp_min(from->frames - used, CHUNK),
           given = blimp_min(to->frames - made, CHUNK);
    bool draining = taken == 0;
    ok = blimp_resampler_run(resampler, draining ? NULL : &in, &taken, &out, &given);
    if (draining && given == 0) break;
    used += taken;
    made += given;
  }
  blimp_arena_free(&scratch);
  return ok;
}

blimp_buffer *blimp_resample(const blimp_buffer *sound, double rate) {
  if (rate == sound->rate) return blimp_buffer_slice(sound, 0, sound->frames);
  if (!blimp_check_rate(rate)) return NULL;
  double frames = fmin(round((double)sound->frames * rate / sound->rate), BLIMP_MAX_SAMPLES + 1.0);
  blimp_buffer *result = blimp_buffer_create(sound->channels, (size_t)frames, rate);
  for (size_t c = 0; result && c < sound->channels; c++) {
    if (convert_channel(sound, result, c)) continue;
    blimp_buffer_release(result);
    result = NULL;
  }
  return result;
}

/* Padding of at least `least` frames that lasts a whole number of frames at `rate` too. */
static size_t commensurate_padding(size_t least, double from, double rate) {
  size_t best = least;
  double best_miss = 1;
  for (size_t frames = least; frames <= least + (size_t)from && best_miss > 1e-9; frames++) {
    double miss = fabs(remainder((double)frames * rate / from, 1));
    if (miss < best_miss) best = frames, best_miss = miss;
  }
  return best;
}

/* How many frames at one end of the converted response hold nothing that matters. */
static size_t quiet_frames(const blimp_buffer *response, size_t most, bool from_end) {
  double threshold = 1e-6 * blimp_buffer_peak(response, 0, response->channels);
  for (size_t n = 0; n < most; n++)
    for (size_t c = 0; c < response->channels; c++)
      if (fabs(response->samples[c][from_end ? response->frames - 1 - n : n]) > threshold) return n;
  return most;
}

blimp_buffer *blimp_resample_response(const blimp_buffer *response, double rate, size_t *lead) {
  *lead = 0;
  if (rate == response->rate) return blimp_buffer_slice(response, 0, response->frames);
  double ratio = rate / response->rate;
  size_t ringing = (size_t)(RINGING * fmax(1, 1 / ratio));
  size_t padding = commensurate_padding(ringing, response->rate, rate);
  blimp_buffer *padded =
      blimp_buffer_create(response->channels, padding + response->frames + ringing, response->rate);
  if (!padded) return NULL;
  blimp_buffer_mix(padded, response, 1 / ratio, padding);
  blimp_buffer *converted = blimp_resample(padded, rate);
  blimp_buffer_release(padded);
  if (!converted) return NULL;
  size_t origin = (size_t)round((double)padding * ratio);
  size_t first = quiet_frames(converted, origin, false);
  size_t spare = quiet_frames(converted, (size_t)((double)(ringing - 1) * ratio), true);
  blimp_buffer *result = blimp_buffer_slice(converted, first, converted->frames - first - spare);
  blimp_buffer_release(converted);
  *lead = origin - first;
  return result;
}
