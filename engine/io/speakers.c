#include "io/speakers.h"

enum { REARS = 0x30, SIDES = 0x600 };

blimp_speakers blimp_speakers_from_bits(const unsigned char *bits, size_t channels) {
  blimp_speakers self = {0};
  for (size_t c = 0; c < channels; c++) {
    if (bits[c] >= BLIMP_MAX_SPEAKERS || self.meaning >> bits[c] & 1) return (blimp_speakers){0};
    self.meaning |= 1U << bits[c];
  }
  for (size_t c = 0; c < channels; c++) {
    self.places[c] = (unsigned char)__builtin_popcount(self.meaning & ((1U << bits[c]) - 1));
    self.reordered = self.reordered || self.places[c] != c;
  }
  return self;
}

blimp_speakers blimp_speakers_from_mask(uint64_t mask, size_t channels) {
  bool fits = mask <= BLIMP_ANY_SPEAKERS && (size_t)__builtin_popcountll(mask) == channels;
  return (blimp_speakers){.meaning = fits ? (blimp_meaning)mask : 0};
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
  return channels <= 8 ? blimp_speakers_from_bits(orders[channels - 1], channels)
                       : (blimp_speakers){0};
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
