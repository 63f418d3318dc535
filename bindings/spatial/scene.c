#include "scene/scene.h"

#include <stdio.h>
#include <string.h>

#include "acoustics/ambisonics.h"
#include "bindings.h"
#include "core/error.h"
#include "spatial/poses.h"

enum { MOST_POINTS = 1024 };

/* Of walls that do not say: smooth ones, with a little in front of them. */
static const double USUAL_SCATTERING = 0.2;

static const char *within(char name[ITEM_NAME_SIZE], const char *table, const char *field) {
  snprintf(name, ITEM_NAME_SIZE, "%.60s.%s", table, field);
  return name;
}

/* Scratch memory must outlive the stack's tidying, so the table at index 2 holds it. */
static void *kept_scratch(lua_State *L, size_t count, size_t size) {
  void *memory = push_scratch(L, count, size);
  lua_rawsetp(L, 2, memory);
  return memory;
}

/* A number, or {{hz, value}, ...}. */
static blimp_profile check_profile(lua_State *L, int index, const char *what, double most) {
  bool is_list = lua_istable(L, index);
  size_t count = is_list ? check_list(L, index, what, 1, MOST_POINTS) : 1;
  double *hz = kept_scratch(L, 2 * count, sizeof *hz), *values = hz + count;
  if (!is_list) *values = check_number(L, index, what, 0, most);
  for (size_t i = 0; is_list && i < count; i++) {
    char name[ITEM_NAME_SIZE];
    int point = push_item(L, index, i, what, name);
    if (!lua_istable(L, point)) refuse_value(L, point, name, "a pair {hz, value}");
    check_list(L, point, name, 2, 2);
    lua_rawgeti(L, point, 1);
    lua_rawgeti(L, point, 2);
    hz[i] = check_number(L, -2, name, 1e-3, 1e7);
    values[i] = check_number(L, -1, name, 0, most);
    if (i > 0 && hz[i] <= hz[i - 1]) raise_error(L, "the frequencies of '%s' must rise", what);
    lua_settop(L, point - 1);
  }
  return (blimp_profile){.count = count, .frequencies = hz, .values = values};
}

static blimp_material check_material(lua_State *L, int index, const char *what) {
  static const double anywhere = 1;
  int top = lua_gettop(L), absorption = 0, scattering = 0;
  lua_pushvalue(L, index);
  if (lua_type(L, -1) == LUA_TSTRING) call_library(L, "blimp.spatial.materials", "named", 1, 1);
  if (!lua_istable(L, -1))
    refuse_value(L, index, what, "a material's name, or {absorption =, scattering =}");
  read_options(L, top + 1, what,
               (option[]){{"absorption", .value = &absorption, .required = true},
                          {"scattering", .value = &scattering},
                          {0}});
  char name[ITEM_NAME_SIZE];
  blimp_material material = {
      .absorption = check_profile(L, absorption, within(name, what, "absorption"), 1),
      .scattering = {.count = 1, .frequencies = &anywhere, .values = &USUAL_SCATTERING}};
  if (scattering)
    material.scattering = check_profile(L, scattering, within(name, what, "scattering"), 1);
  lua_settop(L, top);
  return material;
}

static void read_walls(lua_State *L, int walls, blimp_scene_options *scene) {
  bool is_list = lua_istable(L, walls) && lua_rawlen(L, walls) > 0;
  lua_pushliteral(L, "absorption");
  if (lua_istable(L, walls) && !is_list && lua_rawget(L, walls) == LUA_TNIL)
    raise_error(L, "'walls' is one material, or a list of six: x = 0, x = size, y = 0, y = size, "
                   "the floor and the ceiling. A material is a name, or has 'absorption'");
  if (is_list) check_list(L, walls, "walls", BLIMP_MAX_WALLS, BLIMP_MAX_WALLS);
  for (size_t w = 0; w < BLIMP_MAX_WALLS; w++) {
    char name[ITEM_NAME_SIZE];
    scene->walls[w] = is_list ? check_material(L, push_item(L, walls, w, "walls", name), name)
                              : check_material(L, walls, "walls");
    if (is_list) lua_pop(L, 1);
  }
}

static blimp_air read_air(lua_State *L, int index) {
  blimp_air air = {.absorbs = !index || lua_toboolean(L, index), .temperature = 20, .humidity = 50};
  if (index && !lua_isboolean(L, index))
    read_options(L, index, "air",
                 (option[]){{"temperature", .number = &air.temperature, .low = -20, .high = 50},
                            {"humidity", .number = &air.humidity, .high = 100},
                            {0}});
  if (air.humidity > 0 && air.humidity < 1)
    blimp_warn("'air.humidity' is in per cent, so %g is very dry", air.humidity);
  return air;
}

