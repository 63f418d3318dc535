#include <math.h>

#include "bindings.h"
#include "core/limits.h"
#include "graph/graph.h"

blimp_processor **check_processors(lua_State *L, int index, const char *what, size_t *count) {
  *count = check_list(L, index, what, 0, BLIMP_MAX_PARTS);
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
  return fill_object(L, result, create(parts, count));
}

static double read_gain(lua_State *L, int index, const option *more, double otherwise) {
  level_options level;
  read_options(L, index, NULL, (option[]){{.more = level_entries(&level)}, {.more = more}, {0}});
  return level_gain(L, &level, otherwise);
}

static void set_gain(lua_State *L, object *self) {
  double gain = read_gain(L, 2, NULL, NAN);
  if (given(gain)) check_engine(L, blimp_gain_set(self->resource, gain));
}

int bind_gain(lua_State *L) {
  static const processor_binding binding = {.set = set_gain};
  double rate, factor = read_gain(L, 1, (option[]){{"rate", .rate = &rate}, {0}}, 1);
  object *result = new_processor(L, &binding);
  return fill_object(L, result, blimp_gain_create(factor, rate));
}

/* In samples. `rate` is read only once the options have been. */
static double read_delay(lua_State *L, int index, const option *more, const double *rate) {
  double seconds = NAN, samples = NAN;
  read_options(L, index, NULL,
               (option[]){{"seconds", .number = &seconds, .high = BLIMP_MAX_TAPS},
                          {"samples", .number = &samples, .high = BLIMP_MAX_TAPS},
                          {.more = more},
                          {0}});
  if (given(seconds) == given(samples)) raise_error(L, "give either 'seconds' or 'samples'");
  return given(samples) ? samples : seconds * *rate;
}

static void set_delay(lua_State *L, object *self) {
  check_engine(L,
               blimp_delay_set(self->resource,
                               read_delay(L, 2, NULL, &((blimp_processor *)self->resource)->rate)));
}

int bind_delay(lua_State *L) {
  static const processor_binding binding = {.set = set_delay};
  double rate = 0, samples = read_delay(L, 1, (option[]){{"rate", .rate = &rate}, {0}}, &rate);
  object *result = new_processor(L, &binding);
  return fill_object(L, result, blimp_delay_create(samples, rate));
}

int bind_matrix(lua_State *L) {
  int rows = 0;
  double rate;
  read_options(
      L, 1, NULL,
      (option[]){{"rows", .value = &rows, .required = true}, {"rate", .rate = &rate}, {0}});
  char name[ITEM_NAME_SIZE];
  size_t outputs = check_list(L, rows, "rows", 1, BLIMP_MAX_CHANNELS);
  size_t inputs = check_list(L, push_item(L, rows, 0, "rows", name), name, 1, BLIMP_MAX_CHANNELS);
  double *gains = push_scratch(L, inputs * outputs, sizeof *gains);
  for (size_t output = 0; output < outputs; output++) {
    size_t length =
        check_list(L, push_item(L, rows, output, "rows", name), name, 1, BLIMP_MAX_CHANNELS);
    if (length != inputs)
      raise_error(L, "'%s' has %zu gains, but 'rows[1]' has %zu", name, length, inputs);
    read_numbers(L, -1, name, inputs, BLIMP_MAX_GAIN, gains + output * inputs);
    lua_pop(L, 1);
  }
  object *result = new_processor(L, NULL);
  return fill_object(L, result, blimp_matrix_create(gains, inputs, outputs, rate));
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
