#include "room/room.h"

#include <math.h>

#include "acoustics/ambisonics.h"
#include "bindings.h"
#include "core/error.h"
#include "core/limits.h"
#include "core/numbers.h"

/* From the options `reflection` (an index) or `t60`, of the room or of one band. */
static void read_walls(lua_State *L, const blimp_room_options *room, int reflection, double t60,
                       double walls[6]) {
  if ((reflection != 0) == given(t60)) raise_error(L, "give either 'reflection' or 't60'");
  if (given(t60))
    check_engine(L, blimp_room_reflection_for(room->size, room->sphere.c, t60, walls));
  else if (lua_istable(L, reflection))
    read_numbers(L, reflection, "reflection", check_list(L, reflection, "reflection", 6, 6), 1,
                 walls);
  else
    for (size_t wall = 0; wall < 6; wall++)
      walls[wall] = check_number(L, reflection, "reflection", -1, 1);
}

static void read_bands(lua_State *L, int list, blimp_room_options *room) {
  room->band_count = check_list(L, list, "bands", 1, BLIMP_MAX_ROOM_BANDS);
  for (size_t i = 0; i < room->band_count; i++) {
    char name[ITEM_NAME_SIZE];
    int item = push_item(L, list, i, "bands", name), reflection = 0;
    double t60 = NAN;
    read_options(L, item, name,
                 (option[]){{"frequency", .number = &room->bands[i].frequency, .low = 1,
                             .high = 1e6, .required = true},
                            {"reflection", .value = &reflection},
                            {"t60", .number = &t60, RANGE_T60},
                            {0}});
    read_walls(L, room, reflection, t60, room->bands[i].reflection);
    lua_settop(L, item - 1);
  }
}

static void read_receivers(lua_State *L, array_options *array, size_t ambisonics,
                           blimp_room_options *room) {
  room->ambisonic = ambisonics != SIZE_MAX;
  if (room->ambisonic &&
      (array->mics || given(array->sphere.radius) || room->order != BLIMP_AUTOMATIC_ORDER))
    raise_error(L, "'ambisonics' is in place of 'mics', 'radius' and 'order'");
  if (room->ambisonic) room->order = ambisonics;
  if (!array->mics && !given(array->sphere.radius)) {
    array->sphere.radius = 0;
    if (!room->ambisonic && room->order != BLIMP_AUTOMATIC_ORDER)
      blimp_warn(
          "'order' is that of a sphere, and this room has none; for AmbiX give 'ambisonics'");
  }
  blimp_array mics = array_of(L, array);
  room->sphere = array->sphere;
  room->mics = mics.mics;
  room->mic_count = mics.count;
}

static void room_info(lua_State *L, const blimp_processor *processor) {
  const blimp_room_report *report = blimp_room_report_of(processor);
  set_count(L, "images", report->images);
  set_number(L, "seconds", report->options.seconds);
  if (report->t60 > 0 || report->images == 1) set_number(L, "t60", report->t60);
  if (report->options.band_count > 1) return;
  push_numbers(L, report->options.bands->reflection, 6);
  lua_setfield(L, -2, "reflection");
}

int bind_room(lua_State *L) {
  static const processor_binding binding = {.info = room_info};
  blimp_room_options options = {
      .band_count = 1, .order = BLIMP_AUTOMATIC_ORDER, .bounces = BLIMP_UNLIMITED};
  array_options array;
  int size = 0, source = 0, position = 0, reflection = 0, bands = 0, pattern = 0, direction = 0,
      rotation = 0;
  size_t ambisonics = SIZE_MAX;
  double t60 = NAN;
  read_options(
      L, 1, NULL,
      (option[]){{"size", .value = &size, .required = true},
                 {"source", .value = &source, .required = true},
                 {"position", .value = &position, .required = true},
                 {"reflection", .value = &reflection},
                 {"t60", .number = &t60, RANGE_T60},
                 {"bands", .value = &bands},
                 {"directivity", .choice = &pattern, .choices = pattern_names},
                 {"direction", .value = &direction},
                 {.more = array_entries(&array)},
                 {"rotation", .value = &rotation},
                 {"order", .count = &options.order, .high = BLIMP_MAX_SPHERE_ORDER},
                 {"ambisonics", .count = &ambisonics, .high = BLIMP_MAX_AMBISONIC_ORDER},
                 {"seconds", .number = &options.seconds, .low = 1e-6, .high = 1e4},
                 {"bounces", .count = &options.bounces, .high = 1e6},
                 {"highpass", .number = &options.highpass, .low = 0.1, .high = BLIMP_MAX_RATE},
                 {"rate", .rate = &options.rate},
                 {0}});
  options.size = check_vector(L, size, "size");
  options.source = check_vector(L, source, "source");
  options.position = check_vector(L, position, "position");
  options.omni_share = 1 - 0.25 * pattern;
  if (direction) options.direction = check_bearing(L, direction, "direction");
  if (direction && pattern == 0) blimp_warn("'direction' does nothing without a 'directivity'");
  options.frame = read_rotation(L, rotation);
  read_receivers(L, &array, ambisonics, &options);
  if (bands && (reflection || given(t60)))
    raise_error(L, "with 'bands', each band has its own 'reflection' or 't60'");
  if (bands)
    read_bands(L, bands, &options);
  else
    read_walls(L, &options, reflection, t60, options.bands->reflection);
  object *result = new_processor(L, &binding);
  return fill_object(L, result, blimp_room_create(&options));
}

static void ambisonics_info(lua_State *L, const blimp_processor *processor) {
  set_count(L, "order", (size_t)sqrt((double)processor->outputs) - 1);
}

int bind_ambisonics(lua_State *L) {
  static const processor_binding binding = {.info = ambisonics_info};
  blimp_ambisonics_options options = {
      .order = BLIMP_AUTOMATIC_ORDER, .taps = 2048, .diffuse = true};
  array_options array;
  double max_boost = 40;
  read_options(L, 1, NULL,
               (option[]){{.more = array_entries(&array)},
                          {"order", .count = &options.order, .high = BLIMP_MAX_AMBISONIC_ORDER},
                          {"max_boost", .number = &max_boost, .high = 120},
                          {"diffuse", .flag = &options.diffuse},
                          {"taps", .count = &options.taps, .low = 32, .high = 1 << 16},
                          {"rate", .rate = &options.rate},
                          {0}});
  if (!array.mics) raise_error(L, "the option 'mics' is missing");
  blimp_array mics = array_of(L, &array);
  options.sphere = array.sphere;
  options.mics = mics.mics;
  options.mic_count = mics.count;
  options.max_gain = blimp_db_to_gain(max_boost);
  object *result = new_processor(L, &binding);
  return fill_object(L, result, blimp_ambisonics_create(&options));
}
