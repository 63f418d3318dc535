#include "graph/crossfade.h"

#include <stdatomic.h>

#include "core/error.h"
#include "core/fade.h"
#include "core/ring.h"

enum { MOST_RINGING = 3 };

typedef struct {
  blimp_runner *runner;
  blimp_fade fade;
  size_t ring_frames; /* that the runner before it may ring for, past its latency */
  size_t tail;
} arrival;

typedef struct {
  arrival *source;
  blimp_fade fade; /* of its input; that of its output ends as it retires */
  size_t left;     /* frames until then */
} ringing;

struct blimp_crossfade {
  blimp_plan plan;
  size_t inputs, outputs;
  double rate;
  /* Shared. A request that has not been taken is replaced by the next. */
  _Atomic(arrival *) request;
  blimp_ring retired;
  /* The audio thread's. */
  arrival *current;
  ringing old[MOST_RINGING];
  size_t old_count;
  double **shaped, **addend;
};

static void discard(arrival *entry) {
  if (entry) blimp_runner_stop(entry->runner);
  blimp_free(entry);
}

static arrival *prepare(blimp_crossfade *self, blimp_processor *processor) {
  arrival *entry = blimp_alloc(1, sizeof *entry);
  if (entry) entry->runner = blimp_runner_start(processor, self->plan);
  if (!entry || !entry->runner) {
    blimp_free(entry);
    return NULL;
  }
  entry->tail = blimp_processor_tail(processor);
  return entry;
}

void blimp_crossfade_collect(blimp_crossfade *self) {
  for (arrival *entry; blimp_ring_read(&self->retired, &entry, 1);) discard(entry);
}

static void release(void *crossfade) {
  blimp_crossfade *self = crossfade;
  blimp_crossfade_collect(self);
  discard(atomic_load(&self->request));
  discard(self->current);
  for (size_t i = 0; i < self->old_count; i++) discard(self->old[i].source);
}

blimp_crossfade *blimp_crossfade_create(blimp_arena *arena, blimp_processor *processor,
                                        blimp_plan plan) {
  blimp_crossfade *self = blimp_arena_alloc(arena, 1, sizeof *self);
  if (!self) return NULL;
  *self = (blimp_crossfade){.plan = plan,
                            .inputs = processor->inputs,
                            .outputs = processor->outputs,
                            .rate = processor->rate};
  /* Each request collects first, so no more can be waiting than can be sounding. */
  blimp_ring_init(&self->retired, arena, MOST_RINGING + 3, sizeof(arrival *));
  self->shaped = blimp_arena_channels(arena, self->inputs, plan.block);
  self->addend = blimp_arena_channels(arena, self->outputs, plan.block);
  if (arena->failed) return NULL;
  self->current = prepare(self, processor);
  return blimp_arena_adopt(arena, self->current ? self : NULL, release);
}

bool blimp_crossfade_to(blimp_crossfade *self, blimp_processor *processor, double seconds,
                        double ring_seconds) {
  if (processor->inputs != self->inputs || processor->outputs != self->outputs ||
      processor->rate != self->rate)
    return blimp_fail("the %s has %zu input(s) and %zu output(s) at %g Hz, but what it replaces "
                      "has %zu and %zu at %g Hz",
                      processor->name, processor->inputs, processor->outputs, processor->rate,
                      self->inputs, self->outputs, self->rate);
  blimp_crossfade_collect(self);
  arrival *entry = prepare(self, processor);
  if (!entry) return false;
  entry->fade = blimp_fade_begin(seconds, self->rate);
  entry->ring_frames = (size_t)(ring_seconds * self->rate);
  discard(atomic_exchange(&self->request, entry));
  return true;
}

static void take_request(blimp_crossfade *self) {
  if (blimp_fade_active(&self->current->fade) || self->old_count == MOST_RINGING ||
      !atomic_load(&self->request))
    return;
  arrival *next = atomic_exchange(&self->request, NULL), *last = self->current;
  size_t ring = blimp_min(last->tail, last->runner->processor->latency + next->ring_frames);
  size_t left = self->inputs ? ring + 2 * next->fade.length : next->fade.length;
  self->old[self->old_count++] = (ringing){.source = last, .fade = next->fade, .left = left};
  self->current = next;
}

/* Weighs channels by a fade, or by what the fade leaves. */
static void shape(const blimp_fade *fade, bool rising, const double *const *from, double *const *to,
                  size_t channels, size_t frames) {
  for (size_t n = 0; n < frames; n++) {
    double weight = rising ? blimp_fade_weight(fade, n) : 1 - blimp_fade_weight(fade, n);
    for (size_t c = 0; c < channels; c++) to[c][n] = weight * from[c][n];
  }
}

static void run_current(blimp_crossfade *self, const double *const *in, double *const *out,
                        size_t frames) {
  blimp_fade *fade = &self->current->fade;
  bool fading = blimp_fade_active(fade);
  if (fading) shape(fade, true, in, self->shaped, self->inputs, frames);
  blimp_runner_run(self->current->runner, fading ? blimp_as_input(self->shaped) : in, out, frames);
  if (fading && self->inputs == 0)
    shape(fade, true, blimp_as_input(out), out, self->outputs, frames);
  blimp_fade_advance(fade, frames);
}

static void run_old(blimp_crossfade *self, ringing *old, const double *const *in,
                    double *const *out, size_t frames) {
  frames = blimp_min(frames, old->left);
  shape(&old->fade, false, in, self->shaped, self->inputs, frames);
  blimp_runner_run(old->source->runner, blimp_as_input(self->shaped), self->addend, frames);
  for (size_t n = 0; n < frames; n++) {
    double weight = blimp_smooth_step((double)(old->left - n - 1) / (double)old->fade.length);
    for (size_t c = 0; c < self->outputs; c++) out[c][n] += weight * self->addend[c][n];
  }
  blimp_fade_advance(&old->fade, frames);
  old->left -= frames;
}

void blimp_crossfade_run(blimp_crossfade *self, const double *const *in, double *const *out,
                         size_t frames) {
  take_request(self);
  run_current(self, in, out, frames);
  for (size_t i = self->old_count; i-- > 0;) {
    run_old(self, &self->old[i], in, out, frames);
    if (self->old[i].left == 0 && blimp_ring_write(&self->retired, &self->old[i].source, 1))
      self->old[i] = self->old[--self->old_count];
  }
}
