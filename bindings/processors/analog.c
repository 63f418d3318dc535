#include <float.h>
#include <math.h>
#include <stdio.h>

#include "bindings.h"

analog_value *new_analog(lua_State *L) {
  object *result = new_object(L, &analog_type);
  fill_object(L, result, blimp_alloc(1, sizeof(analog_value)));
  return result->resource;
}

static const blimp_analog *self_of(lua_State *L) {
  return &((const analog_value *)check_object(L, 1, &analog_type, "self")->resource)->system;
}

const option *tuning_entries(tuning_options *tuning) {
  blimp_setting *settings = tuning->settings;
  *tuning =
      (tuning_options){.settings = {UNSET, UNSET, UNSET},
                       .entries = {{"frequency", .setting = &settings[BLIMP_TUNING_FREQUENCY],
                                    RANGE_FILTER_FREQUENCY},
                                   {"q", .setting = &settings[BLIMP_TUNING_Q],
                                    .low = BLIMP_MIN_TUNING_Q, .high = BLIMP_MAX_TUNING_Q},
                                   {"db", .setting = &settings[BLIMP_TUNING_DB],
                                    .low = -BLIMP_MAX_TUNING_DB, .high = BLIMP_MAX_TUNING_DB}}};
  return tuning->entries;
}

bool is_tuned(const tuning_options *tuning) {
  for (size_t i = 0; i < BLIMP_TUNINGS; i++)
    if (is_set(tuning->settings[i])) return true;
  return false;
}

static void check_applies(lua_State *L, bool misplaced, const char *name,
                          blimp_prototype_type type) {
  if (misplaced)
    raise_error(L, "type \"%s\" has no option '%s'", blimp_prototype_names[type], name);
}

void apply_tuning(lua_State *L, const tuning_options *tuning, blimp_prototype *prototype) {
  double *fields[] = {&prototype->frequency, &prototype->q, &prototype->db};
  for (size_t i = 0; i < BLIMP_TUNINGS; i++) {
    blimp_setting setting = tuning->settings[i];
    check_applies(L, is_set(setting) && !blimp_prototype_has(prototype->type, i),
                  tuning->entries[i].name, prototype->type);
    if (is_set(setting) && !setting.signal) *fields[i] = setting.value;
  }
}

static bool from_prototype(lua_State *L, analog_value *value, const tuning_options *tuning,
                           blimp_prototype prototype) {
  bool has_order = blimp_prototype_has_order(prototype.type);
  check_applies(L, prototype.order && !has_order, "order", prototype.type);
  check_applies(L, prototype.highpass && !has_order, "highpass", prototype.type);
  for (size_t i = 0; i < BLIMP_TUNINGS; i++)
    if (tuning->settings[i].signal)
      raise_error(
          L,
          "an analog system stands still: give '%s' a number here, and the signal to blimp.filter",
          tuning->entries[i].name);
  if (blimp_prototype_has(prototype.type, BLIMP_TUNING_FREQUENCY) &&
      !is_set(tuning->settings[BLIMP_TUNING_FREQUENCY]))
    raise_error(L, "the option 'frequency' is missing");
  if (!prototype.order) prototype.order = prototype.type == BLIMP_LINKWITZ_RILEY ? 4 : 2;
  apply_tuning(L, tuning, &prototype);
  value->is_prototype = true;
  value->prototype = prototype;
  return blimp_analog_from_prototype(&value->system, &prototype);
}

static bool from_terms(lua_State *L, blimp_analog *system, int list, double direct) {
  blimp_term terms[BLIMP_MAX_TERMS];
  size_t count = check_list(L, list, "terms", 0, BLIMP_MAX_TERMS);
  for (size_t i = 0; i < count; i++) {
    char name[ITEM_NAME_SIZE];
    int item = push_item(L, list, i, "terms", name), residue = 0, pole = 0;
    terms[i].power = 1;
    read_options(L, item, name,
                 (option[]){{"residue", .value = &residue, .required = true},
                            {"pole", .value = &pole, .required = true},
                            {"power", .count = &terms[i].power, .low = 1, .high = BLIMP_MAX_POWER},
                            {0}});
    terms[i].residue = check_complex(L, residue, "residue");
    terms[i].pole = check_complex(L, pole, "pole");
    lua_settop(L, item - 1);
  }
  return blimp_analog_from_terms(system, terms, count, direct);
}

static bool from_roots(lua_State *L, blimp_analog *system, int zero_list, int pole_list,
                       double gain) {
  size_t zero_count = 0, pole_count = 0;
  const double complex *zeros =
      zero_list ? check_complexes(L, zero_list, "zeros", BLIMP_MAX_DEGREE, &zero_count) : NULL;
  const double complex *poles =
      pole_list ? check_complexes(L, pole_list, "poles", BLIMP_MAX_DEGREE, &pole_count) : NULL;
  return blimp_analog_from_roots(system, zeros, zero_count, poles, pole_count, gain);
}

