/* A filter's user value is the prototype that it was made from, if any, which says what `set` may
 * tune. */
#include "filter/filter.h"

#include "acoustics/sphere.h"
#include "bindings.h"
#include "core/limits.h"
#include "filter/scaling.h"
#include "graph/specification.h"

#define RANGE_SCALE .low = BLIMP_MIN_SCALE, .high = BLIMP_MAX_SCALE

const option *design_entries(design_options *design, blimp_method method) {
  *design = (design_options){
      .method = -1,
      .usual = method,
      .discontinuities = SIZE_MAX,
      .check = true,
      .entries = {{"method", .choice = &design->method, .choices = blimp_method_names},
                  {"taps", .count = &design->filter.taps, RANGE_TAPS},
                  {"discontinuities", .count = &design->discontinuities, .high = 1000},
                  {"check", .flag = &design->check},
                  {"rate", .rate = &design->filter.rate}}};
  return design->entries;
}

blimp_filter_options design_of(const design_options *design) {
  blimp_filter_options options = design->filter;
  options.method = design->method < 0 ? design->usual : (blimp_method)design->method;
  bool sized = options.taps || design->discontinuities != SIZE_MAX;
  if (design->method < 0 && design->usual == BLIMP_FITTED && sized) options.method = BLIMP_LAGRANGE;
  options.discontinuities = design->discontinuities + 1;
  options.unchecked = !design->check;
  return options;
}

static void push_prototype(lua_State *L, const analog_value *value) {
  if (value->is_prototype)
    *(blimp_prototype *)push_scratch(L, 1, sizeof(blimp_prototype)) = value->prototype;
  else
    lua_pushnil(L);
}

/* `prototype` is NULL if the system is none. */
static void check_tuning(lua_State *L, const tuning_options *tuning, blimp_prototype *prototype) {
  if (prototype) apply_tuning(L, tuning, prototype);
  if (!prototype && is_tuned(tuning))
    raise_error(L, "only a system made by 'type' has 'frequency', 'q' and 'db'; set 'system' "
                   "instead, or 'scale'");
}

static void set_filter(lua_State *L, object *self) {
  int system = 0;
  tuning_options tuning;
  blimp_setting scale = UNSET;
  read_options(L, 2, NULL,
               (option[]){{"system", .value = &system},
                          {"scale", .setting = &scale, RANGE_SCALE},
                          {.more = tuning_entries(&tuning)},
                          {0}});
  if (system && is_tuned(&tuning))
    raise_error(L, "give 'system', or 'frequency', 'q' and 'db', not both");
  if (!system) {
    lua_getiuservalue(L, 1, 1);
    check_tuning(L, &tuning, lua_touserdata(L, -1));
    const blimp_setting *own = tuning.settings;
    apply_settings(L, self->resource, (blimp_setting[]){own[0], own[1], own[2], scale},
                   BLIMP_FILTER_PARAMETERS);
    return;
  }
  const analog_value *value = check_object(L, system, &analog_type, "system")->resource;
  push_prototype(L, value);
  blimp_scaled_system other = {&value->system, value->is_prototype ? &value->prototype : NULL,
                               is_set(scale) ? &scale : NULL};
  check_engine(L, blimp_filter_set_scaled(self->resource, other));
  lua_setiuservalue(L, 1, 1);
}

int bind_filter(lua_State *L) {
  static const processor_binding binding = {.set = set_filter};
  int system = 0;
  design_options design;
  tuning_options tuning;
  blimp_setting scale = UNSET;
  read_options(L, 1, NULL,
               (option[]){{"system", .value = &system, .required = true},
                          {"scale", .setting = &scale, RANGE_SCALE},
                          {.more = tuning_entries(&tuning)},
                          {.more = design_entries(&design, BLIMP_FITTED)},
                          {"prewarp", .number = &design.filter.prewarp, .high = BLIMP_MAX_RATE},
                          {0}});
  const analog_value *value = check_object(L, system, &analog_type, "system")->resource;
  blimp_prototype prototype = value->prototype;
  check_tuning(L, &tuning, value->is_prototype ? &prototype : NULL);
  blimp_filter_options options = design_of(&design);
  object *result = new_processor(L, &binding);
  push_prototype(L, value);
  lua_setiuservalue(L, -2, 1);
  blimp_analog tuned;
  blimp_scaled_system first = {&value->system, NULL, is_set(scale) ? &scale : NULL};
  if (value->is_prototype) {
    check_engine(L, blimp_analog_from_prototype(&tuned, &prototype));
    first.system = &tuned;
    first.prototype = &prototype;
  }
  fill_object(L, result, blimp_filter_create_scaled(first, &options));
  apply_settings(L, result->resource, tuning.settings, BLIMP_TUNINGS);
  return 1;
}

static void append_section(lua_State *L, int list, const blimp_section *section) {
  push_numbers(L, (double[]){section->b0, section->b1, section->b2, 1, section->a1, section->a2},
               6);
  lua_rawseti(L, list, (lua_Integer)lua_rawlen(L, list) + 1);
}

static bool is_silent(const blimp_section *section) {
  return !section->feeds_next && section->b0 == 0 && section->b1 == 0 && section->b2 == 0 &&
         section->a2 < 1e-30;
}

static void set_sections(lua_State *L, const blimp_design *design) {
  int result = lua_gettop(L), sections = result + 1, branches = result + 2, branch = result + 3;
  lua_newtable(L);
  lua_newtable(L);
  for (size_t i = 0; design && i < design->count; i++) {
    if (lua_gettop(L) < branch && is_silent(&design->sections[i])) continue;
    if (lua_gettop(L) < branch) lua_newtable(L);
    append_section(L, sections, &design->sections[i]);
    append_section(L, branch, &design->sections[i]);
    if (!design->sections[i].feeds_next)
      lua_rawseti(L, branches, (lua_Integer)lua_rawlen(L, branches) + 1);
  }
  lua_setfield(L, result, "branches");
  lua_setfield(L, result, "sections");
  set_count(L, "delay", design ? design->delay : 0);
}

static int filter_coefficients(lua_State *L) {
  blimp_processor *self = check_processor(L, 1, "self");
  const blimp_design *design = blimp_filter_design(self);
  bool own_model = self->model && self->model != blimp_model_of_parts;
  if (!design && (!own_model || self->inputs != 1 || self->outputs != 1))
    raise_error(L, "a %s has no coefficients of its own; :impulse() gives its response",
                self->name);
  object *taps = new_object(L, &buffer_type);
  if (!design)
    fill_object(L, taps, blimp_processor_impulse(self, blimp_processor_tail(self) + 1, 0));
  const blimp_buffer *fir = taps->resource;
  lua_newtable(L);
  push_numbers(L, design ? design->fir : fir->samples[0], design ? design->taps : fir->frames);
  lua_setfield(L, -2, "fir");
  set_count(L, "latency", self->latency);
  set_sections(L, design);
  return 1;
}

static int filter_system(lua_State *L) {
  const blimp_processor *self = check_processor(L, 1, "self");
  check_engine(L, blimp_system_of(self, &new_analog(L)->system));
  return 1;
}

static int filter_terms(lua_State *L) {
  blimp_analog system;
  check_engine(L, blimp_system_of(check_processor(L, 1, "self"), &system));
  return push_terms(L, &system);
}

const luaL_Reg filter_methods[] = {
    {"coefficients", filter_coefficients}, {"system", filter_system}, {"terms", filter_terms}, {0}};
