/* Images are taken in tiles of arrival time, a tile a job. Each is summed on its own, and overlaps
 * only the next; since a + b is b + a, the order in which threads finish cannot show. */
#include "room/render.h"

#include <string.h>

#include "acoustics/ambisonics.h"
#include "core/denormals.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "room/images.h"
#include "room/mode_table.h"

enum { LEAST_TILE = 256, IMAGES_TO_REPAY_A_TABLE = 16, IMAGES_A_THREAD = 500 };

typedef struct renderer renderer;

typedef struct {
  const renderer *shared;
  blimp_mode_table *table;
  float *tile, *weights, *cosines;
  size_t first; /* the tile's first sample */
  size_t cell;  /* of nearness, being visited */
  size_t order; /* that it needs; SIZE_MAX until an image asks */
  bool tabulated;
  uint64_t images;
} worker;

struct renderer {
  const blimp_room_options *room;
  blimp_buffer *response;
  blimp_lattice lattice;
  double range, per_metre;
  size_t tile, stride, most_order;
  float *mics[3]; /* x, y and z of their directions */
  worker *workers;
  pthread_mutex_t *adding;
};

static bool is_rigid(const blimp_room_options *room) {
  return room->sphere.radius > 0 && room->sphere.surface == BLIMP_RIGID;
}

/* Of a sound that reaches the array from `offset`, `distance` away. */
static double strength(const blimp_room_options *room, const blimp_image *image,
                       blimp_vector offset, double distance) {
  double pattern = room->omni_share -
                   (1 - room->omni_share) * blimp_vector_dot(image->facing, offset) / distance;
  return image->gain * pattern / (4 * BLIMP_PI * distance);
}

/* The tile from where a sound that has come `metres` begins; `delay` is the fraction left over. */
static blimp_rows tile_at(const worker *self, double metres, double *delay) {
  double samples = fmax(metres * self->shared->per_metre - (double)self->first, 0);
  *delay = samples - floor(samples);
  return (blimp_rows){self->tile + (size_t)samples, self->shared->stride,
                      self->shared->response->channels};
}

static void legendre_weights(worker *self, blimp_vector direction, double gain, size_t order) {
  size_t count = self->shared->response->channels;
  float *const *mics = self->shared->mics, *restrict cosines = self->cosines, *row = self->weights;
  for (size_t m = 0; m < count; m++) {
    cosines[m] = (float)direction.x * mics[0][m] + (float)direction.y * mics[1][m] +
                 (float)direction.z * mics[2][m];
    row[m] = (float)gain;
    row[count + m] = (float)gain * cosines[m];
  }
  for (size_t n = 2; n <= order; n++, row += count) {
    float share = 1 - 1 / (float)n, *restrict next = row + 2 * count;
    for (size_t m = 0; m < count; m++) {
      float product = cosines[m] * row[count + m];
      next[m] = product + share * (product - row[m]);
    }
  }
}

static bool choose_order(worker *self, double nearness) {
  const blimp_room_options *room = self->shared->room;
  self->order = room->order;
  if (self->order == BLIMP_AUTOMATIC_ORDER &&
      !blimp_modes_needed(&room->sphere, nearness, room->rate, &self->order))
    return false;
  self->order = blimp_min(self->order, self->shared->most_order);
  return !self->tabulated || blimp_mode_table_load(self->table, self->cell, self->order);
}

static bool add_to_rigid_sphere(void *context, const blimp_image *image) {
  worker *self = context;
  const blimp_room_options *room = self->shared->room;
  double nearness = room->sphere.radius / image->distance, delay;
  if ((!self->tabulated || self->order == SIZE_MAX) &&
      !choose_order(self,
                    self->tabulated ? (double)(self->cell + 1) * self->table->step : nearness))
    return false;
  blimp_rows tile = tile_at(self, image->distance - room->sphere.radius, &delay);
  blimp_rows modes = self->tabulated
                         ? blimp_mode_table_interpolate(self->table, nearness, delay)
                         : blimp_mode_table_compute(self->table, nearness, delay, self->order);
  legendre_weights(
      self, blimp_in_frame(&room->frame, blimp_vector_scale(image->offset, 1 / image->distance)),
      strength(room, image, image->offset, image->distance), self->order);
  blimp_simd()->combine(tile, self->weights, modes, self->table->length);
  self->images++;
  return modes.count > 0;
}

