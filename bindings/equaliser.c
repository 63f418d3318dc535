/* The engine's part of blimp.eq and of the configuration formats. */
#include "convolve/equaliser.h"

#include <math.h>

#include "bindings.h"
#include "core/limits.h"
#include "filter/filter.h"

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

const luaL_Reg equaliser_core[] = {
    {"equaliser", equaliser}, {"cascade", cascade}, {"hilbert", hilbert}, {0}};
