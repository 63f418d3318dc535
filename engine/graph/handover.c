#include "graph/handover.h"

#include <string.h>

#include "core/blend.h"
#include "core/cadence.h"
#include "core/denormals.h"
#include "core/error.h"
#include "core/line.h"
#include "core/ring.h"
#include "core/threads.h"

enum {
  ONSET_FADE = 256,       /* frames over which input that begins in the middle rises */
  HEARD_AT_ONCE = 4096,   /* frames, by a kind that can `hear` */
  MOST_KEPT = 1 << 26,    /* samples of input, over all channels */
  CATCH_UP_BLOCKS = 3,    /* that a late newcomer runs in one of the audio thread's */
  MOST_WARMING_ROUNDS = 8 /* of running after the audio thread */
};

typedef struct {
  blimp_runner *runner;
  int64_t heard; /* the time up to which it has had the input */
  int64_t onset; /* before which that input had been forgotten */
  size_t fade_frames;
} voice;

/* One thread's room for a block of input, and for the answer. */
typedef struct {
  double **in, **out;
} workspace;

struct blimp_handover {
  blimp_plan plan;
  size_t inputs, outputs;
  double rate;
  /* Shared. A request that has not been taken is replaced by the next. */
  blimp_line *input;
  _Atomic(voice *) request;
  blimp_ring retired;
  /* The audio thread's. */
  voice *voices[BLIMP_MAX_VOICES], *waiting;
  blimp_blend blend;
  blimp_cadence cadence;
  workspace space;
};

static void discard(voice *entry) {
  if (entry) blimp_runner_stop(entry->runner);
  blimp_free(entry);
}

static voice *start_voice(blimp_processor *processor, blimp_plan plan) {
  voice *entry = blimp_alloc(1, sizeof *entry);
  if (entry) *entry = (voice){.runner = blimp_runner_start(processor, plan), .heard = plan.start};
  if (entry && entry->runner) return entry;
  blimp_free(entry);
  return NULL;
}

void blimp_handover_collect(blimp_handover *self) {
  for (voice *entry; blimp_ring_read(&self->retired, &entry, 1);) discard(entry);
}

static void release(void *handover) {
  blimp_handover *self = handover;
  blimp_handover_collect(self);
  discard(atomic_load(&self->request));
  discard(self->waiting);
  for (size_t v = 0; v <= self->blend.newest; v++) discard(self->voices[v]);
}

static size_t reach_for(const blimp_processor *processor) {
  if (!processor->inputs) return 0;
  return blimp_min(blimp_processor_tail(processor), MOST_KEPT / processor->inputs);
}

static workspace create_workspace(const blimp_handover *self, blimp_arena *arena, size_t frames) {
  return (workspace){.in = blimp_arena_channels(arena, self->inputs, frames),
                     .out = blimp_arena_channels(arena, self->outputs, self->plan.block)};
}

blimp_handover *blimp_handover_create(blimp_arena *arena, blimp_processor *processor,
                                      blimp_plan plan, size_t reach) {
  blimp_handover *self = blimp_arena_alloc(arena, 1, sizeof *self);
  if (!self) return NULL;
  *self = (blimp_handover){.plan = plan,
                           .inputs = processor->inputs,
                           .outputs = processor->outputs,
                           .rate = processor->rate,
                           .blend.nested = true,
                           .cadence = blimp_cadence_create(processor->rate, plan.block)};
  self->input =
      blimp_line_create(arena, self->inputs, blimp_max(reach, reach_for(processor)) + plan.block,
                        blimp_max(plan.block, HEARD_AT_ONCE), plan);
  /* Each offer collects first, so no more can be waiting than there can be at all. */
  blimp_ring_init(&self->retired, arena, BLIMP_MAX_VOICES + 3, sizeof(voice *));
  self->space = create_workspace(self, arena, plan.block);
  if (arena->failed) return NULL;
  self->voices[0] = start_voice(processor, plan);
  return blimp_arena_adopt(arena, self->voices[0] ? self : NULL, release);
}

/* Copies the voice's next frames from the line. */
static void recall(const blimp_handover *self, const voice *entry, double *const *to,
                   size_t frames) {
  int64_t risen = entry->onset + ONSET_FADE;
  for (size_t c = 0; c < self->inputs; c++) {
    memcpy(to[c], blimp_line_at(self->input, c, entry->heard), frames * sizeof(double));
    for (size_t n = 0; n < frames && entry->heard + (int64_t)n < risen; n++)
      to[c][n] *=
          blimp_smooth_step((double)(entry->heard + (int64_t)n - entry->onset) / ONSET_FADE);
  }
}

static void run_late(const blimp_handover *self, voice *entry, workspace space, int64_t until) {
  size_t frames = blimp_min((size_t)(until - entry->heard), self->plan.block);
  recall(self, entry, space.in, frames);
  blimp_runner_run(entry->runner, blimp_as_input(space.in), space.out, frames);
  entry->heard += (int64_t)frames;
}

static void hear_late(const blimp_handover *self, voice *entry, workspace space, int64_t until) {
  size_t left = (size_t)(until - entry->heard), frames = blimp_min(left, HEARD_AT_ONCE);
  recall(self, entry, space.in, frames);
  entry->runner->processor->kind->hear(entry->runner, blimp_as_input(space.in), frames,
                                       left - frames);
  entry->heard += (int64_t)frames;
}

