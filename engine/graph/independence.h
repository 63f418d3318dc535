/* Channels that do not reach one another can all be measured at once. */
#ifndef BLIMP_GRAPH_INDEPENDENCE_H
#define BLIMP_GRAPH_INDEPENDENCE_H

#include "core/processor.h"

/* If each output hears only the input of its own number, `own` becomes the caller's buffer of those
 * responses; otherwise NULL. Returns false on failure. */
bool blimp_own_responses(blimp_processor *processor, size_t frames, blimp_buffer **own);

#endif
