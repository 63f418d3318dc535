/* Each source is rendered in one of two ways, from the same delay line: at rest, exactly and fast,
 * or moving. They agree in the band, and are crossfaded when motion starts and ends. */
#include "acoustics/sphere_runner.h"

#include <string.h>

#include "acoustics/moving_source.h"
#include "acoustics/sphere_parts.h"
#include "convolve/fir_bank.h"
#include "core/blend.h"
#include "core/mailbox.h"
#include "core/tracks.h"

struct blimp_source_runner {
  blimp_line *line;
  blimp_mailbox placements;
  _Atomic(blimp_moving_source *) moving; /* NULL until it may move */
  /* The audio thread's. */
  blimp_placement *placement;
  blimp_fir_bank bank;
  bool awake;   /* the moving rendering is running */
  size_t level; /* how many frames it has faded in by */
};

static size_t seam_frames(const blimp_runner *runner) {
  return blimp_max(1, (size_t)(BLIMP_FADE_SECONDS * runner->processor->rate));
}

static size_t reach_for(const blimp_sinc_sphere *design, const blimp_fir_bank *bank,
                        double distance) {
  double delay = blimp_source_delay(&design->options, &(blimp_source){.distance = distance});
  size_t kernels = BLIMP_SINC_WIDTH + BLIMP_MAX_SINC_WIDTH + BLIMP_MOTION_KNOTS * BLIMP_MOTION_HOP;
  return (size_t)delay + design->reserve + bank->reach + kernels;
}

bool blimp_sphere_runner_prepare(blimp_runner *runner, size_t index, double farthest) {
  const blimp_sinc_sphere *design = (const blimp_sinc_sphere *)runner->processor;
  blimp_source_runner *source = &((blimp_sphere_runner *)runner)->sources[index];
  size_t reach = reach_for(design, &source->bank, farthest);
  if (!blimp_line_reserve(source->line, reach)) return false;
  blimp_moving_source *moving = atomic_load(&source->moving);
  if (moving) return blimp_line_reserve(moving->course.line, reach);
  blimp_arena own = {0};
  blimp_mailbox_init(&source->placements, &own, design->placement_size);
  moving =
      blimp_moving_source_create(&own, &design->options, design->sources[index].grid, source->line,
                                 design->sources[index].shift, design->reserve,
                                 blimp_max(reach, blimp_line_reach(source->line)), runner->plan);
  if (!moving) {
    blimp_arena_free(&own);
    return false;
  }
  if (runner->plan.live) blimp_arena_touch(&own);
  blimp_arena_merge(&runner->arena, &own);
  atomic_store(&source->moving, moving);
  return true;
}

void blimp_sphere_runner_post(blimp_runner *runner, size_t index) {
  const blimp_sinc_sphere *design = (const blimp_sinc_sphere *)runner->processor;
  blimp_mailbox *placements = &((blimp_sphere_runner *)runner)->sources[index].placements;
  memcpy(blimp_mailbox_draft(placements), design->sources[index].now, design->placement_size);
  blimp_mailbox_post(placements);
}

static void start_source(blimp_runner *runner, size_t index) {
  const blimp_sinc_sphere *design = (const blimp_sinc_sphere *)runner->processor;
  blimp_source_runner *source = &((blimp_sphere_runner *)runner)->sources[index];
  blimp_arena *arena = &runner->arena;
  double farthest = design->sources[index].farthest;
  source->bank = blimp_fir_bank_create(arena, design->base.outputs, design->sampler->length,
                                       runner->plan.block);
  source->line =
      blimp_line_create(arena, 1, reach_for(design, &source->bank, farthest),
                        source->bank.reach + runner->plan.block + BLIMP_SINC_WIDTH, runner->plan);
  source->placement =
      blimp_arena_copy(arena, design->sources[index].now, 1, design->placement_size);
  if (arena->failed) return;
  blimp_fir_bank_set(&source->bank, source->placement->taps);
  if (blimp_source_has_signal(&design->base, index) &&
      !blimp_sphere_runner_prepare(runner, index, farthest))
    arena->failed = true;
}

