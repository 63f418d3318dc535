#include "live/player.h"

#include <string.h>

#include "core/denormals.h"
#include "core/numbers.h"
#include "core/threads.h"

static const double FADE_SECONDS = 0.01, MUTE_SECONDS = 0.25, LOAD_SECONDS = 0.3;

/* Of input, for a chain that is swapped in to hear. */
static const double KEPT_SECONDS = 10;
enum { MOST_KEPT_SAMPLES = 1 << 24 };

/* The float just below 1, which some converters to integers wrap round. */
static const double CEILING = 0x1.fffffep-1;

blimp_player *blimp_player_create(blimp_arena *arena, blimp_processor *chain, blimp_feeder *feeder,
                                  size_t block) {
  blimp_player *self = blimp_arena_alloc(arena, 1, sizeof *self);
  if (!self) return NULL;
  *self = (blimp_player){.feeder = feeder,
                         .inputs = chain->inputs,
                         .outputs = chain->outputs,
                         .rate = chain->rate,
                         .tail = blimp_processor_tail(chain),
                         .in = blimp_arena_channels(arena, chain->inputs, block),
                         .out = blimp_arena_channels(arena, chain->outputs, block),
                         .levels = blimp_arena_alloc(arena, chain->outputs, sizeof *self->levels),
                         .fade_frames = (size_t)(FADE_SECONDS * chain->rate) + 1};
  if (blimp_processor_tail(chain) > self->fade_frames) self->input_opened = self->fade_frames;
  size_t kept = blimp_min((size_t)(KEPT_SECONDS * chain->rate),
                          MOST_KEPT_SAMPLES / blimp_max(chain->inputs, 1));
  self->chain = blimp_handover_create(
      arena, chain, (blimp_plan){.block = block, .live = true, .notices = &self->notices}, kept);
  return arena->failed ? NULL : self;
}

void blimp_player_record(blimp_player *self, blimp_recorder *recorder) {
  self->recorder = recorder;
  self->opened = self->input_opened = self->fade_frames;
}

/* Returns the frames left to play, from the start of this block; SIZE_MAX if that is not known. */
static size_t gather_input(blimp_player *self, const float *const *device, size_t frames,
                           int seeking) {
  for (size_t c = 0; !self->feeder && c < self->inputs; c++)
    for (size_t n = 0; n < frames; n++) {
      bool finite = isfinite(device[c][n]); /* NaN would stay in every filter's state */
      self->in[c][n] = finite ? device[c][n] : 0;
      if (!finite) self->mute_left = (size_t)(MUTE_SECONDS * self->rate) + frames;
    }
  if (!self->feeder) return SIZE_MAX;
  if (seeking == BLIMP_PARKED) {
    for (size_t c = 0; c < self->inputs; c++) memset(self->in[c], 0, frames * sizeof(double));
    return SIZE_MAX;
  }
  size_t left = blimp_feeder_left(self->feeder),
         got = blimp_feeder_take(self->feeder, self->in, frames), tail = atomic_load(&self->tail);
  if (left == SIZE_MAX) {
    if (got < frames) atomic_fetch_add(&self->xruns, 1);
    return SIZE_MAX;
  }
  left += tail - blimp_min(tail, self->rung);
  self->rung += frames - got;
  return left;
}

/* The output's fade hides an abrupt start, but a delay that is swapped in would play it again. So
 * the input fades in as well, unless the first chain rings for long enough to show that. */
static void fade_input(blimp_player *self, bool leaving, size_t frames) {
  for (size_t n = 0; n < frames && (leaving || self->input_opened < self->fade_frames); n++) {
    /* A fade that turned back half-way would have a corner, so the fade in ends first. */
    bool at_an_end = self->input_opened == 0 || self->input_opened == self->fade_frames;
    if (at_an_end || !leaving) self->input_closing = leaving;
    self->input_opened = self->input_closing ? self->input_opened - (self->input_opened > 0)
                                             : self->input_opened + 1;
    double gain = blimp_smooth_step((double)self->input_opened / (double)self->fade_frames);
    for (size_t c = 0; c < self->inputs; c++) self->in[c][n] *= gain;
  }
}