/* The options that sources and receivers share. */
static blimp_scene_source read_place(lua_State *L, int index, const char *what, blimp_setting *pose,
                                     bool turns, const option *more) {
  int pattern = 0;
  read_pose(L, index, what, pose, turns,
            (option[]){{"directivity", .choice = &pattern, .choices = pattern_names},
                       {.more = more},
                       {0}});
  if (!is_set(pose[BLIMP_POSE_X])) raise_error(L, "the option '%s.position' is missing", what);
  return (blimp_scene_source){
      .position = {value_at_start(L, pose[BLIMP_POSE_X]), value_at_start(L, pose[BLIMP_POSE_Y]),
                   value_at_start(L, pose[BLIMP_POSE_Z])},
      .directivity = {.share = 0.25 * pattern,
                      .direction = {value_at_start(L, pose[BLIMP_POSE_AZIMUTH]),
                                    value_at_start(L, pose[BLIMP_POSE_ELEVATION])}}};
}

static blimp_receiver read_receiver(lua_State *L, int index, const char *what, blimp_setting *pose,
                                    double rate) {
  int hrtf = 0;
  array_options array;
  array_entries(&array);
  array.entries[3] = (option){0}; /* `c` is the scene's */
  size_t order = SIZE_MAX;
  blimp_scene_source place =
      read_place(L, index, what, pose, true,
                 (option[]){{.more = array.entries},
                            {"ambisonics", .count = &order, .high = BLIMP_MAX_AMBISONIC_ORDER},
                            {"hrtf", .value = &hrtf},
                            {0}});
  blimp_receiver receiver = {.position = place.position, .directivity = place.directivity};
  double *turn = receiver.rotation;
  for (size_t i = 0; i < 3; i++) turn[i] = value_at_start(L, pose[BLIMP_POSE_YAW + i]);
  receiver.frame = blimp_frame_facing((blimp_bearing){turn[0], turn[1]}, turn[2]);
  bool is_array = array.mics || given(array.sphere.radius), is_ambisonic = order != SIZE_MAX;
  if (is_array + is_ambisonic + (hrtf > 0) + (place.directivity.share > 0) > 1)
    raise_error(L, "'%s' takes one of 'directivity', 'mics', 'ambisonics' and 'hrtf'", what);
  if ((is_array || is_ambisonic || hrtf) && has_direction(pose))
    raise_error(L, "'%s' is turned by 'rotation', not by 'direction'", what);
  char name[ITEM_NAME_SIZE];
  if (hrtf && strcmp(check_text(L, hrtf, within(name, what, "hrtf")), "head") == 0) {
    receiver.kind = BLIMP_ARRAY; /* which is exact for near sources too */
    receiver.array = *blimp_array_preset("head");
  } else if (hrtf) {
    receiver.kind = BLIMP_BINAURAL;
    receiver.hrtf = push_hrtf(L, hrtf, name, rate, NULL);
    lua_rawsetp(L, 2, receiver.hrtf);
  } else if (is_ambisonic) {
    receiver.kind = BLIMP_AMBISONIC;
    receiver.order = order;
  } else if (is_array) {
    receiver.kind = BLIMP_ARRAY;
    receiver.array = array_of(L, &array);
    receiver.surface = array.sphere.surface;
    blimp_bearing *mics = kept_scratch(L, receiver.array.count, sizeof *mics);
    for (size_t m = 0; m < receiver.array.count; m++) mics[m] = receiver.array.mics[m];
    receiver.array.mics = mics;
  }
  return receiver;
}

/* Returns the settings of their poses. */
static blimp_setting *read_lists(lua_State *L, int sources, int receivers,
                                 blimp_scene_options *scene) {
  scene->source_count = check_list(L, sources, "sources", 1, BLIMP_MAX_CHANNELS);
  scene->receiver_count = check_list(L, receivers, "receivers", 1, BLIMP_MAX_CHANNELS);
  blimp_scene_source *talkers = kept_scratch(L, scene->source_count, sizeof *talkers);
  blimp_receiver *listeners = kept_scratch(L, scene->receiver_count, sizeof *listeners);
  blimp_setting *poses = push_unset_poses(L, scene), *pose = poses;
  char name[ITEM_NAME_SIZE];
  int top = lua_gettop(L);
  for (size_t i = 0; i < scene->source_count; i++) {
    talkers[i] = read_place(L, push_item(L, sources, i, "sources", name), name, pose, false, NULL);
    pose += BLIMP_POSE_PARAMETERS;
    lua_settop(L, top);
  }
  for (size_t i = 0; i < scene->receiver_count; i++) {
    listeners[i] =
        read_receiver(L, push_item(L, receivers, i, "receivers", name), name, pose, scene->rate);
    pose += BLIMP_POSE_PARAMETERS;
    lua_settop(L, top);
  }
  scene->sources = talkers;
  scene->receivers = listeners;
  return poses;
}

static void push_vector(lua_State *L, blimp_vector vector) {
  push_numbers(L, (double[]){vector.x, vector.y, vector.z}, 3);
}

static void append(lua_State *L) {
  lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
}

