/* Core Audio's channel layouts, which CAF and AIFF hold. */
#ifndef BLIMP_IO_CORE_AUDIO_H
#define BLIMP_IO_CORE_AUDIO_H

#include "io/speakers.h"

/* From the layout that begins at that offset of the file. */
blimp_speakers blimp_read_layout(blimp_bytes *bytes, int64_t at, size_t channels);

enum { BLIMP_LAYOUT_SIZE = 12 };

/* Returns whether there is a layout for that meaning. */
bool blimp_pack_layout(blimp_meaning meaning, size_t channels,
                       unsigned char layout[BLIMP_LAYOUT_SIZE]);

#endif
