#include "room/crowd.h"

#include <string.h>

#include "core/threads.h"
#include "room/grid.h"

enum { MOST_WAITING = 1 << 16, AT_ONCE = 8, LEAST_A_SAMPLE = 3, LEAST_RADII = 400 };

typedef struct {
  float way[3], gain, fraction;
  uint32_t next; /* at the same point; entry 0 stands for none */
} waiting_image;

struct blimp_crowd {
  const blimp_tiles *tiles;
  const blimp_mic_ways *mics;
  blimp_rows samples;
  blimp_mode_table *table;
  blimp_spread_window window;
  size_t tile;
  waiting_image *waiting;
  uint32_t count, *first_at; /* each point */
  size_t width;              /* of a row of weights */
  float *weights;            /* AT_ONCE images' */
  float *ring;               /* those of the BLIMP_SPREAD points that are being added to */
};

void blimp_legendre_weights(const blimp_mic_ways *mics, blimp_vector way, double gain, size_t order,
                            float *weights) {
  size_t count = mics->count;
  float *restrict cosines = weights + (order + 2) * count, *row = weights;
  for (size_t m = 0; m < count; m++) {
    cosines[m] = (float)way.x * mics->along[0][m] + (float)way.y * mics->along[1][m] +
                 (float)way.z * mics->along[2][m];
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

bool blimp_are_crowded(const blimp_tiles *tiles, double near, double far) {
  const blimp_room_options *room = tiles->room;
  double middle = (near + far) / 2, volume = room->size.x * room->size.y * room->size.z;
  return near > LEAST_RADII * room->sphere.radius &&
         4 * BLIMP_PI * middle * middle > LEAST_A_SAMPLE * volume * tiles->per_metre;
}

static size_t width_for(const blimp_mic_ways *mics, size_t order) {
  return blimp_round_up((order + 1) * mics->count, BLIMP_VECTOR_STEP);
}

blimp_crowd *blimp_crowd_create(blimp_arena *arena, const blimp_tiles *tiles,
                                const blimp_mic_ways *mics, size_t most_order, blimp_rows samples) {
  blimp_crowd *self = blimp_arena_alloc(arena, 1, sizeof *self);
  if (!self) return NULL;
  size_t widest = width_for(mics, most_order);
  *self = (blimp_crowd){
      .tiles = tiles,
      .mics = mics,
      .samples = samples,
      .table = blimp_mode_table_create(arena, &tiles->room->sphere, tiles->room->rate, most_order),
      .window = blimp_grid_window(),
      .waiting = blimp_arena_alloc(arena, MOST_WAITING + 1, sizeof *self->waiting),
      .first_at = blimp_arena_alloc(arena, 2 * tiles->stride, sizeof *self->first_at),
      .weights = blimp_arena_alloc(arena, AT_ONCE * widest + 2 * mics->count, sizeof(float)),
      .ring = blimp_arena_alloc(arena, BLIMP_SPREAD * widest, sizeof(float))};
  if (arena->failed) return NULL;
  blimp_sphere_sampler *sampler = self->table->sampler;
  for (size_t k = 0; k < sampler->bins; k++)
    sampler->kernel[k] /= blimp_grid_window_spectrum((double)k / (double)sampler->fft->size);
  return self;
}

bool blimp_crowd_begin(blimp_crowd *self, size_t tile, size_t cell, size_t order) {
  self->tile = tile;
  self->width = width_for(self->mics, order);
  return blimp_mode_table_load(self->table, cell, order);
}

bool blimp_crowd_add(blimp_crowd *self, double place, blimp_vector way, double gain) {
  double at = blimp_grid_place(place);
  size_t point = (size_t)at;
  self->waiting[++self->count] = (waiting_image){.way = {(float)way.x, (float)way.y, (float)way.z},
                                                 .gain = (float)gain,
                                                 .fraction = (float)(at - (double)point),
                                                 .next = self->first_at[point]};
  self->first_at[point] = self->count;
  return self->count < MOST_WAITING || blimp_crowd_sound(self);
}

/* Adds the images that begin at a point to the ring. */
static void spread(blimp_crowd *self, size_t point) {
  for (uint32_t *next = &self->first_at[point]; *next;) {
    float shares[AT_ONCE][BLIMP_SPREAD];
    size_t taken = 0;
    for (; *next && taken < AT_ONCE; taken++) {
      const waiting_image *image = &self->waiting[*next];
      float shape[BLIMP_SPREAD] = {0};
      for (size_t k = BLIMP_SPREAD; k-- > 0;)
        for (size_t j = 0; j < BLIMP_SPREAD; j++)
          shape[j] = shape[j] * image->fraction + self->window.powers[k][j];
      for (size_t j = 0; j < BLIMP_SPREAD; j++)
        shares[taken][(point + j) % BLIMP_SPREAD] = shape[j];
      blimp_legendre_weights(self->mics,
                             (blimp_vector){image->way[0], image->way[1], image->way[2]},
                             image->gain, self->table->order, self->weights + taken * self->width);
      *next = image->next;
    }
    blimp_simd()->combine((blimp_rows){self->ring, self->width, BLIMP_SPREAD}, shares[0],
                          (blimp_rows){self->weights, self->width, taken}, self->width);
  }
}

static void sound_point(blimp_crowd *self, size_t point) {
  const blimp_tiles *tiles = self->tiles;
  double samples = (double)(self->tile * tiles->length) + (double)point / 2 - BLIMP_GRID_MARGIN,
         radius = tiles->room->sphere.radius;
  blimp_rows modes = blimp_mode_table_interpolate(
      self->table, radius / (radius + samples / tiles->per_metre), (double)(point % 2) / 2);
  blimp_rows from_there = self->samples;
  from_there.first += point / 2;
  float *weights = self->ring + point % BLIMP_SPREAD * self->width;
  blimp_simd()->combine(from_there, weights, modes, self->table->length);
  memset(weights, 0, self->width * sizeof *weights);
}

bool blimp_crowd_sound(blimp_crowd *self) {
  for (size_t point = 0, end = 0; point < 2 * self->tiles->stride; point++) {
    if (self->first_at[point]) end = point + BLIMP_SPREAD;
    spread(self, point);
    if (point < end) sound_point(self, point);
  }
  self->count = 0;
  return blimp_keep_going();
}
