/* How each container is told what its channels mean. */
#ifndef BLIMP_IO_MARKS_H
#define BLIMP_IO_MARKS_H

#include <sndfile.h>

#include "io/sound_format.h"

/* A sound's three fields as one value, and back. */
blimp_meaning blimp_meaning_of_sound(const blimp_sound_info *info);
void blimp_give_meaning(blimp_sound_info *info, blimp_meaning meaning);

/* Before the samples. Returns whether other programs will find the meaning there. The masks of WAV
 * and FLAC are written with their headers. */
bool blimp_mark_channels(SNDFILE *file, int container, const blimp_sound_info *info);

#endif