/* An open sphere disturbs nothing, so each microphone hears a plain point source. */
static bool add_to_open_sphere(void *context, const blimp_image *image) {
  worker *self = context;
  const blimp_room_options *room = self->shared->room;
  blimp_image turned = {.offset = blimp_in_frame(&room->frame, image->offset),
                        .facing = blimp_in_frame(&room->frame, image->facing),
                        .distance = image->distance,
                        .gain = image->gain};
  for (size_t m = 0; m < room->mic_count; m++) {
    float *const *mics = self->shared->mics;
    blimp_vector offset = blimp_vector_add(turned.offset, -room->sphere.radius,
                                           (blimp_vector){mics[0][m], mics[1][m], mics[2][m]});
    double distance = sqrt(blimp_vector_dot(offset, offset)), delay;
    blimp_rows tile = tile_at(self, distance, &delay);
    blimp_simd()->combine((blimp_rows){tile.first + m * tile.stride, tile.stride, 1},
                          &(float){(float)strength(room, &turned, offset, distance)},
                          blimp_mode_table_interpolate(self->table, 0, delay), self->table->length);
  }
  self->images++;
  return true;
}

static bool add_to_point(void *context, const blimp_image *image) {
  worker *self = context;
  const blimp_room_options *room = self->shared->room;
  double harmonics[(BLIMP_MAX_AMBISONIC_ORDER + 1) * (BLIMP_MAX_AMBISONIC_ORDER + 1)], delay,
      gain = strength(room, image, image->offset, image->distance);
  if (room->ambisonic)
    blimp_spherical_harmonics(
        blimp_in_frame(&room->frame, blimp_vector_scale(image->offset, 1 / image->distance)),
        room->order, harmonics);
  blimp_rows tile = tile_at(self, image->distance, &delay);
  for (size_t c = 0; c < tile.count; c++)
    self->weights[c] = (float)(room->ambisonic ? gain * harmonics[c] : gain);
  blimp_simd()->combine(tile, self->weights, blimp_mode_table_interpolate(self->table, 0, delay),
                        self->table->length);
  self->images++;
  return true;
}

/* Shell by shell, each within one cell of the table. */
static bool visit_cells(worker *self, double near, double far) {
  const blimp_room_options *room = self->shared->room;
  double unit = room->sphere.radius / self->table->step,
         volume = room->size.x * room->size.y * room->size.z;
  for (size_t cell = (size_t)(unit / near) + 1; near < far; cell--) {
    double inner = unit / (double)(cell + 1),
           outer = fmin(cell ? unit / (double)cell : HUGE_VAL, self->shared->range);
    self->cell = cell;
    self->order = SIZE_MAX;
    self->tabulated =
        inner > 4 * room->sphere.radius &&
        4 * BLIMP_PI / 3 * (pow(outer, 3) - pow(inner, 3)) > IMAGES_TO_REPAY_A_TABLE * volume;
    if (outer > near && !blimp_lattice_visit(&self->shared->lattice, near, fmin(outer, far),
                                             add_to_rigid_sphere, self))
      return false;
    near = fmax(near, outer);
  }
  return true;
}

static double tile_start(const renderer *self, size_t tile) {
  return fmin(self->room->sphere.radius + (double)(tile * self->tile) / self->per_metre,
              self->range);
}

