/* A shoebox's images are blimp.room's lattice. The later ones count only by their energy: one by
 * one while they are few, and then plane by plane along the longest side, each plane as a
 * continuum. */
#include <stdlib.h>

#include "core/numbers.h"
#include "core/threads.h"
#include "room/images.h"
#include "scene/enclosure.h"

enum { COUNTED_IMAGES = 1500, ANGLES = 8 };

/* A plane of images that is weaker than this in every band is left out. */
static const double NEGLIGIBLE = 1e-10;

/* The radii, in a plane, at which its energy is tabulated. */
static const double FIRST_RADIUS = 0.05, RADIUS_RATIO = 1.08;

static double along(blimp_vector v, size_t axis) {
  return (const double[]){v.x, v.y, v.z}[axis];
}

static bool holds(const blimp_enclosure *self, blimp_vector centre, double radius) {
  for (size_t axis = 0; axis < 3; axis++)
    if (!(along(centre, axis) >= radius && along(centre, axis) <= along(self->size, axis) - radius))
      return false;
  return true;
}

static blimp_hit trace(const blimp_enclosure *self, blimp_vector from, blimp_vector direction) {
  blimp_hit hit = {.distance = HUGE_VAL};
  for (size_t axis = 0; axis < 3; axis++) {
    double speed = along(direction, axis), wall = speed > 0 ? along(self->size, axis) : 0;
    double distance = speed == 0 ? HUGE_VAL : fmax((wall - along(from, axis)) / speed, 0);
    if (distance < hit.distance) hit = (blimp_hit){distance, 2 * axis + (speed > 0)};
  }
  size_t axis = hit.wall / 2;
  hit.onward =
      (blimp_vector){axis == 0 ? -direction.x : direction.x, axis == 1 ? -direction.y : direction.y,
                     axis == 2 ? -direction.z : direction.z};
  return hit;
}

static blimp_lattice lattice_for(const blimp_enclosure *self, blimp_arena *arena,
                                 const blimp_scene_source *source, blimp_vector listener,
                                 size_t bounces, double range) {
  blimp_room_options room = {.size = self->size,
                             .source = source->position,
                             .position = listener,
                             .direction = source->directivity.direction,
                             .bounces = bounces};
  return blimp_lattice_create(arena, &room, (double[]){1, 1, 1, 1, 1, 1}, range);
}

/* How often image number `index` of an axis has met its wall at 0, or the other. */
static size_t hits_of(long index, bool upper) {
  return (size_t)(labs(index) + ((index > 0) == upper)) / 2;
}

typedef struct {
  blimp_early_image *images;
  size_t count;
} image_list;

static bool list_image(void *context, const blimp_image *image) {
  image_list *list = context;
  blimp_early_image *early = &list->images[list->count++];
  *early = (blimp_early_image){.offset = image->offset,
                               .facing = image->facing,
                               .distance = image->distance,
                               .axes = {.front.x = image->index[0] % 2 ? -1 : 1,
                                        .left.y = image->index[1] % 2 ? -1 : 1,
                                        .up.z = image->index[2] % 2 ? -1 : 1}};
  for (size_t wall = 0; wall < BLIMP_MAX_WALLS; wall++) {
    early->hits[wall] = (unsigned char)hits_of(image->index[wall / 2], wall % 2);
    early->bounces += early->hits[wall];
  }
  return true;
}

static blimp_early_image *mirror(const blimp_enclosure *self, blimp_arena *arena,
                                 const blimp_scene_source *source, blimp_vector listener,
                                 size_t bounces, size_t *count) {
  double range = (double)(bounces + 2) * self->span;
  size_t most = (2 * bounces + 1) * (2 * bounces * bounces + 2 * bounces + 3) / 3;
  image_list list = {.images = blimp_arena_alloc(arena, most, sizeof *list.images)};
  blimp_lattice lattice = lattice_for(self, arena, source, listener, bounces, range);
  if (!arena->failed) blimp_lattice_visit(&lattice, 0, range, list_image, &list);
  *count = list.count;
  return list.images;
}

