#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "core/error.h"
#include "core/limits.h"
#include "core/numbers.h"
#include "math/fractional_delay.h"
#include "simd/simd.h"
#include "sofa/netcdf_library.h"
#include "sofa/sofa.h"

enum { MOST_MEASUREMENTS = 1 << 20, TEXT_SIZE = 64 };

typedef struct {
  const blimp_netcdf *nc;
  int file;
  blimp_arena scratch;
} reading;

typedef struct {
  int id, rank;
  size_t shape[3];
} variable;

bool blimp_is_sofa(const char *path) {
  char start[4] = {0};
  struct stat status;
  FILE *file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "rb") : NULL;
  bool matches = file && fread(start, 1, sizeof start, file) == sizeof start &&
                 memcmp(start, "\x89HDF", sizeof start) == 0;
  if (file) fclose(file);
  return matches;
}

/* Rank 0 if it is absent, or has more than three dimensions. Missing dimensions are 1. */
static variable find(const reading *self, const char *name) {
  variable found = {.id = 0, .rank = 0, .shape = {1, 1, 1}};
  int dimensions[3];
  if (self->nc->find_variable(self->file, name, &found.id) ||
      self->nc->count_dimensions(self->file, found.id, &found.rank) || found.rank > 3 ||
      self->nc->list_dimensions(self->file, found.id, dimensions))
    found.rank = 0;
  for (int i = 0; i < found.rank; i++)
    self->nc->dimension_length(self->file, dimensions[i], &found.shape[i]);
  return found;
}

static const char *attribute(const reading *self, int id, const char *name, char text[TEXT_SIZE]) {
  size_t length;
  memset(text, 0, TEXT_SIZE);
  if (!self->nc->text_length(self->file, id, name, &length) && length < TEXT_SIZE)
    self->nc->get_text(self->file, id, name, text);
  return text;
}

static bool get(const reading *self, variable from, const size_t *start, const size_t *count,
                double *values) {
  int code = self->nc->get(self->file, from.id, start, count, values);
  return !code || blimp_fail("%s", self->nc->describe(code));
}

/* A point a measurement. A variable with one row serves them all, and an absent one
 * is `otherwise`. */
static blimp_vector *read_points(reading *self, const char *name, size_t count,
                                 blimp_vector otherwise) {
  variable from = find(self, name);
  blimp_vector *points = blimp_arena_alloc(&self->scratch, count, sizeof *points);
  if (!points) return NULL;
  if (from.rank &&
      (from.rank != 2 || from.shape[1] != 3 || (from.shape[0] != 1 && from.shape[0] != count)))
    return blimp_fail_null("%s has the wrong shape", name);
  points[0] = otherwise;
  if (from.rank && !get(self, from, (size_t[3]){0}, from.shape, &points->x)) return NULL;
  char type[TEXT_SIZE];
  bool spherical =
      from.rank && strcasecmp(attribute(self, from.id, "Type", type), "spherical") == 0;
  for (size_t m = 0; m < count; m++) {
    if (m >= from.shape[0])
      points[m] = points[0];
    else if (spherical)
      points[m] = blimp_vector_scale(blimp_unit_vector((blimp_bearing){points[m].x, points[m].y}),
                                     points[m].z > 0 ? points[m].z : 1);
  }
  return points;
}

static bool choose(reading *self, size_t count, blimp_sofa_choice *choice) {
  const blimp_vector ahead = {1, 0, 0},
                     *sources = read_points(self, "SourcePosition", count, ahead);
  const blimp_vector *listeners =
      sources ? read_points(self, "ListenerPosition", count, (blimp_vector){0, 0, 0}) : NULL;
  const blimp_vector *views = listeners ? read_points(self, "ListenerView", count, ahead) : NULL;
  if (!views) return false;
  if (choice->measurement > count)
    return blimp_fail("there is no 'measurement' %zu, only %zu", choice->measurement, count);
  blimp_sofa_choice best = {.measurement = 1};
  double least = HUGE_VAL;
  for (size_t m = 0; m < count; m++) {
    blimp_frame frame = blimp_frame_facing(blimp_bearing_of(views[m]), 0);
    blimp_vector seen = blimp_in_frame(&frame, blimp_vector_add(sources[m], -1, listeners[m]));
    blimp_source source = {blimp_bearing_of(seen), sqrt(blimp_vector_dot(seen, seen))};
    /* Distance only decides among measurements from one direction. */
    double miss = choice->measurement
                      ? m + 1 != choice->measurement
                      : 1 - blimp_cosine_between(source.bearing, choice->source.bearing) +
                            (choice->source.distance > 0
                                 ? 1e-9 * fabs(source.distance - choice->source.distance)
                                 : 0);
    if (miss < least)
      least = miss,
      best = (blimp_sofa_choice){.source = source, .measurement = m + 1, .latency = 0};
  }
  char latency[TEXT_SIZE];
  best.latency =
      blimp_min(strtoul(attribute(self, NC_GLOBAL, "Latency", latency), NULL, 10), BLIMP_MAX_TAPS);
  *choice = best;
  return true;
}