void blimp_sphere_start(blimp_runner *runner) {
  blimp_sphere_runner *self = (blimp_sphere_runner *)runner;
  blimp_arena *arena = &runner->arena;
  size_t block = runner->plan.block;
  blimp_tracks_start(runner);
  self->position = blimp_arena_channels(arena, BLIMP_SOURCE_PARAMETERS, block);
  if (!runner->plan.fixed) {
    self->weights = blimp_arena_alloc(arena, block, sizeof(double));
    self->still = blimp_arena_channels(arena, runner->processor->outputs, block);
  }
  self->sources = blimp_arena_alloc(arena, runner->processor->inputs, sizeof *self->sources);
  for (size_t i = 0; !arena->failed && i < runner->processor->inputs; i++) start_source(runner, i);
}

static blimp_source position_of(const double *values) {
  return (blimp_source){.bearing = {values[BLIMP_SOURCE_AZIMUTH], values[BLIMP_SOURCE_ELEVATION]},
                        .distance = values[BLIMP_SOURCE_DISTANCE]};
}

/* While the rendering at rest is silent. */
static void take_placement(blimp_source_runner *source) {
  blimp_placement *placement = blimp_mailbox_take(&source->placements);
  if (!placement) return;
  source->placement = placement;
  blimp_fir_bank_set(&source->bank, placement->taps);
}

static void wake(blimp_sphere_runner *self, size_t index, blimp_source from, int64_t time) {
  blimp_tracks *tracks = self->base.tracks;
  blimp_source_runner *source = &self->sources[index];
  blimp_moving_source *moving = atomic_load(&source->moving);
  blimp_moving_source_wake(moving, from, time);
  size_t lead = blimp_motion_lead(moving->course.options.filter.taps);
  for (size_t ahead = 0; ahead < lead; ahead++) {
    double at[] = {from.bearing.azimuth, from.bearing.elevation, from.distance};
    for (size_t i = 0; tracks->opening && i < BLIMP_SOURCE_PARAMETERS; i++)
      at[i] = blimp_track_ahead(tracks, index * BLIMP_SOURCE_PARAMETERS + i, ahead);
    blimp_course_extend(&moving->course, &at[BLIMP_SOURCE_AZIMUTH], &at[BLIMP_SOURCE_ELEVATION],
                        &at[BLIMP_SOURCE_DISTANCE], 1, from.distance);
  }
  source->awake = true;
  source->level = tracks->opening ? seam_frames(&self->base) : 0;
}

/* Wakes the moving rendering if the source's parameters call for it. */
static void stir(blimp_sphere_runner *self, size_t index, int64_t time) {
  const blimp_tracks *tracks = self->base.tracks;
  blimp_source_runner *source = &self->sources[index];
  size_t first = index * BLIMP_SOURCE_PARAMETERS;
  bool moves = false;
  for (size_t i = 0; i < BLIMP_SOURCE_PARAMETERS; i++)
    moves = moves || blimp_track_moves(tracks, first + i);
  if (!atomic_load(&source->moving)) return;
  if (tracks->opening) take_placement(source);
  blimp_source now = position_of(tracks->values + first), rest = source->placement->source;
  if (moves || !blimp_same_source(&now, &rest))
    wake(self, index, tracks->opening ? now : rest, time);
}

static void add_still(blimp_source_runner *source, int64_t time, double *const *out, size_t first,
                      size_t frames) {
  size_t reach = source->bank.reach;
  const double *x =
      blimp_line_at(source->line, 0, time - (int64_t)(source->placement->delay + reach)) + reach;
  blimp_fir_bank_run(&source->bank, x, out, first, frames);
}

