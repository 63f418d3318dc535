/* How a host's Lua enters blimp: its warnings are placed in that state's script, and its numbers
 * have points, whatever the host's locale. */
#ifndef BLIMP_BINDINGS_ENTRY_H
#define BLIMP_BINDINGS_ENTRY_H

#include "lua/errors.h"

/* Replaces the value on top by the function, with that value as its one upvalue. */
void push_entry(lua_State *L, lua_CFunction function);

/* Adds functions to the table on top, each knowing its name, `prefix` included, for its errors.
 * Without a prefix they go unnamed. */
void register_functions(lua_State *L, const char *prefix, const luaL_Reg *functions);

#endif
