/* Runs a loop in steps no longer than its shortest line. */
#include <string.h>

#include "core/notices.h"
#include "core/numbers.h"
#include "filter/loop.h"

enum { LONGEST_STEP = 512 };

/* A loop that gained stays open this long after it last did, and then closes gradually. */
static const double OPEN_SECONDS = 1, CLOSING_SECONDS = 0.1;

/* An impulse can stay within `through` for its whole tail, while `recent` falls by e. */
static const double MOST_CREDIT = 3;

/* In energy. A change of phase alone can triple the peaks of a square wave. */
static const double MOST_SWELL = 16;

/* Of the loudest frame's energy: more than the rounding of a convolver in single precision. */
static const double ROUNDING = 1e-11;
static const double UNDERFLOW_ENERGY = 1e-250;

/* From frame to frame, so that opening the loop makes no step. */
static const double FADING = 0.98;

void blimp_loop_start(blimp_runner *runner) {
  blimp_loop_runner *self = (blimp_loop_runner *)runner;
  const blimp_loop *design = (const blimp_loop *)runner->processor;
  blimp_arena *arena = &runner->arena;
  blimp_plan plan = runner->plan;
  plan.block = blimp_min(plan.block, LONGEST_STEP);
  for (size_t i = 0; i < design->count; i++)
    plan.block = blimp_min(plan.block, design->lines[i].taps.first);
  self->simd = blimp_simd();
  self->step = plan.block;
  self->time = plan.start;
  self->filtered = blimp_arena_channels(arena, design->count, self->step);
  self->returning = blimp_arena_channels(arena, design->count, self->step);
  self->states = blimp_arena_alloc(arena, design->count, sizeof *self->states);
  for (size_t i = 0; !arena->failed && i < design->count; i++) {
    const blimp_delay_taps *taps = &design->lines[i].taps;
    blimp_loop_state *state = &self->states[i];
    state->waiting = blimp_history_create(arena, design->wait, self->step);
    state->line = blimp_history_create(arena, taps->first + taps->count, self->step);
    if (!arena->failed) state->end = blimp_history_push(&state->line, NULL, 0);
  }
  if (!design->wide) return;
  self->through = blimp_runner_start_in(arena, design->wide, plan);
  self->guard.keeping = exp(-1 / (double)(blimp_processor_tail(design->wide) + 1));
}

static void read_line(const blimp_loop_runner *self, const blimp_loop_line *line,
                      blimp_loop_state *state, double *y, size_t frames) {
  const blimp_delay_taps *taps = &line->taps;
  if (taps->count == 1) {
    memcpy(y, state->end - taps->first, frames * sizeof *y);
    return;
  }
  memset(y, 0, frames * sizeof *y);
  self->simd->fir(y, state->end - taps->first, taps->taps, taps->count, frames);
  /* An all-pass's denominator is its numerator, reversed. */
  for (size_t n = 0; line->order && n < frames; n++) {
    for (size_t k = 1; k <= line->order; k++)
      y[n] -= taps->taps[line->order - k] * state->allpass[k - 1];
    memmove(state->allpass + 1, state->allpass, (line->order - 1) * sizeof(double));
    state->allpass[0] = y[n];
  }
}

static void mix(blimp_loop_runner *self, const blimp_loop *design, size_t frames) {
  for (size_t to = 0; to < design->count; to++) {
    double *sum = self->returning[to];
    memset(sum, 0, frames * sizeof *sum);
    for (size_t from = 0; from < design->count; from++) {
      const double *gain = &design->rows[to * design->count + from];
      if (*gain != 0) self->simd->fir(sum, self->filtered[from], gain, 1, frames);
    }
  }
}

static double energy_at(double *const *lines, size_t count, size_t frame) {
  double energy = 0;
  for (size_t i = 0; i < count; i++) energy += lines[i][frame] * lines[i][frame];
  return energy;
}

/* Whether more has now come back than the lines gave, which a path that loses at every frequency
 * can never do. Old credit lapses, or a long quiet life would pay for one loud burst. */
static bool has_gained(blimp_loop_guard *guard, double given, double returned) {
  double rounding = ROUNDING * guard->loudest + UNDERFLOW_ENERGY;
  guard->recent = guard->keeping * guard->recent + given;
  double credit = fmin(guard->credit + given, MOST_CREDIT * guard->recent) + rounding - returned;
  guard->credit = credit >= 0 ? credit : 0;
  return !(credit >= 0);
}

