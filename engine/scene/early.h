/* The early images of a scene, each at its exact delay, through a minimum-phase filter for the
 * walls that it has met and the air that it has crossed. */
#ifndef BLIMP_SCENE_EARLY_H
#define BLIMP_SCENE_EARLY_H

#include "scene/hearing.h"

typedef struct blimp_early blimp_early;

/* Lives in the arena, where failure shows. One thread at a time. */
blimp_early *blimp_early_create(blimp_arena *arena, const blimp_scene_options *scene,
                                const blimp_bands *bands);

/* The frames for which an image may ring after it has arrived, but for a sphere's own. */
size_t blimp_early_ringing(const blimp_scene_options *scene);

/* Puts up to `room` taps of one image's filter into zeroed memory. */
void blimp_early_filter(blimp_early *self, const blimp_early_image *image, double *taps,
                        size_t room);

/* Adds images, the nearest first, to a receiver's channels. */
bool blimp_early_add(blimp_early *self, const blimp_scene_source *source,
                     const blimp_receiver *receiver, const blimp_early_image *images, size_t count,
                     double *const *channels, size_t frames);

#endif
