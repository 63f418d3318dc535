/* Replaces one running processor by another, without a click.
 *
 * The input is what fades: the old runner rings out while the new one fills. Fading the outputs
 * instead would let the new one's abrupt start come through after its delay.
 *
 * Kept, in legacy/, for programs written against release 0.1. The engine no longer uses it. */
#ifndef BLIMP_GRAPH_CROSSFADE_H
#define BLIMP_GRAPH_CROSSFADE_H

#include "core/processor.h"

typedef struct blimp_crossfade blimp_crossfade;

/* Starts a runner of `processor`. Both end with the arena, where failure shows. */
blimp_crossfade *blimp_crossfade_create(blimp_arena *arena, blimp_processor *processor,
                                        blimp_plan plan);

/* Controlling thread. Fades over `seconds` to a processor with the same channels and rate. The old
 * one rings on for its tail, but at most `ring_seconds` past its latency. */
bool blimp_crossfade_to(blimp_crossfade *self, blimp_processor *processor, double seconds,
                        double ring_seconds);

/* Controlling thread. Stops the runners that the audio thread has finished with. */
void blimp_crossfade_collect(blimp_crossfade *self);

/* Audio thread, under the conditions of a processor's run. */
void blimp_crossfade_run(blimp_crossfade *self, const double *const *in, double *const *out,
                         size_t frames);

#endif
