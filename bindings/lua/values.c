#include "lua/values.h"

#include <float.h>
#include <stdio.h>
#include <string.h>

#include "core/numbers.h"

enum { MOST_FREQUENCIES = 1 << 22 };

_Noreturn void refuse_value(lua_State *L, int index, const char *what, const char *wanted) {
  if (lua_type(L, index) == LUA_TNUMBER && isnan(lua_tonumber(L, index)))
    raise_error(L, "'%s' must be %s, not NaN", what, wanted);
  if (lua_type(L, index) == LUA_TNUMBER)
    raise_error(L, "'%s' must be %s, not %.10g", what, wanted, lua_tonumber(L, index));
  if (lua_isnoneornil(L, index)) raise_error(L, "'%s' is missing: it must be %s", what, wanted);
  if (lua_type(L, index) == LUA_TSTRING)
    raise_error(L, "'%s' must be %s, not \"%.60s\"", what, wanted, lua_tostring(L, index));
  index = lua_absindex(L, index);
  bool named = luaL_getmetafield(L, index, "__name") == LUA_TSTRING;
  raise_error(L, "'%s' must be %s, not a %s", what, wanted,
              named ? lua_tostring(L, -1) : luaL_typename(L, index));
}

static bool is_between(lua_State *L, int index, double low, double high) {
  return lua_type(L, index) == LUA_TNUMBER && lua_tonumber(L, index) >= low &&
         lua_tonumber(L, index) <= high;
}

double check_number(lua_State *L, int index, const char *what, double low, double high) {
  if (is_between(L, index, low, high)) return lua_tonumber(L, index);
  char wanted[96];
  snprintf(wanted, sizeof wanted,
           high >= DBL_MAX ? "a finite number" : "a number from %.10g to %.10g", low, high);
  refuse_value(L, index, what, wanted);
}

size_t check_count(lua_State *L, int index, const char *what, double low, double high) {
  double value = lua_tonumber(L, index);
  if (is_between(L, index, low, high) && value == floor(value)) return (size_t)value;
  char wanted[96];
  snprintf(wanted, sizeof wanted, "a whole number from %.0f to %.0f", low, high);
  refuse_value(L, index, what, wanted);
}

size_t optional_count(lua_State *L, int index, const char *what, double low, double high,
                      size_t otherwise) {
  return lua_isnoneornil(L, index) ? otherwise : check_count(L, index, what, low, high);
}

const char *check_text(lua_State *L, int index, const char *what) {
  if (lua_type(L, index) != LUA_TSTRING) refuse_value(L, index, what, "a string");
  if (strlen(lua_tostring(L, index)) != lua_rawlen(L, index))
    raise_error(L, "'%s' must not hold a zero byte", what);
  return lua_tostring(L, index);
}

double complex check_complex(lua_State *L, int index, const char *what) {
  if (lua_type(L, index) == LUA_TNUMBER) return check_number(L, index, what, -DBL_MAX, DBL_MAX);
  if (!lua_istable(L, index) || lua_rawlen(L, index) != 2)
    refuse_value(L, index, what, "a number, or a pair {re, im}");
  double parts[2];
  read_numbers(L, index, what, 2, DBL_MAX, parts);
  return blimp_complex(parts[0], parts[1]);
}

size_t check_list(lua_State *L, int index, const char *what, size_t least, size_t most) {
  if (!lua_istable(L, index)) refuse_value(L, index, what, "a list");
  size_t length = lua_rawlen(L, index), items = 0;
  if (length > most)
    raise_past_limit(L, "'%s' has %zu items, but the limit is %zu", what, length, most);
  index = lua_absindex(L, index);
  bool beyond = false;
  for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1), items++) {
    if (lua_type(L, -2) == LUA_TSTRING)
      raise_error(L, "'%s' is a list, so it has no option '%.60s'", what, lua_tostring(L, -2));
    beyond = beyond || !lua_isinteger(L, -2) || (lua_Unsigned)lua_tointeger(L, -2) - 1 >= length;
  }
  if (beyond || items != length) raise_error(L, "'%s' has a gap: one of its items is nil", what);
  if (length < least)
    raise_error(L, "'%s' needs %s%zu item(s), not %zu", what, least == most ? "" : "at least ",
                least, length);
  return length;
}

int push_item(lua_State *L, int list, size_t i, const char *what, char name[ITEM_NAME_SIZE]) {
  snprintf(name, ITEM_NAME_SIZE, "%.60s[%zu]", what, i + 1);
  lua_rawgeti(L, list, (lua_Integer)i + 1);
  return lua_gettop(L);
}

void *push_scratch(lua_State *L, size_t count, size_t size) {
  return memset(lua_newuserdatauv(L, count * size, 0), 0, count * size);
}

