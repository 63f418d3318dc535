#include "acoustics/sphere.h"

#include <string.h>

#include "bindings.h"
#include "core/limits.h"

/* From the option `source` or `sources`. Fields that they leave out are those of `current`,
 * if any. */
static blimp_source *read_sources(lua_State *L, int one, int many,
                                  const blimp_sphere_options *current, size_t *count) {
  if (one && many) raise_error(L, "give 'source' or 'sources', not both");
  *count = many ? check_list(L, many, "sources", 1, BLIMP_MAX_CHANNELS) : 1;
  if (current && *count != current->source_count)
    raise_error(L, "the sphere has %zu source(s), so give as many 'sources', not %zu",
                current->source_count, *count);
  blimp_source *sources = push_scratch(L, *count, sizeof *sources);
  if (current) memcpy(sources, current->sources, *count * sizeof *sources);
  if (one) read_source(L, one, "source", sources);
  for (size_t i = 0; many && i < *count; i++) {
    char name[ITEM_NAME_SIZE];
    read_source(L, push_item(L, many, i, "sources", name), name, &sources[i]);
    lua_pop(L, 1);
  }
  return sources;
}

static void set_sphere(lua_State *L, object *self) {
  int one = 0, many = 0;
  read_options(L, 2, NULL, (option[]){{"source", .value = &one}, {"sources", .value = &many}, {0}});
  size_t count;
  if (one || many)
    check_engine(L,
                 blimp_sphere_move(
                     self->resource,
                     read_sources(L, one, many, blimp_sphere_options_of(self->resource), &count)));
}

static void sphere_info(lua_State *L, const blimp_processor *processor) {
  const blimp_sphere_options *options = blimp_sphere_options_of(processor);
  size_t highest = 0;
  for (size_t source = 0, order; source < options->source_count; source++)
    if (blimp_sphere_order(options, source, &order) && order > highest) highest = order;
  set_count(L, "order", highest);
  set_number(L, "radius", options->sphere.radius);
}

int bind_sphere(lua_State *L) {
  static const processor_binding binding = {.set = set_sphere, .info = sphere_info};
  blimp_sphere_options options = {.order = BLIMP_AUTOMATIC_ORDER, .propagation = true};
  array_options array;
  design_options design;
  int one = 0, many = 0;
  read_options(L, 1, NULL,
               (option[]){{.more = array_entries(&array)},
                          {"source", .value = &one},
                          {"sources", .value = &many},
                          {"order", .count = &options.order, .high = BLIMP_MAX_SPHERE_ORDER},
                          {"propagation", .flag = &options.propagation},
                          {.more = design_entries(&design, BLIMP_SINC)},
                          {0}});
  blimp_array mics = array_of(L, &array);
  options.sphere = array.sphere;
  options.mics = mics.mics;
  options.mic_count = mics.count;
  options.sources = read_sources(L, one, many, NULL, &options.source_count);
  options.filter = design_of(&design);
  object *result = new_processor(L, &binding);
  return fill_object(L, result, blimp_sphere_create(&options));
}

int bind_sphere_mode(lua_State *L) {
  blimp_sphere rigid = {0};
  size_t order = 0;
  double distance = 0;
  design_options design;
  read_options(
      L, 1, NULL,
      (option[]){{"order", .count = &order, .high = BLIMP_MAX_SPHERE_ORDER, .required = true},
                 {"radius", .number = &rigid.radius, RANGE_RADIUS, .required = true},
                 {"distance", .number = &distance, RANGE_DISTANCE},
                 sound_speed_entry(&rigid.c),
                 {.more = design_entries(&design, BLIMP_SINC)},
                 {0}});
  blimp_filter_options options = design_of(&design);
  object *result = new_processor(L, NULL);
  return fill_object(L, result, blimp_sphere_mode_create(&rigid, distance, order, &options));
}
