/* The engine's part of blimp.eq and of the configuration formats. */
#include "convolve/equaliser.h"

#include <math.h>

#include "bindings.h"
#include "core/limits.h"
#include "filter/filter.h"
#include "graph/slot.h"
#include "graph/specification.h"

enum { MOST_POINTS = 1 << 21 };

/* equaliser(frequencies, levels, options) */
static int equaliser(lua_State *L) {
  blimp_equaliser_options options = {.max_boost = HUGE_VAL};
  bool at_peak = false;
  lua_settop(L, 3);
  read_options(L, 3, NULL,
               (option[]){{"rounded", .flag = &options.rounded},
                          {"smoothing", .number = &options.smoothing, RANGE_SMOOTHING},
                          {"invert", .flag = &options.invert},
                          {"at_peak", .flag = &at_peak},
                          {"reference", .number = &options.reference, .high = 1e7},
                          {"max_boost", .number = &options.max_boost, RANGE_CURVE_BOOST},
                          {"linear_phase", .flag = &options.linear_phase},
                          {"taps", .count = &options.taps, RANGE_EQUALISER_TAPS},
                          {"rate", .rate = &options.rate},
                          {0}});
  options.normalisation = at_peak                 ? BLIMP_ZERO_AT_PEAK
                          : options.reference > 0 ? BLIMP_ZERO_AT_FREQUENCY
                                                  : BLIMP_AS_GIVEN;
  size_t count;
  const double *frequencies = check_numbers(L, 1, "frequencies", MOST_POINTS, 1e9, &count);
  check_list(L, 2, "levels", count, count);
  const double *levels = check_numbers(L, 2, "levels", MOST_POINTS, 1e6, &count);
  object *result = new_processor(L, NULL);
  blimp_arena scratch = {0};
  blimp_curve curve = blimp_curve_create(&scratch, frequencies, levels, count);
  blimp_processor *processor = scratch.failed ? NULL : blimp_equaliser_create(&curve, &options);
  blimp_arena_free(&scratch);
  return fill_object(L, result, processor);
}

/* broad_miss(equaliser): the frequency, the level there and the curve's; or nothing. */
static int broad_miss(lua_State *L) {
  blimp_miss miss;
  check_engine(L, blimp_find_broad_miss(check_processor(L, 1, "equaliser"), &miss));
  lua_pushnumber(L, miss.frequency);
  lua_pushnumber(L, miss.actual);
  lua_pushnumber(L, miss.wanted);
  return miss.frequency ? 3 : 0;
}

/* cascade(filters, gain) */
static int cascade(lua_State *L) {
  double gain = check_number(L, 2, "gain", -LARGE, LARGE);
  size_t count;
  blimp_processor **filters = check_processors(L, 1, "filters", &count);
  object *result = new_processor(L, NULL);
  return fill_object(L, result, blimp_filter_cascade(filters, count, gain));
}

/* hilbert(length, rate) */
static int hilbert(lua_State *L) {
  size_t length = check_count(L, 1, "length", 1, BLIMP_MAX_TAPS);
  double rate = check_number(L, 2, "rate", BLIMP_MIN_RATE, BLIMP_MAX_RATE);
  object *result = new_object(L, &buffer_type);
  return fill_object(L, result, blimp_hilbert_response(length, rate));
}

/* An equaliser is a slot whose user value is the library's state of it. */
static void call_with_state(lua_State *L, const char *function, int results) {
  lua_getiuservalue(L, 1, 1);
  lua_pushvalue(L, 1);
  lua_pushvalue(L, 2);
  call_library(L, "blimp.design.eq", function, 3, results);
}

static void set_equaliser(lua_State *L, object *self) {
  (void)self;
  call_with_state(L, "set", 0);
}

static int equaliser_parameters(lua_State *L) {
  lua_settop(L, 2);
  call_with_state(L, "parameters", 1);
  return 1;
}

/* settable_equaliser(content, state) */
static int settable_equaliser(lua_State *L) {
  static const processor_binding binding = {.set = set_equaliser,
                                            .parameters = equaliser_parameters};
  blimp_processor *content = check_processor(L, 1, "content");
  lua_settop(L, 2);
  object *result = new_processor(L, &binding);
  lua_pushvalue(L, 2);
  lua_setiuservalue(L, -2, 1);
  blimp_processor *slot = blimp_slot_wrap(blimp_processor_retain(content));
  if (slot) slot->model = blimp_model_of_parts;
  return fill_object(L, result, slot);
}

/* replace(slot, content) */
static int replace(lua_State *L) {
  blimp_processor *slot = check_processor(L, 1, "slot"),
                  *content = check_processor(L, 2, "content");
  check_engine(L, blimp_slot_replace(slot, blimp_processor_retain(content)));
  return 0;
}

const luaL_Reg equaliser_core[] = {{"equaliser", equaliser},
                                   {"cascade", cascade},
                                   {"hilbert", hilbert},
                                   {"settable_equaliser", settable_equaliser},
                                   {"replace", replace},
                                   {"broad_miss", broad_miss},
                                   {0}};
