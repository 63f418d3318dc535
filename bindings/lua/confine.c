/* Runs a function under limits of time and memory. What it may call is for config/sandbox.lua. */
#include "bindings.h"
#include "core/error.h"
#include "core/threads.h"

typedef struct {
  lua_Alloc allocate;
  void *context;
  size_t left;
} budget;

static void *allocate_within(void *context, void *block, size_t old_size, size_t size) {
  budget *self = context;
  size_t available = self->left + (block ? old_size : 0);
  if (size > available) return NULL;
  void *moved = self->allocate(self->context, block, old_size, size);
  if (moved || size == 0) self->left = available - size;
  return moved;
}

static void watch_clock(lua_State *L, lua_Debug *frame) {
  (void)frame;
  if (blimp_keep_going()) return;
  push_user_position(L);
  lua_pushstring(L, blimp_error());
  lua_concat(L, 2);
  raise_as(L, blimp_error_code());
}

/* confine(function, seconds, Lua's bytes, the engine's bytes) gives true and the function's result,
 * or false, its error, and whether that was Lua's memory running out. */
static int confine(lua_State *L) {
  check_function(L, 1, "function");
  double seconds = check_in_range(L, 2, (option){"seconds", RANGE_TIME_LIMIT});
  budget memory = {.left = check_count(L, 3, "bytes", 0, INT32_MAX)};
  size_t engine_bytes = check_count(L, 4, "bytes", 0, INT32_MAX);
  lua_settop(L, 1);
  lua_Hook hook = lua_gethook(L);
  int mask = lua_gethookmask(L), count = lua_gethookcount(L);
  memory.allocate = lua_getallocf(L, &memory.context);
  size_t engine_limit = blimp_memory_set_limit(blimp_memory_used() + engine_bytes);
  blimp_set_time_limit(seconds);
  lua_setallocf(L, allocate_within, &memory);
  lua_sethook(L, watch_clock, LUA_MASKCOUNT, 100);
  int status = lua_pcall(L, 0, 1, 0);
  if (lua_gethook(L) == watch_clock) lua_sethook(L, hook, mask, count);
  lua_setallocf(L, memory.allocate, memory.context);
  blimp_set_time_limit(0);
  blimp_memory_set_limit(engine_limit);
  lua_pushboolean(L, status == LUA_OK);
  lua_insert(L, 1);
  lua_pushboolean(L, status == LUA_ERRMEM);
  return 3;
}

const luaL_Reg confine_core[] = {{"confine", confine}, {0}};
