/* The options that place and turn a scene's sources and receivers. */
#ifndef BLIMP_BINDINGS_POSES_H
#define BLIMP_BINDINGS_POSES_H

#include "bindings.h"
#include "scene/scene.h"

/* Scratch memory with a pose for each source and receiver. */
blimp_setting *push_unset_poses(lua_State *L, const blimp_scene_options *scene);

/* Changes the settings that a table gives. Only what `turns` has a `rotation`. */
void read_pose(lua_State *L, int index, const char *what, blimp_setting *pose, bool turns,
               const option *more);

bool has_direction(const blimp_setting *pose);

/* 0 if it is not set. */
double value_at_start(lua_State *L, blimp_setting setting);

/* A scene's `set`. */
void set_poses(lua_State *L, object *self);

#endif
