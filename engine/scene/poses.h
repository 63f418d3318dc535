/* Where a scene's sources and receivers are and how they are turned, as parameters. */
#ifndef BLIMP_SCENE_POSES_H
#define BLIMP_SCENE_POSES_H

#include "scene/scene.h"

static inline size_t blimp_pose_count(const blimp_scene_options *scene) {
  return (scene->source_count + scene->receiver_count) * BLIMP_POSE_PARAMETERS;
}

blimp_parameter blimp_pose_declare(const blimp_scene_options *scene, size_t index);

/* Gives a new processor the parameters, as the options have them. Failure shows in its arena. */
void blimp_poses_create(blimp_processor *processor, const blimp_scene_options *scene);

/* Fails if a signal is known to leave its range. */
bool blimp_poses_check(const blimp_processor *processor, const blimp_scene_options *scene);

/* The greatest distance that a source can have from a receiver, with their present settings. */
double blimp_poses_farthest(const blimp_processor *processor, const blimp_scene_options *scene);

#endif
