/* A rigid sphere scatters each image. Its modes are computed for the nearest images, come from a
 * table for further ones, and are shared by a crowd of the furthest. */
#include <string.h>

#include "core/denormals.h"
#include "core/threads.h"
#include "room/crowd.h"
#include "room/grid.h"

enum { LEAST_TILE = 256, IMAGES_TO_REPAY_A_TABLE = 16 };

typedef struct renderer renderer;

typedef struct {
  const renderer *shared;
  blimp_mode_table *table;
  blimp_crowd *crowd; /* NULL if no images are crowded */
  blimp_rows samples;
  float *weights;
  double *line;
  size_t tile;
  size_t cell;  /* of nearness, being visited */
  size_t order; /* that it needs; SIZE_MAX until an image asks */
  bool tabulated, crowded;
  uint64_t images;
} worker;

struct renderer {
  blimp_tiles *tiles;
  const blimp_room_options *room;
  blimp_lattice lattice;
  size_t most_order;
  blimp_mic_ways mics;
  worker **workers;
};

static bool choose_order(worker *self, double nearness) {
  const blimp_room_options *room = self->shared->room;
  self->order = room->order;
  if (self->order == BLIMP_AUTOMATIC_ORDER &&
      !blimp_modes_needed(&room->sphere, nearness, room->rate, &self->order))
    return false;
  self->order = blimp_min(self->order, self->shared->most_order);
  if (self->crowded) return blimp_crowd_begin(self->crowd, self->tile, self->cell, self->order);
  return !self->tabulated || blimp_mode_table_load(self->table, self->cell, self->order);
}

static bool add_image(void *context, const blimp_image *image) {
  worker *self = context;
  const blimp_room_options *room = self->shared->room;
  double nearness = room->sphere.radius / image->distance;
  if ((!self->tabulated || self->order == SIZE_MAX) &&
      !choose_order(self,
                    self->tabulated ? (double)(self->cell + 1) * self->table->step : nearness))
    return false;
  double metres = image->distance - room->sphere.radius,
         place = fmax(blimp_tile_place(self->shared->tiles, self->tile, metres), 0),
         toward = -blimp_vector_dot(image->facing, image->offset),
         gain = image->gain * blimp_image_strength(room->omni_share, toward, image->distance);
  blimp_vector way =
      blimp_in_frame(&room->frame, blimp_vector_scale(image->offset, 1 / image->distance));
  self->images++;
  if (self->crowded) return blimp_crowd_add(self->crowd, place, way, gain);

  double delay = place - floor(place);
  blimp_rows modes = self->tabulated
                         ? blimp_mode_table_interpolate(self->table, nearness, delay)
                         : blimp_mode_table_compute(self->table, nearness, delay, self->order);
  blimp_rows from_there = self->samples;
  from_there.first += (size_t)place + BLIMP_GRID_MARGIN;
  blimp_legendre_weights(&self->shared->mics, way, gain, self->order, self->weights);
  blimp_simd()->combine(from_there, self->weights, modes, self->table->length);
  return modes.count > 0;
}

/* Shell by shell, each within one cell of the table. */
static bool visit_cells(worker *self, double near, double far) {
  const blimp_room_options *room = self->shared->room;
  const blimp_tiles *tiles = self->shared->tiles;
  double unit = room->sphere.radius / self->table->step,
         volume = room->size.x * room->size.y * room->size.z;
  for (size_t cell = (size_t)(unit / near) + 1; near < far; cell--) {
    double inner = unit / (double)(cell + 1),
           outer = fmin(cell ? unit / (double)cell : HUGE_VAL, tiles->range),
           end = fmin(outer, far);
    if (outer <= near) continue;
    self->cell = cell;
    self->order = SIZE_MAX;
    self->tabulated =
        inner > 4 * room->sphere.radius &&
        4 * BLIMP_PI / 3 * (pow(outer, 3) - pow(inner, 3)) > IMAGES_TO_REPAY_A_TABLE * volume;
    self->crowded = self->tabulated && self->crowd && blimp_are_crowded(tiles, near, end);
    if (!blimp_lattice_visit(&self->shared->lattice, near, end, add_image, self) ||
        (self->crowded && !blimp_crowd_sound(self->crowd)))
      return false;
    near = outer;
  }
  return true;
}

