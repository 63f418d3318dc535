/* Userdata that own an engine object. One is born closed and then takes its resource, so an error
 * half-way leaks nothing. */
#ifndef BLIMP_BINDINGS_OBJECT_H
#define BLIMP_BINDINGS_OBJECT_H

#include "lua/errors.h"

typedef struct {
  void *resource;    /* NULL until taken, and once released */
  void *state;       /* the type's own */
  const void *extra; /* likewise */
  bool closed;
} object;

typedef struct {
  const char *name;        /* "blimp.buffer" */
  const luaL_Reg *methods; /* `close` is added */
  void (*release)(object *self);
  void (*describe)(const object *self, char *text, size_t size);
} object_type;

void register_type(lua_State *L, const object_type *type);
void add_methods(lua_State *L, const object_type *type, const luaL_Reg *methods);

/* Pushes one with no resource yet. It has one user value. */
object *new_object(lua_State *L, const object_type *type);

/* Gives it its resource, or raises the engine's error if that is NULL. Returns 1. */
int fill_object(lua_State *L, object *self, void *resource);

/* NULL if the value is not of that type; an error if it is, but is closed. */
object *test_object(lua_State *L, int index, const object_type *type);

/* `what` names the argument or option in the error. */
object *check_object(lua_State *L, int index, const object_type *type, const char *what);

#endif