static bool from_polynomials(lua_State *L, blimp_analog *system, int num, int den) {
  if (!num || !den) raise_error(L, "'num' and 'den' go together");
  size_t num_count, den_count;
  const double *numerator = check_numbers(L, num, "num", BLIMP_MAX_DEGREE + 1, DBL_MAX, &num_count);
  const double *denominator =
      check_numbers(L, den, "den", BLIMP_MAX_DEGREE + 1, DBL_MAX, &den_count);
  if (num_count == 0) raise_error(L, "'num' is empty");
  return blimp_analog_from_polynomials(system, numerator, num_count, denominator, den_count);
}

int bind_analog(lua_State *L) {
  int num = 0, den = 0, zeros = 0, poles = 0, terms = 0, type = -1;
  double gain = NAN, direct = NAN;
  blimp_prototype prototype = {.q = sqrt(0.5)};
  tuning_options tuning;
  read_options(
      L, 1, NULL,
      (option[]){{"num", .value = &num},
                 {"den", .value = &den},
                 {"zeros", .value = &zeros},
                 {"poles", .value = &poles},
                 {"gain", .number = &gain, .low = -DBL_MAX, .high = DBL_MAX},
                 {"terms", .value = &terms},
                 {"direct", .number = &direct, .low = -DBL_MAX, .high = DBL_MAX},
                 {"type", .choice = &type, .choices = blimp_prototype_names},
                 {.more = tuning_entries(&tuning)},
                 {"order", .count = &prototype.order, .low = 1, .high = BLIMP_MAX_PROTOTYPE_ORDER},
                 {"highpass", .flag = &prototype.highpass},
                 {0}});
  bool by_polynomials = num || den, by_roots = zeros || poles || given(gain),
       by_terms = terms || given(direct);
  bool tuned = is_tuned(&tuning) || prototype.order || prototype.highpass;
  if (type >= 0 && given(gain)) raise_error(L, "a 'type' takes its level as 'db', not 'gain'");
  if (by_polynomials + by_roots + by_terms + (type >= 0) != 1 || (tuned && type < 0) ||
      (by_terms && !terms))
    raise_error(L, "give one of: 'num' and 'den'; 'zeros', 'poles' and 'gain'; 'terms' and "
                   "'direct'; a 'type' and its options");
  analog_value *value = new_analog(L);
  int result = lua_gettop(L);
  prototype.type = (blimp_prototype_type)type;
  check_engine(L, by_polynomials ? from_polynomials(L, &value->system, num, den)
                  : by_roots ? from_roots(L, &value->system, zeros, poles, given(gain) ? gain : 1)
                  : by_terms ? from_terms(L, &value->system, terms, given(direct) ? direct : 0)
                             : from_prototype(L, value, &tuning, prototype));
  lua_settop(L, result);
  return 1;
}

static int response(lua_State *L) {
  const blimp_analog *self = self_of(L);
  size_t count;
  const double *frequencies = check_frequencies(L, 2, &count);
  double complex *values = push_scratch(L, count, sizeof *values);
  for (size_t k = 0; k < count; k++) values[k] = blimp_analog_response(self, frequencies[k]);
  return push_spectrum(L, frequencies, values, count);
}

int push_terms(lua_State *L, const blimp_analog *system) {
  lua_createtable(L, (int)system->term_count, 0);
  for (size_t i = 0; i < system->term_count; i++) {
    lua_createtable(L, 0, 3);
    push_complex(L, system->terms[i].residue);
    lua_setfield(L, -2, "residue");
    push_complex(L, system->terms[i].pole);
    lua_setfield(L, -2, "pole");
    set_count(L, "power", system->terms[i].power);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  lua_pushnumber(L, system->direct);
  return 2;
}

static int terms(lua_State *L) {
  return push_terms(L, self_of(L));
}

static int roots(lua_State *L) {
  blimp_analog system = *self_of(L);
  check_engine(L, blimp_analog_factor(&system));
  push_complexes(L, system.zeros, system.zero_count);
  push_complexes(L, system.poles, system.pole_count);
  lua_pushnumber(L, system.gain);
  return 3;
}

static int discontinuities(lua_State *L) {
  const blimp_analog *self = self_of(L);
  double jumps[BLIMP_MAX_LAGRANGE + 1];
  size_t count = check_count(L, 2, "K", 0, BLIMP_MAX_LAGRANGE) + 1;
  blimp_analog_discontinuities(self, 1, count, jumps);
  push_numbers(L, jumps, count);
  return 1;
}

static void release(object *self) {
  blimp_free(self->resource);
}

static void describe(const object *self, char *text, size_t size) {
  const analog_value *value = self->resource;
  snprintf(text, size, "%s, %zu term(s)",
           value->is_prototype ? blimp_prototype_names[value->prototype.type] : "system",
           value->system.term_count);
}

static const luaL_Reg methods[] = {{"response", response},
                                   {"terms", terms},
                                   {"roots", roots},
                                   {"discontinuities", discontinuities},
                                   {0}};

const object_type analog_type = {
    .name = "blimp.analog", .methods = methods, .release = release, .describe = describe};
