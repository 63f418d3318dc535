#include "acoustics/moving_source.h"

#include <string.h>

#include "core/numbers.h"

enum {
  HOP = BLIMP_MOTION_HOP,
  KNOTS = BLIMP_MOTION_KNOTS,
  BEHIND = KNOTS / 2 - 1 /* knots before the one that begins a hop */
};

size_t blimp_motion_lead(size_t taps) {
  return KNOTS / 2 * HOP - blimp_min(KNOTS / 2 * HOP, taps / 2);
}

static double lagrange_share(size_t knot, double place) {
  double share = 1;
  for (size_t other = 0; other < KNOTS; other++)
    if (other != knot) share *= (place - (double)other) / ((double)knot - (double)other);
  return share;
}

blimp_moving_source *blimp_moving_source_create(blimp_arena *arena,
                                                const blimp_sphere_options *options,
                                                const blimp_mode_grid *grid,
                                                const blimp_line *input, double shift,
                                                size_t reserve, size_t reach, blimp_plan plan) {
  size_t mics = options->mic_count, length = blimp_mode_grid_length(grid);
  blimp_moving_source *self = blimp_arena_alloc(arena, 1, sizeof *self);
  if (!self) return NULL;
  *self = (blimp_moving_source){
      .course = blimp_course_create(arena, options, (double)reserve - shift, reach, plan),
      .grid = grid,
      .input = input,
      .reader = blimp_gliding_reader_create(),
      .mics = blimp_arena_alloc(arena, mics, sizeof *self->mics),
      .length = length,
      .lateness = (double)options->filter.taps / 2 + shift,
      .space = blimp_grid_workspace_create(arena, grid, mics),
      .knots = blimp_arena_alloc(arena, length * KNOTS * mics, sizeof(float)),
      .arrived = blimp_arena_alloc(arena, length + HOP, sizeof(float)),
      .answers = blimp_arena_alloc(arena, KNOTS * mics * HOP, sizeof(float))};
  if (arena->failed) return NULL;
  for (size_t m = 0; m < mics; m++) self->mics[m] = blimp_unit_vector(options->mics[m]);
  for (size_t n = 0; n < HOP; n++)
    for (size_t k = 0; k < KNOTS; k++)
      self->shares[k][n] = lagrange_share(k, BEHIND + (double)n / HOP);
  return self;
}

/* Knot k is the response at frame (k - BEHIND) HOP. */
static double knot_arrival(const blimp_moving_source *self, size_t knot) {
  return ((double)knot - BEHIND) * HOP - self->lateness;
}

void blimp_moving_source_wake(blimp_moving_source *self, blimp_source source, int64_t time) {
  blimp_course_restart(&self->course, source);
  self->origin = time;
  self->now = 0;
  self->knot_count = 0;
  self->rendered.nearness = NAN;
  self->ear = blimp_course_listener(&self->course, 0);
  self->scout = blimp_course_listener(&self->course, knot_arrival(self, 0));
  const blimp_emission *still = &self->course.before;
  for (size_t n = 0; n < self->length; n++)
    self->arrived[n] =
        (float)(still->gain * blimp_gliding_read(&self->reader, self->input,
                                                 time - (int64_t)(self->length - n), still->delay));
}

static void add_knot(blimp_moving_source *self) {
  blimp_emission at =
      blimp_course_arriving(&self->course, &self->scout, knot_arrival(self, self->knot_count));
  size_t mics = self->space.taps.count;
  if (at.nearness != self->rendered.nearness || at.azimuth != self->rendered.azimuth ||
      at.elevation != self->rendered.elevation) {
    blimp_vector direction = blimp_unit_vector((blimp_bearing){at.azimuth, at.elevation});
    for (size_t m = 0; m < mics; m++)
      self->space.cosines[m] = blimp_vector_dot(direction, self->mics[m]);
    blimp_mode_grid_render(self->grid, at.nearness, &self->space);
    self->rendered = at;
  }
  float *column = self->knots + self->knot_count++ % KNOTS * mics;
  for (size_t m = 0; m < mics; m++) {
    const float *last = self->space.taps.first + (m + 1) * self->length - 1;
    for (size_t k = 0; k < self->length; k++) column[k * KNOTS * mics + m] = *(last - k);
  }
}

/* Fills `frames` of the hop, from `first` on, with what touches the sphere then. */
static void receive(blimp_moving_source *self, size_t first, size_t frames) {
  double delays[HOP], gains[HOP];
  blimp_course_arrivals(&self->course, &self->ear, self->now, frames, delays, gains);
  for (size_t n = 0; n < frames; n++) {
    double sound =
        blimp_gliding_read(&self->reader, self->input, self->origin + self->now++, delays[n]);
    self->arrived[self->length + first + n] = (float)(gains[n] * sound);
  }
}

/* Every knot's answer to some frames of the hop, and to others in the same vectors, which may be
 * stale. It is a product of matrices whose rows are the input, each a sample later than the last.
 */
static void answer(blimp_moving_source *self, size_t first, size_t frames) {
  size_t rows = KNOTS * self->space.taps.count,
         end = blimp_round_up(first + frames, BLIMP_VECTOR_STEP);
  first -= first % BLIMP_VECTOR_STEP;
  memset(self->answers, 0, rows * HOP * sizeof(float));
  self->space.simd->combine(
      (blimp_rows){.first = self->answers + first, .stride = HOP, .count = rows}, self->knots,
      (blimp_rows){.first = self->arrived + 1 + first, .stride = 1, .count = self->length},
      end - first);
}

/* One microphone's sound between the knots, for some frames of the hop. */
static void interpolate(const blimp_moving_source *self, size_t mic, size_t first, size_t frames,
                        double *sound) {
  memset(sound, 0, frames * sizeof *sound);
  for (size_t k = 0; k < KNOTS; k++) {
    const float *answers =
        self->answers + ((self->knot_count + k) % KNOTS * self->space.taps.count + mic) * HOP;
    for (size_t n = 0; n < frames; n++) sound[n] += self->shares[k][first + n] * answers[first + n];
  }
}

void blimp_moving_source_run(blimp_moving_source *self, const double *weights, double *const *out,
                             size_t first, size_t frames) {
  for (size_t done = 0, span; done < frames; done += span) {
    size_t phase = (size_t)self->now % HOP;
    span = blimp_min(frames - done, HOP - phase);
    while (self->knot_count < (size_t)self->now / HOP + KNOTS) add_knot(self);
    receive(self, phase, span);
    answer(self, phase, span);
    for (size_t m = 0; m < self->space.taps.count; m++) {
      double sound[HOP];
      interpolate(self, m, phase, span, sound);
      for (size_t n = 0; n < span; n++)
        out[m][first + done + n] += (weights ? weights[done + n] : 1) * sound[n];
    }
    if (phase + span == HOP)
      memmove(self->arrived, self->arrived + HOP, self->length * sizeof(float));
  }
}

int64_t blimp_moving_source_settling(const blimp_moving_source *self) {
  size_t on_the_way = (size_t)self->course.delay + self->length + KNOTS * HOP;
  return self->course.still_since + (int64_t)on_the_way - self->now;
}
