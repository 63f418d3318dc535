/* What a file says that its channels are. blimp keeps speakers in WAV's order, that of the mask's
 * bits. */
#ifndef BLIMP_IO_SPEAKERS_H
#define BLIMP_IO_SPEAKERS_H

#include <sndfile.h>

#include "core/meaning.h"
#include "io/bytes.h"

enum { BLIMP_MAX_SPEAKERS = 18 };

typedef struct {
  blimp_meaning meaning;
  bool reordered;
  unsigned char places[BLIMP_MAX_SPEAKERS]; /* if so, blimp's channel for each of the file's */
} blimp_speakers;

/* From each channel's bit of the mask; none, if one has no bit of its own. */
blimp_speakers blimp_speakers_from_bits(const unsigned char *bits, size_t channels);

/* None, unless it names so many. */
blimp_speakers blimp_speakers_from_mask(uint64_t mask, size_t channels);

/* What Vorbis and Opus prescribe for so many channels. */
blimp_speakers blimp_vorbis_speakers(size_t channels);

/* How the name of an Ogg's encoder begins, where blimp wrote it for other speakers or none. */
#define BLIMP_MASK_ENCODER "blimp, channel mask "

/* What FLAC assumes, unless a comment of this name says otherwise. */
uint32_t blimp_flac_mask(size_t channels);
#define BLIMP_MASK_COMMENT "WAVEFORMATEXTENSIBLE_CHANNEL_MASK="

/* Whether the masks agree, but that one has side speakers where the other has rear ones. */
bool blimp_same_speakers(uint32_t a, uint32_t b);

#endif
