#include "acoustics/radial.h"

#include "bindings.h"

static int create(lua_State *L, blimp_radial_options *options, const option *more) {
  bool check = true;
  int method = BLIMP_RADIAL_EXACT, kernel = LAGRANGE_KERNEL;
  read_options(
      L, 1, NULL,
      (option[]){
          {"order", .count = &options->order, .high = BLIMP_MAX_RADIAL_ORDER, .required = true},
          {"radius", .number = &options->radius, .low = 1e-9, .high = 1e4, .required = true},
          {"distance", .number = &options->distance, .low = 1e-9, .high = 1e9},
          {"method", .choice = &method, .choices = blimp_radial_method_names},
          {"check", .flag = &check},
          {"kernel", .choice = &kernel, .choices = kernel_names},
          {"lagrange", .count = &options->lagrange, .low = 1, .high = BLIMP_MAX_LAGRANGE},
          sound_speed_entry(&options->c),
          {"rate", .rate = &options->rate},
          {.more = more},
          {0}});
  options->unchecked = !check;
  options->method = (blimp_radial_method)method;
  options->lagrange = kernel_order(L, kernel, options->lagrange, "lagrange");
  object *result = new_processor(L, NULL);
  return fill_object(L, result, blimp_radial_create(options));
}

int bind_radial(lua_State *L) {
  return create(L, &(blimp_radial_options){0}, NULL);
}

int bind_expansion(lua_State *L) {
  blimp_radial_options options = {.summed = true};
  return create(L, &options,
                (option[]){{"angle", .number = &options.angle, .low = -3600, .high = 3600}, {0}});
}
