#include "acoustics/course.h"

#include "acoustics/sphere_parts.h"
#include "core/range.h"

enum { DELAY, GAIN, NEARNESS, AZIMUTH, ELEVATION };
enum { PIECE = 64 };

blimp_course blimp_course_create(blimp_arena *arena, const blimp_sphere_options *options,
                                 double extra, size_t reach, blimp_plan plan) {
  plan.start = 0;
  return (blimp_course){.options = *options,
                        .extra = extra,
                        .line = blimp_line_create(arena, BLIMP_EMISSION_FIELDS, reach, PIECE, plan),
                        .fresh = blimp_arena_channels(arena, BLIMP_EMISSION_FIELDS, plan.block)};
}

static blimp_emission emission_now(const blimp_course *self) {
  blimp_source source = self->source;
  double share = source.distance < self->edge ? source.distance / self->edge : 1;
  source.distance = fmax(source.distance, self->edge);
  return (blimp_emission){
      .delay = fmax(share * blimp_source_delay(&self->options, &source) + self->extra, 0),
      .gain = 1 - share + share * blimp_source_gain(&source),
      .nearness = share * blimp_nearness(&self->options.sphere, source.distance),
      .azimuth = source.bearing.azimuth,
      .elevation = source.bearing.elevation};
}

void blimp_course_restart(blimp_course *self, blimp_source source) {
  self->origin = blimp_line_now(self->line);
  self->source = source;
  self->edge = 0;
  self->before = emission_now(self);
  self->delay = self->before.delay;
  self->still_since = 0;
}

/* Returns whether it got there. */
static bool approach(blimp_course *self, double distance, double goal) {
  double now = self->source.distance, radius = self->options.sphere.radius;
  double stride = BLIMP_TOP_SOURCE_SPEED * self->options.sphere.c / self->options.filter.rate;
  if (now == 0 || (self->edge > 0 && goal > 0 && goal < self->edge)) self->edge = goal;
  if (goal == 0 && self->edge == 0) self->edge = now;
  if (goal > 0 && now >= self->edge) self->edge = 0;
  if (now > 0 || goal > 0) distance = fmax(distance, self->edge > 0 ? 0 : radius);
  self->source.distance = self->options.propagation
                              ? blimp_clamp(distance, (blimp_range){now - stride, now + stride})
                              : distance;
  return self->source.distance == distance;
}

size_t blimp_course_extend(blimp_course *self, const double *azimuths, const double *elevations,
                           const double *distances, size_t frames, double goal) {
  int64_t first = blimp_line_now(self->line) - self->origin;
  size_t kept_up = frames;
  for (size_t n = 0; n < frames; n++) {
    blimp_source last = self->source;
    self->source.bearing = (blimp_bearing){azimuths[n], elevations[n]};
    if (!approach(self, distances[n], goal)) kept_up = blimp_min(kept_up, n);
    if (last.distance != self->source.distance || last.bearing.azimuth != azimuths[n] ||
        last.bearing.elevation != elevations[n])
      self->still_since = first + (int64_t)n + 1;
    blimp_emission emission = emission_now(self);
    self->fresh[DELAY][n] = emission.delay;
    self->fresh[GAIN][n] = emission.gain / (1 + emission.delay - self->delay);
    self->fresh[NEARNESS][n] = emission.nearness;
    self->fresh[AZIMUTH][n] = emission.azimuth;
    self->fresh[ELEVATION][n] = emission.elevation;
    self->delay = emission.delay;
  }
  blimp_line_push(self->line, blimp_as_input(self->fresh), frames);
  return kept_up;
}

/* A stretch of one field's history, read from the line a piece at a time. */
typedef struct {
  const blimp_course *course;
  size_t field;
  double before;
  int64_t first;
  const double *values; /* PIECE of them, from `first` on */
} window;

static window open_window(const blimp_course *self, size_t field) {
  const blimp_emission *before = &self->before;
  const double fields[] = {before->delay, before->gain, before->nearness, before->azimuth,
                           before->elevation};
  return (window){.course = self, .field = field, .before = fields[field]};
}

static inline double value_at(window *self, int64_t time) {
  if (time < 0) return self->before;
  if (!self->values || time < self->first || time >= self->first + PIECE) {
    self->first = time;
    self->values = blimp_line_at(self->course->line, self->field, self->course->origin + time);
  }
  return self->values[time - self->first];
}

static inline double value_between(window *self, int64_t time, double share) {
  double early = value_at(self, time);
  return share == 0 ? early : early + share * (value_at(self, time + 1) - early);
}

/* Solves u + delay(u) = time: moves the listener to u's whole part, and returns its fraction. */
static inline double follow(window *delays, int64_t *listener, double time) {
  double arrival = (double)*listener + value_at(delays, *listener);
  while (arrival < time) {
    double next = (double)(*listener + 1) + value_at(delays, *listener + 1);
    if (next > time) return (time - arrival) / (next - arrival);
    ++*listener;
    arrival = next;
  }
  return 0;
}

int64_t blimp_course_listener(const blimp_course *self, double time) {
  return (int64_t)floor(time - self->before.delay) - 1;
}

blimp_emission blimp_course_arriving(const blimp_course *self, int64_t *listener, double time) {
  window fields[BLIMP_EMISSION_FIELDS];
  for (size_t i = 0; i < BLIMP_EMISSION_FIELDS; i++) fields[i] = open_window(self, i);
  double share = follow(&fields[DELAY], listener, time),
         azimuth = value_at(&fields[AZIMUTH], *listener);
  if (share > 0)
    azimuth += share * remainder(value_at(&fields[AZIMUTH], *listener + 1) - azimuth, 360);
  return (blimp_emission){.delay = value_between(&fields[DELAY], *listener, share),
                          .gain = value_between(&fields[GAIN], *listener, share),
                          .nearness = value_between(&fields[NEARNESS], *listener, share),
                          .azimuth = azimuth,
                          .elevation = value_between(&fields[ELEVATION], *listener, share)};
}

void blimp_course_arrivals(const blimp_course *self, int64_t *listener, int64_t time, size_t frames,
                           double *delays, double *gains) {
  window delay = open_window(self, DELAY), gain = open_window(self, GAIN);
  int64_t emitted = *listener;
  for (size_t n = 0; n < frames; n++) {
    double share = follow(&delay, &emitted, (double)(time + (int64_t)n));
    delays[n] = value_between(&delay, emitted, share);
    gains[n] = value_between(&gain, emitted, share);
  }
  *listener = emitted;
}
