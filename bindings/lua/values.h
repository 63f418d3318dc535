/* Checked conversions between Lua values and C. `what` names the argument or option in errors.
 * Tables are read raw, so no script runs in the middle of a binding. */
#ifndef BLIMP_BINDINGS_VALUES_H
#define BLIMP_BINDINGS_VALUES_H

#include <complex.h>

#include "lua/errors.h"

/* Beyond any quantity that means something, yet safe to multiply. */
#define LARGE 1e100

_Noreturn void refuse_value(lua_State *L, int index, const char *what, const char *wanted);

double check_number(lua_State *L, int index, const char *what, double low, double high);
size_t check_count(lua_State *L, int index, const char *what, double low, double high);
size_t optional_count(lua_State *L, int index, const char *what, double low, double high,
                      size_t otherwise);
const char *check_text(lua_State *L, int index, const char *what);

/* A number, or {re, im}. */
double complex check_complex(lua_State *L, int index, const char *what);

/* The length of a list of `least` to `most` items, which must have no gaps or named fields. */
size_t check_list(lua_State *L, int index, const char *what, size_t least, size_t most);

/* Pushes item i, counted from 0, and returns its index; `name` becomes "what[i + 1]". */
enum { ITEM_NAME_SIZE = 96 };
int push_item(lua_State *L, int list, size_t i, const char *what, char name[ITEM_NAME_SIZE]);

/* Pushes zeroed memory that the collector frees. */
void *push_scratch(lua_State *L, size_t count, size_t size);

/* Reads a list that has been checked to hold `count` items. */
void read_numbers(lua_State *L, int index, const char *what, size_t count, double limit,
                  double *numbers);

/* Each pushes scratch memory for the result. */
double *check_numbers(lua_State *L, int index, const char *what, size_t most, double limit,
                      size_t *count);
double complex *check_complexes(lua_State *L, int index, const char *what, size_t most,
                                size_t *count);

/* A list of frequencies, or a single one. Pushes scratch memory. */
double *check_frequencies(lua_State *L, int index, size_t *count);

/* The path of a file to read, as the configuration being loaded, if any, means it. Pushes it. */
const char *check_input_path(lua_State *L, int index, const char *what);

/* Calls a function of one of the embedded library's modules on the `arguments` on top. */
void call_library(lua_State *L, const char *module, const char *function, int arguments,
                  int results);

/* As an integer where it is one, so that it prints as 48000. */
void push_rate(lua_State *L, double rate);
void push_numbers(lua_State *L, const double *numbers, size_t count);
/* A state that has a metatable of this name gives it to each pair, to tell it from a list. */
#define COMPLEX_MARK "blimp complex"
void push_complex(lua_State *L, double complex value);
void push_complexes(lua_State *L, const double complex *values, size_t count);

/* Pushes {frequency=, re=, im=, db=, phase=}, with the phase in degrees. Returns 1. */
int push_spectrum(lua_State *L, const double *frequencies, const double complex *values,
                  size_t count);

/* Each sets a field of the table on top. */
void set_number(lua_State *L, const char *name, double value);
void set_count(lua_State *L, const char *name, lua_Unsigned value);
void set_flag(lua_State *L, const char *name, bool value);
void set_text(lua_State *L, const char *name, const char *value);

#endif