typedef struct {
  const blimp_enclosure *box;
  const blimp_bands *bands;
  const blimp_scene_source *source;
  blimp_echogram *echogram;
  size_t bounces;
  blimp_banded *kept[3]; /* by each image of an axis, indexed from -reach to reach */
  double sign;           /* 1 to add the later images, and -1 to take the early ones away */
} tally;

static blimp_banded *tabulate_axis(blimp_arena *arena, const blimp_bands *bands, size_t axis,
                                   long reach) {
  blimp_banded *kept = blimp_arena_alloc(arena, 2 * (size_t)reach + 1, sizeof *kept);
  if (!kept) return NULL;
  kept += reach;
  for (size_t b = 0; b < bands->count; b++) kept[0].at[b] = 1;
  for (long i = 1; i <= reach; i++)
    for (size_t b = 0, odd = (size_t)i % 2; b < bands->count; b++) {
      double up = kept[i - 1].at[b] * bands->mirrored[2 * axis + odd].at[b],
             down = kept[1 - i].at[b] * bands->mirrored[2 * axis + 1 - odd].at[b];
      kept[i].at[b] = up < 1e-30 ? 0 : up;
      kept[-i].at[b] = down < 1e-30 ? 0 : down;
    }
  return kept;
}

static bool count_image(void *context, const blimp_image *image) {
  const tally *self = context;
  const long *index = image->index;
  size_t bounces = (size_t)(labs(index[0]) + labs(index[1]) + labs(index[2])),
         step = (size_t)(image->distance / self->echogram->metres + 0.5);
  if ((self->sign > 0 && bounces <= self->bounces) || step >= self->echogram->count) return true;
  double gain = blimp_image_gain(self->source, image->offset, image->facing, image->distance);
  double *sum = self->echogram->steps[step].at, energy = self->sign * gain * gain;
  const double *x = self->kept[0][index[0]].at, *y = self->kept[1][index[1]].at,
               *z = self->kept[2][index[2]].at;
  for (size_t b = 0; b < self->bands->count; b++) {
    double total = sum[b] + energy * x[b] * y[b] * z[b];
    sum[b] = total > 0 ? total : 0;
  }
  return true;
}

static double axis_loss(const blimp_enclosure *self, const blimp_bands *bands, size_t axis,
                        size_t band) {
  double kept = bands->mirrored[2 * axis].at[band] * bands->mirrored[2 * axis + 1].at[band];
  return -log(fmax(kept, 1e-30)) / (2 * along(self->size, axis));
}

/* For each radius, the integral of a plane's gain times r dr beyond it, as a mean over angles. */
static blimp_banded *tabulate_plane(const tally *self, blimp_arena *arena, size_t axis,
                                    size_t radii) {
  blimp_banded *beyond = blimp_arena_alloc(arena, radii, sizeof *beyond);
  for (size_t b = 0; beyond && b < self->bands->count; b++)
    for (size_t a = 0; a < ANGLES; a++) {
      double angle = BLIMP_PI / 2 * ((double)a + 0.5) / ANGLES, radius = FIRST_RADIUS;
      double loss = fmax(cos(angle) * axis_loss(self->box, self->bands, (axis + 1) % 3, b) +
                             sin(angle) * axis_loss(self->box, self->bands, (axis + 2) % 3, b),
                         1e-5);
      for (size_t i = 0; i < radii && loss * radius < 30; i++) {
        beyond[i].at[b] += exp(-loss * radius) * (1 + loss * radius) / (loss * loss * ANGLES);
        radius *= RADIUS_RATIO;
      }
    }
  return beyond;
}

static double place_of(double radius) {
  return log(fmax(radius / FIRST_RADIUS, 1)) / log(RADIUS_RATIO);
}

