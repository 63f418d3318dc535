#include "scene/path.h"

#include <string.h>

#include "core/numbers.h"

enum { HOP = BLIMP_PATH_HOP, FIRST_ITERATIONS = 20 };

/* Metres. A source that passes nearer to a microphone is no louder. */
static const double NEAREST = 0.01;

/* An HRTF's first taps, which only ring from resampling and would come before a near source sounds.
 */
static size_t skipped_taps(const blimp_hrtf *hrtf) {
  long early = blimp_hrtf_lead(hrtf) - BLIMP_SCENE_LATENCY;
  return early > 0 ? blimp_min((size_t)early, hrtf->taps - 1) : 0;
}

size_t blimp_path_length(const blimp_receiver *receiver, const blimp_mode_grid *grid) {
  const blimp_hrtf *hrtf = blimp_hrtf_of(receiver);
  if (hrtf) return hrtf->taps - skipped_taps(hrtf);
  return grid ? blimp_mode_grid_length(grid) : 1;
}

void blimp_path_prepare(blimp_path_of_sound *self, blimp_arena *arena) {
  self->length = blimp_path_length(&self->ear->receiver, self->ear->grid);
  for (size_t i = 0; i < 2; i++)
    self->taps[i] = blimp_arena_alloc(arena, self->ear->count * self->length, sizeof(double));
  self->arrived = blimp_history_create(arena, BLIMP_AIR_TAPS, HOP);
  self->filtered = blimp_history_create(arena, self->length, HOP);
}

static blimp_vector place_at(const blimp_trail *trail, int64_t time) {
  time = time < trail->first ? trail->first : time > trail->last ? trail->last : time;
  return trail->ring[(size_t)time & trail->mask];
}

/* One step of Newton's method on t = u + R(u) / c. Returns R (1 + R'(u) / c). */
static double approach(blimp_path_of_sound *self, blimp_vector listener, int64_t time) {
  double per_metre = self->scene->rate / self->scene->c, back = floor(self->delay);
  blimp_vector later = place_at(self->trail, time - (int64_t)back),
               step = blimp_vector_add(later, -1, place_at(self->trail, time - (int64_t)back - 1));
  blimp_vector mirrored = blimp_in_frame(&self->axes, blimp_vector_add(listener, -1, self->shift));
  self->way = blimp_vector_add(blimp_vector_add(later, back - self->delay, step), -1, mirrored);
  double distance = sqrt(blimp_vector_dot(self->way, self->way)) + 1e-12;
  double stretch = 1 + per_metre * blimp_vector_dot(self->way, step) / distance;
  double delay = self->delay + (per_metre * distance - self->delay) / stretch;
  double most = (double)self->trail->mask / 2;
  self->delay = delay < 0 ? 0 : delay > most ? most : delay;
  return self->delay / per_metre * stretch;
}

void blimp_path_begin(blimp_path_of_sound *self, int64_t time) {
  blimp_vector listener = place_at(self->ear->trail, time);
  for (size_t i = 0; i < FIRST_ITERATIONS; i++)
    approach(self, blimp_vector_add(listener, 1, self->ear->to), time);
}

static void choose_air(blimp_path_of_sound *self, double distance) {
  size_t near =
      blimp_min((size_t)cbrt(distance / blimp_air_filter_distance(1)), BLIMP_AIR_FILTERS - 2);
  double from = blimp_air_filter_distance(near);
  double share = fmin((distance - from) / (blimp_air_filter_distance(near + 1) - from), 1);
  const double *taps = self->air + near * BLIMP_AIR_TAPS;
  for (size_t n = 0; n < BLIMP_AIR_TAPS; n++)
    self->air_taps[n] = taps[n] + share * (taps[BLIMP_AIR_TAPS + n] - taps[n]);
}

