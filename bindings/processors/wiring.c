#include <math.h>

#include "bindings.h"
#include "core/limits.h"
#include "filter/wiring_review.h"
#include "graph/graph.h"
#include "graph/specification.h"

bool is_kind_of_file(lua_State *L, int index) {
  if (lua_type(L, index) != LUA_TSTRING) return false;
  lua_pushvalue(L, index);
  call_library(L, "blimp.config.load", "is_kind", 1, 1);
  bool is_kind = lua_toboolean(L, -1);
  lua_pop(L, 1);
  return is_kind;
}

blimp_processor **check_processors(lua_State *L, int index, const char *what, size_t *count) {
  *count = check_list(L, index, what, 0, BLIMP_MAX_PARTS);
  lua_rawgeti(L, index, (lua_Integer)*count);
  if (*count > 1 && is_kind_of_file(L, -1)) --*count;
  lua_pop(L, 1);
  blimp_processor **parts = push_scratch(L, *count, sizeof(blimp_processor *));
  for (size_t i = 0; i < *count; i++) {
    char name[ITEM_NAME_SIZE];
    parts[i] = check_processor(L, push_item(L, index, i, what, name), name);
    lua_pop(L, 1);
  }
  return parts;
}

static int combine(lua_State *L, const char *what,
                   blimp_processor *(*create)(blimp_processor *const *, size_t)) {
  size_t count;
  blimp_processor **parts = check_processors(L, 1, what, &count);
  object *result = new_processor(L, NULL);
  fill_object(L, result, create(parts, count));
  blimp_processor *whole = result->resource;
  for (size_t i = 0; i < count && whole->inputs; i++)
    if (parts[i]->model) whole->model = blimp_model_of_parts;
  if (whole->model && create != blimp_stack_create) blimp_review_wiring(whole, parts, count);
  return 1;
}

static blimp_setting read_gain(lua_State *L, int index, const option *more) {
  gain_options gain;
  read_options(L, index, NULL, (option[]){{.more = gain_entries(&gain)}, {.more = more}, {0}});
  return gain_setting(L, &gain);
}

static void set_gain(lua_State *L, object *self) {
  blimp_setting gain = read_gain(L, 2, NULL);
  apply_settings(L, self->resource, &gain, 1);
}

int bind_gain(lua_State *L) {
  static const processor_binding binding = {.set = set_gain};
  double rate;
  blimp_setting gain = read_gain(L, 1, (option[]){{"rate", .rate = &rate}, {0}});
  object *result = new_processor(L, &binding);
  fill_object(L, result, blimp_gain_create(1, rate));
  apply_settings(L, result->resource, &gain, 1);
  return 1;
}

static blimp_setting read_delay(lua_State *L, int index, const option *more) {
  blimp_setting seconds = UNSET, samples = UNSET;
  read_options(L, index, NULL,
               (option[]){{"seconds", .setting = &seconds, RANGE_DECLARED},
                          {"samples", .setting = &samples, RANGE_DECLARED},
                          {.more = more},
                          {0}});
  if (is_set(seconds) == is_set(samples)) raise_error(L, "give either 'seconds' or 'samples'");
  seconds.alternative = true;
  return is_set(samples) ? samples : seconds;
}

static void set_delay(lua_State *L, object *self) {
  blimp_setting length = read_delay(L, 2, NULL);
  apply_settings(L, self->resource, &length, 1);
}

int bind_delay(lua_State *L) {
  static const processor_binding binding = {.set = set_delay};
  blimp_delay_options options = {0};
  double least = NAN, most = 0;
  options.length = read_delay(L, 1,
                              (option[]){{"min_seconds", .number = &least, .high = BLIMP_MAX_TAPS},
                                         {"max_seconds", .number = &most, .high = BLIMP_MAX_TAPS},
                                         {"rate", .rate = &options.rate},
                                         {0}});
  options.reserves_latency = given(least);
  options.least = least * options.rate;
  options.most = most * options.rate;
  object *result = new_processor(L, &binding);
  return fill_object(L, result, blimp_delay_from(&options));
}

