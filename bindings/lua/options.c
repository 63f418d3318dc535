#include "lua/options.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/limits.h"
#include "core/numbers.h"
#include "lua/processor_type.h"
#include "lua/ranges.h"

enum { MOST_OPTIONS = 40, LONGEST_WORD = 32, LIST_SIZE = 640 };

/* Levenshtein's distance, ignoring case. */
static size_t distance(const char *typed, const char *known) {
  size_t row[LONGEST_WORD + 1], length = strnlen(known, LONGEST_WORD);
  for (size_t j = 0; j <= length; j++) row[j] = j;
  for (size_t i = 0; typed[i] && i < LONGEST_WORD; i++) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j <= length; j++) {
      size_t changed = diagonal + (tolower((unsigned char)typed[i]) != known[j - 1]);
      diagonal = row[j];
      row[j] = blimp_min(changed, blimp_min(row[j], row[j - 1]) + 1);
    }
  }
  /* "freq" is nearer to "frequency" than to "q". */
  return strlen(typed) >= 3 && strncmp(typed, known, strlen(typed)) == 0 ? 1 : row[length];
}

static int find(const char *name, const char *const *names) {
  for (int i = 0; names[i]; i++)
    if (strcmp(name, names[i]) == 0) return i;
  return -1;
}

/* What other programs call an option, and ours in order of likelihood. */
static const char *synonym(const char *typed, const char *const *names) {
  static const char *const pairs[][2] = {
      {"gain", "db"},          {"level", "db"},          {"volume", "db"},
      {"gain_db", "db"},       {"threshold", "db"},      {"ceiling", "db"},
      {"amplitude", "gain"},   {"ms", "seconds"},        {"time", "seconds"},
      {"delay", "seconds"},    {"duration", "seconds"},  {"length", "seconds"},
      {"hz", "frequency"},     {"fc", "frequency"},      {"f", "frequency"},
      {"cutoff", "frequency"}, {"bandwidth", "octaves"}, {"bw", "octaves"},
      {"fs", "rate"},          {"samplerate", "rate"},   {"sample_rate", "rate"},
      {"file", "ir"},          {"path", "ir"},           {"path", "file"},
      {"rt60", "t60"},         {"max_order", "bounces"}, {"attack", "lookahead"},
      {"default", "value"},    {"type", "shape"}};
  for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++)
    if (strcasecmp(typed, pairs[i][0]) == 0 && find(pairs[i][1], names) >= 0) return pairs[i][1];
  return NULL;
}

/* NULL if none is near. */
static const char *nearest(const char *typed, const char *const *names) {
  const char *best = synonym(typed, names);
  if (best) return best;
  size_t least = (strlen(typed) + 1) / 2 + 1;
  for (; *names; names++)
    if (distance(typed, *names) < least) {
      best = *names;
      least = distance(typed, best);
    }
  return best;
}

static const char *join(const char *const *names, char list[LIST_SIZE]) {
  list[0] = '\0';
  for (size_t i = 0; names[i]; i++)
    snprintf(list + strlen(list), LIST_SIZE - strlen(list), "%s%s", i ? ", " : "", names[i]);
  return list;
}

/* The index among `names` of the key under the top of the stack. */
static int find_key(lua_State *L, const char *within, const char *const *names) {
  bool named = lua_type(L, -2) == LUA_TSTRING;
  int found = named ? find(lua_tostring(L, -2), names) : -1;
  if (found >= 0) return found;
  char list[LIST_SIZE], place[ITEM_NAME_SIZE + 8] = "";
  if (within) snprintf(place, sizeof place, " in '%s'", within);
  if (!named)
    raise_error(L, "every option%s needs its name. The options are: %s", place, join(names, list));
  const char *typed = lua_tostring(L, -2), *meant = nearest(typed, names);
  raise_error(L, "unknown option '%.60s'%s%s The options are: %s", typed, place,
              meant ? lua_pushfstring(L, "; did you mean '%s'?", meant) : ".", join(names, list));
}

static int check_choice(lua_State *L, const char *what, const char *const *choices) {
  int found = lua_type(L, -1) == LUA_TSTRING ? find(lua_tostring(L, -1), choices) : -1;
  if (found >= 0) return found;
  char list[LIST_SIZE], wanted[LIST_SIZE + 8];
  snprintf(wanted, sizeof wanted, "one of %s", join(choices, list));
  refuse_value(L, -1, what, wanted);
}

