#include "sofa/variables.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "core/error.h"
#include "core/numbers.h"

blimp_sofa_array blimp_sofa_find(const blimp_sofa_reading *self, const char *name) {
  blimp_sofa_array found = {.shape = {1, 1, 1, 1}, .emitters = 1};
  int rank, dimensions[BLIMP_SOFA_MOST_RANK];
  if (self->nc->find_variable(self->file, name, &found.id) ||
      self->nc->count_dimensions(self->file, found.id, &rank) || rank > BLIMP_SOFA_MOST_RANK ||
      self->nc->list_dimensions(self->file, found.id, dimensions))
    return found;
  for (size_t axis = 0; axis < (size_t)rank; axis++) {
    char letter[NC_MAX_NAME + 1] = "";
    size_t length = 0;
    self->nc->dimension_name(self->file, dimensions[axis], letter);
    self->nc->dimension_length(self->file, dimensions[axis], &length);
    if (strcmp(letter, "E") == 0) {
      found.emitters = length;
      continue;
    }
    found.axes[found.rank] = axis;
    found.shape[found.rank++] = length;
  }
  return found;
}

bool blimp_sofa_get(const blimp_sofa_reading *self, const blimp_sofa_array *array,
                    const size_t *start, const size_t *count, double *values) {
  size_t starts[BLIMP_SOFA_MOST_RANK] = {0}, counts[BLIMP_SOFA_MOST_RANK] = {1, 1, 1, 1};
  for (size_t i = 0; i < array->rank; i++) {
    starts[array->axes[i]] = start[i];
    counts[array->axes[i]] = count[i];
  }
  int code = self->nc->get(self->file, array->id, starts, counts, values);
  return !code || blimp_fail("%s", self->nc->describe(code));
}

const char *blimp_sofa_text(const blimp_sofa_reading *self, int id, const char *name,
                            char text[BLIMP_SOFA_TEXT_SIZE]) {
  size_t length;
  char *string = NULL;
  memset(text, 0, BLIMP_SOFA_TEXT_SIZE);
  if (self->nc->text_length(self->file, id, name, &length) || length >= BLIMP_SOFA_TEXT_SIZE ||
      !self->nc->get_text(self->file, id, name, text) || length != 1 ||
      self->nc->get_strings(self->file, id, name, &string))
    return text;
  snprintf(text, BLIMP_SOFA_TEXT_SIZE, "%s", string ? string : "");
  self->nc->free_strings(1, &string);
  return text;
}

static bool is_spherical(const blimp_sofa_reading *self, const char *name, const char *typed_like) {
  char type[BLIMP_SOFA_TEXT_SIZE] = "";
  blimp_sofa_array own = blimp_sofa_find(self, name), other = blimp_sofa_find(self, typed_like);
  if (own.rank) blimp_sofa_text(self, own.id, "Type", type);
  if (own.rank && other.rank && !*type) blimp_sofa_text(self, other.id, "Type", type);
  return strncasecmp(type, "spherical", strlen("spherical")) == 0;
}

/* A point a measurement. One point serves them all, and an absent variable is `otherwise`. */
static blimp_vector *read_points(blimp_sofa_reading *self, const char *name, const char *typed_like,
                                 size_t count, blimp_vector otherwise) {
  blimp_sofa_array from = blimp_sofa_find(self, name);
  bool by_column = from.rank && from.axes[0] == 1; /* as an emitter's are: E, C and then M */
  size_t given = from.shape[by_column ? 1 : 0];
  if (from.rank &&
      (from.rank > 2 || from.shape[by_column ? 0 : 1] != 3 || (given != 1 && given != count)))
    return blimp_fail_null("%s has the wrong shape", name);
  blimp_vector *points = blimp_arena_alloc(&self->scratch, count, sizeof *points);
  double *values = blimp_arena_alloc(&self->scratch, 3 * given, sizeof *values);
  if (self->scratch.failed ||
      (from.rank && !blimp_sofa_get(self, &from, (size_t[2]){0}, from.shape, values)))
    return NULL;
  bool spherical = is_spherical(self, name, typed_like), is_emitter = by_column;
  for (size_t m = 0; m < count; m++) {
    size_t step = by_column ? given : 1;
    const double *first = values + (m < given ? m : 0) * (by_column ? 1 : 3);
    points[m] = from.rank ? (blimp_vector){first[0], first[step], first[2 * step]} : otherwise;
    if (spherical)
      points[m] = blimp_vector_scale(blimp_unit_vector((blimp_bearing){points[m].x, points[m].y}),
                                     points[m].z > 0 || is_emitter ? points[m].z : 1);
  }
  return points;
}

static blimp_frame frame_of(blimp_vector view, blimp_vector up) {
  blimp_bearing front = blimp_bearing_of(view);
  blimp_frame level = blimp_frame_facing(front, 0);
  blimp_vector tilt = blimp_in_frame(&level, up);
  return blimp_frame_facing(front, atan2(-tilt.y, tilt.z) / blimp_radians(1));
}

typedef struct {
  const blimp_vector *positions, *views, *ups;
} poses;

static bool read_poses(blimp_sofa_reading *self, const char *const names[3], size_t count,
                       blimp_vector otherwise, poses *result) {
  result->positions = read_points(self, names[0], names[0], count, otherwise);
  result->views = result->positions
                      ? read_points(self, names[1], names[1], count, (blimp_vector){1, 0, 0})
                      : NULL;
  result->ups =
      result->views ? read_points(self, names[2], names[1], count, (blimp_vector){0, 0, 1}) : NULL;
  return result->ups != NULL;
}

blimp_vector *blimp_sofa_places(blimp_sofa_reading *self, size_t count) {
  static const char *const of_source[] = {"SourcePosition", "SourceView", "SourceUp"};
  static const char *const of_listener[] = {"ListenerPosition", "ListenerView", "ListenerUp"};
  const blimp_vector origin = {0, 0, 0};
  poses source, listener;
  if (!read_poses(self, of_source, count, (blimp_vector){1, 0, 0}, &source) ||
      !read_poses(self, of_listener, count, origin, &listener))
    return NULL;
  blimp_vector *places = read_points(self, "EmitterPosition", "EmitterPosition", count, origin);
  for (size_t m = 0; places && m < count; m++) {
    blimp_frame own = frame_of(source.views[m], source.ups[m]),
                head = frame_of(listener.views[m], listener.ups[m]);
    blimp_vector at = blimp_vector_add(source.positions[m], -1, listener.positions[m]);
    at = blimp_vector_add(at, places[m].x, own.front);
    at = blimp_vector_add(at, places[m].y, own.left);
    at = blimp_vector_add(at, places[m].z, own.up);
    places[m] = blimp_in_frame(&head, at);
  }
  return places;
}
