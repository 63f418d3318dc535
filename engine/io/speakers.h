/* Which speaker each channel is for. blimp keeps them in WAV's order, that of the mask's bits. */
#ifndef BLIMP_IO_SPEAKERS_H
#define BLIMP_IO_SPEAKERS_H

#include <sndfile.h>

#include "io/bytes.h"

enum { BLIMP_MAX_SPEAKERS = 18 };

typedef struct {
  uint32_t mask; /* WAV's; 0 if the channels are not known to be speakers */
  bool reordered;
  unsigned char places[BLIMP_MAX_SPEAKERS]; /* if so, blimp's channel for each of the file's */
} blimp_speakers;

/* Of the sound that begins at `first` in the bytes, and is open as `file`. */
blimp_speakers blimp_read_speakers(blimp_bytes *bytes, int64_t first, SNDFILE *file,
                                   const SF_INFO *info);

/* What Vorbis and Opus prescribe for so many channels. */
blimp_speakers blimp_vorbis_speakers(size_t channels);

/* What FLAC assumes, unless a comment of this name says otherwise. */
uint32_t blimp_flac_mask(size_t channels);
#define BLIMP_MASK_COMMENT "WAVEFORMATEXTENSIBLE_CHANNEL_MASK="

/* Whether the masks agree, but that one has side speakers where the other has rear ones. */
bool blimp_same_speakers(uint32_t a, uint32_t b);

/* Returns whether the file's container can name them. */
bool blimp_name_speakers(SNDFILE *file, uint32_t mask, size_t channels);

#endif
