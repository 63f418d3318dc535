#include "io/labels.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "core/failure.h"
#include "graph/meanings.h"
#include "io/packing.h"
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

static unsigned char *put_counted(unsigned char *at, blimp_text text) {
  return put_bytes(put(at, text.size, 4, false), text.bytes, text.size);
}

blimp_text blimp_flac_blocks(blimp_arena *arena, const blimp_sound_info *info) {
  enum { PADDING = 1, COMMENTS = 4, PICTURE = 6, LAST = 0x80, SPARE = 1024, LARGEST = 0xFFFFFF };
  const blimp_tags *tags = info->tags ? info->tags : &(const blimp_tags){0};
  char mask[64];
  snprintf(mask, sizeof mask, BLIMP_MASK_COMMENT "0x%04X", info->speakers);
  bool masked = !blimp_goes_without_saying(info->speakers, info->channels) &&
                info->speakers != blimp_flac_mask(info->channels);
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

static bool takes_id3(int container) {
  return container == SF_FORMAT_WAV || container == SF_FORMAT_WAVEX ||
         container == SF_FORMAT_RF64 || container == SF_FORMAT_AIFF;
}

blimp_text blimp_tags_begin(blimp_arena *arena, SNDFILE *file, int container,
                            const blimp_sound_info *info, const char *name) {
  if (container == SF_FORMAT_FLAC) return blimp_flac_blocks(arena, info);
  if (info->tags && container != SF_FORMAT_RAW && !blimp_set_plain_tags(file, info->tags) &&
      !takes_id3(container))
    blimp_warn("'%s' keeps only the common tags, and no picture; FLAC, WAV and AIFF keep all",
               name);
  return (blimp_text){0};
}

bool blimp_tags_finish(blimp_output *output, int container, const blimp_sound_info *info) {
  const blimp_tags *tags = info->tags;
  return !tags || !tags->id3.size || !takes_id3(container) ||
         blimp_append_id3(output->descriptor, tags->id3) || blimp_output_fail(output, errno);
}
