#include "room/tiles.h"

#include "core/threads.h"
#include "room/grid.h"

enum { IMAGES_A_THREAD = 500 };

bool blimp_tiles_plan(blimp_tiles *self, size_t least, size_t spill) {
  const blimp_room_options *room = self->room;
  size_t overlap = blimp_round_up(spill + 2 * (size_t)BLIMP_GRID_MARGIN + 2, BLIMP_VECTOR_STEP);
  double images = 4 * pow(self->range, 3) / (room->size.x * room->size.y * room->size.z);
  self->per_metre = room->rate / room->sphere.c;
  self->length = blimp_max(least, overlap);
  self->stride = self->length + overlap;
  self->count = (size_t)((self->range - room->sphere.radius) * self->per_metre) / self->length + 1;
  self->threads = (size_t)fmin((double)blimp_min(blimp_thread_count(), self->count),
                               1 + images / IMAGES_A_THREAD);
  self->adding = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
  return self->threads > 0;
}

double blimp_tile_start(const blimp_tiles *self, size_t tile) {
  return fmin(self->room->sphere.radius + (double)(tile * self->length) / self->per_metre,
              self->range);
}

void blimp_tile_add(blimp_tiles *self, size_t tile, size_t channel, const double *samples) {
  size_t skipped = tile ? 0 : BLIMP_GRID_MARGIN,
         first = tile * self->length + skipped - BLIMP_GRID_MARGIN,
         end = blimp_min(first + self->stride - skipped, self->response->frames);
  double *restrict sum = self->response->samples[channel];
  pthread_mutex_lock(&self->adding);
  for (size_t n = first; n < end; n++) sum[n] += samples[n - first + skipped];
  pthread_mutex_unlock(&self->adding);
}
