#include "live/recorder.h"

#include <stdio.h>

#include "core/failure.h"
#include "core/numbers.h"
#include "core/ring.h"
#include "core/threads.h"
#include "io/interleave.h"
#include "io/writer.h"

enum { CHUNK = 1024, MOST_WAITING_SAMPLES = 1 << 25 };

/* For which a disk may stall. */
static const double WAITING_SECONDS = 10, NAP_SECONDS = 0.01;

/* Of full scale. A converter's largest number is a step short of it. */
static const float CLIPPING = 0.999F;

struct blimp_recorder {
  size_t channels;
  double rate;
  uint64_t limit;
  blimp_ring ring; /* of interleaved frames */
  pthread_t thread;
  bool running;
  atomic_bool stopping, done;
  /* The audio thread's. */
  float *incoming;
  uint64_t taken;
  blimp_recording heard;
  /* The thread's own. */
  blimp_writer *writer;
  blimp_buffer *buffer; /* in place of that */
  size_t kept;
  float *outgoing;
  double **planar;
  blimp_failure failure;
};

void blimp_recorder_take(blimp_recorder *self, const float *const *in, size_t frames, bool xrun) {
  if (self->limit && frames > self->limit - self->taken) frames = self->limit - self->taken;
  for (size_t c = 0; c < self->channels; c++)
    for (size_t n = 0; n < frames; n++) {
      bool finite = isfinite(in[c][n]);
      float size = finite ? fabsf(in[c][n]) : 0;
      self->incoming[n * self->channels + c] = finite ? in[c][n] : 0;
      self->heard.clipped += size >= CLIPPING || !finite;
      if (size > self->heard.peak) self->heard.peak = size;
      if (size > 0 && self->taken + n >= self->heard.sounding)
        self->heard.sounding = self->taken + n + 1;
    }
  size_t written = blimp_ring_write(&self->ring, self->incoming, frames);
  self->taken += written;
  if (!frames || (!xrun && written == frames)) return;
  self->heard.xruns++;
  self->heard.last_xrun = (double)self->taken / self->rate;
}

static bool store(blimp_recorder *self, size_t frames) {
  blimp_deinterleave_floats(self->outgoing, self->channels, 0, frames, self->planar);
  const double *const *channels = blimp_as_input(self->planar);
  if (!self->writer) return blimp_buffer_append(&self->buffer, &self->kept, channels, frames);
  if (!blimp_writer_write(self->writer, channels, frames)) return false;
  self->kept += frames;
  return true;
}

static void *drain(void *recorder) {
  blimp_recorder *self = recorder;
  while (!self->limit || self->kept < self->limit) {
    bool stopping = atomic_load(&self->stopping);
    size_t frames = blimp_ring_read(&self->ring, self->outgoing, CHUNK);
    if (!frames && stopping) break;
    if (!frames) blimp_sleep(NAP_SECONDS);
    if (!frames || store(self, frames)) continue;
    blimp_failure_keep(&self->failure);
    break;
  }
  atomic_store(&self->done, true);
  return NULL;
}

static void join(blimp_recorder *self) {
  atomic_store(&self->stopping, true);
  if (self->running) pthread_join(self->thread, NULL);
  self->running = false;
}

static void release(void *recorder) {
  blimp_recorder *self = recorder;
  join(self);
  blimp_buffer_release(self->buffer);
}

blimp_recorder *blimp_recorder_create(blimp_arena *arena, const blimp_recording_options *options,
                                      size_t channels, double rate, size_t block) {
  blimp_recorder *self = blimp_arena_alloc(arena, 1, sizeof *self);
  if (!self) return NULL;
  *self = (blimp_recorder){.channels = channels,
                           .rate = rate,
                           .limit = options->frames,
                           .incoming = blimp_arena_alloc(arena, block, channels * sizeof(float)),
                           .outgoing = blimp_arena_alloc(arena, CHUNK, channels * sizeof(float)),
                           .planar = blimp_arena_channels(arena, channels, CHUNK)};
  size_t waiting = blimp_min((size_t)(WAITING_SECONDS * rate), MOST_WAITING_SAMPLES / channels);
  blimp_ring_init(&self->ring, arena, waiting + block, channels * sizeof(float));
  blimp_arena_touch(arena);
  /* The length is left open, since the recording may end sooner. */
  blimp_sound_info info = {.channels = channels,
                           .rate = rate,
                           .frames = BLIMP_UNKNOWN_LENGTH,
                           .format = options->format,
                           .irreplaceable = true};
  if (options->path && !arena->failed) self->writer = blimp_writer_open(arena, options->path, info);
  if (!blimp_arena_adopt(arena, self, release)) return NULL;
  if (!options->path) self->buffer = blimp_buffer_create(channels, options->frames, rate);
  self->running = !arena->failed && (self->writer || self->buffer) &&
                  blimp_thread_start(&self->thread, drain, self);
  arena->failed = !self->running;
  return self->running ? self : NULL;
}

bool blimp_recorder_is_done(const blimp_recorder *self) {
  return atomic_load(&self->done);
}

bool blimp_recorder_finish(blimp_recorder *self, blimp_recording *result) {
  join(self);
  *result = self->heard;
  result->frames = self->kept;
  if (self->buffer) {
    self->buffer->frames = self->kept;
    result->buffer = blimp_buffer_retain(self->buffer);
  }
  uint64_t clipped;
  bool saved = !self->writer || !self->kept || blimp_writer_commit(self->writer, &clipped);
  if (!saved) result->frames = 0;
  if (!saved || !*self->failure.message) return saved;
  return blimp_fail_as(self->failure.code, "%s; it keeps the first %.2f s", self->failure.message,
                       (double)self->kept / self->rate);
}