static void store(lua_State *L, const option *entry, const char *what) {
  if (entry->number) *entry->number = check_number(L, -1, what, entry->low, entry->high);
  if (entry->setting) *entry->setting = check_setting(L, -1, what, entry->low, entry->high);
  if (entry->count) *entry->count = check_count(L, -1, what, entry->low, entry->high);
  if (entry->rate) *entry->rate = check_number(L, -1, what, BLIMP_MIN_RATE, BLIMP_MAX_RATE);
  if (entry->choice) *entry->choice = check_choice(L, what, entry->choices);
  if (entry->text) *entry->text = check_text(L, -1, what);
  if (entry->flag && !lua_isboolean(L, -1)) refuse_value(L, -1, what, "true or false");
  if (entry->flag) *entry->flag = lua_toboolean(L, -1);
  if (entry->value) *entry->value = lua_gettop(L);
  if (!entry->value && !entry->text) lua_pop(L, 1);
}

double default_rate(lua_State *L) {
  lua_getfield(L, LUA_REGISTRYINDEX, "blimp.module");
  lua_pushliteral(L, "rate");
  lua_rawget(L, -2);
  double rate = check_number(L, -1, "blimp.rate", BLIMP_MIN_RATE, BLIMP_MAX_RATE);
  lua_pop(L, 2);
  return rate;
}

static size_t flatten(const option *options, const option **entries, const char **names,
                      size_t count) {
  for (; options->name || options->more; options++) {
    if (options->more) {
      count = flatten(options->more, entries, names, count);
    } else if (count < MOST_OPTIONS) {
      entries[count] = options;
      names[count++] = options->name;
    }
  }
  names[count] = NULL;
  return count;
}

void read_options(lua_State *L, int index, const char *within, const option *options) {
  const option *entries[MOST_OPTIONS];
  const char *names[MOST_OPTIONS + 1];
  bool present[MOST_OPTIONS] = {false};
  size_t count = flatten(options, entries, names, 0);
  luaL_checkstack(L, MOST_OPTIONS + LUA_MINSTACK, NULL);
  if (!lua_isnoneornil(L, index) || within) {
    if (!lua_istable(L, index)) refuse_value(L, index, within ? within : "options", "a table");
    for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1))
      present[find_key(L, within, names)] = true;
  }
  for (size_t i = 0; i < count; i++) {
    char nested[ITEM_NAME_SIZE];
    if (within) snprintf(nested, sizeof nested, "%.60s.%s", within, names[i]);
    const char *what = within ? nested : names[i];
    if (present[i]) {
      lua_pushstring(L, names[i]);
      lua_rawget(L, index);
      store(L, entries[i], what);
    } else if (entries[i]->required) {
      raise_error(L, "the option '%s' is missing", what);
    } else if (entries[i]->rate) {
      *entries[i]->rate = default_rate(L);
    }
  }
}

double check_in_range(lua_State *L, int index, option entry) {
  return check_number(L, index, entry.name, entry.low, entry.high);
}

bool given(double value) {
  return !isnan(value);
}

const option *level_entries(level_options *level) {
  *level = (level_options){.gain = NAN,
                           .db = NAN,
                           .entries = {{"db", .number = &level->db, RANGE_DB},
                                       {"gain", .number = &level->gain, RANGE_GAIN}}};
  return level->entries;
}

double level_gain(lua_State *L, const level_options *level, double otherwise) {
  if (given(level->db) && given(level->gain)) raise_error(L, "give 'db' or 'gain', not both");
  return given(level->db)     ? blimp_db_to_gain(level->db)
         : given(level->gain) ? level->gain
                              : otherwise;
}

int nearest_name(lua_State *L) {
  const char *typed = check_text(L, 1, "typed");
  size_t count = check_list(L, 2, "names", 0, 1000);
  const char **names = push_scratch(L, count + 1, sizeof *names);
  for (size_t i = 0; i < count; i++) {
    if (lua_rawgeti(L, 2, (lua_Integer)i + 1) != LUA_TSTRING)
      refuse_value(L, -1, "name", "a string");
    names[i] = lua_tostring(L, -1);
    lua_pop(L, 1);
  }
  lua_pushstring(L, nearest(typed, names));
  return 1;
}

int check_option_names(lua_State *L) {
  const char *names[MOST_OPTIONS + 1] = {NULL};
  size_t count = check_list(L, 2, "names", 1, MOST_OPTIONS);
  const char *within = lua_isnoneornil(L, 3) ? NULL : check_text(L, 3, "within");
  luaL_checkstack(L, MOST_OPTIONS + LUA_MINSTACK, NULL);
  for (size_t i = 0; i < count; i++) {
    lua_rawgeti(L, 2, (lua_Integer)i + 1);
    names[i] = check_text(L, -1, "name");
  }
  if (!lua_istable(L, 1)) refuse_value(L, 1, within ? within : "options", "a table");
  for (lua_pushnil(L); lua_next(L, 1); lua_pop(L, 1)) find_key(L, within, names);
  return 0;
}
