/* A room's images are taken in tiles of arrival time, a tile a job. Each is summed on its own, and
 * overlaps only its neighbours; since a + b is b + a, the order in which threads finish cannot
 * show. */
#ifndef BLIMP_ROOM_TILES_H
#define BLIMP_ROOM_TILES_H

#include <pthread.h>

#include "core/numbers.h"
#include "math/kernel.h"
#include "room/images.h"

enum { BLIMP_ROOM_LATENCY = BLIMP_SINC_WIDTH / 2 };

typedef struct {
  const blimp_room_options *room;
  const blimp_room_band *bands; /* those to render now */
  size_t band_count;
  double range;                          /* metres within which the images lie */
  blimp_buffer *response;                /* has every channel of each band in turn */
  uint64_t images[BLIMP_MAX_ROOM_BANDS]; /* heard in each */
  /* blimp_tiles_plan fills in the rest. */
  double per_metre;      /* samples */
  size_t length, stride; /* of a tile, without and with its margin and its spill */
  size_t count, threads;
  pthread_mutex_t adding;
} blimp_tiles;

/* Tiles have at least `least` samples, and an image's sound lasts for `spill`. */
bool blimp_tiles_plan(blimp_tiles *self, size_t least, size_t spill);

/* The distance from the array's centre of a tile's nearest images. */
double blimp_tile_start(const blimp_tiles *self, size_t tile);

/* How many samples into a tile a sound that has come `metres` begins. */
static inline double blimp_tile_place(const blimp_tiles *self, size_t tile, double metres) {
  return metres * self->per_metre - (double)(tile * self->length);
}

/* The samples start BLIMP_GRID_MARGIN before their tile. Several threads may call it at once. */
void blimp_tile_add(blimp_tiles *self, size_t tile, size_t channel, const double *samples);

/* The source's pattern and the spreading, for a sound that comes from `distance` away and whose
 * image faces the listener by `toward`, in metres. */
static inline double blimp_image_strength(double omni_share, double toward, double distance) {
  double nearness = 1 / distance;
  return (omni_share + (1 - omni_share) * toward * nearness) * nearness * (0.25 / BLIMP_PI);
}

/* open.c: points, open arrays and ambisonics. rigid.c: a rigid sphere, one band at a time. */
bool blimp_render_open(blimp_tiles *tiles);
bool blimp_render_rigid(blimp_tiles *tiles);

#endif
