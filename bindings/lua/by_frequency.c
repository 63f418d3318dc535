#include "lua/by_frequency.h"

#include <math.h>

enum { MOST_POINTS = 4096 };

blimp_curve check_by_frequency(lua_State *L, int index, const char *what, double low, double high) {
  bool is_list = lua_istable(L, index);
  size_t count = is_list ? check_list(L, index, what, 1, MOST_POINTS) : 1;
  double *octaves = push_scratch(L, 2 * count, sizeof *octaves), *values = octaves + count;
  if (!is_list) *values = check_number(L, index, what, low, high);
  for (size_t i = 0; is_list && i < count; i++) {
    char name[ITEM_NAME_SIZE];
    int point = push_item(L, index, i, what, name);
    if (!lua_istable(L, point)) refuse_value(L, point, name, "a pair {hz, value}");
    check_list(L, point, name, 2, 2);
    lua_rawgeti(L, point, 1);
    lua_rawgeti(L, point, 2);
    octaves[i] = log2(check_number(L, -2, name, 1e-3, 1e7));
    values[i] = check_number(L, -1, name, low, high);
    if (i > 0 && octaves[i] <= octaves[i - 1])
      raise_error(L, "the frequencies of '%s' must rise", what);
    lua_settop(L, point - 1);
  }
  return (blimp_curve){.count = count, .octaves = octaves, .levels = values};
}
