#include "lua/entry.h"

#include <langinfo.h>
#include <locale.h>
#include <string.h>

/* The locale is this thread's alone, and is put back even after an error. */
static int call_with_points(lua_State *L, lua_CFunction function) {
  luaL_checkstack(L, 2, NULL);
  lua_pushvalue(L, lua_upvalueindex(1));
  lua_pushcclosure(L, function, 1);
  lua_insert(L, 1);
  locale_t with_points = newlocale(LC_ALL_MASK, "C", NULL), hosts = uselocale(with_points);
  int status = lua_pcall(L, lua_gettop(L) - 1, LUA_MULTRET, 0);
  uselocale(hosts);
  freelocale(with_points);
  return status == LUA_OK ? lua_gettop(L) : lua_error(L);
}

static int enter(lua_State *L) {
  lua_CFunction function = lua_tocfunction(L, lua_upvalueindex(2));
  place_warnings_in(L);
  return strcmp(nl_langinfo(RADIXCHAR), ".") == 0 ? function(L) : call_with_points(L, function);
}

void push_entry(lua_State *L, lua_CFunction function) {
  lua_pushcfunction(L, function);
  lua_pushcclosure(L, enter, 2);
}

void register_functions(lua_State *L, const char *prefix, const luaL_Reg *functions) {
  for (; functions->name; functions++) {
    lua_pushfstring(L, "%s%s", prefix ? prefix : "", prefix ? functions->name : "");
    push_entry(L, functions->func);
    lua_setfield(L, -2, functions->name);
  }
}