/* The measurement's row of a variable that may have one row for all. */
static bool get_row(const reading *self, const char *name, size_t measurement, size_t width,
                    double *values) {
  variable from = find(self, name);
  if (from.rank && (from.rank > 2 || from.shape[1] != width))
    return blimp_fail("%s has the wrong shape", name);
  return !from.rank || get(self, from, (size_t[3]){from.shape[0] == 1 ? 0 : measurement},
                           (size_t[3]){1, width, 1}, values);
}

static blimp_buffer *read_responses(reading *self, variable data, size_t measurement) {
  size_t receivers = data.shape[1], frames = data.shape[2], longest = 0;
  double rate = 0, delays[BLIMP_MAX_CHANNELS] = {0},
         *samples = blimp_arena_alloc(&self->scratch, frames, sizeof *samples);
  blimp_delay_taps *taps = blimp_arena_alloc(&self->scratch, receivers, sizeof *taps);
  blimp_kernel sinc = blimp_kernel_sinc(&self->scratch, BLIMP_SINC_WIDTH);
  if (self->scratch.failed || !get_row(self, "Data.SamplingRate", measurement, 1, &rate) ||
      !get_row(self, "Data.Delay", measurement, receivers, delays))
    return NULL;
  for (size_t r = 0; r < receivers; r++) {
    if (!(delays[r] >= 0 && delays[r] <= BLIMP_MAX_TAPS))
      return blimp_fail_null("its Data.Delay of %g is out of range", delays[r]);
    blimp_delay_design(&sinc, delays[r], &taps[r]);
    longest = blimp_max(longest, taps[r].first + taps[r].count - 1);
  }
  blimp_buffer *responses =
      blimp_buffer_adopt(&self->scratch, blimp_buffer_create(receivers, frames + longest, rate));
  for (size_t r = 0; responses && r < receivers; r++) {
    if (!get(self, data, (size_t[]){measurement, r, 0}, (size_t[]){1, 1, frames}, samples))
      return NULL;
    for (size_t j = 0; j < taps[r].count; j++)
      blimp_simd()->fir(responses->samples[r] + taps[r].first + j, samples, &taps[r].taps[j], 1,
                        frames);
  }
  return responses ? blimp_buffer_retain(responses) : NULL;
}

static blimp_buffer *read_open_file(reading *self, blimp_sofa_choice *choice) {
  variable data = find(self, "Data.IR");
  if (data.rank != 3)
    return blimp_fail_null("it holds no impulse responses of one emitter (DataType FIR)");
  if (data.shape[0] - 1 >= MOST_MEASUREMENTS || data.shape[1] - 1 >= BLIMP_MAX_CHANNELS ||
      data.shape[2] - 1 >= BLIMP_MAX_TAPS)
    return blimp_fail_null(
        "it is empty, or passes the limits of %d measurements, %d receivers and %d taps",
        MOST_MEASUREMENTS, BLIMP_MAX_CHANNELS, BLIMP_MAX_TAPS);
  return choose(self, data.shape[0], choice) ? read_responses(self, data, choice->measurement - 1)
                                             : NULL;
}

blimp_buffer *blimp_sofa_read(const char *path, blimp_sofa_choice *choice) {
  char absolute[PATH_MAX]; /* which netCDF cannot take for a URL */
  if (!blimp_is_sofa(path) || !realpath(path, absolute))
    return blimp_fail_null("cannot read '%s': it is not a SOFA file", path);
  reading self = {.nc = blimp_netcdf_library()};
  if (!self.nc) return NULL;
  int code = self.nc->open(absolute, NC_NOWRITE, &self.file);
  if (code)
    return blimp_fail_null("cannot read '%s': it is damaged or truncated (%s)", path,
                           self.nc->describe(code));
  blimp_buffer *responses = read_open_file(&self, choice);
  self.nc->close(self.file);
  blimp_arena_free(&self.scratch);
  return responses ? responses : blimp_fail_null("cannot read '%s': %s", path, blimp_error());
}
