#include "spatial/poses.h"

#include <stdio.h>

static const double FARTHEST = 1e4;

blimp_setting *push_unset_poses(lua_State *L, const blimp_scene_options *scene) {
  size_t count = (scene->source_count + scene->receiver_count) * BLIMP_POSE_PARAMETERS;
  blimp_setting *poses = push_scratch(L, count, sizeof *poses);
  for (size_t i = 0; i < count; i++) poses[i] = UNSET;
  return poses;
}

void read_pose(lua_State *L, int index, const char *what, blimp_setting *pose, bool turns,
               const option *more) {
  int position = 0, direction = 0, rotation = 0;
  read_options(
      L, index, what,
      (option[]){{"position", .value = &position},
                 {"direction", .value = &direction},
                 {.more = (option[]){{turns ? "rotation" : NULL, .value = &rotation}, {0}}},
                 {.more = more},
                 {0}});
  char name[ITEM_NAME_SIZE], item[ITEM_NAME_SIZE];
  snprintf(name, sizeof name, "%.60s.position", what);
  for (size_t axis = 0; position && axis < check_list(L, position, name, 3, 3); axis++)
    pose[axis] =
        check_setting(L, push_item(L, position, axis, name, item), item, -FARTHEST, FARTHEST);
  snprintf(name, sizeof name, "%.60s.direction", what);
  if (direction)
    read_options(L, direction, name,
                 (option[]){{"azimuth", .setting = &pose[BLIMP_POSE_AZIMUTH], RANGE_ANGLE},
                            {"elevation", .setting = &pose[BLIMP_POSE_ELEVATION], RANGE_ELEVATION},
                            {0}});
  snprintf(name, sizeof name, "%.60s.rotation", what);
  if (rotation)
    read_options(L, rotation, name,
                 (option[]){{"yaw", .setting = &pose[BLIMP_POSE_YAW], RANGE_ANGLE},
                            {"pitch", .setting = &pose[BLIMP_POSE_PITCH], RANGE_ANGLE},
                            {"roll", .setting = &pose[BLIMP_POSE_ROLL], RANGE_ANGLE},
                            {0}});
}

bool has_direction(const blimp_setting *pose) {
  return is_set(pose[BLIMP_POSE_AZIMUTH]) || is_set(pose[BLIMP_POSE_ELEVATION]);
}

double value_at_start(lua_State *L, blimp_setting setting) {
  if (!setting.signal) return given(setting.value) ? setting.value : 0;
  if (setting.signal->inputs || setting.signal->outputs != 1)
    raise_error(L, "a signal is a generator with one output, not a %s", setting.signal->name);
  blimp_runner *runner = blimp_runner_start(setting.signal, (blimp_plan){.block = 1});
  check_engine(L, runner != NULL);
  double value = 0;
  for (size_t n = 0; n <= setting.signal->latency; n++)
    blimp_runner_process(runner, NULL, (double *[]){&value}, 1);
  blimp_runner_stop(runner);
  if (!(fabs(value) <= BLIMP_MAX_ANGLE)) raise_error(L, "a signal begins at %g", value);
  return value;
}

static void read_list(lua_State *L, int list, const char *what, size_t count, blimp_setting *poses,
                      bool turns) {
  int top = lua_gettop(L);
  for (size_t i = 0; list && i < check_list(L, list, what, 1, count); i++) {
    char name[ITEM_NAME_SIZE];
    read_pose(L, push_item(L, list, i, what, name), name, poses + i * BLIMP_POSE_PARAMETERS, turns,
              NULL);
    lua_settop(L, top);
  }
}

void set_poses(lua_State *L, object *self) {
  blimp_processor *processor = self->resource;
  const blimp_scene_options *scene = &blimp_scene_report_of(processor)->options;
  int sources = 0, receivers = 0;
  read_options(L, 2, NULL,
               (option[]){{"sources", .value = &sources}, {"receivers", .value = &receivers}, {0}});
  blimp_setting *poses = push_unset_poses(L, scene);
  read_list(L, sources, "sources", scene->source_count, poses, false);
  read_list(L, receivers, "receivers", scene->receiver_count,
            poses + scene->source_count * BLIMP_POSE_PARAMETERS, true);
  for (size_t r = 0; r < scene->receiver_count; r++)
    if (scene->receivers[r].kind != BLIMP_POINT &&
        has_direction(poses + (scene->source_count + r) * BLIMP_POSE_PARAMETERS))
      raise_error(L, "'receivers[%zu]' is turned by 'rotation', not by 'direction'", r + 1);
  apply_settings(L, processor, poses, processor->parameter_count);
}
