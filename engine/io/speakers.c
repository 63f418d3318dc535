#include "io/speakers.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { REARS = 0x30, SIDES = 0x600 };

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

/* From each channel's bit; none, if one has no bit of its own. */
static blimp_speakers from_bits(const unsigned char *bits, size_t channels) {
  blimp_speakers self = {0};
  for (size_t c = 0; c < channels; c++) {
    if (bits[c] >= BLIMP_MAX_SPEAKERS || self.mask >> bits[c] & 1) return (blimp_speakers){0};
    self.mask |= 1U << bits[c];
  }
  for (size_t c = 0; c < channels; c++) {
    self.places[c] = (unsigned char)__builtin_popcount(self.mask & ((1U << bits[c]) - 1));
    self.reordered = self.reordered || self.places[c] != c;
  }
  return self;
}

/* Vorbis I, section 4.3.9. */
blimp_speakers blimp_vorbis_speakers(size_t channels) {
  static const unsigned char orders[][8] = {{2},
                                            {0, 1},
                                            {0, 2, 1},
                                            {0, 1, 4, 5},
                                            {0, 2, 1, 4, 5},
                                            {0, 2, 1, 4, 5, 3},
                                            {0, 2, 1, 9, 10, 8, 3},
                                            {0, 2, 1, 9, 10, 4, 5, 3}};
  return channels <= 8 ? from_bits(orders[channels - 1], channels) : (blimp_speakers){0};
}

uint32_t blimp_flac_mask(size_t channels) {
  static const uint32_t masks[] = {0x4, 0x3, 0x7, 0x33, 0x607, 0x60F, 0x70F, 0x63F};
  return channels <= 8 ? masks[channels - 1] : 0;
}

static uint32_t with_rears(uint32_t mask) {
  return (mask & (REARS | SIDES)) == SIDES ? mask ^ (REARS | SIDES) : mask;
}

bool blimp_same_speakers(uint32_t a, uint32_t b) {
  return with_rears(a) == with_rears(b);
}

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
  return from_bits(bits, channels);
}

/* Core Audio's layouts: a number above the count of channels. One stands for a mask like WAV's. */
static blimp_speakers from_layout_tag(uint64_t tag, uint32_t mask, size_t channels) {
  enum { BY_MASK = 1 << 16 };
  static const struct {
    unsigned char number, channels, bits[7];
  } layouts[] = {{100, 1, {2}},
                 {101, 2, {0, 1}},
                 {108, 4, {0, 1, 4, 5}},
                 {113, 3, {0, 1, 2}},
                 {114, 3, {2, 0, 1}},
                 {115, 4, {0, 1, 2, 8}},
                 {116, 4, {2, 0, 1, 8}},
                 {117, 5, {0, 1, 2, 4, 5}},
                 {118, 5, {0, 1, 4, 5, 2}},
                 {119, 5, {0, 2, 1, 4, 5}},
                 {120, 5, {2, 0, 1, 4, 5}},
                 {121, 6, {0, 1, 2, 3, 4, 5}},
                 {122, 6, {0, 1, 4, 5, 2, 3}},
                 {123, 6, {0, 2, 1, 4, 5, 3}},
                 {124, 6, {2, 0, 1, 4, 5, 3}},
                 {125, 7, {0, 1, 2, 3, 4, 5, 8}}};
  for (size_t i = 0; i < sizeof layouts / sizeof *layouts; i++)
    if (tag >> 16 == layouts[i].number && channels == layouts[i].channels)
      return from_bits(layouts[i].bits, channels);
  bool fits = tag == BY_MASK && (size_t)__builtin_popcount(mask) == channels &&
              !(mask >> BLIMP_MAX_SPEAKERS);
  return (blimp_speakers){.mask = fits ? mask : 0};
}

/* Of an AIFF or CAF. libsndfile reads past its own map if this comes first, as ffmpeg writes it. */
static blimp_speakers read_layout(blimp_bytes *bytes, bool aiff, size_t channels) {
  enum { MOST_CHUNKS = 64 };
  int64_t at = aiff ? 12 : 8, header = aiff ? 8 : 12;
  for (int i = 0; i < MOST_CHUNKS && !blimp_bytes_match(bytes, at, aiff ? "SSND" : "data"); i++) {
    if (blimp_bytes_match(bytes, at, aiff ? "CHAN" : "chan"))
      return from_layout_tag(blimp_bytes_number(bytes, at + header, 4, true),
                             (uint32_t)blimp_bytes_number(bytes, at + header + 4, 4, true),
                             channels);
    int64_t size = (int64_t)blimp_bytes_number(bytes, at + header - 4, 4, true);
    at += header + size + (aiff ? size % 2 : 0);
  }
  return (blimp_speakers){0};
}

blimp_speakers blimp_read_speakers(blimp_bytes *bytes, int64_t first, SNDFILE *file,
                                   const SF_INFO *info) {
  size_t channels = (size_t)info->channels;
  int container = info->format & SF_FORMAT_TYPEMASK;
  if (container == SF_FORMAT_OGG)
    return is_in_vorbis_order(bytes, first, file, info) ? blimp_vorbis_speakers(channels)
                                                        : (blimp_speakers){0};
  bool aiff = blimp_bytes_match(bytes, 0, "FORM"); /* `info` may be of the bare samples */
  if (aiff || blimp_bytes_match(bytes, 0, "caff")) return read_layout(bytes, aiff, channels);
  if (container != SF_FORMAT_FLAC) return from_channel_map(file, channels);
  uint32_t mask = blimp_bytes_match(bytes, first, "fLaC") ? read_flac_mask(bytes, first, channels)
                                                          : blimp_flac_mask(channels);
  return (blimp_speakers){.mask = (size_t)__builtin_popcount(mask) == channels ? mask : 0};
}

bool blimp_name_speakers(SNDFILE *file, uint32_t mask, size_t channels) {
  int map[BLIMP_MAX_SPEAKERS];
  size_t count = 0;
  for (size_t bit = 0; bit < BLIMP_MAX_SPEAKERS; bit++)
    if (with_rears(mask) >> bit & 1) map[count++] = NAMES[bit];
  return count == channels &&
         sf_command(file, SFC_SET_CHANNEL_MAP_INFO, map, (int)(count * sizeof *map));
}
