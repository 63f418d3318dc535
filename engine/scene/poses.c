#include "scene/poses.h"

#include "core/error.h"
#include "core/range.h"
#include "scene/hearing.h"

/* Of the speed of sound, along each axis, at which a position that is set is reached. */
static const double GLIDING_SPEED = 0.1;

static blimp_range range_along(const blimp_scene_options *scene, size_t row, size_t axis) {
  double side = (const double[]){scene->size.x, scene->size.y, scene->size.z}[axis], margin = 0;
  if (side == 0) return (blimp_range){-BLIMP_FREE_FIELD_REACH, BLIMP_FREE_FIELD_REACH};
  const blimp_receiver *receiver =
      row < scene->source_count ? NULL : &scene->receivers[row - scene->source_count];
  if (receiver && blimp_is_rigid(receiver)) margin = receiver->array.radius;
  return (blimp_range){margin, side - margin};
}

blimp_parameter blimp_pose_declare(const blimp_scene_options *scene, size_t index) {
  static const char *const names[] = {"position[1]",       "position[2]",         "position[3]",
                                      "direction.azimuth", "direction.elevation", "rotation.yaw",
                                      "rotation.pitch",    "rotation.roll"};
  size_t row = index / BLIMP_POSE_PARAMETERS, field = index % BLIMP_POSE_PARAMETERS;
  bool is_source = row < scene->source_count;
  blimp_parameter parameter = {.group = is_source ? "sources" : "receivers",
                               .row = 1 + (is_source ? row : row - scene->source_count),
                               .name = names[field],
                               .unit = "degrees",
                               .range = {-BLIMP_MAX_ANGLE, BLIMP_MAX_ANGLE},
                               .scale = BLIMP_CIRCULAR};
  if (is_source && field >= BLIMP_POSE_YAW) return (blimp_parameter){.unit = ""};
  if (field == BLIMP_POSE_ELEVATION) {
    parameter.range = (blimp_range){-BLIMP_MAX_ELEVATION, BLIMP_MAX_ELEVATION};
    parameter.scale = BLIMP_LINEAR;
  } else if (field < BLIMP_POSE_AZIMUTH) {
    parameter.unit = "m";
    parameter.range = range_along(scene, row, field);
    parameter.limit = scene->size.x > 0 ? "inside the room" : "for what moves";
    parameter.scale = BLIMP_LINEAR;
    parameter.top_speed = GLIDING_SPEED * scene->c / scene->rate;
  }
  return parameter;
}

static void fill_pose(blimp_setting *settings, blimp_vector at, blimp_bearing direction,
                      const double rotation[3]) {
  const double values[] = {
      at.x,        at.y,        at.z,       direction.azimuth, direction.elevation,
      rotation[0], rotation[1], rotation[2]};
  for (size_t i = 0; i < BLIMP_POSE_PARAMETERS; i++) settings[i].value = values[i];
}

void blimp_poses_create(blimp_processor *processor, const blimp_scene_options *scene) {
  blimp_setting *next = blimp_parameters_create(processor, blimp_pose_count(scene));
  for (size_t s = 0; next && s < scene->source_count; s++, next += BLIMP_POSE_PARAMETERS)
    fill_pose(next, scene->sources[s].position, scene->sources[s].directivity.direction,
              (double[3]){0});
  for (size_t r = 0; next && r < scene->receiver_count; r++, next += BLIMP_POSE_PARAMETERS) {
    const blimp_receiver *receiver = &scene->receivers[r];
    fill_pose(next, receiver->position, receiver->directivity.direction, receiver->rotation);
  }
}

bool blimp_poses_check(const blimp_processor *processor, const blimp_scene_options *scene) {
  for (size_t i = 0; i < processor->parameter_count; i++) {
    const blimp_setting *setting = &processor->settings[i];
    if (!setting->signal || i % BLIMP_POSE_PARAMETERS >= BLIMP_POSE_AZIMUTH) continue;
    blimp_parameter parameter = blimp_pose_declare(scene, i);
    blimp_range path = setting->bounds, room = parameter.range;
    char name[BLIMP_NAME_SIZE];
    if (blimp_range_is_finite(path) && (path.low < room.low || path.high > room.high))
      return blimp_fail(
          "the path of '%s' runs from %g to %g m, and so leaves the %s, from %g to %g",
          blimp_parameter_name(&parameter, name), path.low, path.high,
          scene->size.x > 0 ? "room" : "range of what moves", room.low, room.high);
  }
  return true;
}

double blimp_poses_farthest(const blimp_processor *processor, const blimp_scene_options *scene) {
  double squares = 0;
  for (size_t axis = 0; axis < 3; axis++) {
    blimp_range all = {HUGE_VAL, -HUGE_VAL};
    for (size_t row = 0; row < scene->source_count + scene->receiver_count; row++) {
      blimp_range own = blimp_parameter_bounds(processor, row * BLIMP_POSE_PARAMETERS + axis);
      all = (blimp_range){fmin(all.low, own.low), fmax(all.high, own.high)};
    }
    squares += pow(fmin(all.high - all.low, 2 * BLIMP_FREE_FIELD_REACH), 2);
  }
  return sqrt(squares);
}
