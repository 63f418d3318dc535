#include "io/labels.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "core/failure.h"
#include "io/speakers.h"

const blimp_plain_tag blimp_plain_tags[] = {{"TITLE", SF_STR_TITLE},
                                            {"ARTIST", SF_STR_ARTIST},
                                            {"ALBUM", SF_STR_ALBUM},
                                            {"DATE", SF_STR_DATE},
                                            {"TRACKNUMBER", SF_STR_TRACKNUMBER},
                                            {"GENRE", SF_STR_GENRE},
                                            {"COMMENT", SF_STR_COMMENT},
                                            {"COPYRIGHT", SF_STR_COPYRIGHT},
                                            {"LICENSE", SF_STR_LICENSE},
                                            {0}};

bool blimp_set_plain_tags(SNDFILE *file, const blimp_tags *tags) {
  enum { LONGEST = 2000 }; /* libsndfile's headers are small */
  size_t set = 0;
  for (const blimp_plain_tag *tag = blimp_plain_tags; tag->name; tag++)
    for (size_t i = 0, name = strlen(tag->name); i < tags->comment_count; i++) {
      blimp_text comment = tags->comments[i];
      if (comment.size <= name + 1 || comment.size > LONGEST ||
          strncasecmp(comment.bytes, tag->name, name) != 0 || comment.bytes[name] != '=')
        continue;
      set += sf_set_string(file, tag->code, comment.bytes + name + 1) == 0;
      break;
    }
  return set == tags->comment_count && tags->picture_count == 0;
}

static unsigned char *put(unsigned char *at, uint64_t value, size_t width, bool big_endian) {
  for (size_t i = 0; i < width; i++)
    at[big_endian ? width - 1 - i : i] = (unsigned char)(value >> 8 * i);
  return at + width;
}

static unsigned char *put_bytes(unsigned char *at, const void *bytes, size_t size) {
  return (unsigned char *)memcpy(at, bytes, size) + size;
}

static unsigned char *put_counted(unsigned char *at, blimp_text text) {
  return put_bytes(put(at, text.size, 4, false), text.bytes, text.size);
}

blimp_text blimp_flac_blocks(blimp_arena *arena, const blimp_sound_info *info) {
  enum { PADDING = 1, COMMENTS = 4, PICTURE = 6, LAST = 0x80, SPARE = 1024, LARGEST = 0xFFFFFF };
  const blimp_tags *tags = info->tags ? info->tags : &(const blimp_tags){0};
  char mask[64];
  snprintf(mask, sizeof mask, BLIMP_MASK_COMMENT "0x%04X", info->speakers);
  bool masked = info->channels > 2 && info->speakers != blimp_flac_mask(info->channels);
  size_t size = SPARE + 2 * sizeof mask;
  for (size_t i = 0; i < tags->comment_count; i++) size += 4 + tags->comments[i].size;
  bool fits = size <= LARGEST;
  for (size_t i = 0; i < tags->picture_count; i++) {
    size += 4 + tags->pictures[i].size;
    fits = fits && tags->pictures[i].size <= LARGEST;
  }
  if (!fits)
    blimp_arena_fail_as(arena, BLIMP_PAST_LIMIT,
                        "a picture, or the tags, pass FLAC's limit of 16 MB");
  unsigned char *blocks = blimp_arena_alloc(arena, size, 1);
  if (!blocks) return (blimp_text){0};
  unsigned char *at = put(put_counted(blocks + 4, (blimp_text){"blimp", 5}),
                          tags->comment_count + masked, 4, false);
  for (size_t i = 0; i < tags->comment_count; i++) at = put_counted(at, tags->comments[i]);
  if (masked) at = put_counted(at, (blimp_text){mask, strlen(mask)});
  put(blocks, (size_t)COMMENTS << 24 | (size_t)(at - blocks - 4), 4, true);
  for (size_t i = 0; i < tags->picture_count; i++)
    at = put_bytes(put(at, (size_t)PICTURE << 24 | tags->pictures[i].size, 4, true),
                   tags->pictures[i].bytes, tags->pictures[i].size);
  at = put(at, (size_t)(LAST | PADDING) << 24 | SPARE, 4, true) + SPARE; /* for a tag editor */
  return (blimp_text){(const char *)blocks, (size_t)(at - blocks)};
}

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

static bool write_at(int descriptor, const void *bytes, size_t count, off_t offset) {
  errno = ENOSPC; /* what a short write means */
  return pwrite(descriptor, bytes, count, offset) == (ssize_t)count;
}

bool blimp_append_id3(int descriptor, blimp_text id3) {
  char magic[4];
  off_t end = lseek(descriptor, 0, SEEK_END);
  if (end < 0 || pread(descriptor, magic, sizeof magic, 0) != sizeof magic) return false;
  bool aiff = memcmp(magic, "FORM", 4) == 0, wide = memcmp(magic, "RF64", 4) == 0;
  end += end % 2;
  off_t total = end + 8 + (off_t)(id3.size + id3.size % 2);
  errno = EFBIG;
  if (!wide && total > UINT32_MAX) return false;
  unsigned char chunk[8], size[8];
  put(put_bytes(chunk, aiff ? "ID3 " : "id3 ", 4), id3.size, 4, aiff);
  put(size, (uint64_t)total - 8, wide ? 8 : 4, aiff);
  return ftruncate(descriptor, total) == 0 && write_at(descriptor, chunk, sizeof chunk, end) &&
         write_at(descriptor, id3.bytes, id3.size, end + 8) &&
         write_at(descriptor, size, wide ? 8 : 4, wide ? 20 : 4);
}
