/* The one reader of option tables. */
#ifndef BLIMP_BINDINGS_OPTIONS_H
#define BLIMP_BINDINGS_OPTIONS_H

#include "core/parameter.h"
#include "lua/values.h"

/* An entry sets one of the targets, which holds the default. A list of entries ends with {0}. */
typedef struct option {
  const char *name;
  double *number;         /* from `low` to `high` */
  size_t *count;          /* likewise, and whole */
  blimp_setting *setting; /* a number in that range, or a signal */
  bool *flag;
  int *choice; /* the index among `choices`, which end with NULL */
  const char **text;
  int *value;                /* anything else: it is pushed, and this is its index */
  double *rate;              /* defaults to blimp.rate */
  const struct option *more; /* with no name: further entries, shared with other functions */
  double low, high;
  const char *const *choices;
  bool required;
} option;

/* Reads the table at `index`, which may be absent if nothing is required. An unknown option is an
 * error that names the nearest valid one. `within` names a nested table in errors, or is NULL. */
void read_options(lua_State *L, int index, const char *within, const option *options);

/* An argument, by the name and range of an entry. */
double check_in_range(lua_State *L, int index, option entry);

/* blimp.rate. */
double default_rate(lua_State *L);

/* Whether a number option, whose default was NAN, was given. */
bool given(double value);

/* A linear gain from the options `gain` and `db`, of which at most one may be given. */
typedef struct {
  double gain, db;
  option entries[3];
} level_options;

const option *level_entries(level_options *level);
double level_gain(lua_State *L, const level_options *level, double otherwise);

/* For the library: core.check_options(table, names) raises the same error for an unknown option. */
int check_option_names(lua_State *L);

/* nearest(typed, names): the one that was probably meant, or nil. */
int nearest_name(lua_State *L);

#endif