/* Silence while there are non-finite samples, and for a while after. */
static bool must_mute(blimp_player *self, size_t frames) {
  for (size_t c = 0; c < self->outputs; c++)
    if (blimp_find_non_finite(self->out[c], frames) < frames)
      self->mute_left = (size_t)(MUTE_SECONDS * self->rate) + frames;
  bool muted = self->mute_left > 0;
  self->mute_left -= blimp_min(self->mute_left, frames);
  atomic_store(&self->muted, muted);
  return muted;
}

static void apply_fades(blimp_player *self, bool closing, size_t left, size_t frames) {
  if (!closing && self->opened == self->fade_frames && left >= frames + self->fade_frames) return;
  for (size_t n = 0; n < frames; n++) {
    self->opened = closing ? self->opened - (self->opened > 0)
                           : blimp_min(self->opened + 1, self->fade_frames);
    double gain = blimp_smooth_step((double)blimp_min(self->opened, left - blimp_min(left, n)) /
                                    (double)self->fade_frames);
    for (size_t c = 0; c < self->outputs; c++) self->out[c][n] *= gain;
  }
}

static void raise_to(_Atomic double *maximum, double value) {
  if (value > atomic_load(maximum)) atomic_store(maximum, value);
}

static void deliver(blimp_player *self, float *const *out, size_t frames) {
  uint64_t clipped = 0;
  for (size_t c = 0; c < self->outputs; c++) {
    double peak = 0;
    for (size_t n = 0; n < frames; n++) {
      double sample = self->out[c][n], size = fabs(sample);
      peak = size > peak ? size : peak;
      clipped += size > 1;
      out[c][n] = (float)(size > CEILING ? copysign(CEILING, sample) : sample);
    }
    raise_to(&self->peak, peak);
    raise_to(&self->level, peak);
    raise_to(&self->levels[c], peak);
  }
  atomic_fetch_add(&self->clipped, clipped);
}

/* False if there is nothing to hear. */
static bool play(blimp_player *self, const float *const *in, size_t frames) {
  bool paused = atomic_load(&self->paused);
  bool idle = atomic_load(&self->finished) || (paused && self->opened == 0);
  int seeking = atomic_load(&self->seeking);
  if (seeking == BLIMP_LEAVING && (idle || self->input_opened == 0)) {
    self->input_opened = self->rung = 0;
    atomic_store(&self->seeking, seeking = BLIMP_PARKED);
  }
  if (idle) return false;
  size_t left = gather_input(self, in, frames, seeking);
  fade_input(self, seeking != BLIMP_FEEDING, frames);
  blimp_handover_run(self->chain, blimp_as_input(self->in), self->out, frames);
  atomic_fetch_add(&self->frames, blimp_min(frames, left));
  atomic_store(&self->finished, left <= frames);
  if (must_mute(self, frames)) {
    self->opened = 0;
    return false;
  }
  apply_fades(self, paused, self->recorder ? SIZE_MAX : left, frames);
  return true;
}

void blimp_player_run(void *player, const float *const *in, float *const *out, size_t frames,
                      bool xrun) {
  blimp_player *self = player;
  double began = blimp_now(), period = (double)frames / self->rate, load = atomic_load(&self->load);
  uint64_t mode = blimp_denormals_flush();
  uint64_t xruns = atomic_load(&self->xruns);
  bool sounding = frames > 0 && play(self, in, frames);
  if (sounding) deliver(self, out, frames);
  for (size_t c = 0; !sounding && c < self->outputs; c++) memset(out[c], 0, frames * sizeof(float));
  if (self->recorder)
    blimp_recorder_take(self->recorder, in, frames, xrun || atomic_load(&self->xruns) > xruns);
  blimp_denormals_restore(mode);
  atomic_store(&self->silent, !sounding);
  atomic_fetch_add(&self->xruns, xrun);
  atomic_store(&self->load, load + (blimp_now() - began - period * load) / (period + LOAD_SECONDS));
  atomic_fetch_add(&self->elapsed, frames);
}
