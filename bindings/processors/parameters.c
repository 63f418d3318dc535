/* Options that are parameters: a number or a signal, in a constructor or in `set`. */
#include <math.h>

#include "bindings.h"

bool is_set(blimp_setting setting) {
  return setting.signal || given(setting.value);
}

blimp_setting either_unit(lua_State *L, blimp_setting own, blimp_setting alternative,
                          const char *names) {
  if (is_set(own) && is_set(alternative)) raise_error(L, "give %s, not both", names);
  alternative.alternative = true;
  return is_set(alternative) ? alternative : own;
}

const option *gain_entries(gain_options *gain) {
  *gain = (gain_options){.gain = UNSET,
                         .db = UNSET,
                         .entries = {{"db", .setting = &gain->db, RANGE_DB},
                                     {"gain", .setting = &gain->gain, RANGE_GAIN}}};
  return gain->entries;
}

blimp_setting gain_setting(lua_State *L, const gain_options *gain) {
  return either_unit(L, gain->gain, gain->db, "'db' or 'gain'");
}

void apply_settings(lua_State *L, blimp_processor *processor, const blimp_setting *settings,
                    size_t count) {
  blimp_change *changes = push_scratch(L, count, sizeof *changes);
  size_t used = 0;
  for (size_t i = 0; i < count; i++)
    if (is_set(settings[i])) changes[used++] = (blimp_change){.index = i, .setting = settings[i]};
  check_engine(L, blimp_parameters_set(processor, changes, used));
  lua_pop(L, 1);
}

int push_parameters(lua_State *L, const blimp_processor *processor) {
  lua_newtable(L);
  for (size_t i = 0; i < processor->parameter_count; i++) {
    blimp_parameter parameter = blimp_parameter_declared(processor, i);
    const blimp_setting *setting = &processor->settings[i];
    blimp_range range = setting->signal ? parameter.followed : parameter.range;
    char name[BLIMP_NAME_SIZE];
    if (!*blimp_parameter_name(&parameter, name)) continue;
    lua_createtable(L, 0, 6);
    set_text(L, "name", name);
    set_text(L, "unit", parameter.unit);
    set_number(L, "value", setting->value);
    set_number(L, "min", range.low);
    set_number(L, "max", range.high);
    set_flag(L, "signal", setting->signal != NULL);
    lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
  }
  return 1;
}
