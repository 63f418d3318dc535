/* Replaces one running processor by another, without a click or a hole.
 *
 * It keeps the recent input, and the newcomer hears that before it is faded in. So the newcomer
 * sounds as if it had always been running, and replacing like by like changes nothing. */
#ifndef BLIMP_GRAPH_HANDOVER_H
#define BLIMP_GRAPH_HANDOVER_H

#include "core/processor.h"

typedef struct blimp_handover blimp_handover;

/* Starts a runner of `processor`, and keeps at least `reach` frames of input and that of the
 * longest tail so far. All ends with the arena, where failure shows. */
blimp_handover *blimp_handover_create(blimp_arena *arena, blimp_processor *processor,
                                      blimp_plan plan, size_t reach);

/* Controlling thread. Fades over `seconds` to a processor with the same channels and rate. It takes
 * as long as that needs to hear its tail's worth of input. */
bool blimp_handover_offer(blimp_handover *self, blimp_processor *processor, double seconds);

/* Controlling thread. Whether it has kept that many of the last frames, or else all there were. */
bool blimp_handover_remembers(const blimp_handover *self, size_t frames);

/* Controlling thread. Stops the runners that the audio thread has finished with. */
void blimp_handover_collect(blimp_handover *self);

/* Audio thread, under the conditions of a processor's run. */
void blimp_handover_run(blimp_handover *self, const double *const *in, double *const *out,
                        size_t frames);

#endif
