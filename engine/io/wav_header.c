#include "io/wav_header.h"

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
  if (info->channels > 2 || info->b_format) put(format + MASK, info->speakers, 4, false);
  put_bytes(format + GUID + 4, info->b_format ? ambisonic : plain, 12);
}

size_t blimp_labelled_stream_header(const blimp_sound_info *info, unsigned char *header) {
  enum { RIFF_SIZE = 4, FORMAT = 12, DATA_HEADER = 8 };
  size_t size = blimp_stream_header(info, header);
  if (info->channels <= 2 || !(info->speakers || info->b_format)) return size;
  unsigned char *format = header + FORMAT, *data = format + EXTENSIBLE_SIZE,
                samples = format[FORMAT_TAG];
  memmove(data, header + size - DATA_HEADER, DATA_HEADER);
  uint64_t length = 0;
  for (size_t i = 4; i-- > 0;) length = length << 8 | data[4 + i];
  if (length != UINT32_MAX)
    put(header + RIFF_SIZE, length + BLIMP_LABELLED_HEADER_SIZE - 8, 4, false);
  put(put(format + 4, EXTENSIBLE_SIZE - 8, 4, false), 0xFFFE, 2, false);
  put(put(format + EXTENSION, EXTENSIBLE_SIZE - EXTENSION - 2, 2, false), format[BITS], 2, false);
  put(format + GUID, samples, 4, false);
  blimp_label_wav(header, BLIMP_LABELLED_HEADER_SIZE, info);
  return BLIMP_LABELLED_HEADER_SIZE;
}
