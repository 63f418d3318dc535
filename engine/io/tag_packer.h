/* Tags whose form waits until the writer knows its container, and the length of the sound. */
#ifndef BLIMP_IO_TAG_PACKER_H
#define BLIMP_IO_TAG_PACKER_H

#include "io/sound_format.h"

typedef struct {
  blimp_tags tags; /* FLAC's comments and pictures; for the others, those to give libsndfile */
  const blimp_text *leading; /* small chunks for the header: four letters, then the content */
  size_t leading_count;
  /* Whole chunks to follow the samples; FLAC's other blocks; or Ogg's comments, each after its
   * length. */
  blimp_text rest;
  blimp_text losses; /* what the file lacks, in words that follow its name; or empty */
} blimp_packed_tags;

typedef struct blimp_tag_packer blimp_tag_packer;

struct blimp_tag_packer {
  /* Fills `packed`, or fails with a message. It runs on the thread that opens and commits the
   * writer. `container` is "wav", "aiff", "caf", "flac", "ogg", "ogg_stream" or "bare", and
   * `frames` may be BLIMP_UNKNOWN_LENGTH. */
  bool (*pack)(blimp_tag_packer *self, const char *container, uint64_t frames);
  bool timed;      /* the tags name places in the sound, so they depend on its length */
  uint64_t frames; /* for which they were last packed */
  blimp_packed_tags packed;
};

#endif