void read_numbers(lua_State *L, int index, const char *what, size_t count, double limit,
                  double *numbers) {
  index = lua_absindex(L, index);
  for (size_t i = 0; i < count; i++) {
    lua_rawgeti(L, index, (lua_Integer)i + 1);
    char name[ITEM_NAME_SIZE];
    if (!is_between(L, -1, -limit, limit))
      check_number(L, push_item(L, index, i, what, name), name, -limit, limit);
    numbers[i] = lua_tonumber(L, -1);
    lua_pop(L, 1);
  }
}

double *check_numbers(lua_State *L, int index, const char *what, size_t most, double limit,
                      size_t *count) {
  *count = check_list(L, index, what, 0, most);
  double *numbers = push_scratch(L, *count, sizeof *numbers);
  read_numbers(L, index, what, *count, limit, numbers);
  return numbers;
}

double complex *check_complexes(lua_State *L, int index, const char *what, size_t most,
                                size_t *count) {
  *count = check_list(L, index, what, 0, most);
  double complex *values = push_scratch(L, *count, sizeof *values);
  for (size_t i = 0; i < *count; i++) {
    char name[ITEM_NAME_SIZE];
    values[i] = check_complex(L, push_item(L, index, i, what, name), name);
    lua_pop(L, 1);
  }
  return values;
}

double *check_frequencies(lua_State *L, int index, size_t *count) {
  const double highest = 1e9;
  if (lua_type(L, index) != LUA_TNUMBER)
    return check_numbers(L, index, "frequencies", MOST_FREQUENCIES, highest, count);
  double *single = push_scratch(L, *count = 1, sizeof *single);
  *single = check_number(L, index, "frequency", -highest, highest);
  return single;
}

void call_library(lua_State *L, const char *module, const char *function, int arguments,
                  int results) {
  lua_getfield(L, LUA_REGISTRYINDEX, "blimp.require");
  lua_pushstring(L, module);
  lua_call(L, 1, 1);
  lua_getfield(L, -1, function);
  lua_remove(L, -2);
  lua_insert(L, -arguments - 1);
  lua_call(L, arguments, results);
}

const char *check_input_path(lua_State *L, int index, const char *what) {
  lua_pushstring(L, check_text(L, index, what));
  call_library(L, "blimp.support.paths", "for_reading", 1, 1);
  return check_text(L, -1, what);
}

void push_rate(lua_State *L, double rate) {
  if (rate == floor(rate))
    lua_pushinteger(L, (lua_Integer)rate);
  else
    lua_pushnumber(L, rate);
}

void push_numbers(lua_State *L, const double *numbers, size_t count) {
  lua_createtable(L, (int)count, 0);
  for (size_t i = 0; i < count; i++) {
    lua_pushnumber(L, numbers[i]);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
}

void push_complex(lua_State *L, double complex value) {
  push_numbers(L, (double[]){creal(value), cimag(value)}, 2);
  luaL_setmetatable(L, COMPLEX_MARK);
}

void push_complexes(lua_State *L, const double complex *values, size_t count) {
  lua_createtable(L, (int)count, 0);
  for (size_t i = 0; i < count; i++) {
    push_complex(L, values[i]);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
}

int push_spectrum(lua_State *L, const double *frequencies, const double complex *values,
                  size_t count) {
  static const char *const names[] = {"re", "im", "db", "phase"};
  lua_createtable(L, 0, 5);
  push_numbers(L, frequencies, count);
  lua_setfield(L, -2, "frequency");
  for (size_t field = 0; field < 4; field++) {
    lua_createtable(L, (int)count, 0);
    for (size_t k = 0; k < count; k++) {
      double complex value = values[k];
      lua_pushnumber(L, field == 0   ? creal(value)
                        : field == 1 ? cimag(value)
                        : field == 2 ? blimp_gain_to_db(cabs(value))
                                     : carg(value) * 180 / BLIMP_PI);
      lua_rawseti(L, -2, (lua_Integer)k + 1);
    }
    lua_setfield(L, -2, names[field]);
  }
  return 1;
}

void set_number(lua_State *L, const char *name, double value) {
  lua_pushnumber(L, value);
  lua_setfield(L, -2, name);
}

void set_count(lua_State *L, const char *name, lua_Unsigned value) {
  lua_pushinteger(L, (lua_Integer)value);
  lua_setfield(L, -2, name);
}

void set_flag(lua_State *L, const char *name, bool value) {
  lua_pushboolean(L, value);
  lua_setfield(L, -2, name);
}

void set_text(lua_State *L, const char *name, const char *value) {
  lua_pushstring(L, value);
  lua_setfield(L, -2, name);
}
