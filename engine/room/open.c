/* Where nothing scatters, each microphone hears plain point sources. Images are gathered in batches
 * and spread over a grid, which has a row for each band of each channel. */
#include <string.h>

#include "acoustics/ambisonics.h"
#include "core/denormals.h"
#include "core/threads.h"
#include "room/grid.h"
#include "room/tiles.h"

enum { LEAST_TILE = 1024, BATCH = 256, PAST = BLIMP_GRID_TAPS - 1 };

typedef struct renderer renderer;

typedef struct {
  const renderer *shared;
  size_t tile, count;
  double offset[3][BATCH], facing[3][BATCH];
  float walls[BLIMP_MAX_ROOM_BANDS][BATCH];
  /* As one microphone hears them. */
  int32_t points[BATCH];
  float fractions[BATCH], strengths[BATCH];
  float *gains;  /* a row for each of that microphone's rows in the grid */
  float *grid;   /* [channel][band][point] */
  double *lines; /* the points of one parity after PAST zeros, and then a tile's samples */
  uint64_t images[BLIMP_MAX_ROOM_BANDS];
  bool heard; /* since the grid was last filtered */
} worker;

struct renderer {
  blimp_tiles *tiles;
  blimp_lattice lattice, of_bands[BLIMP_MAX_ROOM_BANDS];
  blimp_spread_window window;
  double taps[2][BLIMP_GRID_TAPS];
  size_t channels, points;
  size_t mics, rows; /* places that are listened at, and the grid's rows for each */
  blimp_vector *places;
  worker **workers;
};

static void hear_from(worker *restrict self, blimp_vector place) {
  const blimp_tiles *tiles = self->shared->tiles;
  double omni_share = tiles->room->omni_share;
  for (size_t i = 0; i < self->count; i++) {
    double x = place.x - self->offset[0][i], y = place.y - self->offset[1][i],
           z = place.z - self->offset[2][i], distance = sqrt(x * x + y * y + z * z);
    double at = blimp_grid_place(blimp_tile_place(tiles, self->tile, distance));
    double toward = x * self->facing[0][i] + y * self->facing[1][i] + z * self->facing[2][i];
    self->points[i] = (int32_t)at;
    self->fractions[i] = (float)(at - self->points[i]);
    self->strengths[i] = (float)blimp_image_strength(omni_share, toward, distance);
  }
}

static void weigh_bands(worker *self) {
  float *restrict gains = self->gains;
  for (size_t band = 0; band < self->shared->tiles->band_count; band++)
    for (size_t i = 0; i < self->count; i++)
      gains[band * BATCH + i] = self->walls[band][i] * self->strengths[i];
}

/* The first harmonic is 1, so its rows are the bands' gains. */
static void weigh_harmonics(worker *self) {
  const blimp_room_options *room = self->shared->tiles->room;
  size_t bands = self->shared->tiles->band_count;
  double harmonics[(BLIMP_MAX_AMBISONIC_ORDER + 1) * (BLIMP_MAX_AMBISONIC_ORDER + 1)];
  for (size_t i = 0; i < self->count; i++) {
    blimp_vector way = {self->offset[0][i], self->offset[1][i], self->offset[2][i]};
    way = blimp_vector_scale(way, 1 / sqrt(blimp_vector_dot(way, way)));
    blimp_spherical_harmonics(blimp_in_frame(&room->frame, way), room->order, harmonics);
    for (size_t band = 0; band < bands; band++)
      for (size_t c = 1; c < self->shared->channels; c++)
        self->gains[(c * bands + band) * BATCH + i] =
            (float)harmonics[c] * self->gains[band * BATCH + i];
  }
}

static bool spread_batch(worker *self) {
  const renderer *shared = self->shared;
  for (size_t mic = 0; mic < shared->mics; mic++) {
    hear_from(self, shared->places[mic]);
    weigh_bands(self);
    if (shared->tiles->room->ambisonic) weigh_harmonics(self);
    blimp_rows grid = {self->grid + mic * shared->rows * shared->points, shared->points,
                       shared->rows};
    blimp_simd()->spread(grid, &shared->window, self->points, self->fractions,
                         (blimp_rows){self->gains, BATCH, shared->rows}, self->count);
  }
  self->heard |= self->count > 0;
  self->count = 0;
  return blimp_keep_going();
}

