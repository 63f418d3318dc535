#include "binaural/nodes.h"

#include <stdlib.h>

#include "core/numbers.h"

/* Degrees. With a node this near each axis, the nodes surround the centre. */
static const double WIDEST_GAP = 30;

/* Radians between directions that count as one. */
static const double SAME = 2e-4;

typedef struct {
  blimp_vector direction;
  double distance, height; /* the latter along an axis that no grid lines up with */
  size_t measurement;
} candidate;

static int by_height(const void *a, const void *b) {
  const candidate *one = a, *other = b;
  return (one->height > other->height) - (one->height < other->height);
}

static bool outranks(const candidate *one, const candidate *other) {
  if (fabs(one->distance - other->distance) > 1e-6) return one->distance > other->distance;
  return one->measurement < other->measurement;
}

static void keep_distinct(blimp_nodes *self, candidate *list, size_t count) {
  qsort(list, count, sizeof *list, by_height);
  for (size_t i = 0; i < count; i++) {
    if (list[i].distance == 0) continue;
    candidate best = list[i];
    for (size_t j = i + 1; j < count && list[j].height - list[i].height < SAME; j++) {
      if (list[j].distance == 0 ||
          blimp_vector_dot(list[i].direction, list[j].direction) < 1 - SAME * SAME / 2)
        continue;
      if (outranks(&list[j], &best)) best = list[j];
      list[j].distance = 0;
    }
    self->directions[self->measured] = best.direction;
    self->measurements[self->measured++] = best.measurement;
  }
}

static double greatest_cosine(const blimp_nodes *self, blimp_vector direction) {
  double greatest = -1;
  for (size_t i = 0; i < self->measured; i++)
    greatest = fmax(greatest, blimp_vector_dot(self->directions[i], direction));
  return fmin(greatest, 1);
}

blimp_nodes blimp_nodes_create(blimp_arena *arena, const blimp_vector *places, size_t count) {
  static const blimp_vector axes[] = {{1, 0, 0},  {-1, 0, 0}, {0, 1, 0},
                                      {0, -1, 0}, {0, 0, 1},  {0, 0, -1}};
  const blimp_vector skew = {0.36, 0.48, 0.8};
  const size_t axis_count = sizeof axes / sizeof *axes;
  candidate *list = blimp_arena_alloc(arena, count, sizeof *list);
  blimp_nodes self = {.directions =
                          blimp_arena_alloc(arena, count + axis_count, sizeof(blimp_vector)),
                      .measurements = blimp_arena_alloc(arena, count, sizeof(size_t))};
  for (size_t m = 0; !arena->failed && m < count; m++) {
    double distance = sqrt(blimp_vector_dot(places[m], places[m]));
    blimp_vector direction = blimp_vector_scale(places[m], 1 / distance);
    list[m] = (candidate){direction, distance, blimp_vector_dot(direction, skew), m};
    if (!(distance > 0 && isfinite(distance)))
      blimp_arena_fail(arena, "the source of measurement %zu has no direction", m + 1);
  }
  if (arena->failed) return self;
  keep_distinct(&self, list, count);
  self.count = self.measured;
  for (size_t i = 0; i < axis_count; i++)
    if (greatest_cosine(&self, axes[i]) < cos(blimp_radians(WIDEST_GAP + 1e-3)))
      self.directions[self.count++] = axes[i];
  return self;
}

double blimp_nodes_nearest(const blimp_nodes *self, blimp_vector direction, double margin,
                           size_t *count) {
  double angle = acos(greatest_cosine(self, direction)) + blimp_radians(margin);
  double least = angle < BLIMP_PI ? cos(angle) : -2;
  *count = 0;
  for (size_t i = 0; i < self->measured; i++)
    *count += blimp_vector_dot(self->directions[i], direction) >= least;
  return least;
}
