/* What parallel.c needs of group.c. */
#ifndef BLIMP_GRAPH_GROUP_H
#define BLIMP_GRAPH_GROUP_H

#include "core/processor.h"

/* As blimp_parallel_create, whatever the branches' outputs mean. */
blimp_processor *blimp_sum_create(blimp_processor *const *branches, size_t count);

#endif
