#include "bindings.h"

int check_function(lua_State *L, int index, const char *what) {
  if (index && !lua_isfunction(L, index)) refuse_value(L, index, what, "a function");
  return index;
}

bool call_back(callback *self, double seconds) {
  lua_pushvalue(self->L, self->function);
  lua_pushnumber(self->L, seconds);
  self->failed = lua_pcall(self->L, 1, 0, 0) != LUA_OK;
  return !self->failed;
}
