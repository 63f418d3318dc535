#include "lua/object.h"

#include <stdio.h>
#include <string.h>

#include "core/memory.h"
#include "lua/entry.h"
#include "lua/values.h"

enum { COLLECTION_STEP = 64 << 20 };

static const object_type *type_of_method(lua_State *L) {
  return lua_touserdata(L, lua_upvalueindex(2));
}

static int release(lua_State *L) {
  const object_type *type = type_of_method(L);
  object *self = luaL_checkudata(L, 1, type->name);
  if (self->resource) type->release(self);
  *self = (object){.closed = true};
  return 0;
}

/* A finaliser can run in the middle of a function that is using the object, so there it is only
 * marked, and its own finaliser releases it. */
static int close_object(lua_State *L) {
  if (lua_gc(L, LUA_GCISRUNNING) != -1) return release(L);
  ((object *)luaL_checkudata(L, 1, type_of_method(L)->name))->closed = true;
  return 0;
}

static int to_string(lua_State *L) {
  const object_type *type = type_of_method(L);
  const object *self = luaL_checkudata(L, 1, type->name);
  char text[256] = "closed";
  if (self->resource && !self->closed) type->describe(self, text, sizeof text);
  lua_pushfstring(L, "%s (%s)", type->name, text);
  return 1;
}

static void set_method(lua_State *L, const object_type *type, const char *name,
                       lua_CFunction method) {
  lua_pushstring(L, name);
  lua_pushlightuserdata(L, (void *)type);
  lua_pushcclosure(L, method, 2);
  lua_setfield(L, -2, name);
}

void register_type(lua_State *L, const object_type *type) {
  luaL_newmetatable(L, type->name);
  set_method(L, type, "__gc", release);
  set_method(L, type, "__close", close_object);
  set_method(L, type, "__tostring", to_string);
  lua_newtable(L);
  set_method(L, type, "close", close_object);
  /* Scripts see only the methods: one that called __gc could free an object that is in use. */
  lua_createtable(L, 0, 1);
  lua_pushvalue(L, -2);
  lua_setfield(L, -2, "__index");
  lua_setfield(L, -3, "__metatable");
  lua_setfield(L, -2, "__index");
  lua_pop(L, 1);
  if (type->methods) add_methods(L, type, type->methods);
}

void add_methods(lua_State *L, const object_type *type, const luaL_Reg *methods) {
  const char *prefix = lua_pushfstring(L, "%s:", strchr(type->name, '.') + 1);
  luaL_getmetatable(L, type->name);
  lua_getfield(L, -1, "__index");
  register_functions(L, prefix, methods);
  lua_pop(L, 3);
}

/* Lua sees only the small handles, so it would not collect for the sake of what they hold. */
static void collect_under_pressure(lua_State *L) {
  static _Thread_local size_t kept;
  size_t used = blimp_memory_used();
  if (used > kept + kept / 2 + COLLECTION_STEP && lua_gc(L, LUA_GCISRUNNING) == 1) {
    lua_gc(L, LUA_GCCOLLECT);
    kept = blimp_memory_used();
  } else if (used < kept) {
    kept = used;
  }
}

object *new_object(lua_State *L, const object_type *type) {
  collect_under_pressure(L);
  object *self = lua_newuserdatauv(L, sizeof *self, 1);
  *self = (object){0};
  luaL_setmetatable(L, type->name);
  return self;
}

int fill_object(lua_State *L, object *self, void *resource) {
  self->resource = resource;
  check_engine(L, resource != NULL);
  return 1;
}

object *test_object(lua_State *L, int index, const object_type *type) {
  object *self = luaL_testudata(L, index, type->name);
  if (self && (self->closed || !self->resource))
    raise_error(L, "the %s is closed", strchr(type->name, '.') + 1);
  return self;
}

object *check_object(lua_State *L, int index, const object_type *type, const char *what) {
  object *self = test_object(L, index, type);
  if (self) return self;
  char wanted[64];
  snprintf(wanted, sizeof wanted, "a %s", type->name);
  refuse_value(L, index, what, wanted);
}
