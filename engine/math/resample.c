#include "math/resample.h"

#include <soxr.h>
#include <string.h>

#include "core/failure.h"
#include "core/limits.h"
#include "core/locks.h"
#include "core/numbers.h"
#include "core/threads.h"

enum { MOST_RATIO = 1024, RINGING = 160 /* samples, at the lower rate */, CHUNK = 1 << 15 };

static void release(void *resampler) {
  soxr_delete(resampler);
}

blimp_resampler *blimp_resampler_create(blimp_arena *arena, double from, double to,
                                        size_t channels) {
  if (fmax(from / to, to / from) > MOST_RATIO)
    blimp_arena_fail_as(arena, BLIMP_PAST_LIMIT,
                        "cannot resample from %g to %g Hz: the limit is a ratio of %d", from, to,
                        MOST_RATIO);
  if (arena->failed) return NULL;
  soxr_error_t error = NULL;
  soxr_io_spec_t planar = soxr_io_spec(SOXR_FLOAT64_S, SOXR_FLOAT64_S);
  soxr_quality_spec_t quality = soxr_quality_spec(SOXR_VHQ, SOXR_ROLLOFF_NONE | SOXR_HI_PREC_CLOCK);
  soxr_runtime_spec_t one_thread = soxr_runtime_spec(1);
  blimp_lock(BLIMP_SOXR_LOCK); /* the first sets up tables that all share */
  soxr_t resampler =
      soxr_create(from, to, (unsigned)channels, &error, &planar, &quality, &one_thread);
  blimp_unlock(BLIMP_SOXR_LOCK);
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
    ok = blimp_keep_going() &&
         blimp_resampler_run(resampler, draining ? NULL : &in, &taken, &out, &given);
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

/* Where responses of one length stand in a buffer. */
typedef struct {
  size_t first, stride;
} spacing;

static void copy_each(const blimp_buffer *from, spacing in, blimp_buffer *to, spacing out,
                      size_t count, size_t frames) {
  for (size_t c = 0; c < from->channels; c++)
    for (size_t i = 0; i < count; i++)
      memcpy(to->samples[c] + out.first + i * out.stride,
             from->samples[c] + in.first + i * in.stride, frames * sizeof(double));
}

/* How many frames from `edge` on, in a direction, hold nothing that matters in any response. */
static size_t quiet_frames(const blimp_buffer *responses, spacing edge, size_t count, size_t most,
                           bool backwards) {
  double threshold = 1e-6 * blimp_buffer_peak(responses, 0, responses->channels);
  for (size_t c = 0; c < responses->channels; c++)
    for (size_t i = 0; i < count; i++) {
      const double *start = responses->samples[c] + edge.first + i * edge.stride;
      for (size_t n = 0; n < most; n++)
        if (fabs(*(backwards ? start - n : start + n)) > threshold) most = n;
    }
  return most;
}

blimp_buffer *blimp_resample_responses(const blimp_buffer *responses, size_t count, double rate,
                                       size_t *lead) {
  *lead = 0;
  if (rate == responses->rate) return blimp_buffer_slice(responses, 0, responses->frames);
  double ratio = rate / responses->rate;
  size_t ringing = (size_t)(RINGING * fmax(1, 1 / ratio)), frames = responses->frames / count;
  spacing apart = {commensurate_padding(ringing, responses->rate, rate)};
  size_t whole = apart.first + frames + ringing;
  apart.stride = count > 1 ? commensurate_padding(whole, responses->rate, rate) : whole;
  blimp_buffer *padded =
      blimp_buffer_create(responses->channels, count * apart.stride, responses->rate);
  if (!padded) return NULL;
  copy_each(responses, (spacing){0, frames}, padded, apart, count, frames);
  blimp_buffer_scale(padded, 1 / ratio);
  blimp_buffer *converted = blimp_resample(padded, rate);
  blimp_buffer_release(padded);
  if (!converted) return NULL;
  size_t origin = (size_t)round((double)apart.first * ratio), stride = converted->frames / count;
  size_t end = blimp_min((size_t)round((double)whole * ratio), stride);
  size_t first = quiet_frames(converted, (spacing){0, stride}, count, origin, false);
  end -= quiet_frames(converted, (spacing){end - 1, stride}, count,
                      (size_t)((double)(ringing - 1) * ratio), true);
  blimp_buffer *result = blimp_buffer_create(responses->channels, count * (end - first), rate);
  if (result)
    copy_each(converted, (spacing){first, stride}, result, (spacing){0, end - first}, count,
              end - first);
  blimp_buffer_release(converted);
  *lead = origin - first;
  return result;
}

blimp_buffer *blimp_resample_response(const blimp_buffer *response, double rate, size_t *lead) {
  return blimp_resample_responses(response, 1, rate, lead);
}
