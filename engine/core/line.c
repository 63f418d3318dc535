#include "core/line.h"

#include <stdatomic.h>
#include <string.h>

#include "core/numbers.h"

enum { CACHE_LINE = 64, MOST_SPARE_FRAMES = 1 << 18, MOST_SPARE_SAMPLES = 1 << 22 };

/* Live, the frames that may be written while the controlling thread reads the oldest. */
enum { LIVE_SLACK = 1 << 14 };

static const double SPARE_SECONDS = 1;

typedef struct {
  double **samples; /* [channel][size + span]: the first `span` stand again at the end */
  size_t size, reach;
  int64_t oldest; /* that was carried over from a shorter ring */
  int64_t filled; /* until when, as it was offered */
} ring;

struct blimp_line {
  blimp_arena longer_rings;
  size_t channels, span;
  blimp_plan plan;
  size_t reserved; /* the controlling thread's: the reach of the latest ring */
  _Atomic(ring *) ring, offered;
  _Atomic int64_t now;
};

/* Far enough back that every time counted from it is positive. */
static const int64_t EPOCH = -((int64_t)1 << 40);

static size_t index_of(const ring *store, int64_t time) {
  return (size_t)((uint64_t)(time - EPOCH) % store->size);
}

static ring *create_ring(const blimp_line *self, blimp_arena *arena, size_t reach) {
  size_t size =
      blimp_max(reach + self->plan.block, self->span) + (self->plan.live ? LIVE_SLACK : 0);
  size = blimp_round_up(size, CACHE_LINE / sizeof(double));
  ring *store = blimp_arena_alloc(arena, 1, sizeof *store);
  double **samples = blimp_arena_channels(arena, self->channels, size + self->span);
  if (!samples) return NULL;
  *store = (ring){.samples = samples, .size = size, .reach = reach, .oldest = EPOCH};
  return store;
}

static void release(void *self) {
  blimp_arena_free(&((blimp_line *)self)->longer_rings);
}

blimp_line *blimp_line_create(blimp_arena *arena, size_t channels, size_t reach, size_t span,
                              blimp_plan plan) {
  blimp_line *self = blimp_arena_alloc(arena, 1, sizeof *self);
  if (!self) return NULL;
  *self = (blimp_line){
      .channels = channels, .span = span, .plan = plan, .reserved = reach, .now = plan.start};
  self->ring = create_ring(self, arena, reach);
  return blimp_arena_adopt(arena, self, release);
}

size_t blimp_line_spare_reach(double rate, size_t channels) {
  size_t most = blimp_min(MOST_SPARE_FRAMES, MOST_SPARE_SAMPLES / blimp_max(channels, 1));
  return blimp_min((size_t)(SPARE_SECONDS * rate), most);
}

static void write_frames(const blimp_line *self, ring *store, size_t channel, int64_t time,
                         const double *from, size_t frames) {
  double *samples = store->samples[channel];
  for (size_t at = index_of(store, time), part; frames; frames -= part, from += part, at = 0) {
    part = blimp_min(frames, store->size - at);
    memcpy(samples + at, from, part * sizeof *from);
    if (at < self->span)
      memcpy(samples + store->size + at, from, blimp_min(part, self->span - at) * sizeof *from);
  }
}

static void carry_over(const blimp_line *self, const ring *from, ring *to, int64_t first,
                       int64_t end) {
  while (first < end) {
    size_t at = index_of(from, first), frames = blimp_min((size_t)(end - first), from->size - at);
    for (size_t c = 0; c < self->channels; c++)
      write_frames(self, to, c, first, from->samples[c] + at, frames);
    first += (int64_t)frames;
  }
}

static int64_t oldest_in(const ring *store, int64_t now, size_t block) {
  int64_t kept = now - (int64_t)(store->reach + block);
  return kept > store->oldest ? kept : store->oldest;
}

bool blimp_line_reserve(blimp_line *self, size_t reach) {
  if (reach <= self->reserved) return true;
  /* Outgrown rings last as long as the line, so each is much longer than the one before. */
  reach = blimp_max(reach, self->reserved + self->reserved / 2);
  blimp_arena own = {0};
  ring *longer = create_ring(self, &own, reach);
  if (!longer) {
    blimp_arena_free(&own);
    return false;
  }
  if (self->plan.live) blimp_arena_touch(&own);
  blimp_arena_merge(&self->longer_rings, &own);
  atomic_store(&self->offered, NULL);
  longer->filled = blimp_line_now(self);
  const ring *present = atomic_load(&self->ring);
  int64_t first = oldest_in(present, longer->filled, self->plan.block);
  if (first > self->plan.start) longer->oldest = first;
  carry_over(self, present, longer, first, longer->filled);
  self->reserved = reach;
  atomic_store(&self->offered, longer);
  return true;
}

int64_t blimp_line_push(blimp_line *self, const double *const *in, size_t frames) {
  int64_t now = blimp_line_now(self);
  ring *store = atomic_load(&self->ring);
  ring *longer = atomic_load(&self->offered) ? atomic_exchange(&self->offered, NULL) : NULL;
  if (longer) {
    carry_over(self, store, longer, longer->filled, now);
    store = longer;
    atomic_store(&self->ring, store);
  }
  for (size_t c = 0; c < self->channels; c++) write_frames(self, store, c, now, in[c], frames);
  atomic_store_explicit(&self->now, now + (int64_t)frames, memory_order_release);
  return now;
}

int64_t blimp_line_now(const blimp_line *self) {
  return atomic_load(&self->now);
}

size_t blimp_line_reach(const blimp_line *self) {
  return atomic_load(&self->ring)->reach;
}

int64_t blimp_line_oldest(const blimp_line *self) {
  return oldest_in(atomic_load(&self->ring), blimp_line_now(self), self->plan.block);
}

const double *blimp_line_at(const blimp_line *self, size_t channel, int64_t time) {
  const ring *store = atomic_load(&self->ring);
  return store->samples[channel] + index_of(store, time);
}
