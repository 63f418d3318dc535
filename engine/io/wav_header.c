#include "io/wav_header.h"

#include "graph/meanings.h"
#include "io/marks.h"
#include "io/packing.h"

/* Offsets in the chunk "fmt ", from its name. */
enum { FORMAT_TAG = 8, BITS = 22, EXTENSION = 24, MASK = 28, GUID = 32, EXTENSIBLE_SIZE = 48 };

void blimp_label_wav(unsigned char *header, size_t size, const blimp_sound_info *info) {
  static const char plain[] = "\x00\x00\x10\x00\x80\x00\x00\xAA\x00\x38\x9B\x71",
                    ambisonic[] = "\x21\x07\xD3\x11\x86\x44\xC8\xC1\xCA\x00\x00\x00";
  unsigned char *format = memmem(header, size, "fmt ", 4);
  if (!format || format + EXTENSIBLE_SIZE > header + size ||
      memcmp(format + FORMAT_TAG, "\xFE\xFF", 2) != 0)
    return;
  if (!blimp_goes_without_saying(blimp_meaning_of_sound(info), info->channels))
    put(format + MASK, info->speakers, 4, false);
  put_bytes(format + GUID + 4, info->b_format ? ambisonic : plain, 12);
}

size_t blimp_labelled_stream_header(const blimp_sound_info *info, unsigned char *header) {
  enum { RIFF_SIZE = 4, FORMAT = 12, CHUNK_HEADER = 8 };
  size_t size = blimp_stream_header(info, header);
  blimp_meaning meaning = blimp_meaning_of_sound(info);
  if (!meaning || blimp_goes_without_saying(meaning, info->channels)) return size;
  uint64_t length = 0;
  for (size_t i = 1; i <= 4; i++) length = length << 8 | header[size - i];
  unsigned char *format = header + FORMAT, *at = format + EXTENSIBLE_SIZE,
                samples = format[FORMAT_TAG];
  size_t tracks = info->ambix ? blimp_pack_adm_ambix(info->channels, at + CHUNK_HEADER) : 0;
  if (tracks) at = put(put_bytes(at, "chna", 4), tracks, 4, false) + tracks;
  size = (size_t)(put(put_bytes(at, "data", 4), length, 4, false) - header);
  if (length != UINT32_MAX) put(header + RIFF_SIZE, length + size - CHUNK_HEADER, 4, false);
  put(put(format + 4, EXTENSIBLE_SIZE - 8, 4, false), 0xFFFE, 2, false);
  put(put(format + EXTENSION, EXTENSIBLE_SIZE - EXTENSION - 2, 2, false), format[BITS], 2, false);
  put(format + GUID, samples, 4, false);
  blimp_label_wav(header, size, info);
  return size;
}
