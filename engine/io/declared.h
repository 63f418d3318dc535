/* Reading what a file declares its channels to be. */
#ifndef BLIMP_IO_DECLARED_H
#define BLIMP_IO_DECLARED_H

#include "io/speakers.h"

/* Of the sound that begins at `first` in the bytes, and is open as `file`. */
blimp_speakers blimp_read_speakers(blimp_bytes *bytes, int64_t first, SNDFILE *file,
                                   const SF_INFO *info);

#endif
