#include "io/loudness.h"

#include <ebur128.h>
#include <math.h>

#include "core/failure.h"
#include "core/numbers.h"
#include "io/interleave.h"
#include "io/late_library.h"

enum { CHUNK_SAMPLES = 1 << 14, MOST_CHANNELS = 64 /* the library's */ };
enum { LFE = 0x8, REARS = 0x30, SIDES = 0x600 }; /* of WAV's mask */

typedef struct sound_meter {
  ebur128_state *state;
  struct sound_meter *earlier;
} sound_meter;

struct blimp_loudness {
  sound_meter *latest;
  size_t count;
  __typeof__(ebur128_init) *create;
  __typeof__(ebur128_destroy) *destroy;
  __typeof__(ebur128_set_channel) *set_channel;
  __typeof__(ebur128_add_frames_double) *add;
  __typeof__(ebur128_loudness_global_multiple) *read;
  blimp_arena meters;
  double chunk[CHUNK_SAMPLES];
};

static void release(void *loudness) {
  blimp_loudness *self = loudness;
  for (sound_meter *meter = self->latest; meter; meter = meter->earlier)
    self->destroy(&meter->state);
  blimp_arena_free(&self->meters);
}

blimp_loudness *blimp_loudness_create(blimp_arena *arena) {
  blimp_loudness *self = blimp_arena_alloc(arena, 1, sizeof *self);
  bool loaded =
      self && blimp_load_library("libebur128.so.1",
                                 (blimp_symbol[]){{"ebur128_init", &self->create},
                                                  {"ebur128_destroy", &self->destroy},
                                                  {"ebur128_set_channel", &self->set_channel},
                                                  {"ebur128_add_frames_double", &self->add},
                                                  {"ebur128_loudness_global_multiple", &self->read},
                                                  {0}},
                                 "loudness needs the library libebur128");
  return blimp_arena_adopt(arena, loaded ? self : NULL, release);
}

/* BS.1770-4, table 4: a speaker from 60 to 120 degrees counts 1.41 times, and the LFE not at all.
 * Rears stand there unless there are sides too. Channels that are no speakers count alike. */
static int role_of(uint32_t speaker, uint32_t all) {
  if (speaker == LFE) return EBUR128_UNUSED;
  return speaker & (all & SIDES ? SIDES : REARS) ? EBUR128_LEFT_SURROUND : EBUR128_CENTER;
}

bool blimp_loudness_begin(blimp_loudness *self, const blimp_sound_info *sound) {
  sound_meter *meter = blimp_arena_alloc(&self->meters, 1, sizeof *meter);
  if (!meter) return false;
  meter->state =
      self->create((unsigned)sound->channels, (unsigned long)sound->rate, EBUR128_MODE_I);
  if (!meter->state)
    return blimp_fail_as(
        BLIMP_PAST_LIMIT,
        "the loudness of %zu channel(s) at %g Hz cannot be measured; the limit is %d channels",
        sound->channels, sound->rate, MOST_CHANNELS);
  meter->earlier = self->latest;
  self->latest = meter;
  self->count++;
  uint32_t left = sound->speakers;
  for (unsigned c = 0; c < sound->channels; c++, left &= left - 1)
    self->set_channel(meter->state, c, role_of(left & -left, sound->speakers));
  return true;
}

bool blimp_loudness_add(blimp_loudness *self, const double *const *channels, size_t frames) {
  ebur128_state *state = self->latest->state;
  for (size_t done = 0, part; done < frames; done += part) {
    part = blimp_min(frames - done, CHUNK_SAMPLES / state->channels);
    if (!blimp_interleave_doubles(channels, state->channels, done, part, self->chunk))
      return blimp_fail("the result holds NaN or infinity");
    if (self->add(state, self->chunk, part) != EBUR128_SUCCESS)
      return blimp_fail_as(BLIMP_OUT_OF_MEMORY, "not enough memory");
  }
  return true;
}

bool blimp_loudness_read(const blimp_loudness *self, double *lufs) {
  ebur128_state **states = blimp_alloc(self->count, sizeof(ebur128_state *));
  if (!states) return false;
  size_t count = 0;
  for (const sound_meter *meter = self->latest; meter; meter = meter->earlier)
    states[count++] = meter->state;
  *lufs = -HUGE_VAL;
  self->read(states, count, lufs);
  blimp_free(states);
  return true;
}
