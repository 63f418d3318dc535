/* Sections in series may stand in any order, but not once they are rounded: an error made where the
 * signal is large is raised by all the sections that follow. Controlling thread. */
#ifndef BLIMP_FILTER_ROUNDING_H
#define BLIMP_FILTER_ROUNDING_H

#include "filter/design.h"

/* Leaves a harmless order as it is, and otherwise finds a better one. Warns if rounding can still
 * be heard. Fails only for want of memory. */
bool blimp_order_sections(blimp_section *sections, size_t count);

#endif
