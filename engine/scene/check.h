#ifndef BLIMP_SCENE_CHECK_H
#define BLIMP_SCENE_CHECK_H

#include "scene/enclosure.h"

/* Fails, naming the option, unless a scene can be built. `walls` is NULL for the free field. */
bool blimp_scene_check(const blimp_scene_options *scene, const blimp_enclosure *walls);

#endif
