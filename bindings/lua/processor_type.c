#include "lua/processor_type.h"

#include <stdio.h>

#include "lua/values.h"

object *new_processor(lua_State *L, const processor_binding *binding) {
  object *self = new_object(L, &processor_type);
  self->extra = binding;
  return self;
}

blimp_processor *check_processor(lua_State *L, int index, const char *what) {
  return check_object(L, index, &processor_type, what)->resource;
}

blimp_setting check_setting(lua_State *L, int index, const char *what, double low, double high) {
  const object *signal = test_object(L, index, &processor_type);
  if (signal) return (blimp_setting){.signal = signal->resource};
  if (lua_type(L, index) != LUA_TNUMBER) refuse_value(L, index, what, "a number or a signal");
  return (blimp_setting){.value = check_number(L, index, what, low, high)};
}

static void release(object *self) {
  blimp_runner_stop(self->state);
  blimp_processor_release(self->resource);
}

static void describe(const object *self, char *text, size_t size) {
  const blimp_processor *processor = self->resource;
  snprintf(text, size, "%s, %zu in, %zu out, %g Hz", processor->name, processor->inputs,
           processor->outputs, processor->rate);
}

const object_type processor_type = {
    .name = "blimp.processor", .release = release, .describe = describe};