static bool render_tile(void *context, size_t tile, size_t thread) {
  const renderer *shared = context;
  worker *self = shared->workers[thread];
  blimp_rows samples = self->samples;
  self->tile = tile;
  memset(samples.first, 0, samples.count * samples.stride * sizeof(float));
  uint64_t mode = blimp_denormals_flush();
  bool ok = visit_cells(self, blimp_tile_start(shared->tiles, tile),
                        blimp_tile_start(shared->tiles, tile + 1));
  blimp_denormals_restore(mode);
  for (size_t c = 0; c < samples.count; c++) {
    for (size_t n = 0; n < samples.stride; n++)
      self->line[n] = samples.first[c * samples.stride + n];
    blimp_tile_add(shared->tiles, tile, c, self->line);
  }
  return ok;
}

/* It takes over `table`, or with NULL makes its own. */
static worker *create_worker(const renderer *shared, blimp_arena *arena, blimp_mode_table *table) {
  const blimp_tiles *tiles = shared->tiles;
  const blimp_room_options *room = shared->room;
  size_t mics = room->mic_count, order = shared->most_order;
  worker *self = blimp_arena_alloc(arena, 1, sizeof *self);
  if (!self) return NULL;
  *self = (worker){
      .shared = shared,
      .table = table ? table : blimp_mode_table_create(arena, &room->sphere, room->rate, order),
      .samples = {blimp_arena_alloc(arena, mics * tiles->stride, sizeof(float)), tiles->stride,
                  mics},
      .weights = blimp_arena_alloc(arena, mics * (order + 3), sizeof(float)),
      .line = blimp_arena_alloc(arena, tiles->stride, sizeof(double))};
  if (blimp_are_crowded(tiles, tiles->range, tiles->range))
    self->crowd = blimp_crowd_create(arena, tiles, &shared->mics, order, self->samples);
  return self;
}

static bool set_up(renderer *self, blimp_arena *arena) {
  const blimp_room_options *room = self->room;
  blimp_vector direct = blimp_vector_add(room->source, -1, room->position);
  self->most_order = room->order;
  if (self->most_order == BLIMP_AUTOMATIC_ORDER &&
      !blimp_modes_needed(&room->sphere,
                          room->sphere.radius / sqrt(blimp_vector_dot(direct, direct)), room->rate,
                          &self->most_order))
    return false;
  blimp_mode_table *table =
      blimp_mode_table_create(arena, &room->sphere, room->rate, self->most_order);
  if (!table || !blimp_tiles_plan(self->tiles, LEAST_TILE, table->length)) return false;
  float **along = self->mics.along;
  for (size_t i = 0; i < 3; i++)
    along[i] = blimp_arena_alloc(arena, room->mic_count, sizeof(float));
  self->workers = blimp_arena_alloc(arena, self->tiles->threads, sizeof(worker *));
  for (size_t m = 0; !arena->failed && m < room->mic_count; m++) {
    blimp_vector way = blimp_unit_vector(room->mics[m]);
    along[0][m] = (float)way.x, along[1][m] = (float)way.y, along[2][m] = (float)way.z;
  }
  for (size_t i = 0; !arena->failed && i < self->tiles->threads; i++)
    self->workers[i] = create_worker(self, arena, i ? NULL : table);
  return !arena->failed;
}

bool blimp_render_rigid(blimp_tiles *tiles) {
  const blimp_room_options *room = tiles->room;
  blimp_arena scratch = {0};
  renderer self = {.tiles = tiles,
                   .room = room,
                   .lattice =
                       blimp_lattice_create(&scratch, room, tiles->bands->reflection, tiles->range),
                   .mics = {.count = room->mic_count}};
  bool ok = set_up(&self, &scratch) &&
            blimp_parallel_for(tiles->count, tiles->threads, render_tile, &self);
  for (size_t i = 0; ok && i < tiles->threads; i++) tiles->images[0] += self.workers[i]->images;
  blimp_arena_free(&scratch);
  return ok;
}
