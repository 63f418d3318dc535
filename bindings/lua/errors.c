#include "lua/errors.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/failure.h"

/* In the order of blimp_error_kind. */
static const char *const CODE_NAMES[] = {"bad_input", "interrupted", "limit", "device",
                                         "memory",    "not_sound",   NULL};

/* Keys in the registry, for the last error that was not of bad input. */
static const char LAST_MESSAGE[] = "blimp.last_error", LAST_CODE[] = "blimp.last_code";

/* "file:line: ", or nothing. It allocates nothing, and so cannot raise an error. */
static void find_user_position(void *L, char position[BLIMP_ERROR_SIZE]) {
  lua_Debug frame;
  *position = 0;
  for (int level = 0; !*position && lua_getstack(L, level, &frame); level++) {
    lua_getinfo(L, "Sl", &frame);
    if (frame.currentline > 0 &&
        strncmp(frame.source, LIBRARY_CHUNK_PREFIX, strlen(LIBRARY_CHUNK_PREFIX)) != 0)
      snprintf(position, BLIMP_ERROR_SIZE,
               "%s:%d: ", frame.source[0] == '@' ? frame.source + 1 : frame.short_src,
               frame.currentline);
  }
}

void push_user_position(lua_State *L) {
  char position[BLIMP_ERROR_SIZE];
  find_user_position(L, position);
  lua_pushstring(L, position);
}

static lua_State *main_thread(lua_State *L) {
  lua_rawgeti(L, LUA_REGISTRYINDEX, LUA_RIDX_MAINTHREAD);
  lua_State *thread = lua_tothread(L, -1);
  lua_pop(L, 1);
  return thread;
}

static int stop_placing_warnings(lua_State *L) {
  blimp_place_warnings(NULL, main_thread(L));
  return 0;
}

void place_warnings(lua_State *L) {
  lua_newuserdatauv(L, 0, 0); /* collected when the state closes */
  lua_newtable(L);
  lua_pushcfunction(L, stop_placing_warnings);
  lua_setfield(L, -2, "__gc");
  lua_setmetatable(L, -2);
  luaL_ref(L, LUA_REGISTRYINDEX);
  place_warnings_in(L);
}

void place_warnings_in(lua_State *L) {
  blimp_place_warnings(find_user_position, main_thread(L));
}

static bool is_last_error(lua_State *L, int index) {
  index = lua_absindex(L, index);
  bool is_last =
      lua_getfield(L, LUA_REGISTRYINDEX, LAST_MESSAGE) == LUA_TSTRING && lua_rawequal(L, index, -1);
  lua_pop(L, 1);
  return is_last;
}

/* Bad input is not remembered, so an error keeps its code while a clean-up fails and recovers. */
_Noreturn void raise_as(lua_State *L, blimp_error_kind code) {
  luaL_checkstack(L, 2, NULL);
  if (code != BLIMP_BAD_INPUT || is_last_error(L, -1)) {
    lua_pushinteger(L, code);
    lua_setfield(L, LUA_REGISTRYINDEX, LAST_CODE);
    lua_pushvalue(L, -1);
    lua_setfield(L, LUA_REGISTRYINDEX, LAST_MESSAGE);
  }
  lua_error(L);
  abort();
}

const char *error_code_name(lua_State *L, int index) {
  /* Lua itself knows its lack of memory by this string alone: see lua_error. */
  if (lua_type(L, index) == LUA_TSTRING && strcmp(lua_tostring(L, index), "not enough memory") == 0)
    return CODE_NAMES[BLIMP_OUT_OF_MEMORY];
  if (!is_last_error(L, index)) return CODE_NAMES[BLIMP_BAD_INPUT];
  lua_getfield(L, LUA_REGISTRYINDEX, LAST_CODE);
  const char *name = CODE_NAMES[lua_tointeger(L, -1)];
  lua_pop(L, 1);
  return name;
}

int raise_with_code(lua_State *L) {
  blimp_error_kind code = (blimp_error_kind)luaL_checkoption(L, 2, NULL, CODE_NAMES);
  lua_settop(L, 1);
  raise_as(L, code);
}

static _Noreturn void raise_placed(lua_State *L, blimp_error_kind code, const char *message) {
  const char *name = lua_tostring(L, lua_upvalueindex(1));
  luaL_checkstack(L, 4, NULL);
  push_user_position(L);
  /* A command's user wrote no script, so the function's name would mean nothing to them. */
  bool named = name && *name && lua_rawlen(L, -1) > 0;
  lua_pushfstring(L, "%s%s%s", named ? name : "", named ? ": " : "", message);
  lua_concat(L, 2);
  raise_as(L, code);
}

_Noreturn void raise_error(lua_State *L, const char *format, ...) {
  char message[2 * BLIMP_ERROR_SIZE];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  raise_placed(L, BLIMP_BAD_INPUT, message);
}

_Noreturn void raise_past_limit(lua_State *L, const char *format, ...) {
  char message[2 * BLIMP_ERROR_SIZE];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  raise_placed(L, BLIMP_PAST_LIMIT, message);
}

void check_engine(lua_State *L, bool ok) {
  if (ok) return;
  blimp_failure failure; /* a finaliser may fail while the message is being pushed */
  blimp_failure_keep(&failure);
  raise_placed(L, failure.code, failure.message);
}
