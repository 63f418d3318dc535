#include "core/buffer.h"

#include <stdint.h>
#include <string.h>

#include "core/error.h"
#include "core/limits.h"
#include "core/numbers.h"

bool blimp_check_rate(double rate) {
  if (rate >= BLIMP_MIN_RATE && rate <= BLIMP_MAX_RATE) return true;
  return blimp_fail("the rate must be from %d to %d Hz, not %g", BLIMP_MIN_RATE, BLIMP_MAX_RATE,
                    rate);
}

blimp_buffer *blimp_buffer_create(size_t channels, size_t frames, double rate) {
  if (channels < 1 || channels > BLIMP_MAX_CHANNELS)
    return blimp_fail_null("a buffer has 1 to %d channels, not %zu", BLIMP_MAX_CHANNELS, channels);
  if (frames > BLIMP_MAX_SAMPLES / channels)
    return blimp_fail_null_as(BLIMP_PAST_LIMIT,
                              "%zu frames of %zu channel(s) pass a buffer's limit of %d samples",
                              frames, channels, BLIMP_MAX_SAMPLES);
  if (!blimp_check_rate(rate)) return NULL;
  blimp_arena arena = {0};
  blimp_buffer *buffer = blimp_arena_alloc(&arena, 1, sizeof *buffer);
  double **samples = blimp_arena_channels(&arena, channels, frames);
  if (arena.failed) {
    blimp_arena_free(&arena);
    return NULL;
  }
  *buffer = (blimp_buffer){.channels = channels,
                           .frames = frames,
                           .rate = rate,
                           .samples = samples,
                           .references = 1,
                           .arena = arena};
  return buffer;
}

blimp_buffer *blimp_buffer_retain(blimp_buffer *buffer) {
  __atomic_add_fetch(&buffer->references, 1, __ATOMIC_RELAXED);
  return buffer;
}

void blimp_buffer_release(blimp_buffer *buffer) {
  if (buffer && __atomic_sub_fetch(&buffer->references, 1, __ATOMIC_ACQ_REL) == 0)
    blimp_arena_free(&buffer->arena);
}

static void release_adopted(void *buffer) {
  blimp_buffer_release(buffer);
}

blimp_buffer *blimp_buffer_adopt(blimp_arena *arena, blimp_buffer *buffer) {
  return blimp_arena_adopt(arena, buffer, release_adopted);
}

blimp_buffer *blimp_buffer_slice(const blimp_buffer *source, size_t first, size_t frames) {
  blimp_buffer *slice = blimp_buffer_create(source->channels, frames, source->rate);
  if (slice) slice->meaning = source->meaning;
  if (!slice || first >= source->frames) return slice;
  size_t present = blimp_min(frames, source->frames - first);
  for (size_t c = 0; c < source->channels; c++)
    memcpy(slice->samples[c], source->samples[c] + first, present * sizeof(double));
  return slice;
}

bool blimp_buffer_append(blimp_buffer **buffer, size_t *filled, const double *const *channels,
                         size_t frames) {
  if (*filled + frames > (*buffer)->frames) {
    blimp_buffer *longer = blimp_buffer_slice(*buffer, 0, *filled + *filled / 2 + frames);
    if (!longer) return false;
    blimp_buffer_release(*buffer);
    *buffer = longer;
  }
  for (size_t c = 0; c < (*buffer)->channels; c++)
    memcpy((*buffer)->samples[c] + *filled, channels[c], frames * sizeof(double));
  *filled += frames;
  return true;
}

bool blimp_buffer_mix(blimp_buffer *target, const blimp_buffer *source, double gain, size_t at) {
  if (source->rate != target->rate)
    return blimp_fail("cannot mix a buffer at %g Hz into one at %g Hz", source->rate, target->rate);
  if (source->channels != target->channels && source->channels != 1)
    return blimp_fail("cannot mix %zu channels into %zu", source->channels, target->channels);
  size_t frames = at < target->frames ? blimp_min(source->frames, target->frames - at) : 0;
  for (size_t c = 0; c < target->channels; c++) {
    const double *from = source->samples[source->channels == 1 ? 0 : c];
    /* Backwards, so that a buffer mixed into itself reads only its original samples. */
    for (size_t n = frames; n-- > 0;) target->samples[c][at + n] += gain * from[n];
  }
  return true;
}

void blimp_buffer_scale(blimp_buffer *buffer, double gain) {
  for (size_t c = 0; c < buffer->channels; c++)
    for (size_t n = 0; n < buffer->frames; n++) buffer->samples[c][n] *= gain;
}

double blimp_buffer_peak(const blimp_buffer *buffer, size_t first, size_t count) {
  double peak = 0;
  for (size_t c = first; c < first + count; c++)
    for (size_t n = 0; n < buffer->frames; n++) {
      double size = fabs(buffer->samples[c][n]);
      if (isnan(size)) return size;
      if (size > peak) peak = size;
    }
  return peak;
}

double blimp_buffer_rms(const blimp_buffer *buffer, size_t first, size_t count) {
  double energy = 0;
  for (size_t c = first; c < first + count; c++)
    for (size_t n = 0; n < buffer->frames; n++)
      energy += buffer->samples[c][n] * buffer->samples[c][n];
  return buffer->frames ? sqrt(energy / (double)(buffer->frames * count)) : 0;
}

enum { CHECKED_TOGETHER = 64 };

/* Without an early exit, so that it vectorises: only an exponent of all ones carries into the sign.
 */
static bool all_finite(const double *samples) {
  uint64_t carries = 0, bits;
  for (size_t n = 0; n < CHECKED_TOGETHER; n++) {
    memcpy(&bits, samples + n, sizeof bits);
    carries |= (bits & INT64_MAX) + ((uint64_t)1 << 52);
  }
  return carries <= INT64_MAX;
}

size_t blimp_find_non_finite(const double *samples, size_t count) {
  size_t n = 0;
  while (n + CHECKED_TOGETHER <= count && all_finite(samples + n)) n += CHECKED_TOGETHER;
  while (n < count && isfinite(samples[n])) n++;
  return n;
}

bool blimp_buffer_check_finite(const blimp_buffer *buffer, const char *what) {
  for (size_t c = 0; c < buffer->channels; c++) {
    size_t n = blimp_find_non_finite(buffer->samples[c], buffer->frames);
    if (n < buffer->frames)
      return blimp_fail("%s is NaN or infinite at frame %zu of channel %zu", what, n + 1, c + 1);
  }
  return true;
}
