#include "acoustics/course.h"

#include "acoustics/sphere_parts.h"
#include "core/range.h"

enum { DELAY, GAIN, NEARNESS, AZIMUTH, ELEVATION };

blimp_course blimp_course_create(blimp_arena *arena, const blimp_sphere_options *options,
                                 double extra, size_t reach, blimp_plan plan) {
  plan.start = 0;
  return (blimp_course){.options = *options,
                        .extra = extra,
                        .line = blimp_line_create(arena, BLIMP_EMISSION_FIELDS, reach, 1, plan),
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

bool blimp_course_extend(blimp_course *self, const double *azimuths, const double *elevations,
                         const double *distances, size_t frames, double goal) {
  int64_t first = blimp_line_now(self->line) - self->origin;
  bool kept_up = true;
  for (size_t n = 0; n < frames; n++) {
    blimp_source last = self->source;
    self->source.bearing = (blimp_bearing){azimuths[n], elevations[n]};
    if (!approach(self, distances[n], goal)) kept_up = false;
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

static blimp_emission emission_at(const blimp_course *self, int64_t time) {
  if (time < 0) return self->before;
  double fields[BLIMP_EMISSION_FIELDS];
  blimp_line_frame(self->line, self->origin + time, fields);
  return (blimp_emission){.delay = fields[DELAY],
                          .gain = fields[GAIN],
                          .nearness = fields[NEARNESS],
                          .azimuth = fields[AZIMUTH],
                          .elevation = fields[ELEVATION]};
}

blimp_listener blimp_course_listener(const blimp_course *self, double time) {
  return (blimp_listener){.emitted = (int64_t)floor(time - self->before.delay) - 1,
                          .from = self->before,
                          .to.delay = NAN};
}

blimp_emission blimp_course_arriving(const blimp_course *self, blimp_listener *listener,
                                     double time) {
  blimp_emission *from = &listener->from, *to = &listener->to;
  double since;
  while ((since = time - (double)listener->emitted - from->delay) > 0) {
    if (isnan(to->delay)) *to = emission_at(self, listener->emitted + 1);
    if (since < 1 + to->delay - from->delay) break;
    listener->emitted++;
    *from = *to;
    to->delay = NAN;
  }
  if (since <= 0) return *from;
  double share = since / (1 + to->delay - from->delay), turn = to->azimuth - from->azimuth;
  return (blimp_emission){.delay = from->delay + share * (to->delay - from->delay),
                          .gain = from->gain + share * (to->gain - from->gain),
                          .nearness = from->nearness + share * (to->nearness - from->nearness),
                          .azimuth = from->azimuth +
                                     share * (fabs(turn) > 180 ? remainder(turn, 360) : turn),
                          .elevation = from->elevation + share * (to->elevation - from->elevation)};
}
