/* Tracks run through one chain as if they were one sound, and each result has its track's length.
 * A result lags its input, so it is written while later tracks are read. */
#ifndef BLIMP_IO_GAPLESS_H
#define BLIMP_IO_GAPLESS_H

#include "io/loudness.h"
#include "io/render.h"

/* Start it zeroed. */
typedef struct {
  blimp_loudness *loudness; /* hears the results, or is NULL */
  double peak;              /* of the results that have no output */
  uint64_t clipped;
  size_t finished; /* tracks */
  struct blimp_gapless_run *run;
} blimp_gapless;

/* Reads the whole of one track. Of the options it takes the chain, block and align, which must be
 * as for the last since blimp_gapless_end; the input; and the output, its format, dither and tags,
 * which must last until the track is finished. With no output the result is only measured. */
bool blimp_gapless_add(blimp_gapless *self, const blimp_render_options *options);

/* Finishes every track. With `tail`, the last goes on until the chain has rung out. */
bool blimp_gapless_end(blimp_gapless *self, bool tail);

/* Unfinished tracks leave nothing behind. */
void blimp_gapless_abandon(blimp_gapless *self);

#endif
