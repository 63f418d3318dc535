/* Directions, sources and arrays, as several constructors take them. */
#include <math.h>
#include <stdio.h>

#include "acoustics/sphere.h"
#include "bindings.h"
#include "core/limits.h"

static void read_bearing(lua_State *L, int index, const char *what, blimp_bearing *bearing,
                         const option *more) {
  read_options(L, index, what,
               (option[]){{"azimuth", .number = &bearing->azimuth, RANGE_ANGLE},
                          {"elevation", .number = &bearing->elevation, RANGE_ELEVATION},
                          {.more = more},
                          {0}});
}

blimp_bearing check_bearing(lua_State *L, int index, const char *what) {
  blimp_bearing bearing = {0, 0};
  read_bearing(L, index, what, &bearing, NULL);
  return bearing;
}

const char *const pattern_names[] = {"omni",          "subcardioid",     "cardioid",
                                     "hypercardioid", "figure_of_eight", NULL};

blimp_vector check_vector(lua_State *L, int index, const char *what) {
  double parts[3];
  read_numbers(L, index, what, check_list(L, index, what, 3, 3), 1e4, parts);
  return (blimp_vector){parts[0], parts[1], parts[2]};
}

blimp_frame read_rotation(lua_State *L, int index) {
  double yaw = 0, pitch = 0, roll = 0;
  if (index)
    read_options(L, index, "rotation",
                 (option[]){{"yaw", .number = &yaw, RANGE_ANGLE},
                            {"pitch", .number = &pitch, RANGE_ANGLE},
                            {"roll", .number = &roll, RANGE_ANGLE},
                            {0}});
  return blimp_frame_facing((blimp_bearing){yaw, pitch}, roll);
}

void read_source(lua_State *L, int index, const char *what, blimp_source *source) {
  read_bearing(L, index, what, &source->bearing,
               (option[]){{"distance", .number = &source->distance, RANGE_DISTANCE}, {0}});
}

void read_moving_source(lua_State *L, int index, const char *what, blimp_setting *settings) {
  int distance = 0;
  read_options(
      L, index, what,
      (option[]){{"azimuth", .setting = &settings[BLIMP_SOURCE_AZIMUTH], RANGE_ANGLE},
                 {"elevation", .setting = &settings[BLIMP_SOURCE_ELEVATION], RANGE_ELEVATION},
                 {"distance", .value = &distance},
                 {0}});
  option range = {RANGE_DISTANCE};
  char name[ITEM_NAME_SIZE + 16];
  snprintf(name, sizeof name, "%s.distance", what);
  bool plane =
      distance && lua_type(L, distance) == LUA_TNUMBER && lua_tonumber(L, distance) == HUGE_VAL;
  if (distance)
    settings[BLIMP_SOURCE_DISTANCE] = plane
                                          ? (blimp_setting){.value = 0}
                                          : check_setting(L, distance, name, range.low, range.high);
  if (distance) lua_pop(L, 1);
}

blimp_array check_array(lua_State *L, int index, const char *what) {
  double radius = NAN;
  if (lua_type(L, index) == LUA_TSTRING) {
    const blimp_array *preset = blimp_array_preset(check_text(L, index, what));
    if (preset) return *preset;
    lua_pushvalue(L, index);
    call_library(L, "blimp.formats.array", "read", 1, 2);
    if (!lua_isnil(L, -1)) radius = check_in_range(L, -1, (option){"radius", RANGE_RADIUS});
    index = lua_gettop(L) - 1;
  }
  size_t count = check_list(L, index, what, 1, BLIMP_MAX_CHANNELS);
  blimp_bearing *mics = push_scratch(L, count, sizeof *mics);
  for (size_t i = 0; i < count; i++) {
    char name[ITEM_NAME_SIZE];
    mics[i] = check_bearing(L, push_item(L, index, i, what, name), name);
    lua_pop(L, 1);
  }
  return (blimp_array){radius, count, mics};
}

option sound_speed_entry(double *c) {
  *c = BLIMP_SOUND_SPEED;
  return (option){"c", .number = c, .low = 1, .high = 1e5};
}

const option *array_entries(array_options *array) {
  static const char *const surfaces[] = {"rigid", "open", NULL};
  *array =
      (array_options){.sphere.radius = NAN,
                      .entries = {{"radius", .number = &array->sphere.radius, RANGE_RADIUS},
                                  {"mics", .value = &array->mics},
                                  {"surface", .choice = &array->surface, .choices = surfaces}}};
  array->entries[3] = sound_speed_entry(&array->sphere.c);
  return array->entries;
}

blimp_array array_of(lua_State *L, array_options *array) {
  static const blimp_bearing ahead = {0, 0};
  blimp_array result =
      array->mics ? check_array(L, array->mics, "mics") : (blimp_array){NAN, 1, &ahead};
  if (given(array->sphere.radius)) result.radius = array->sphere.radius;
  if (!given(result.radius)) raise_error(L, "the option 'radius' is missing");
  array->sphere.radius = result.radius;
  array->sphere.surface = (blimp_surface)array->surface;
  return result;
}
