/* A crossfade along a row of processors, all of which hear the input. */
#ifndef BLIMP_GRAPH_MORPH_H
#define BLIMP_GRAPH_MORPH_H

#include "core/processor.h"

/* The parts are fitted to one another as a parallel's are. Its one parameter is the position, from
 * 1 to `count`, and begins at 1. */
blimp_processor *blimp_morph_create(blimp_processor *const *parts, size_t count);

#endif