/* Adds what a plane's images, `offset` away, give from one step of the echogram on. */
static void add_plane(const tally *self, const blimp_banded *beyond, const blimp_banded *kept,
                      double offset, size_t first) {
  const blimp_echogram *echogram = self->echogram;
  double share = self->source->directivity.share, power = pow(1 - share, 2) + share * share / 3;
  double density = power * self->box->span / (8 * BLIMP_PI * self->box->volume), left = 1;
  blimp_banded before = {0};
  first = blimp_max(first, (size_t)(offset / echogram->metres + 0.5));
  for (size_t edge = first; edge <= echogram->count && left > NEGLIGIBLE; edge++) {
    double reach = ((double)edge - 0.5) * echogram->metres;
    double place = place_of(sqrt(fmax(reach * reach - offset * offset, 0)));
    const blimp_banded *near = &beyond[(size_t)place];
    double part = place - floor(place), middle = fmax(reach - echogram->metres / 2, offset);
    left = 0;
    for (size_t b = 0; b < self->bands->count; b++) {
      double now = kept->at[b] * (near[0].at[b] + part * (near[1].at[b] - near[0].at[b]));
      if (edge > first)
        echogram->steps[edge - 1].at[b] += (before.at[b] - now) * density / (middle * middle);
      before.at[b] = now;
      left += now;
    }
  }
}

static bool add_planes(const tally *self, blimp_arena *arena, const blimp_lattice *lattice,
                       size_t first) {
  const blimp_image_axis *longest = lattice->axes;
  while (along(self->box->size, longest->which) < self->box->span) longest++;
  double range = (double)self->echogram->count * self->echogram->metres;
  const blimp_banded *beyond =
      tabulate_plane(self, arena, longest->which, (size_t)place_of(range) + 2);
  for (long i = -longest->reach; beyond && i <= longest->reach; i++) {
    add_plane(self, beyond, &self->kept[longest->which][i], fabs(longest->offset[i]), first);
    if (i % 64 == 0 && !blimp_keep_going()) return false;
  }
  return beyond != NULL;
}

static bool add_later(const blimp_enclosure *self, const blimp_bands *bands,
                      const blimp_scene_source *source, blimp_vector listener, size_t bounces,
                      blimp_echogram *echogram) {
  blimp_arena scratch = {0};
  double range = (double)echogram->count * echogram->metres;
  size_t counted = (size_t)(cbrt(COUNTED_IMAGES * self->volume / 4) / echogram->metres) + 1;
  double edge = fmin(((double)counted - 0.5) * echogram->metres, range);
  blimp_lattice lattice = lattice_for(self, &scratch, source, listener, BLIMP_UNLIMITED, range);
  tally sum = {.box = self,
               .bands = bands,
               .source = source,
               .echogram = echogram,
               .bounces = bounces,
               .sign = 1};
  for (size_t i = 0; i < 3 && !scratch.failed; i++)
    sum.kept[lattice.axes[i].which] =
        tabulate_axis(&scratch, bands, lattice.axes[i].which, lattice.axes[i].reach);
  bool ok = !scratch.failed && blimp_lattice_visit(&lattice, 0, edge, count_image, &sum) &&
            add_planes(&sum, &scratch, &lattice, counted);
  sum.sign = -1;
  lattice.bounces = (long)bounces;
  double early_range = fmin((double)(bounces + 2) * self->span, range);
  ok = ok && blimp_lattice_visit(&lattice, edge, early_range, count_image, &sum);
  blimp_arena_free(&scratch);
  return ok;
}

static double slowest_loss(const blimp_enclosure *self, const blimp_bands *bands, size_t band) {
  double least = HUGE_VAL;
  for (size_t axis = 0; axis < 3; axis++) least = fmin(least, axis_loss(self, bands, axis, band));
  return least;
}

blimp_enclosure blimp_shoebox(blimp_vector size) {
  static const blimp_enclosure_kind kind = {.holds = holds,
                                            .trace = trace,
                                            .mirror = mirror,
                                            .add_later = add_later,
                                            .slowest_loss = slowest_loss};
  blimp_enclosure box = {.kind = &kind,
                         .size = size,
                         .volume = size.x * size.y * size.z,
                         .span = fmax(fmax(size.x, size.y), size.z)};
  for (size_t wall = 0; wall < BLIMP_MAX_WALLS; wall++) {
    box.areas[wall] = box.volume / along(size, wall / 2);
    box.area += box.areas[wall];
  }
  return box;
}
