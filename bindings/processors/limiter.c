#include "graph/limiter.h"

#include "bindings.h"

static void set_limiter(lua_State *L, object *self) {
  blimp_setting db = UNSET;
  read_options(L, 2, NULL, (option[]){{"db", .setting = &db, RANGE_DECLARED}, {0}});
  apply_settings(L, self->resource, &db, 1);
}

int bind_limiter(lua_State *L) {
  static const processor_binding binding = {.set = set_limiter};
  blimp_limiter_options options = {.db = -1, .lookahead = 0.005, .release = 0.1, .channels = 1};
  blimp_setting db = UNSET;
  read_options(L, 1, NULL,
               (option[]){{"db", .setting = &db, RANGE_DECLARED},
                          {"lookahead", .number = &options.lookahead, .high = BLIMP_MAX_LOOKAHEAD},
                          {"release", .number = &options.release, .low = 0.001, .high = 10},
                          {"channels", .count = &options.channels, RANGE_CHANNELS},
                          {"rate", .rate = &options.rate},
                          {0}});
  object *result = new_processor(L, &binding);
  fill_object(L, result, blimp_limiter_create(&options));
  apply_settings(L, result->resource, &db, 1);
  return 1;
}
