/* Telling a file that was cut short, which libsndfile reads without complaint. */
#ifndef BLIMP_IO_TRUNCATION_H
#define BLIMP_IO_TRUNCATION_H

#include <sndfile.h>
#include <stdbool.h>

/* Whether the length is one that programs declare when they write to a pipe and cannot know it. */
bool blimp_length_is_placeholder(const SF_INFO *info);

/* Uncompressed and little-endian. */
bool blimp_is_plain_wav(const SF_INFO *info);

/* `file` is open on the regular file `descriptor`, and has reported `info`. */
bool blimp_is_truncated(int descriptor, SNDFILE *file, const SF_INFO *info);

#endif
