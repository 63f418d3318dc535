/* What a WAV's header says of its channels. */
#ifndef BLIMP_IO_WAV_HEADER_H
#define BLIMP_IO_WAV_HEADER_H

#include "io/adm.h"
#include "io/sound_format.h"

/* Puts the speakers into a WAV's or RF64's header, where libsndfile has guessed them. */
void blimp_label_wav(unsigned char *header, size_t size, const blimp_sound_info *info);

enum { BLIMP_LABELLED_HEADER_SIZE = 68 + 8 + BLIMP_ADM_MOST_BYTES }; /* at most */

/* As blimp_stream_header, but with what the channels mean. */
size_t blimp_labelled_stream_header(const blimp_sound_info *info, unsigned char *header);

#endif
