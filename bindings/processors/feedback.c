#include "filter/feedback.h"

#include <string.h>

#include "bindings.h"
#include "core/error.h"
#include "core/numbers.h"
#include "lua/by_frequency.h"

static const double POOR_T60_ERROR = 0.05;

/* A list, or a number for one line. Pushes scratch memory. */
static const double *check_delays(lua_State *L, int index, const char *what, size_t *count) {
  bool is_list = lua_istable(L, index);
  *count = is_list ? check_list(L, index, what, 1, BLIMP_MAX_LOOP_LINES) : 1;
  double *delays = push_scratch(L, *count, sizeof *delays);
  if (is_list)
    read_numbers(L, index, what, *count, LARGE, delays);
  else
    *delays = check_number(L, index, what, -LARGE, LARGE);
  return delays;
}

static void name_rows(lua_State *L, const char *name, size_t count, double *rows) {
  bool is_hadamard = strcmp(name, "hadamard") == 0;
  if (!is_hadamard && strcmp(name, "householder") != 0)
    raise_error(L, "'rows' must be \"householder\", \"hadamard\" or rows of numbers, not \"%s\"",
                name);
  if (is_hadamard && count != blimp_power_of_two(count))
    raise_error(L, "'rows' can be \"hadamard\" for 1, 2, 4, 8 ... delays, but not for %zu", count);
  for (size_t to = 0; to < count; to++)
    for (size_t from = 0; from < count; from++)
      rows[to * count + from] = is_hadamard
                                    ? (__builtin_parityl(to & from) ? -1 : 1) / sqrt((double)count)
                                    : (to == from) - 2 / (double)count;
}

static void read_rows(lua_State *L, int index, size_t count, double *rows) {
  size_t length = check_list(L, index, "rows", 0, BLIMP_MAX_CHANNELS);
  if (length != count)
    raise_error(L, "'rows' has %zu row(s), but there are %zu delay(s)", length, count);
  for (size_t to = 0; to < count; to++) {
    char name[ITEM_NAME_SIZE];
    int row = push_item(L, index, to, "rows", name);
    length = check_list(L, row, name, 0, BLIMP_MAX_CHANNELS);
    if (length != count)
      raise_error(L, "'%s' has %zu gain(s), but there are %zu delay(s)", name, length, count);
    read_numbers(L, row, name, count, BLIMP_MAX_GAIN, rows + to * count);
    lua_pop(L, 1);
  }
}

/* Index 0 is the default. Pushes scratch memory. */
static const double *check_rows(lua_State *L, int index, size_t count) {
  double *rows = push_scratch(L, count * count, sizeof *rows);
  if (!index) {
    name_rows(L, count == 1 ? "hadamard" : "householder", count, rows);
  } else if (lua_type(L, index) == LUA_TSTRING) {
    name_rows(L, check_text(L, index, "rows"), count, rows);
  } else if (lua_type(L, index) == LUA_TNUMBER) {
    double gain = check_number(L, index, "rows", -BLIMP_MAX_GAIN, BLIMP_MAX_GAIN);
    for (size_t i = 0; i < count; i++) rows[i * count + i] = gain;
  } else {
    if (!lua_istable(L, index))
      refuse_value(L, index, "rows", "a name, a number or rows of numbers");
    read_rows(L, index, count, rows);
  }
  return rows;
}

static void feedback_info(lua_State *L, const blimp_processor *processor) {
  blimp_feedback_facts facts;
  check_engine(L, blimp_feedback_describe(processor, &facts));
  push_numbers(L, facts.samples, facts.count);
  lua_setfield(L, -2, "samples");
  set_number(L, "loop_gain", blimp_gain_to_db(facts.loop_gain));
  set_number(L, "loop_frequency", facts.loop_frequency);
  set_number(L, "t60_error", facts.t60_error);
}

int bind_feedback(lua_State *L) {
  static const processor_binding binding = {.info = feedback_info};
  blimp_feedback_options options = {0};
  int seconds = 0, samples = 0, rows = 0, through = 0, t60 = 0;
  read_options(L, 1, NULL,
               (option[]){{"seconds", .value = &seconds},
                          {"samples", .value = &samples},
                          {"rows", .value = &rows},
                          {"through", .value = &through},
                          {"t60", .value = &t60},
                          {"rate", .rate = &options.rate},
                          {0}});
  if (!seconds == !samples) raise_error(L, "give either 'seconds' or 'samples'");
  options.in_seconds = seconds != 0;
  options.delays = seconds ? check_delays(L, seconds, "seconds", &options.count)
                           : check_delays(L, samples, "samples", &options.count);
  options.rows = check_rows(L, rows, options.count);
  if (through) options.through = check_processor(L, through, "through");
  blimp_curve decay = t60 ? check_by_frequency(L, t60, "t60", 1e-3, 1000) : (blimp_curve){0};
  if (t60) options.t60 = &decay;
  object *result = new_processor(L, &binding);
  fill_object(L, result, blimp_feedback_create(&options));
  blimp_feedback_facts facts;
  check_engine(L, blimp_feedback_describe(result->resource, &facts));
  if (facts.t60_error > POOR_T60_ERROR)
    blimp_warn("the feedback misses 't60' by %.0f%% at %.0f Hz, where it changes too sharply; "
               "put its points further apart",
               100 * facts.t60_error, facts.t60_frequency);
  return 1;
}
