/* Where the samples lie in WAV, RF64, W64, AIFF, CAF and AU. libsndfile believes a length that was
 * made up for a pipe, and takes a file that was cut short without complaint. */
#ifndef BLIMP_IO_CHUNKS_H
#define BLIMP_IO_CHUNKS_H

#include "io/bytes.h"

typedef struct {
  int64_t first;   /* the offset of the first sample */
  int64_t size;    /* as declared; BLIMP_ENDLESS if the writer did not know it */
  int64_t header;  /* the bytes that describe the samples */
  int64_t trailer; /* bytes at the end of an endless one that are not samples */
  bool overflows;  /* the size is larger than the header's field could say */
} blimp_sample_span;

/* False if it is none of those containers, or has no samples' chunk. */
bool blimp_find_samples(blimp_bytes *bytes, blimp_sample_span *span);

/* Whether it begins as those, FLAC or Ogg do. */
bool blimp_has_sound_header(blimp_bytes *bytes);

#endif
