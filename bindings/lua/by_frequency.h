/* An option that depends on frequency: a number, or {{hz, value}, ...}. */
#ifndef BLIMP_BINDINGS_BY_FREQUENCY_H
#define BLIMP_BINDINGS_BY_FREQUENCY_H

#include "convolve/curve.h"
#include "lua/values.h"

/* blimp_curve_at reads it. Pushes scratch memory. */
blimp_curve check_by_frequency(lua_State *L, int index, const char *what, double low, double high);

#endif
