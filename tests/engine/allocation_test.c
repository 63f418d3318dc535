/* Fails each allocation in turn, the engine's and Lua's, in every specimen of the API. */
#include <lualib.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "bindings.h"
#include "support/testing.h"

/* How many more succeed; all, if negative. Lua collects and tries again, so it is refused twice. */
static atomic_long engine_left = -1, lua_left = -1;

void *__real_calloc(size_t count, size_t size); // NOLINT: the linker's names
void *__wrap_calloc(size_t count, size_t size); // NOLINT

void *__wrap_calloc(size_t count, size_t size) { // NOLINT
  return atomic_fetch_sub(&engine_left, 1) == 0 ? NULL : __real_calloc(count, size);
}

static void *allocate(void *context, void *block, size_t old_size, size_t size) {
  (void)context;
  if (size == 0) return free(block), NULL;
  if (block && size <= old_size) return block;
  if (lua_left < 0) return realloc(block, size);
  return --lua_left < 1 ? NULL : realloc(block, size);
}

/* failing(action, "engine" or "lua", n): whether the action got as far as that allocation. */
static int failing(lua_State *L) {
  bool in_lua = luaL_checkoption(L, 2, NULL, (const char *[]){"engine", "lua", NULL});
  atomic_long *left = in_lua ? &lua_left : &engine_left;
  *left = (long)luaL_checkinteger(L, 3) + in_lua;
  lua_settop(L, 1);
  lua_pcall(L, 0, 0, 0);
  lua_pushboolean(L, atomic_exchange(left, -1) < in_lua);
  return 1;
}

static int memory_used(lua_State *L) {
  lua_pushinteger(L, (lua_Integer)blimp_memory_used());
  return 1;
}

static int change_folder(lua_State *L) {
  return luaL_fileresult(L, chdir(luaL_checkstring(L, 1)) == 0, NULL);
}

static void survives_every_failure(void **state) {
  (void)state;
  lua_State *L = lua_newstate(allocate, NULL);
  luaL_openlibs(L);
  luaL_requiref(L, "blimp", luaopen_blimp, true);
  lua_register(L, "failing", failing);
  lua_register(L, "memory_used", memory_used);
  lua_register(L, "change_folder", change_folder);
  if (luaL_dostring(L, "package.path = 'tests/?.lua'"
                       "return require('support.starve')(failing, memory_used, change_folder)"))
    fail_msg("%s", lua_tostring(L, -1));
  const char *chosen = getenv("SPECIMENS");
  assert_true(lua_tointeger(L, -1) > (chosen && strcmp(chosen, "live") == 0 ? 100 : 1000));
  lua_close(L);
}

int main(void) {
  ignore_warnings();
  const struct CMUnitTest tests[] = {cmocka_unit_test(survives_every_failure)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
