/* The engine's part of blimp.deconvolve, blimp.analyze and blimp.correct, and of plots. Each takes
 * the first channel of a buffer. */
#include "analysis/analysis.h"

#include "bindings.h"

enum { MOST_POINTS = 1 << 20 };

static const blimp_buffer *check_samples(lua_State *L, int index, const char *what) {
  const blimp_buffer *buffer = check_buffer(L, index, what);
  if (!buffer->frames) raise_error(L, "'%s' has no samples", what);
  check_engine(L, blimp_buffer_check_finite(buffer, what));
  return buffer;
}

/* response(path or buffer, what) */
static int response(lua_State *L) {
  lua_settop(L, 2);
  check_response(L, 1, check_text(L, 2, "what"));
  if (lua_gettop(L) == 2) lua_settop(L, 1);
  return 1;
}

/* deconvolve(recording, stimulus) gives the period, the top frequency, and the stretch if any. */
static int deconvolve(lua_State *L) {
  const blimp_buffer *recording = check_samples(L, 1, "recording"),
                     *stimulus = check_samples(L, 2, "stimulus");
  object *period = new_object(L, &buffer_type);
  blimp_deconvolution result;
  blimp_deconvolve(recording, stimulus, &result);
  fill_object(L, period, result.response);
  lua_pushnumber(L, result.top);
  lua_pushnumber(L, result.stretch);
  return result.stretch > 0 ? 3 : (lua_pop(L, 1), 2);
}

/* The frames before the peak, and before the onset. */
static int arrival(lua_State *L) {
  blimp_arrival found = blimp_find_arrival(check_samples(L, 1, "ir"));
  lua_pushinteger(L, (lua_Integer)found.peak);
  lua_pushinteger(L, (lua_Integer)found.onset);
  return 2;
}

static int bulk_delay(lua_State *L) {
  size_t frames;
  check_engine(L, blimp_find_bulk_delay(check_samples(L, 1, "ir"), &frames));
  lua_pushinteger(L, (lua_Integer)frames);
  return 1;
}

static blimp_band check_band(lua_State *L, int index) {
  if (lua_isnoneornil(L, index)) return (blimp_band){0};
  return (blimp_band){check_number(L, index, "low", 0, LARGE),
                      check_number(L, index + 1, "high", 0, LARGE)};
}

static void set_if_known(lua_State *L, const char *name, double value) {
  if (isfinite(value)) set_number(L, name, value);
}

/* room_figures(ir, points, low?, high?) gives them, and the decay curve. */
static int room_figures(lua_State *L) {
  const blimp_buffer *ir = check_samples(L, 1, "ir");
  size_t points = check_count(L, 2, "points", 0, MOST_POINTS);
  blimp_band band = check_band(L, 3);
  double *curve = push_scratch(L, points, sizeof *curve);
  blimp_room_figures figures;
  check_engine(L, blimp_find_room_figures(ir, band, &figures, curve, points));
  lua_newtable(L);
  set_if_known(L, "edt", figures.edt);
  set_if_known(L, "t20", figures.t20);
  set_if_known(L, "t30", figures.t30);
  set_if_known(L, "c50", figures.c50);
  set_if_known(L, "c80", figures.c80);
  set_if_known(L, "d50", figures.d50);
  set_if_known(L, "ts", figures.ts);
  set_if_known(L, "drr", figures.drr);
  set_if_known(L, "range", figures.range);
  push_numbers(L, curve, points);
  return 2;
}

/* envelope(ir, points, low?, high?) */
static int envelope(lua_State *L) {
  const blimp_buffer *ir = check_samples(L, 1, "ir");
  size_t points = check_count(L, 2, "points", 1, MOST_POINTS);
  blimp_band band = check_band(L, 3);
  double *powers = push_scratch(L, points, sizeof *powers);
  check_engine(L, blimp_find_envelope(ir, band, powers, points));
  push_numbers(L, powers, points);
  return 1;
}

/* powers(ir, frequencies, cycles?) */
static int powers(lua_State *L) {
  const blimp_buffer *ir = check_samples(L, 1, "ir");
  double cycles = lua_isnoneornil(L, 3) ? 0 : check_number(L, 3, "cycles", 1, 1e6);
  size_t count;
  const double *frequencies = check_frequencies(L, 2, &count);
  double *found = push_scratch(L, count, sizeof *found);
  check_engine(L, cycles > 0 ? blimp_find_windowed_powers(ir, cycles, frequencies, count, found)
                             : blimp_find_mean_powers(ir, frequencies, count, found));
  push_numbers(L, found, count);
  return 1;
}

const luaL_Reg analysis_core[] = {{"response", response},
                                  {"deconvolve", deconvolve},
                                  {"arrival", arrival},
                                  {"bulk_delay", bulk_delay},
                                  {"room_figures", room_figures},
                                  {"envelope", envelope},
                                  {"powers", powers},
                                  {0}};