/* Pushes scratch memory for the gains, output by output. */
static blimp_setting *check_rows(lua_State *L, int rows, size_t *inputs, size_t *outputs) {
  char name[ITEM_NAME_SIZE], entry[ITEM_NAME_SIZE];
  *outputs = check_list(L, rows, "rows", 1, BLIMP_MAX_CHANNELS);
  *inputs = check_list(L, push_item(L, rows, 0, "rows", name), name, 1, BLIMP_MAX_CHANNELS);
  blimp_setting *gains = push_scratch(L, *inputs * *outputs, sizeof *gains);
  for (size_t output = 0; output < *outputs; output++) {
    int row = push_item(L, rows, output, "rows", name);
    size_t length = check_list(L, row, name, 1, BLIMP_MAX_CHANNELS);
    if (length != *inputs)
      raise_error(L, "'%s' has %zu gains, but 'rows[1]' has %zu", name, length, *inputs);
    for (size_t input = 0; input < length; input++) {
      gains[output * length + input] = check_setting(L, push_item(L, row, input, name, entry),
                                                     entry, -BLIMP_MAX_GAIN, BLIMP_MAX_GAIN);
      lua_pop(L, 1);
    }
    lua_pop(L, 1);
  }
  return gains;
}

static void set_matrix(lua_State *L, object *self) {
  blimp_processor *matrix = self->resource;
  int rows = 0;
  read_options(L, 2, NULL, (option[]){{"rows", .value = &rows, .required = true}, {0}});
  size_t inputs, outputs;
  const blimp_setting *gains = check_rows(L, rows, &inputs, &outputs);
  if (inputs != matrix->inputs || outputs != matrix->outputs)
    raise_error(L, "'rows' has %zu row(s) of %zu, but the matrix has %zu of %zu", outputs, inputs,
                matrix->outputs, matrix->inputs);
  apply_settings(L, matrix, gains, inputs * outputs);
}

int bind_matrix(lua_State *L) {
  static const processor_binding binding = {.set = set_matrix};
  int rows = 0;
  double rate;
  read_options(
      L, 1, NULL,
      (option[]){{"rows", .value = &rows, .required = true}, {"rate", .rate = &rate}, {0}});
  size_t inputs, outputs;
  const blimp_setting *gains = check_rows(L, rows, &inputs, &outputs);
  const double *zeros = push_scratch(L, inputs * outputs, sizeof *zeros);
  object *result = new_processor(L, &binding);
  fill_object(L, result, blimp_matrix_create(zeros, inputs, outputs, rate));
  apply_settings(L, result->resource, gains, inputs * outputs);
  return 1;
}

int bind_chain(lua_State *L) {
  if (check_list(L, 1, "chain", 0, BLIMP_MAX_PARTS) > 0)
    return combine(L, "chain", blimp_chain_create);
  lua_settop(L, 0); /* with every stage commented out, sound passes unchanged */
  return bind_gain(L);
}

int bind_parallel(lua_State *L) {
  return combine(L, "parallel", blimp_parallel_create);
}

int bind_stack(lua_State *L) {
  return combine(L, "stack", blimp_stack_create);
}

static int lag(lua_State *L) {
  blimp_processor *processor = check_processor(L, 1, "processor");
  size_t latency = check_count(L, 2, "latency", 0, BLIMP_MAX_TAPS);
  object *result = new_processor(L, NULL);
  return fill_object(L, result, blimp_lag(processor, latency));
}

static int widen(lua_State *L) {
  blimp_processor *processor = check_processor(L, 1, "processor");
  size_t channels = check_count(L, 2, "channels", 1, BLIMP_MAX_CHANNELS);
  object *result = new_processor(L, NULL);
  return fill_object(L, result, blimp_widen(processor, channels, "the input"));
}

const luaL_Reg wiring_core[] = {{"lag", lag}, {"widen", widen}, {0}};
