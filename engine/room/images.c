#include "room/images.h"

#include <math.h>
#include <stdlib.h>

static double component(blimp_vector v, size_t which) {
  return which == 0 ? v.x : which == 1 ? v.y : v.z;
}

static blimp_image_axis create_axis(blimp_arena *arena, const blimp_room_options *room,
                                    const double *walls, double range, size_t which) {
  double size = component(room->size, which), source = component(room->source, which);
  long reach = (long)fmin(ceil(range / size), (double)room->bounces);
  double **tables = blimp_arena_channels(arena, 2, 2 * (size_t)reach + 1);
  if (!tables) return (blimp_image_axis){0};
  blimp_image_axis axis = {
      .reach = reach, .offset = tables[0] + reach, .gain = tables[1] + reach, .which = which};
  for (long i = -reach; i <= reach; i++) {
    long fewer = labs(i) / 2, more = labs(i) - fewer;
    axis.offset[i] = (i % 2 ? (double)(i + 1) * size - source : (double)i * size + source) -
                     component(room->position, which);
    axis.gain[i] = pow(walls[0], (double)(i < 0 ? more : fewer)) *
                   pow(walls[1], (double)(i < 0 ? fewer : more));
  }
  return axis;
}

blimp_lattice blimp_lattice_create(blimp_arena *arena, const blimp_room_options *room,
                                   const double reflection[6], double range) {
  blimp_lattice lattice = {.bounces = (long)fmin((double)room->bounces, 1e9),
                           .facing = blimp_unit_vector(room->direction)};
  size_t shortest = 0;
  for (size_t which = 1; which < 3; which++)
    if (component(room->size, which) < component(room->size, shortest)) shortest = which;
  for (size_t i = 0; i < 3; i++) {
    size_t which = (shortest + 1 + i) % 3;
    lattice.axes[i] = create_axis(arena, room, reflection + 2 * which, range, which);
  }
  return lattice;
}

blimp_vector blimp_room_mic_offset(const blimp_room_options *room, size_t mic) {
  blimp_vector way = blimp_vector_scale(blimp_unit_vector(room->mics[mic]), room->sphere.radius);
  blimp_vector at = blimp_vector_scale(room->frame.front, way.x);
  return blimp_vector_add(blimp_vector_add(at, way.y, room->frame.left), way.z, room->frame.up);
}

typedef struct {
  const blimp_lattice *lattice;
  double near, far;
  bool (*visit)(void *, const blimp_image *);
  void *context;
  long index[3];
} walk;

/* The first image, of those within `reach`, whose offset is at least `offset`. */
static long first_from(const blimp_image_axis *axis, long reach, double offset) {
  long low = -reach, high = reach + 1;
  while (low < high) {
    long middle = low + (high - low) / 2;
    if (axis->offset[middle] < offset)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

static bool visit_one(const walk *self) {
  double offset[3], facing[3], gain = 1;
  for (size_t i = 0; i < 3; i++) {
    const blimp_image_axis *axis = &self->lattice->axes[i];
    offset[axis->which] = axis->offset[self->index[i]];
    facing[axis->which] =
        component(self->lattice->facing, axis->which) * (self->index[i] % 2 ? -1 : 1);
    gain *= axis->gain[self->index[i]];
  }
  blimp_image image = {.offset = {offset[0], offset[1], offset[2]},
                       .facing = {facing[0], facing[1], facing[2]},
                       .distance = 0,
                       .gain = gain};
  for (size_t i = 0; i < 3; i++) image.index[self->lattice->axes[i].which] = self->index[i];
  image.distance = sqrt(blimp_vector_dot(image.offset, image.offset));
  return gain == 0 || image.distance < self->near || image.distance >= self->far ||
         self->visit(self->context, &image);
}

/* A line of images crosses the shell twice. The spans are a little wide, and visit_one decides. */
static bool visit_line(walk *self, double across) {
  const blimp_image_axis *axis = &self->lattice->axes[2];
  long reach = self->lattice->bounces - labs(self->index[0]) - labs(self->index[1]);
  reach = reach < axis->reach ? reach : axis->reach;
  double outer = sqrt(self->far * self->far * (1 + 1e-12) - across),
         inner = sqrt(fmax(0, self->near * self->near * (1 - 1e-12) - across));
  for (long i = first_from(axis, reach, -outer); i <= reach && axis->offset[i] <= outer; i++) {
    if (fabs(axis->offset[i]) < inner) i = first_from(axis, reach, inner);
    self->index[2] = i;
    if (i <= reach && !visit_one(self)) return false;
  }
  return true;
}

bool blimp_lattice_visit(const blimp_lattice *lattice, double near, double far,
                         bool (*visit)(void *, const blimp_image *), void *context) {
  walk self = {.lattice = lattice,
               .near = near,
               .far = far,
               .visit = visit,
               .context = context,
               .index = {0}};
  const blimp_image_axis *a = &lattice->axes[0], *b = &lattice->axes[1];
  for (long i = first_from(a, a->reach, -far); i <= a->reach && a->offset[i] < far; i++)
    for (long j = first_from(b, b->reach, -far); j <= b->reach && b->offset[j] < far; j++) {
      double across = a->offset[i] * a->offset[i] + b->offset[j] * b->offset[j];
      self.index[0] = i, self.index[1] = j;
      if (across <= far * far && labs(i) + labs(j) <= lattice->bounces &&
          !visit_line(&self, across))
        return false;
    }
  return true;
}
