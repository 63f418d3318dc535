#include "blep/envelope.h"

#include "bindings.h"

int bind_envelope(lua_State *L) {
  static const char *const shapes[] = {"linear", "exponential", "smooth", NULL};
  blimp_envelope_options options = {0};
  int list = 0, shape = BLIMP_ENVELOPE_LINEAR;
  read_options(L, 1, NULL,
               (option[]){{"points", .value = &list, .required = true},
                          {"shape", .choice = &shape, .choices = shapes},
                          {"loop", .flag = &options.loop},
                          {"rate", .rate = &options.rate},
                          {0}});
  options.count = check_list(L, list, "points", 1, BLIMP_MAX_ENVELOPE_POINTS);
  blimp_envelope_point *points = push_scratch(L, options.count, sizeof *points);
  for (size_t i = 0; i < options.count; i++) {
    char name[ITEM_NAME_SIZE];
    int item = push_item(L, list, i, "points", name);
    if (!lua_istable(L, item)) refuse_value(L, item, name, "a pair {seconds, value}");
    double pair[2];
    read_numbers(L, item, name, check_list(L, item, name, 2, 2), LARGE, pair);
    points[i] = (blimp_envelope_point){pair[0], pair[1]};
    lua_pop(L, 1);
  }
  options.points = points;
  options.shape = (blimp_envelope_shape)shape;
  object *result = new_processor(L, NULL);
  return fill_object(L, result, blimp_envelope_create(&options));
}
