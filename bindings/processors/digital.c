/* Filters that are given by their coefficients. */
#include "bindings.h"
#include "filter/filter.h"
#include "filter/rounding.h"

static blimp_section check_section(lua_State *L, int index, const char *name) {
  double row[6];
  read_numbers(L, index, name, check_list(L, index, name, 6, 6), LARGE, row);
  if (row[3] == 0) raise_error(L, "'%s' has an a0 of 0; a row is {b0, b1, b2, a0, a1, a2}", name);
  blimp_section section = {.b0 = row[0] / row[3],
                           .b1 = row[1] / row[3],
                           .b2 = row[2] / row[3],
                           .a1 = row[4] / row[3],
                           .a2 = row[5] / row[3]};
  if (!blimp_section_is_stable(&section))
    raise_error(L,
                "'%s' is unstable. Its denominator is a0 + a1 / z + a2 / z^2; some programs give "
                "a1 and a2 negated",
                name);
  return section;
}

int bind_sos(lua_State *L) {
  int list = 0;
  double rate;
  read_options(
      L, 1, NULL,
      (option[]){{"sections", .value = &list, .required = true}, {"rate", .rate = &rate}, {0}});
  blimp_section sections[BLIMP_MAX_SECTIONS];
  size_t count = check_list(L, list, "sections", 1, BLIMP_MAX_SECTIONS);
  for (size_t i = 0; i < count; i++) {
    char name[ITEM_NAME_SIZE];
    sections[i] = check_section(L, push_item(L, list, i, "sections", name), name);
    lua_pop(L, 1);
  }
  blimp_design design = {0};
  check_engine(L, blimp_order_sections(sections, count) &&
                      blimp_design_add_branch(&design, sections, count));
  object *result = new_processor(L, NULL);
  return fill_object(L, result, blimp_filter_from_design(&design, rate));
}

/* Of a polynomial in descending powers. */
static int roots(lua_State *L) {
  size_t count;
  const double *coefficients =
      check_numbers(L, 1, "coefficients", BLIMP_MAX_DEGREE + 1, LARGE, &count);
  blimp_polynomial polynomial;
  double complex found[BLIMP_MAX_DEGREE];
  check_engine(L, blimp_polynomial_from(coefficients, count, &polynomial) &&
                      blimp_polynomial_roots(&polynomial, false, found));
  push_complexes(L, found, polynomial.degree);
  return 1;
}

const luaL_Reg digital_core[] = {{"roots", roots}, {0}};
