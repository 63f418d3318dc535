/* Finding a chunk by its name in WAV, RF64, AIFF and CAF. */
#ifndef BLIMP_IO_CHUNK_SEARCH_H
#define BLIMP_IO_CHUNK_SEARCH_H

#include "io/bytes.h"

typedef struct {
  int64_t body, size;
  int passed; /* chunks, on the way to it */
} blimp_chunk_place;

/* The next of that name after `place`, which is zeroed to begin with. In a pipe the search ends at
 * the samples. */
bool blimp_find_chunk(blimp_bytes *bytes, const char *name, blimp_chunk_place *place);

#endif
