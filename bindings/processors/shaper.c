#include "blep/shaper.h"

#include <string.h>

#include "bindings.h"

static void read_points(lua_State *L, int list, blimp_shaper_options *options) {
  size_t count = check_list(L, list, "curve", 2, BLIMP_MAX_CURVE_POINTS);
  double *x = push_scratch(L, 2 * count, sizeof *x), *y = x + count;
  for (size_t i = 0; i < count; i++) {
    char name[ITEM_NAME_SIZE];
    double pair[2];
    int point = push_item(L, list, i, "curve", name);
    check_list(L, point, name, 2, 2);
    read_numbers(L, point, name, 2, 1e6, pair);
    x[i] = pair[0], y[i] = pair[1];
    lua_settop(L, point - 1);
  }
  *options = (blimp_shaper_options){BLIMP_POINTS, x, y, count, options->rate};
}

static void read_curve(lua_State *L, int index, blimp_shaper_options *options) {
  static const char *const NAMES[] = {"tanh", "clip", "fold"};
  const char *name = lua_type(L, index) == LUA_TSTRING ? lua_tostring(L, index) : "";
  while (options->shape < BLIMP_POINTS && strcmp(name, NAMES[options->shape]) != 0)
    options->shape++;
  if (options->shape < BLIMP_POINTS) return;
  if (!lua_istable(L, index))
    refuse_value(L, index, "curve", "\"tanh\", \"clip\", \"fold\" or {{x, y}, ...}");
  read_points(L, index, options);
}

static void set_shaper(lua_State *L, object *self) {
  gain_options gain;
  read_options(L, 2, NULL, gain_entries(&gain));
  blimp_setting drive = gain_setting(L, &gain);
  apply_settings(L, self->resource, &drive, 1);
}

int bind_shaper(lua_State *L) {
  static const processor_binding binding = {.set = set_shaper};
  blimp_shaper_options options = {.shape = BLIMP_TANH};
  gain_options gain;
  int curve = 0;
  read_options(L, 1, NULL,
               (option[]){{"curve", .value = &curve},
                          {.more = gain_entries(&gain)},
                          {"rate", .rate = &options.rate},
                          {0}});
  blimp_setting drive = gain_setting(L, &gain);
  if (curve) read_curve(L, curve, &options);
  object *result = new_processor(L, &binding);
  fill_object(L, result, blimp_shaper_create(&options));
  apply_settings(L, result->resource, &drive, 1);
  return 1;
}
