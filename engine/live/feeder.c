#include "live/feeder.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/error.h"
#include "core/limits.h"
#include "core/ring.h"
#include "core/threads.h"
#include "io/interleave.h"
#include "math/resample.h"

enum { CHUNK = 2048 };

static const double AHEAD_SECONDS = 0.6, NAP_SECONDS = 0.01;

struct blimp_feeder {
  blimp_reader *reader;
  blimp_resampler *resampler; /* NULL if the rates agree */
  size_t channels;
  double rate;
  bool loop, running;
  blimp_arena converting; /* holds the resampler */
  double origin;          /* seconds into the sound at which the ring last began */
  _Atomic uint64_t taken; /* frames since then */
  _Atomic double length;  /* seconds, once it has looped; before that, infinite */
  pthread_t thread;
  blimp_ring ring; /* of interleaved frames */
  atomic_bool stopping, ended;
  char error[BLIMP_ERROR_SIZE]; /* valid once ended */
  double **read, **converted, *outgoing, *incoming;
};

/* A read from a pipe can wait for ever, so that alone may be cancelled. */
static bool read_some(blimp_feeder *self, size_t *got) {
  pthread_setcancelstate(
      blimp_reader_is_stream(self->reader) ? PTHREAD_CANCEL_ENABLE : PTHREAD_CANCEL_DISABLE, NULL);
  bool ok = blimp_reader_read(self->reader, self->read, CHUNK, got);
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
  if (!ok || *got || !self->loop) return ok;
  atomic_store(&self->length,
               (double)blimp_reader_position(self->reader) / blimp_reader_info(self->reader)->rate);
  return blimp_reader_seek(self->reader, 0) &&
         blimp_reader_read(self->reader, self->read, CHUNK, got);
}

static void enqueue(blimp_feeder *self, double *const *channels, size_t frames) {
  blimp_interleave_doubles(blimp_as_input(channels), self->channels, 0, frames, self->outgoing);
  while (blimp_ring_writable(&self->ring) < frames && !atomic_load(&self->stopping))
    blimp_sleep(NAP_SECONDS);
  blimp_ring_write(&self->ring, self->outgoing, frames);
}

/* No frames means the end. */
static bool convert(blimp_feeder *self, size_t frames) {
  for (size_t used = 0, made = 1; frames ? used < frames : made > 0;) {
    const double *in[BLIMP_MAX_CHANNELS];
    for (size_t c = 0; c < self->channels; c++) in[c] = self->read[c] + used;
    size_t taken = frames - used;
    made = CHUNK;
    if (!blimp_resampler_run(self->resampler, frames ? in : NULL, &taken, self->converted, &made))
      return false;
    enqueue(self, self->converted, made);
    used += taken;
  }
  return true;
}

static void *feed(void *feeder) {
  blimp_feeder *self = feeder;
  bool ok = true;
  for (size_t got = 1; ok && got && !atomic_load(&self->stopping);) {
    ok = read_some(self, &got) && (!self->resampler || convert(self, got));
    if (ok && !self->resampler) enqueue(self, self->read, got);
  }
  if (!ok) snprintf(self->error, sizeof self->error, "%s", blimp_error());
  atomic_store(&self->ended, true);
  return NULL;
}

static void stop(void *feeder) {
  blimp_feeder *self = feeder;
  atomic_store(&self->stopping, true);
  if (self->running && blimp_reader_is_stream(self->reader)) pthread_cancel(self->thread);
  if (self->running) pthread_join(self->thread, NULL);
  self->running = false;
  blimp_arena_free(&self->converting);
}

/* Returns once it has read ahead. */
static bool start(blimp_feeder *self) {
  double own_rate = blimp_reader_info(self->reader)->rate;
  self->converting = (blimp_arena){0};
  if (own_rate != self->rate)
    self->resampler =
        blimp_resampler_create(&self->converting, own_rate, self->rate, self->channels);
  self->origin = (double)blimp_reader_position(self->reader) / own_rate;
  self->taken = self->ring.written = self->ring.read = 0;
  self->stopping = self->ended = false;
  self->running = !self->converting.failed && blimp_thread_start(&self->thread, feed, self);
  for (int nap = 0; self->running && nap < 1000 && !atomic_load(&self->ended) &&
                    blimp_ring_readable(&self->ring) < self->ring.capacity / 2;
       nap++)
    blimp_sleep(0.001);
  if (!self->running) atomic_store(&self->ended, true);
  return self->running;
}

blimp_feeder *blimp_feeder_create(blimp_arena *arena, blimp_reader *reader, double rate, bool loop,
                                  size_t block) {
  const blimp_sound_info *info = blimp_reader_info(reader);
  blimp_feeder *self = blimp_arena_alloc(arena, 1, sizeof *self);
  if (!self) return NULL;
  *self =
      (blimp_feeder){.reader = reader,
                     .channels = info->channels,
                     .rate = rate,
                     .loop = loop,
                     .length = HUGE_VAL,
                     .read = blimp_arena_channels(arena, info->channels, CHUNK),
                     .converted = blimp_arena_channels(arena, info->channels, CHUNK),
                     .outgoing = blimp_arena_alloc(arena, CHUNK, info->channels * sizeof(double)),
                     .incoming = blimp_arena_alloc(arena, block, info->channels * sizeof(double))};
  blimp_ring_init(&self->ring, arena, (size_t)(AHEAD_SECONDS * rate) + 2 * (block + CHUNK),
                  info->channels * sizeof(double));
  if (!arena->failed && start(self)) return blimp_arena_adopt(arena, self, stop);
  stop(self);
  return blimp_arena_adopt(arena, NULL, stop);
}

bool blimp_feeder_seek(blimp_feeder *self, double seconds) {
  stop(self);
  *self->error = 0;
  double frame = round(seconds * blimp_reader_info(self->reader)->rate);
  return blimp_reader_seek(self->reader, (uint64_t)frame) && start(self);
}

double blimp_feeder_position(const blimp_feeder *self) {
  double length = atomic_load(&self->length);
  return length > 0 ? fmod(self->origin + (double)atomic_load(&self->taken) / self->rate, length)
                    : 0;
}

size_t blimp_feeder_take(blimp_feeder *self, double *const *channels, size_t frames) {
  size_t got = blimp_ring_read(&self->ring, self->incoming, frames);
  atomic_fetch_add(&self->taken, got);
  memset(self->incoming + got * self->channels, 0,
         (frames - got) * self->channels * sizeof(double));
  blimp_deinterleave_doubles(self->incoming, self->channels, 0, frames, channels);
  return got;
}

size_t blimp_feeder_left(const blimp_feeder *self) {
  return atomic_load(&self->ended) ? blimp_ring_readable(&self->ring) : SIZE_MAX;
}

const char *blimp_feeder_error(const blimp_feeder *self) {
  return atomic_load(&self->ended) && self->error[0] ? self->error : NULL;
}
