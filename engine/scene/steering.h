/* What every channel of a scene hears of a plane wave from each of many directions, at one
 * frequency after another. */
#ifndef BLIMP_SCENE_STEERING_H
#define BLIMP_SCENE_STEERING_H

#include "scene/hearing.h"

/* Their mean gives a diffuse field's coherence within about 1 / sqrt of this. */
enum { BLIMP_DIRECTIONS = 512 };

typedef struct blimp_steering blimp_steering;

/* For frequencies `spacing` Hz apart. Lives in the arena, where failure shows. */
blimp_steering *blimp_steering_create(blimp_arena *arena, const blimp_scene_options *scene,
                                      size_t channels, double spacing);

/* At the next frequency, from `spacing` on: a row for each direction, of the channels' real parts
 * and then their imaginary ones, each padded to blimp_steering_width. */
const float *blimp_steering_next(blimp_steering *self);

static inline size_t blimp_steering_width(size_t channels) {
  return (channels + 3) / 4 * 4;
}

#endif