static void extend_course(blimp_sphere_runner *self, size_t index, blimp_course *course,
                          size_t frames) {
  blimp_tracks *tracks = self->base.tracks;
  size_t first = index * BLIMP_SOURCE_PARAMETERS, distance = first + BLIMP_SOURCE_DISTANCE;
  for (size_t i = 0; i < BLIMP_SOURCE_PARAMETERS; i++)
    blimp_track_fill(tracks, first + i, self->position[i], frames);
  size_t kept_up = blimp_course_extend(
      course, self->position[BLIMP_SOURCE_AZIMUTH], self->position[BLIMP_SOURCE_ELEVATION],
      self->position[BLIMP_SOURCE_DISTANCE], frames, blimp_track_goal(tracks, distance));
  if (kept_up < frames)
    blimp_track_warn(tracks, distance, kept_up,
                     "changes at more than half the speed of sound, so the source lags behind it");
}

/* Frames `first` to `end` of a run that began at `time`, with the moving rendering rising or
 * falling. */
static void add_both(blimp_sphere_runner *self, blimp_source_runner *source, bool rising,
                     int64_t time, double *const *out, size_t first, size_t end) {
  blimp_moving_source *moving = atomic_load(&source->moving);
  size_t full = seam_frames(&self->base), mics = self->base.processor->outputs;
  size_t frames = blimp_min(end - first, rising ? full - source->level : source->level);
  for (size_t n = 0; n < frames; n++) {
    source->level = rising ? source->level + 1 : source->level - 1;
    self->weights[n] = blimp_spline_step((double)source->level / (double)full);
  }
  if (frames) {
    blimp_moving_source_run(moving, self->weights, out, first, frames);
    for (size_t m = 0; m < mics; m++) memset(self->still[m], 0, frames * sizeof(double));
    add_still(source, time + (int64_t)first, self->still, 0, frames);
    for (size_t m = 0; m < mics; m++)
      for (size_t n = 0; n < frames; n++)
        out[m][first + n] += (1 - self->weights[n]) * self->still[m][n];
  }
  first += frames;
  if (rising)
    blimp_moving_source_run(moving, NULL, out, first, end - first);
  else
    add_still(source, time + (int64_t)first, out, first, end - first);
}

/* How many of this run's frames come before the source can be left to the rendering at rest. */
static size_t frames_in_motion(const blimp_sphere_runner *self, size_t index, size_t frames) {
  for (size_t i = 0; i < BLIMP_SOURCE_PARAMETERS; i++)
    if (blimp_track_has_signal(self->base.tracks, index * BLIMP_SOURCE_PARAMETERS + i))
      return frames;
  int64_t left = blimp_moving_source_settling(atomic_load(&self->sources[index].moving)) +
                 (int64_t)seam_frames(&self->base);
  return left > 0 ? blimp_min((size_t)left, frames) : 0;
}

static void add_moving(blimp_sphere_runner *self, size_t index, int64_t time, double *const *out,
                       size_t frames) {
  blimp_source_runner *source = &self->sources[index];
  blimp_course *course = &atomic_load(&source->moving)->course;
  extend_course(self, index, course, frames);
  size_t in_motion = frames_in_motion(self, index, frames);
  add_both(self, source, true, time, out, 0, in_motion);
  if (in_motion == frames) return;
  if (source->level == seam_frames(&self->base)) take_placement(source);
  bool arrived = blimp_same_source(&course->source, &source->placement->source);
  add_both(self, source, !arrived, time, out, in_motion, frames);
  source->awake = source->level > 0;
}

void blimp_sphere_run(blimp_runner *runner, const double *const *in, double *const *out,
                      size_t frames) {
  blimp_sphere_runner *self = (blimp_sphere_runner *)runner;
  bool changing = blimp_tracks_advance(runner->tracks, frames);
  for (size_t m = 0; m < runner->processor->outputs; m++)
    memset(out[m], 0, frames * sizeof(double));
  for (size_t i = 0; i < runner->processor->inputs; i++) {
    blimp_source_runner *source = &self->sources[i];
    int64_t time = blimp_line_push(source->line, in + i, frames);
    if (changing && !source->awake) stir(self, i, time);
    if (source->awake)
      add_moving(self, i, time, out, frames);
    else
      add_still(source, time, out, 0, frames);
  }
}
