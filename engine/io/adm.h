/* AmbiX in a WAV: the chunk "chna" of ITU-R BS.2088, with the common definitions of BS.2094. */
#ifndef BLIMP_IO_ADM_H
#define BLIMP_IO_ADM_H

#include "io/bytes.h"

/* The common definitions end at order 6. */
enum { BLIMP_ADM_TRACK_SIZE = 40, BLIMP_ADM_MOST_BYTES = 4 + 49 * BLIMP_ADM_TRACK_SIZE };

/* The chunk's body. Returns its size, or 0 if there is no definition for so many channels. */
size_t blimp_pack_adm_ambix(size_t channels, unsigned char body[BLIMP_ADM_MOST_BYTES]);

/* Whether the body at that offset names the channels as AmbiX, in their order. */
bool blimp_adm_is_ambix(blimp_bytes *bytes, int64_t at, size_t channels);

#endif
