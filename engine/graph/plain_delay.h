/* How much later a moment of the sound comes out of a processor than it went in. */
#ifndef BLIMP_GRAPH_PLAIN_DELAY_H
#define BLIMP_GRAPH_PLAIN_DELAY_H

#include "core/processor.h"

/* In frames, for the output that is earliest. It is the stated latency, unless the impulse response
 * plainly says otherwise: it has linear phase, or is one sharp arrival after near silence. */
bool blimp_plain_delay(blimp_processor *processor, size_t *lag);

#endif
