/* Processors as Lua values. Any option may hold one, as a signal, so their methods are added later.
 */
#ifndef BLIMP_BINDINGS_PROCESSOR_TYPE_H
#define BLIMP_BINDINGS_PROCESSOR_TYPE_H

#include "core/parameter.h"
#include "core/processor.h"
#include "lua/object.h"

extern const object_type processor_type;

/* What one kind adds to the common methods; any may be NULL. */
typedef struct {
  void (*set)(lua_State *L, object *self);                      /* the options are at index 2 */
  void (*info)(lua_State *L, const blimp_processor *processor); /* adds to the table on top */
  lua_CFunction parameters; /* in place of the processor's own */
} processor_binding;

object *new_processor(lua_State *L, const processor_binding *binding);
blimp_processor *check_processor(lua_State *L, int index, const char *what);

/* A number from `low` to `high`, or a signal that the caller's table keeps alive. */
blimp_setting check_setting(lua_State *L, int index, const char *what, double low, double high);

#endif
