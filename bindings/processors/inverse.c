/* The engine's part of blimp.invert. */
#include "analysis/inverse.h"

#include "bindings.h"
#include "core/limits.h"
#include "lua/by_frequency.h"

static void inverse_info(lua_State *L, const blimp_processor *processor) {
  const blimp_inverse_report *report = processor->model_data;
  bool has_crosstalk = processor->inputs > 1;
  double separation = HUGE_VAL, error = -HUGE_VAL;
  lua_newtable(L);
  for (size_t i = 0; i < report->band_count; i++) {
    const blimp_inverse_band *band = &report->bands[i];
    lua_newtable(L);
    set_number(L, "frequency", band->frequency);
    set_number(L, "error", band->error);
    if (has_crosstalk) set_number(L, "separation", band->separation);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
    separation = fmin(separation, band->separation);
    error = fmax(error, band->error);
  }
  lua_setfield(L, -2, "bands");
  set_count(L, "taps", report->taps);
  set_number(L, "error", error);
  if (has_crosstalk) set_number(L, "separation", separation);
}

/* inverse(plant, options) */
static int inverse(lua_State *L) {
  static const processor_binding binding = {.info = inverse_info};
  blimp_inverse_options options = {0};
  int max_boost = 0;
  lua_settop(L, 2);
  read_options(L, 2, NULL,
               (option[]){{"max_boost", .value = &max_boost, .required = true},
                          {"from", .number = &options.from, .high = BLIMP_MAX_RATE},
                          {"to", .number = &options.to, .low = 1e-3, .high = BLIMP_MAX_RATE},
                          {"taps", .count = &options.taps, .low = 16, .high = BLIMP_MAX_TAPS},
                          {0}});
  options.max_boost = check_by_frequency(L, max_boost, "max_boost", -100, 100);
  object *result = new_processor(L, &binding);
  return fill_object(L, result, blimp_inverse_create(check_processor(L, 1, "ir"), &options));
}

/* The info of the first inverse in a processor, or nothing. */
static int inverse_within(lua_State *L) {
  const blimp_processor *found = blimp_find_inverse(check_processor(L, 1, "processor"));
  lua_newtable(L);
  if (found) inverse_info(L, found);
  return found != NULL;
}

const luaL_Reg inverse_core[] = {{"inverse_within", inverse_within}, {"inverse", inverse}, {0}};