static bool gather(void *context, const blimp_image *image) {
  worker *self = context;
  size_t i = self->count++;
  self->offset[0][i] = image->offset.x, self->facing[0][i] = image->facing.x;
  self->offset[1][i] = image->offset.y, self->facing[1][i] = image->facing.y;
  self->offset[2][i] = image->offset.z, self->facing[2][i] = image->facing.z;
  for (size_t band = 0; band < self->shared->tiles->band_count; band++) {
    double gain = blimp_lattice_gain(&self->shared->of_bands[band], image->index);
    self->walls[band][i] = (float)gain;
    self->images[band] += gain != 0;
  }
  return self->count < BATCH || spread_batch(self);
}

/* Leaves the grid empty. */
static void filter_grid(worker *self) {
  const renderer *shared = self->shared;
  size_t stride = shared->tiles->stride, bands = shared->tiles->band_count;
  double *line = self->lines + PAST, *samples = line + stride;
  for (size_t row = 0; row < shared->channels * bands; row++) {
    float *points = self->grid + row * shared->points;
    memset(samples, 0, stride * sizeof *samples);
    for (size_t odd = 0; odd < 2; odd++) {
      for (size_t n = 0; n < stride; n++) line[n] = points[2 * n + odd];
      blimp_simd()->fir(samples, line, shared->taps[odd], BLIMP_GRID_TAPS, stride);
    }
    memset(points, 0, shared->points * sizeof *points);
    blimp_tile_add(shared->tiles, self->tile, row % bands * shared->channels + row / bands,
                   samples);
  }
  self->heard = false;
}

static bool render_tile(void *context, size_t tile, size_t thread) {
  const renderer *shared = context;
  worker *self = shared->workers[thread];
  self->tile = tile;
  uint64_t mode = blimp_denormals_flush();
  bool ok = blimp_lattice_visit(&shared->lattice, blimp_tile_start(shared->tiles, tile),
                                blimp_tile_start(shared->tiles, tile + 1), gather, self) &&
            spread_batch(self);
  if (ok && self->heard) filter_grid(self);
  blimp_denormals_restore(mode);
  return ok;
}

/* The lattice that is walked has every image that any band hears. */
static void set_up_lattices(renderer *self, blimp_arena *arena) {
  const blimp_tiles *tiles = self->tiles;
  double most[6] = {0};
  for (size_t band = 0; band < tiles->band_count; band++) {
    const double *walls = tiles->bands[band].reflection;
    self->of_bands[band] = blimp_lattice_create(arena, tiles->room, walls, tiles->range);
    for (size_t wall = 0; wall < 6; wall++) most[wall] = fmax(most[wall], fabs(walls[wall]));
  }
  self->lattice = blimp_lattice_create(arena, tiles->room, most, tiles->range);
}

static bool set_up(renderer *self, blimp_arena *arena) {
  const blimp_tiles *tiles = self->tiles;
  const blimp_room_options *room = tiles->room;
  self->channels = tiles->response->channels / tiles->band_count;
  self->mics = room->ambisonic ? 1 : self->channels;
  self->rows = tiles->response->channels / self->mics;
  self->points = 2 * tiles->stride;
  self->window = blimp_grid_window();
  set_up_lattices(self, arena);
  self->places = blimp_arena_alloc(arena, self->mics, sizeof *self->places);
  self->workers = blimp_arena_alloc(arena, tiles->threads, sizeof(worker *));
  for (size_t mic = 0; !arena->failed && room->sphere.radius > 0 && mic < self->mics; mic++)
    self->places[mic] = blimp_room_mic_offset(room, mic);
  for (size_t i = 0; !arena->failed && i < tiles->threads; i++) {
    worker *one = self->workers[i] = blimp_arena_alloc(arena, 1, sizeof *one);
    if (!one) break;
    one->shared = self;
    one->gains = blimp_arena_alloc(arena, self->rows * BATCH, sizeof(float));
    one->grid = blimp_arena_alloc(arena, tiles->response->channels * self->points, sizeof(float));
    one->lines = blimp_arena_alloc(arena, PAST + 2 * tiles->stride, sizeof(double));
  }
  return !arena->failed && blimp_grid_taps(self->taps);
}

bool blimp_render_open(blimp_tiles *tiles) {
  const blimp_room_options *room = tiles->room;
  size_t across = (size_t)(2.001 * room->sphere.radius * room->rate / room->sphere.c);
  blimp_arena scratch = {0};
  renderer self = {.tiles = tiles};
  bool ok = blimp_tiles_plan(tiles, LEAST_TILE, BLIMP_GRID_TAPS + across) &&
            set_up(&self, &scratch) &&
            blimp_parallel_for(tiles->count, tiles->threads, render_tile, &self);
  for (size_t i = 0; ok && i < tiles->threads; i++)
    for (size_t band = 0; band < tiles->band_count; band++)
      tiles->images[band] += self.workers[i]->images[band];
  blimp_arena_free(&scratch);
  return ok;
}
