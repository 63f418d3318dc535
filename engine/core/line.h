/* A delay line: the past of some channels, addressed by time in frames. The controlling thread may
 * lengthen it, and read it, while the audio thread writes. */
#ifndef BLIMP_CORE_LINE_H
#define BLIMP_CORE_LINE_H

#include "core/processor.h"

typedef struct blimp_line blimp_line;

/* Keeps `reach` frames before each block of the plan's, and hands out `span` frames in one piece.
 * Its clock starts at plan.start, with silence before. Lives in the arena, where failure shows. */
blimp_line *blimp_line_create(blimp_arena *arena, size_t channels, size_t reach, size_t span,
                              blimp_plan plan);

/* The reach to give a line, so that a longer delay or response that is set finds its input. */
size_t blimp_line_spare_reach(double rate, size_t channels);

/* Controlling thread. Lengthens it from the next push on, if need be. */
bool blimp_line_reserve(blimp_line *self, size_t reach);

/* Audio thread. Returns the time of the block's first frame. */
int64_t blimp_line_push(blimp_line *self, const double *const *in, size_t frames);

/* The rest are for either thread. */

/* The time of the next frame to be pushed. */
int64_t blimp_line_now(const blimp_line *self);

size_t blimp_line_reach(const blimp_line *self);

/* The earliest time that can be read. What came before has been forgotten. */
int64_t blimp_line_oldest(const blimp_line *self);

/* `span` frames from `time` on. */
const double *blimp_line_at(const blimp_line *self, size_t channel, int64_t time);

#endif