/* Runs after the audio thread until it has caught up, or gains no more. */
static bool warm(const blimp_handover *self, voice *entry) {
  blimp_arena scratch = {0};
  workspace space = create_workspace(self, &scratch, blimp_max(self->plan.block, HEARD_AT_ONCE));
  bool ok = !scratch.failed, hears = entry->runner->processor->kind->hear != NULL;
  uint64_t mode = blimp_denormals_flush();
  int64_t behind = INT64_MAX;
  for (size_t round = 0; ok && round < MOST_WARMING_ROUNDS; round++) {
    int64_t until = blimp_line_now(self->input);
    if (until - entry->heard >= behind) break;
    behind = until - entry->heard;
    for (size_t step = 1; ok && entry->heard < until; step++) {
      (hears ? hear_late : run_late)(self, entry, space, until);
      ok = step % 64 != 0 || blimp_keep_going();
    }
  }
  blimp_denormals_restore(mode);
  blimp_arena_free(&scratch);
  return ok;
}

static voice *start_late(const blimp_handover *self, blimp_processor *processor) {
  blimp_plan plan = self->plan;
  int64_t now = blimp_line_now(self->input), oldest = blimp_line_oldest(self->input);
  size_t wanted = blimp_min(blimp_processor_tail(processor), (size_t)(now - oldest) - plan.block);
  /* In whole blocks, so that a convolver's partitions stay in step with them. */
  int64_t first = now - (int64_t)blimp_round_up(wanted, plan.block);
  plan.entrance = now;
  if (first > plan.start) plan.start = first;
  voice *entry = start_voice(processor, plan);
  if (!entry) return NULL;
  bool cut_short = plan.start > self->plan.start && wanted < blimp_processor_tail(processor);
  entry->onset = cut_short ? plan.start : plan.start - ONSET_FADE;
  return entry;
}

bool blimp_handover_remembers(const blimp_handover *self, size_t frames) {
  int64_t now = blimp_line_now(self->input), oldest = blimp_line_oldest(self->input);
  return oldest <= self->plan.start || frames + self->plan.block <= (size_t)(now - oldest);
}

bool blimp_handover_offer(blimp_handover *self, blimp_processor *processor, double seconds) {
  if (processor->inputs != self->inputs || processor->outputs != self->outputs ||
      processor->rate != self->rate)
    return blimp_fail("the %s has %zu input(s) and %zu output(s) at %g Hz, but what it replaces "
                      "has %zu and %zu at %g Hz",
                      processor->name, processor->inputs, processor->outputs, processor->rate,
                      self->inputs, self->outputs, self->rate);
  blimp_handover_collect(self);
  voice *entry = start_late(self, processor);
  if (!entry || !warm(self, entry) ||
      !blimp_line_reserve(self->input, reach_for(processor) + self->plan.block)) {
    discard(entry);
    return false;
  }
  entry->fade_frames = (size_t)(seconds * self->rate);
  discard(atomic_exchange(&self->request, entry));
  return true;
}

static void retire(blimp_handover *self, voice *entry) {
  if (entry) blimp_ring_write(&self->retired, &entry, 1);
}

/* Brings a newcomer up to `now`, where this run begins, and lets it in if its turn has come. */
static void admit(blimp_handover *self, int64_t now, size_t frames) {
  voice *entry = self->waiting;
  size_t runs = CATCH_UP_BLOCKS + self->cadence.least_hop / self->plan.block;
  for (; runs && entry->heard < now; runs--) run_late(self, entry, self->space, now);
  if (entry->heard < now || blimp_blend_is_full(&self->blend)) return;
  if (now == self->plan.start) { /* nothing has been heard, so there is nothing to fade from */
    retire(self, self->voices[0]);
    self->voices[0] = entry;
    self->waiting = NULL;
    return;
  }
  if (!blimp_cadence_admit(&self->cadence, now, frames).lone) return;
  /* What it has waited comes out of its fade, so that it still arrives on time. */
  size_t waited =
      blimp_min((size_t)(now - self->cadence.arrived), entry->fade_frames / BLIMP_HOPS_A_FADE);
  self->voices[blimp_blend_begin(&self->blend, entry->fade_frames - waited)] = entry;
  self->waiting = NULL;
}

void blimp_handover_run(blimp_handover *self, const double *const *in, double *const *out,
                        size_t frames) {
  int64_t now = blimp_line_push(self->input, in, frames);
  if (atomic_load(&self->request)) {
    retire(self, self->waiting);
    self->waiting = atomic_exchange(&self->request, NULL);
    blimp_cadence_arrive(&self->cadence, now);
  }
  if (self->waiting) admit(self, now, frames);
  blimp_runner_run(self->voices[0]->runner, in, out, frames);
  if (!self->blend.newest) return;
  for (size_t v = 0; v <= self->blend.newest; v++) {
    double *const *sound = v ? self->space.out : out;
    if (v) blimp_runner_run(self->voices[v]->runner, in, sound, frames);
    for (size_t c = 0; c < self->outputs; c++)
      blimp_blend_mix(&self->blend, v, sound[c], out[c], frames);
  }
  size_t ended = blimp_blend_advance(&self->blend, frames);
  for (size_t v = 0; v < ended; v++) retire(self, self->voices[v]);
  memmove(self->voices, self->voices + ended, (self->blend.newest + 1) * sizeof(voice *));
}
