/* Raising Lua errors that name the function called and the user's line. */
#ifndef BLIMP_BINDINGS_ERRORS_H
#define BLIMP_BINDINGS_ERRORS_H

#include <lauxlib.h>
#include <lua.h>
#include <stdbool.h>

#include "core/error.h"

/* How the chunks of the embedded library are named, so that errors can look past them. */
#define LIBRARY_CHUNK_PREFIX "=[blimp]/"

_Noreturn void raise_error(lua_State *L, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

_Noreturn void raise_past_limit(lua_State *L, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Raises the text on top. It stays a string, as scripts expect; the state remembers its code. */
_Noreturn void raise_as(lua_State *L, blimp_error_kind code);

/* "bad_input", "interrupted", ...: that of the error at `index`, which has just been caught. */
const char *error_code_name(lua_State *L, int index);

/* core.raise(message, code) */
int raise_with_code(lua_State *L);

/* Raises the engine's message unless `ok`. */
void check_engine(lua_State *L, bool ok);

/* Pushes "file:line: " of the innermost caller outside the library, or "". */
void push_user_position(lua_State *L);

/* Puts that before each of the engine's warnings, until the state closes. */
void place_warnings(lua_State *L);

/* The same for this thread, which is about to use a state that another may have made. */
void place_warnings_in(lua_State *L);

#endif
