/* Takes a device's input from the audio thread to a file or to memory, on a thread of its own. */
#ifndef BLIMP_LIVE_RECORDER_H
#define BLIMP_LIVE_RECORDER_H

#include "live/stream.h"

typedef struct blimp_recorder blimp_recorder;

/* It ends with the arena, where failure shows. */
blimp_recorder *blimp_recorder_create(blimp_arena *arena, const blimp_recording_options *options,
                                      size_t channels, double rate, size_t block);

/* Audio thread. Up to a block. */
void blimp_recorder_take(blimp_recorder *self, const float *const *in, size_t frames, bool xrun);

/* Whether it has all the frames that were asked for, or can take no more. */
bool blimp_recorder_is_done(const blimp_recorder *self);

/* Once the audio thread has left it: puts the file in place, with all that could be written. Fails
 * if that is not all. */
bool blimp_recorder_finish(blimp_recorder *self, blimp_recording *result);

#endif
