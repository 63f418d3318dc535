#include "lua/errors.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/error.h"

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

_Noreturn void raise_error(lua_State *L, const char *format, ...) {
  char message[2 * BLIMP_ERROR_SIZE];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  const char *name = lua_tostring(L, lua_upvalueindex(1));
  luaL_checkstack(L, 4, NULL);
  push_user_position(L);
  /* A command's user wrote no script, so the function's name would mean nothing to them. */
  bool named = name && *name && lua_rawlen(L, -1) > 0;
  lua_pushfstring(L, "%s%s%s", named ? name : "", named ? ": " : "", message);
  lua_concat(L, 2);
  lua_error(L);
  abort();
}

void check_engine(lua_State *L, bool ok) {
  if (!ok) raise_error(L, "%s", blimp_error());
}

void register_functions(lua_State *L, const char *prefix, const luaL_Reg *functions) {
  for (; functions->name; functions++) {
    lua_pushfstring(L, "%s%s", prefix ? prefix : "", prefix ? functions->name : "");
    lua_pushcclosure(L, functions->func, 1);
    lua_setfield(L, -2, functions->name);
  }
}