static void set_images(lua_State *L, const blimp_processor *processor,
                       const blimp_scene_options *scene) {
  size_t count;
  const blimp_scene_image *images = blimp_scene_images(processor, &count);
  lua_newtable(L);
  for (const blimp_scene_image *image = images; image < images + count; image++) {
    const blimp_receiver *receiver = &scene->receivers[image->receiver];
    blimp_bearing bearing = blimp_bearing_of(blimp_in_frame(&receiver->frame, image->offset));
    lua_newtable(L);
    set_count(L, "source", image->source + 1);
    set_count(L, "receiver", image->receiver + 1);
    set_count(L, "bounces", image->bounces);
    set_number(L, "delay", image->distance / scene->c);
    set_number(L, "azimuth", bearing.azimuth);
    set_number(L, "elevation", bearing.elevation);
    push_vector(L, blimp_vector_add(receiver->position, 1, image->offset));
    lua_setfield(L, -2, "position");
    append(L);
  }
  lua_setfield(L, -2, "images");
}

static void set_places(lua_State *L, const blimp_scene_options *scene) {
  lua_newtable(L);
  for (size_t s = 0; s < scene->source_count; s++) {
    push_vector(L, scene->sources[s].position);
    append(L);
  }
  lua_setfield(L, -2, "sources");
  lua_newtable(L);
  for (size_t r = 0; r < scene->receiver_count; r++)
    for (size_t c = 0; c < blimp_receiver_channels(&scene->receivers[r]); c++) {
      push_vector(L, blimp_receiver_place(&scene->receivers[r], c));
      append(L);
    }
  lua_setfield(L, -2, "microphones");
}

static void scene_info(lua_State *L, const blimp_processor *processor) {
  const blimp_scene_report *report = blimp_scene_report_of(processor);
  set_number(L, "seconds", report->options.seconds);
  set_images(L, processor, &report->options);
  set_places(L, &report->options);
  lua_newtable(L);
  for (size_t i = 0; i < report->octave_count; i++) {
    const blimp_scene_octave *octave = &report->octaves[i];
    lua_newtable(L);
    set_number(L, "frequency", octave->frequency);
    if (octave->t60 > 0) set_number(L, "t60", octave->t60);
    set_number(L, "absorption", octave->absorption);
    set_number(L, "scattering", octave->scattering);
    append(L);
  }
  lua_setfield(L, -2, "bands");
  if (report->options.size.x == 0) return;
  push_vector(L, report->options.size);
  lua_setfield(L, -2, "size");
}

int bind_scene(lua_State *L) {
  static const processor_binding binding = {.set = set_poses, .info = scene_info};
  blimp_scene_options scene = {.bounces = 3, .highpass = 20};
  int size = 0, t60 = 0, walls = 0, air = 0, sources = 0, receivers = 0;
  size_t seed = 1;
  lua_settop(L, 1);
  lua_newtable(L);
  read_options(L, 1, NULL,
               (option[]){{"size", .value = &size},
                          {"t60", .value = &t60},
                          {"walls", .value = &walls},
                          {"air", .value = &air},
                          {"sources", .value = &sources, .required = true},
                          {"receivers", .value = &receivers, .required = true},
                          {"bounces", .count = &scene.bounces, .high = BLIMP_MAX_SCENE_BOUNCES},
                          {"seed", .count = &seed, .high = UINT32_MAX},
                          {"seconds", .number = &scene.seconds, .low = 1e-6,
                           .high = BLIMP_MAX_SCENE_SECONDS},
                          {"highpass", .number = &scene.highpass, .high = BLIMP_MAX_RATE},
                          sound_speed_entry(&scene.c),
                          {"rate", .rate = &scene.rate},
                          {0}});
  if (!size && (t60 || walls)) raise_error(L, "'t60' and 'walls' need the room's 'size'");
  if (size && !t60 == !walls)
    raise_error(L, "a room needs either 't60' or 'walls'%s", t60 ? ", not both" : "");
  if (scene.highpass > 0 && scene.highpass < 0.1) raise_error(L, "'highpass' is 0, or from 0.1 Hz");
  if (size) scene.size = check_vector(L, size, "size");
  if (size && scene.size.x <= 0) raise_error(L, "every side in 'size' must be above 0");
  if (t60) scene.t60 = check_profile(L, t60, "t60", BLIMP_MAX_SCENE_SECONDS);
  if (walls) read_walls(L, walls, &scene);
  scene.air = read_air(L, air);
  scene.seed = (uint32_t)seed;
  blimp_setting *poses = read_lists(L, sources, receivers, &scene);
  object *result = new_processor(L, &binding);
  fill_object(L, result, blimp_scene_create(&scene));
  size_t count = ((const blimp_processor *)result->resource)->parameter_count;
  for (size_t i = 0; i < count; i++) poses[i].value = NAN; /* it was built with the numbers */
  apply_settings(L, result->resource, poses, count);
  return 1;
}