/* A `through` that rings for long has much credit. What it gives back from store is no louder than
 * what went in, though, so a surplus that climbs to a new loudness is gain too. */
static bool has_swollen(blimp_loop_guard *guard, double given, double returned) {
  if (guard->surplus == 0) guard->calm = guard->loudest;
  guard->surplus += returned - given;
  if (!(guard->surplus > 0) || guard->pause) guard->surplus = guard->record = 0;
  if (guard->surplus <= guard->record) return false;
  guard->record = guard->surplus;
  return returned > MOST_SWELL * guard->calm + UNDERFLOW_ENERGY;
}

static void warn(blimp_loop_runner *self, size_t frame) {
  blimp_notice notice = {.subject = "the feedback's 'through'",
                         .trouble = "made the loop gain, so the loop was opened",
                         .seconds =
                             (double)(self->time + (int64_t)frame) / self->base.processor->rate};
  self->guard.warned = blimp_notices_warn(self->base.plan.notices, &notice);
}

/* `through` can be set, or follow a signal, after the loop was found to be stable. */
static void guard_return(blimp_loop_runner *self, double *const *y, size_t frames) {
  blimp_loop_guard *guard = &self->guard;
  size_t count = self->base.processor->outputs;
  double rate = self->base.processor->rate, given[LONGEST_STEP];
  for (size_t n = 0; n < frames; n++) {
    given[n] = energy_at(y, count, n);
    if (given[n] > guard->loudest) guard->loudest = given[n];
  }
  for (size_t n = 0; n < frames; n++) {
    double returned = energy_at(self->returning, count, n);
    if (has_gained(guard, given[n], returned) || has_swollen(guard, given[n], returned)) {
      guard->pause = (size_t)((OPEN_SECONDS + CLOSING_SECONDS) * rate) + 1;
      memcpy(guard->faded, guard->last, count * sizeof(double));
      if (!guard->warned) warn(self, n);
    }
    double closed = 1;
    if (guard->pause)
      closed = blimp_smooth_step(1 - (double)guard->pause-- / (CLOSING_SECONDS * rate));
    for (size_t i = 0; i < count; i++) {
      double *sample = &self->returning[i][n];
      if (closed < 1) *sample = (guard->faded[i] *= FADING) + (closed > 0 ? closed * *sample : 0);
      guard->last[i] = *sample;
    }
  }
}

static void run_step(blimp_loop_runner *self, const double *const *x, double *const *y,
                     size_t frames) {
  const blimp_loop *design = (const blimp_loop *)self->base.processor;
  for (size_t i = 0; i < design->count; i++)
    read_line(self, &design->lines[i], &self->states[i], y[i], frames);
  if (self->through) blimp_runner_run(self->through, blimp_as_input(y), self->filtered, frames);
  for (size_t i = 0; i < design->count; i++) {
    if (!self->through) memcpy(self->filtered[i], y[i], frames * sizeof(double));
    blimp_absorption_run(&design->lines[i].absorption, self->states[i].shelves, self->filtered[i],
                         frames);
  }
  mix(self, design, frames);
  if (self->through) guard_return(self, y, frames);
  for (size_t i = 0; i < design->count; i++) {
    blimp_loop_state *state = &self->states[i];
    const double *input =
        design->wait ? blimp_history_push(&state->waiting, x[i], frames) - design->wait : x[i];
    for (size_t n = 0; n < frames; n++) self->returning[i][n] += input[n];
    state->end = blimp_history_push(&state->line, self->returning[i], frames) + frames;
  }
  self->time += (int64_t)frames;
}

void blimp_loop_run(blimp_runner *runner, const double *const *in, double *const *out,
                    size_t frames) {
  blimp_loop_runner *self = (blimp_loop_runner *)runner;
  for (size_t done = 0; done < frames; done += self->step) {
    for (size_t i = 0; i < runner->processor->outputs; i++)
      self->x[i] = in[i] + done, self->y[i] = out[i] + done;
    run_step(self, self->x, self->y, blimp_min(self->step, frames - done));
  }
}