void blimp_path_knot(blimp_path_of_sound *self, double share, blimp_vector facing) {
  blimp_ear *ear = self->ear;
  double *taps = self->taps[0], distance = sqrt(blimp_vector_dot(self->way, self->way)) + 1e-12;
  self->taps[0] = self->taps[1];
  self->taps[1] = taps;
  blimp_vector way = blimp_vector_scale(self->way, 1 / distance);
  blimp_vector direction = blimp_vector_scale(self->axes.front, way.x);
  direction =
      blimp_vector_add(blimp_vector_add(direction, way.y, self->axes.left), way.z, self->axes.up);
  if (self->air) choose_air(self, distance);
  if (ear->grid) {
    blimp_vector own = blimp_in_frame(&ear->receiver.frame, direction);
    for (size_t c = 0; c < ear->count; c++)
      ear->space.cosines[c] = blimp_vector_dot(own, blimp_unit_vector(ear->receiver.array.mics[c]));
    blimp_mode_grid_render(ear->grid, ear->receiver.array.radius / distance, &ear->space);
    for (size_t i = 0; i < ear->count * self->length; i++) taps[i] = ear->space.taps.first[i];
  } else if (ear->designer.hrtf) {
    const blimp_hrtf *hrtf = ear->designer.hrtf;
    const double *whole = blimp_hrtf_design(
        &ear->designer, blimp_in_frame(&ear->receiver.frame, direction), ear->designer.taps);
    for (size_t c = 0; c < BLIMP_EARS; c++)
      memcpy(taps + c * self->length, whole + c * hrtf->taps + skipped_taps(hrtf),
             self->length * sizeof *taps);
  } else {
    blimp_receiver_gains(&ear->receiver, direction, taps);
  }
  double gain = blimp_pattern_gain(share, -blimp_vector_dot(facing, way));
  for (size_t i = 0; i < ear->count * self->length; i++) taps[i] *= gain;
}

static void receive(blimp_path_of_sound *self, int64_t time, size_t phase, size_t frames,
                    double *sound) {
  const blimp_ear *ear = self->ear;
  double radius = ear->grid ? ear->receiver.array.radius : 0, nearest = radius + NEAREST;
  /* A sphere's taps hold the latency, and begin when the wave touches it. */
  double extra = ear->grid ? -radius * self->scene->rate / self->scene->c : BLIMP_SCENE_LATENCY;
  const blimp_hrtf *hrtf = ear->designer.hrtf;
  if (hrtf) extra -= (double)blimp_hrtf_lead(hrtf) - (double)skipped_taps(hrtf);
  blimp_vector swing = blimp_vector_add(ear->to, -1, ear->from);
  for (size_t n = 0; n < frames; n++) {
    blimp_vector offset = blimp_vector_add(ear->from, (double)(phase + n) / HOP, swing);
    double before = self->delay;
    self->delay = fmax(before + self->drift, 0);
    int64_t arrival = time + (int64_t)n - (ear->grid ? 0 : BLIMP_SCENE_LATENCY);
    double spread =
        approach(self, blimp_vector_add(place_at(ear->trail, arrival), 1, offset), arrival);
    self->drift = self->delay - before;
    sound[n] = blimp_gliding_read(&self->reader, self->sound, time + (int64_t)n,
                                  fmax(self->delay + extra, 0)) /
               (4 * BLIMP_PI * (spread > nearest ? spread : nearest));
  }
}

void blimp_path_run(blimp_path_of_sound *self, int64_t time, size_t phase, size_t frames,
                    double *const *out, size_t first) {
  const blimp_kernels *simd = self->reader.simd;
  double sound[HOP];
  receive(self, time, phase, frames, sound);
  if (self->air) {
    const double *arrived = blimp_history_push(&self->arrived, sound, frames);
    memset(sound, 0, sizeof sound);
    simd->fir(sound, arrived, self->air_taps, BLIMP_AIR_TAPS, frames);
  }
  const double *filtered = blimp_history_push(&self->filtered, sound, frames);
  for (size_t c = 0; c < self->ear->count; c++) {
    double answers[2][HOP] = {0}, *to = out[self->ear->first + c] + first;
    for (size_t i = 0; i < 2; i++)
      simd->fir(answers[i], filtered, self->taps[i] + c * self->length, self->length, frames);
    for (size_t n = 0; n < frames; n++)
      to[n] += answers[0][n] + (double)(phase + n) / HOP * (answers[1][n] - answers[0][n]);
  }
}