static bool render_tile(void *context, size_t tile, size_t thread) {
  const renderer *shared = context;
  const blimp_buffer *response = shared->response;
  worker *self = &shared->workers[thread];
  self->first = tile * shared->tile;
  memset(self->tile, 0, response->channels * shared->stride * sizeof(float));
  double near = tile_start(shared, tile), far = tile_start(shared, tile + 1);
  uint64_t mode = blimp_denormals_flush();
  bool ok = is_rigid(shared->room)
                ? visit_cells(self, near, far)
                : blimp_lattice_visit(
                      &shared->lattice, near, far,
                      shared->room->sphere.radius > 0 ? add_to_open_sphere : add_to_point, self);
  blimp_denormals_restore(mode);
  pthread_mutex_lock(shared->adding);
  for (size_t c = 0; c < response->channels; c++)
    for (size_t n = 0; n < shared->stride && self->first + n < response->frames; n++)
      response->samples[c][self->first + n] += self->tile[c * shared->stride + n];
  pthread_mutex_unlock(shared->adding);
  return ok;
}

static void set_up_worker(renderer *shared, worker *self, blimp_arena *arena) {
  const blimp_room_options *room = shared->room;
  size_t channels = shared->response->channels;
  self->shared = shared;
  self->table = blimp_mode_table_create(arena, is_rigid(room) ? &room->sphere : NULL, room->rate,
                                        shared->most_order);
  if (!self->table) return;
  size_t spill = blimp_round_up(
      self->table->length + 2 +
          (is_rigid(room) ? 0 : (size_t)(2.001 * room->sphere.radius * shared->per_metre)),
      BLIMP_VECTOR_STEP);
  shared->tile = blimp_max(shared->tile, spill);
  shared->stride = shared->tile + spill;
  self->tile = blimp_arena_alloc(arena, channels * shared->stride, sizeof(float));
  self->weights = blimp_arena_alloc(arena, channels * (shared->most_order + 2), sizeof(float));
  self->cosines = blimp_arena_alloc(arena, channels, sizeof(float));
}

static bool set_up(renderer *self, blimp_arena *arena, size_t threads) {
  const blimp_room_options *room = self->room;
  blimp_vector direct = blimp_vector_add(room->source, -1, room->position);
  self->most_order = is_rigid(room) ? room->order : 0;
  if (self->most_order == BLIMP_AUTOMATIC_ORDER &&
      !blimp_modes_needed(&room->sphere,
                          room->sphere.radius / sqrt(blimp_vector_dot(direct, direct)), room->rate,
                          &self->most_order))
    return false;
  for (size_t i = 0; i < 3; i++)
    self->mics[i] = blimp_arena_alloc(arena, room->mic_count, sizeof(float));
  self->workers = blimp_arena_alloc(arena, threads, sizeof *self->workers);
  for (size_t m = 0; !arena->failed && m < room->mic_count; m++) {
    blimp_vector direction = blimp_unit_vector(room->mics[m]);
    self->mics[0][m] = (float)direction.x, self->mics[1][m] = (float)direction.y,
    self->mics[2][m] = (float)direction.z;
  }
  for (size_t i = 0; !arena->failed && i < threads; i++)
    set_up_worker(self, &self->workers[i], arena);
  return !arena->failed;
}

bool blimp_room_render(const blimp_room_options *room, const double reflection[6], double range,
                       blimp_buffer *response, uint64_t *images) {
  blimp_arena scratch = {0};
  pthread_mutex_t adding = PTHREAD_MUTEX_INITIALIZER;
  renderer self = {.room = room,
                   .response = response,
                   .lattice = blimp_lattice_create(&scratch, room, reflection, range),
                   .range = range,
                   .per_metre = room->rate / room->sphere.c,
                   .tile = LEAST_TILE,
                   .adding = &adding};
  double expected = 4 * pow(range, 3) / (room->size.x * room->size.y * room->size.z);
  size_t threads = (size_t)fmin((double)blimp_thread_count(), 1 + expected / IMAGES_A_THREAD);
  bool ok =
      threads && set_up(&self, &scratch, threads) &&
      blimp_parallel_for((size_t)((range - room->sphere.radius) * self.per_metre) / self.tile + 1,
                         threads, render_tile, &self);
  *images = 0;
  for (size_t i = 0; ok && i < threads; i++) *images += self.workers[i].images;
  blimp_arena_free(&scratch);
  return ok;
}
