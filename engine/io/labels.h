/* What a written file says beside its samples, where libsndfile cannot be told it. */
#ifndef BLIMP_IO_LABELS_H
#define BLIMP_IO_LABELS_H

#include <sndfile.h>

#include "core/memory.h"
#include "io/output.h"
#include "io/sound_format.h"

typedef struct {
  const char *name; /* as a Vorbis comment */
  int code;         /* libsndfile's */
} blimp_plain_tag;

/* The tags that libsndfile knows, then {0}. */
extern const blimp_plain_tag blimp_plain_tags[];

/* Returns whether those were all that there are. */
bool blimp_set_plain_tags(SNDFILE *file, const blimp_tags *tags);

/* The metadata blocks that follow FLAC's first. Failure shows in the arena. */
blimp_text blimp_flac_blocks(blimp_arena *arena, const blimp_sound_info *info);

/* Adds an ID3 chunk to a finished WAV, RF64 or AIFF. False, with errno, on failure. */
bool blimp_append_id3(int descriptor, blimp_text id3);

/* Before the samples. It gives FLAC's blocks, and nothing for the others. Failure shows in the
 * arena. */
blimp_text blimp_tags_begin(blimp_arena *arena, SNDFILE *file, int container,
                            const blimp_sound_info *info, const blimp_output *output);

/* Once libsndfile has closed the file, and before it is put in place. `info` has the frames that
 * were written. */
bool blimp_tags_finish(blimp_output *output, int container, const blimp_sound_info *info);

#endif
