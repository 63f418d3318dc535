/* Reads sound ahead of the audio thread, on a thread of its own, at another rate if need be. */
#ifndef BLIMP_LIVE_FEEDER_H
#define BLIMP_LIVE_FEEDER_H

#include "io/reader.h"

typedef struct blimp_feeder blimp_feeder;

/* Returns once it has read ahead. It ends with the arena, where failure shows, and has the use of
 * the reader until then. */
blimp_feeder *blimp_feeder_create(blimp_arena *arena, blimp_reader *reader, double rate, bool loop,
                                  size_t block);

/* Audio thread. Fills up to a block, with silence where there is too little; returns how much was
 * sound. */
size_t blimp_feeder_take(blimp_feeder *self, double *const *channels, size_t frames);

/* Audio thread. The frames still to come once the end has been read; before that, SIZE_MAX. */
size_t blimp_feeder_left(const blimp_feeder *self);

/* Goes on from that time of a file or buffer. The audio thread must leave it alone meanwhile. */
bool blimp_feeder_seek(blimp_feeder *self, double seconds);

/* Seconds into the sound of what the audio thread takes next. */
double blimp_feeder_position(const blimp_feeder *self);

/* Why it ended early, or NULL. */
const char *blimp_feeder_error(const blimp_feeder *self);

#endif
