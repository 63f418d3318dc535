/* A scene in which things move: each early image is a path of its own, beside a diffuse part that
 * stays as it was built. It has the parameters of scene/poses.h. */
#ifndef BLIMP_SCENE_MOVING_H
#define BLIMP_SCENE_MOVING_H

#include "scene/forecast.h"

/* The most reflections of an image that moves. */
enum { BLIMP_MOVING_BOUNCES = 1 };

/* Copies what it needs of the options, and takes over the reference to `diffuse`, which is NULL in
 * the free field. */
blimp_processor *blimp_moving_scene_create(const blimp_scene_options *scene,
                                           const blimp_forecast *forecast,
                                           blimp_processor *diffuse);

#endif
