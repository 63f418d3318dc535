#include "acoustics/sphere.h"

#include "bindings.h"
#include "core/limits.h"

/* From the option `source` or `sources`: the settings of each source in turn. Pushes them. */
static blimp_setting *read_sources(lua_State *L, int one, int many, size_t *count) {
  if (one && many) raise_error(L, "give 'source' or 'sources', not both");
  *count = many ? check_list(L, many, "sources", 1, BLIMP_MAX_CHANNELS) : 1;
  blimp_setting *settings = push_scratch(L, *count * BLIMP_SOURCE_PARAMETERS, sizeof *settings);
  for (size_t i = 0; i < *count * BLIMP_SOURCE_PARAMETERS; i++) settings[i] = UNSET;
  if (one) read_moving_source(L, one, "source", settings);
  for (size_t i = 0; many && i < *count; i++) {
    char name[ITEM_NAME_SIZE];
    read_moving_source(L, push_item(L, many, i, "sources", name), name,
                       settings + i * BLIMP_SOURCE_PARAMETERS);
    lua_pop(L, 1);
  }
  return settings;
}

static void move_sources(lua_State *L, blimp_processor *sphere, const blimp_setting *settings) {
  if (!sphere->parameter_count)
    raise_error(L, "only a sphere with method = \"sinc\" can move its source");
  apply_settings(L, sphere, settings, sphere->parameter_count);
}

static void set_sphere(lua_State *L, object *self) {
  blimp_processor *sphere = self->resource;
  int one = 0, many = 0;
  read_options(L, 2, NULL, (option[]){{"source", .value = &one}, {"sources", .value = &many}, {0}});
  if (!one && !many) return;
  size_t count;
  const blimp_setting *settings = read_sources(L, one, many, &count);
  if (count != sphere->inputs)
    raise_error(L, "the sphere has %zu source(s), so give as many 'sources', not %zu",
                sphere->inputs, count);
  move_sources(L, sphere, settings);
}

static void sphere_info(lua_State *L, const blimp_processor *processor) {
  const blimp_sphere_options *options = blimp_sphere_options_of(processor);
  size_t highest = 0;
  for (size_t source = 0, order; source < options->source_count; source++)
    if (blimp_sphere_order(options, source, &order) && order > highest) highest = order;
  set_count(L, "order", highest);
  set_number(L, "radius", options->sphere.radius);
}

static double number_or_zero(blimp_setting setting) {
  return given(setting.value) ? setting.value : 0;
}

/* Where the sources stand until they are given their signals. Pushes them. */
static const blimp_source *resting_places(lua_State *L, const blimp_setting *settings,
                                          size_t count) {
  blimp_source *sources = push_scratch(L, count, sizeof *sources);
  for (size_t i = 0; i < count; i++, settings += BLIMP_SOURCE_PARAMETERS)
    sources[i] = (blimp_source){.bearing = {number_or_zero(settings[BLIMP_SOURCE_AZIMUTH]),
                                            number_or_zero(settings[BLIMP_SOURCE_ELEVATION])},
                                .distance = number_or_zero(settings[BLIMP_SOURCE_DISTANCE])};
  return sources;
}

/* Notes how near the signals may bring a source, and returns whether there are any. */
static bool survey_signals(const blimp_setting *settings, blimp_sphere_options *options) {
  bool any = false;
  for (size_t i = 0; i < options->source_count * BLIMP_SOURCE_PARAMETERS; i++) {
    if (!settings[i].signal) continue;
    any = true;
    if (i % BLIMP_SOURCE_PARAMETERS != BLIMP_SOURCE_DISTANCE) continue;
    double least = fmax(blimp_signal_bounds(settings[i].signal).low, options->sphere.radius);
    options->nearest = options->nearest > 0 ? fmin(options->nearest, least) : least;
  }
  return any;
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
                          {"min_distance", .number = &options.min_distance, RANGE_DISTANCE},
                          {"max_distance", .number = &options.max_distance, RANGE_DISTANCE},
                          {.more = design_entries(&design, BLIMP_SINC)},
                          {0}});
  blimp_array mics = array_of(L, &array);
  options.sphere = array.sphere;
  options.mics = mics.mics;
  options.mic_count = mics.count;
  const blimp_setting *settings = read_sources(L, one, many, &options.source_count);
  options.sources = resting_places(L, settings, options.source_count);
  bool moves = survey_signals(settings, &options);
  options.filter = design_of(&design);
  object *result = new_processor(L, &binding);
  fill_object(L, result, blimp_sphere_create(&options));
  if (moves) move_sources(L, result->resource, settings);
  return 1;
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
