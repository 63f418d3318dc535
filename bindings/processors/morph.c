#include "graph/morph.h"

#include "bindings.h"

static void set_morph(lua_State *L, object *self) {
  blimp_setting position = UNSET;
  read_options(L, 2, NULL, (option[]){{"position", .setting = &position, RANGE_DECLARED}, {0}});
  apply_settings(L, self->resource, &position, 1);
}

int bind_morph(lua_State *L) {
  static const processor_binding binding = {.set = set_morph};
  blimp_setting position = UNSET;
  int list = 0;
  read_options(L, 1, NULL,
               (option[]){{"parts", .value = &list, .required = true},
                          {"position", .setting = &position, RANGE_DECLARED},
                          {0}});
  size_t count;
  blimp_processor **parts = check_processors(L, list, "parts", &count);
  object *result = new_processor(L, &binding);
  fill_object(L, result, blimp_morph_create(parts, count));
  apply_settings(L, result->resource, &position, 1);
  return 1;
}
