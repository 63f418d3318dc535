#include <string.h>

#include "bindings.h"

static const option ranges[] = {{"binaural_order", RANGE_BINAURAL_ORDER},
                                {"block", RANGE_BLOCK},
                                {"channels", RANGE_CHANNELS},
                                {"curve_boost", RANGE_CURVE_BOOST},
                                {"elevation", RANGE_ELEVATION},
                                {"equaliser_taps", RANGE_EQUALISER_TAPS},
                                {"filter_frequency", RANGE_FILTER_FREQUENCY},
                                {"gain", RANGE_GAIN},
                                {"level", RANGE_LEVEL},
                                {"live_block", RANGE_LIVE_BLOCK},
                                {"rate", RANGE_RATE},
                                {"smoothing", RANGE_SMOOTHING},
                                {"sofa_step", RANGE_SOFA_STEP},
                                {"taps", RANGE_TAPS},
                                {"time_limit", RANGE_TIME_LIMIT},
                                {0}};

/* ranged(name, rule?) gives an option's or flag's rule the `low` and `high` of that range. */
static int ranged(lua_State *L) {
  const char *name = check_text(L, 1, "range");
  const option *range = ranges;
  while (range->name && strcmp(range->name, name) != 0) range++;
  if (!range->name) refuse_value(L, 1, "range", "the name of a range");
  lua_settop(L, 2);
  if (!lua_istable(L, 2)) lua_newtable(L);
  set_number(L, "low", range->low);
  set_number(L, "high", range->high);
  return 1;
}

const luaL_Reg range_core[] = {{"ranged", ranged}, {0}};
