#include "io/declared.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "io/adm.h"
#include "io/chunk_search.h"
#include "io/core_audio.h"

/* libsndfile's name for each bit of the mask. */
static const int NAMES[BLIMP_MAX_SPEAKERS] = {SF_CHANNEL_MAP_LEFT,
                                              SF_CHANNEL_MAP_RIGHT,
                                              SF_CHANNEL_MAP_CENTER,
                                              SF_CHANNEL_MAP_LFE,
                                              SF_CHANNEL_MAP_REAR_LEFT,
                                              SF_CHANNEL_MAP_REAR_RIGHT,
                                              SF_CHANNEL_MAP_FRONT_LEFT_OF_CENTER,
                                              SF_CHANNEL_MAP_FRONT_RIGHT_OF_CENTER,
                                              SF_CHANNEL_MAP_REAR_CENTER,
                                              SF_CHANNEL_MAP_SIDE_LEFT,
                                              SF_CHANNEL_MAP_SIDE_RIGHT,
                                              SF_CHANNEL_MAP_TOP_CENTER,
                                              SF_CHANNEL_MAP_TOP_FRONT_LEFT,
                                              SF_CHANNEL_MAP_TOP_FRONT_CENTER,
                                              SF_CHANNEL_MAP_TOP_FRONT_RIGHT,
                                              SF_CHANNEL_MAP_TOP_REAR_LEFT,
                                              SF_CHANNEL_MAP_TOP_REAR_CENTER,
                                              SF_CHANNEL_MAP_TOP_REAR_RIGHT};

static uint32_t read_flac_mask(blimp_bytes *bytes, int64_t block, size_t channels) {
  enum { COMMENTS = 4, LAST = 0x80, MOST = 4096 };
  uint64_t header = 0;
  for (int i = 0; i < MOST && !(header >> 24 & LAST) && (header >> 24) != COMMENTS; i++) {
    block += 4 + (int64_t)(header & 0xFFFFFF);
    header = blimp_bytes_number(bytes, block, 4, true);
  }
  int64_t at = block + 8 + (int64_t)blimp_bytes_number(bytes, block + 4, 4, false) + 4,
          end = (header >> 24 & ~(uint64_t)LAST) == COMMENTS
                    ? block + 4 + (int64_t)(header & 0xFFFFFF)
                    : 0;
  const size_t name = strlen(BLIMP_MASK_COMMENT);
  while (at < end) {
    char comment[64] = "";
    size_t length = blimp_bytes_number(bytes, at, 4, false);
    if (length < sizeof comment) blimp_bytes_read(bytes, at + 4, comment, length);
    if (strncasecmp(comment, BLIMP_MASK_COMMENT, name) == 0)
      return (uint32_t)strtoul(comment + name, NULL, 16);
    at += 4 + (int64_t)length;
  }
  return blimp_flac_mask(channels);
}

static bool is_in_vorbis_order(blimp_bytes *bytes, int64_t first, SNDFILE *file,
                               const SF_INFO *info) {
  enum { MAPPING_FAMILY = 28 + 18 }; /* in Opus's first page; above 1 is not for speakers */
  if ((info->format & SF_FORMAT_SUBMASK) == SF_FORMAT_OPUS)
    return blimp_bytes_number(bytes, first + MAPPING_FAMILY, 1, false) <= 1;
  /* sox and libsndfile write channels as they are given them, and so did release 0.1. */
  const char *software = sf_get_string(file, SF_STR_SOFTWARE),
             *comment = sf_get_string(file, SF_STR_COMMENT);
  if (software) return strcmp(software, "libsndfile") != 0;
  return !comment || strcmp(comment, "Processed by SoX") != 0;
}

static blimp_speakers from_channel_map(SNDFILE *file, size_t channels) {
  int map[BLIMP_MAX_SPEAKERS];
  unsigned char bits[BLIMP_MAX_SPEAKERS] = {0};
  if (channels > BLIMP_MAX_SPEAKERS ||
      !sf_command(file, SFC_GET_CHANNEL_MAP_INFO, map, (int)(channels * sizeof *map)))
    return (blimp_speakers){0};
  for (size_t c = 0; c < channels; c++)
    while (bits[c] < BLIMP_MAX_SPEAKERS && NAMES[bits[c]] != map[c]) bits[c]++;
  return blimp_speakers_from_bits(bits, channels);
}

static blimp_speakers read_ogg(blimp_bytes *bytes, int64_t first, SNDFILE *file,
                               const SF_INFO *info) {
  size_t channels = (size_t)info->channels, name = strlen(BLIMP_MASK_ENCODER);
  if (!is_in_vorbis_order(bytes, first, file, info)) return (blimp_speakers){0};
  blimp_speakers speakers = blimp_vorbis_speakers(channels);
  const char *encoder = sf_get_string(file, SF_STR_SOFTWARE);
  if (encoder && strncmp(encoder, BLIMP_MASK_ENCODER, name) == 0)
    speakers.meaning =
        blimp_speakers_from_mask(strtoul(encoder + name, NULL, 16), channels).meaning;
  return speakers;
}

blimp_speakers blimp_read_speakers(blimp_bytes *bytes, int64_t first, SNDFILE *file,
                                   const SF_INFO *info) {
  size_t channels = (size_t)info->channels;
  int container = info->format & SF_FORMAT_TYPEMASK;
  if (container == SF_FORMAT_OGG) return read_ogg(bytes, first, file, info);
  if (container == SF_FORMAT_FLAC)
    return blimp_speakers_from_mask(blimp_bytes_match(bytes, first, "fLaC")
                                        ? read_flac_mask(bytes, first, channels)
                                        : blimp_flac_mask(channels),
                                    channels);
  blimp_chunk_place chunk = {0};
  /* libsndfile reads past its own map if the layout comes first, as ffmpeg writes it. */
  bool aiff = blimp_bytes_match(bytes, 0, "FORM"); /* `info` may be of the bare samples */
  if (aiff || blimp_bytes_match(bytes, 0, "caff"))
    return blimp_find_chunk(bytes, aiff ? "CHAN" : "chan", &chunk)
               ? blimp_read_layout(bytes, chunk.body, channels)
               : (blimp_speakers){0};
  if (sf_command(file, SFC_WAVEX_GET_AMBISONIC, NULL, 0) == SF_AMBISONIC_B_FORMAT)
    return (blimp_speakers){.meaning = BLIMP_FUMA};
  if (blimp_find_chunk(bytes, "chna", &chunk) && blimp_adm_is_ambix(bytes, chunk.body, channels))
    return (blimp_speakers){.meaning = BLIMP_AMBIX};
  return from_channel_map(file, channels);
}
