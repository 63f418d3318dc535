#include "filter/crossover.h"

#include "bindings.h"

int bind_crossover(lua_State *L) {
  static const char *const phases[] = {"minimum", "linear", NULL};
  blimp_crossover_options options = {.order = 4};
  int frequencies = 0, phase = 0;
  read_options(
      L, 1, NULL,
      (option[]){{"frequencies", .value = &frequencies, .required = true},
                 {"order", .count = &options.order, .low = 2, .high = BLIMP_MAX_PROTOTYPE_ORDER},
                 {"phase", .choice = &phase, .choices = phases},
                 {"rate", .rate = &options.rate},
                 {0}});
  options.linear_phase = phase == 1;
  options.splits = check_list(L, frequencies, "frequencies", 1, BLIMP_MAX_WAYS - 1);
  read_numbers(L, frequencies, "frequencies", options.splits, LARGE, options.frequencies);
  object *result = new_processor(L, NULL);
  return fill_object(L, result, blimp_crossover_create(&options));
}
