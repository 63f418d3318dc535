/* Changes to a file that libsndfile has finished. Each gives false, with errno, on failure. */
#ifndef BLIMP_IO_SPLICE_H
#define BLIMP_IO_SPLICE_H

#include "io/sound_format.h"

/* Whole chunks, after the last of a WAV, RF64, AIFF or CAF. */
bool blimp_append_chunks(int descriptor, blimp_text chunks);

/* In place of all the metadata blocks but the first. */
bool blimp_replace_flac_blocks(int descriptor, blimp_text blocks);

/* `comments` has each after its length. They follow those that the Ogg Vorbis file has. */
bool blimp_add_ogg_comments(int descriptor, blimp_text comments);

#endif
