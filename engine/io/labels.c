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
#include "io/splice.h"
#include "io/tag_packer.h"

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

/* `others` are whole blocks. */
static blimp_text flac_blocks(blimp_arena *arena, const blimp_sound_info *info,
                              const blimp_tags *tags, blimp_text others) {
  enum { PADDING = 1, COMMENTS = 4, PICTURE = 6, LAST = 0x80, SPARE = 1024, LARGEST = 0xFFFFFF };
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
  unsigned char *blocks = blimp_arena_alloc(arena, size + others.size, 1);
  if (!blocks) return (blimp_text){0};
  unsigned char *at = put(put_counted(blocks + 4, (blimp_text){"blimp", 5}),
                          tags->comment_count + masked, 4, false);
  for (size_t i = 0; i < tags->comment_count; i++) at = put_counted(at, tags->comments[i]);
  if (masked) at = put_counted(at, (blimp_text){mask, strlen(mask)});
  put(blocks, (size_t)COMMENTS << 24 | (size_t)(at - blocks - 4), 4, true);
  for (size_t i = 0; i < tags->picture_count; i++)
    at = put_bytes(put(at, (size_t)PICTURE << 24 | tags->pictures[i].size, 4, true),
                   tags->pictures[i].bytes, tags->pictures[i].size);
  at = put_bytes(at, others.bytes, others.size);
  at = put(at, (size_t)(LAST | PADDING) << 24 | SPARE, 4, true) + SPARE; /* for a tag editor */
  return (blimp_text){(const char *)blocks, (size_t)(at - blocks)};
}

blimp_text blimp_flac_blocks(blimp_arena *arena, const blimp_sound_info *info) {
  return flac_blocks(arena, info, info->tags ? info->tags : &(const blimp_tags){0},
                     (blimp_text){"", 0});
}

bool blimp_append_id3(int descriptor, blimp_text id3) {
  char magic[4];
  if (pread(descriptor, magic, sizeof magic, 0) != sizeof magic) return false;
  bool aiff = memcmp(magic, "FORM", 4) == 0;
  size_t size = 8 + id3.size + id3.size % 2;
  unsigned char *chunk = blimp_alloc(size, 1);
  errno = ENOMEM;
  if (!chunk) return false;
  put_bytes(put(put_bytes(chunk, aiff ? "ID3 " : "id3 ", 4), id3.size, 4, aiff), id3.bytes,
            id3.size);
  bool ok = blimp_append_chunks(descriptor, (blimp_text){(const char *)chunk, size});
  blimp_free(chunk);
  return ok;
}

static bool takes_id3(int container) {
  return container == SF_FORMAT_WAV || container == SF_FORMAT_WAVEX ||
         container == SF_FORMAT_RF64 || container == SF_FORMAT_AIFF;
}

static const char *packers_name(int container, bool stream) {
  return container == SF_FORMAT_RAW    ? "bare"
         : container == SF_FORMAT_OGG  ? (stream ? "ogg_stream" : "ogg")
         : container == SF_FORMAT_FLAC ? "flac"
         : container == SF_FORMAT_AIFF ? "aiff"
         : container == SF_FORMAT_CAF  ? "caf"
                                       : "wav";
}

static bool set_chunk(SNDFILE *file, blimp_text chunk) {
  SF_CHUNK_INFO info = {
      .id_size = 4, .datalen = (unsigned)chunk.size - 4, .data = (void *)(chunk.bytes + 4)};
  memcpy(info.id, chunk.bytes, 4);
  return sf_set_chunk(file, &info) == 0 || blimp_fail("cannot write the chunk %s", info.id);
}

static blimp_text begin_packed(blimp_arena *arena, SNDFILE *file, int container,
                               const blimp_sound_info *info, bool stream) {
  blimp_tag_packer *packer = info->tags->packer;
  const blimp_packed_tags *packed = &packer->packed;
  bool ok = packer->pack(packer, packers_name(container, stream), info->frames);
  if (ok && container == SF_FORMAT_FLAC)
    return flac_blocks(arena, info, &packed->tags, packed->rest);
  for (size_t i = 0; ok && i < packed->leading_count; i++) ok = set_chunk(file, packed->leading[i]);
  if (ok)
    blimp_set_plain_tags(file, &packed->tags);
  else
    arena->failed = true;
  return (blimp_text){0};
}

static bool revise_flac(const blimp_output *output, const blimp_sound_info *info) {
  const blimp_packed_tags *packed = &info->tags->packer->packed;
  blimp_arena arena = {0};
  blimp_text blocks = flac_blocks(&arena, info, &packed->tags, packed->rest);
  bool ok = !arena.failed && (blimp_replace_flac_blocks(output->descriptor, blocks) ||
                              blimp_output_fail(output, errno));
  blimp_arena_free(&arena);
  return ok;
}

static bool finish_packed(const blimp_output *output, int container, const blimp_sound_info *info) {
  blimp_tag_packer *packer = info->tags->packer;
  const blimp_packed_tags *packed = &packer->packed;
  if (packer->timed && packer->frames != info->frames &&
      !(packer->pack(packer, packers_name(container, output->direct), info->frames) &&
        (container != SF_FORMAT_FLAC || revise_flac(output, info))))
    return false;
  if (packed->rest.size && container != SF_FORMAT_FLAC &&
      !(container == SF_FORMAT_OGG ? blimp_add_ogg_comments(output->descriptor, packed->rest)
                                   : blimp_append_chunks(output->descriptor, packed->rest)))
    return blimp_output_fail(output, errno);
  if (packed->losses.size && strcmp(output->name, "-") == 0)
    blimp_warn("standard output %s", packed->losses.bytes);
  else if (packed->losses.size)
    blimp_warn("'%s' %s", output->name, packed->losses.bytes);
  return true;
}

blimp_text blimp_tags_begin(blimp_arena *arena, SNDFILE *file, int container,
                            const blimp_sound_info *info, const blimp_output *output) {
  if (info->tags && info->tags->packer)
    return begin_packed(arena, file, container, info, output->direct);
  if (container == SF_FORMAT_FLAC) return blimp_flac_blocks(arena, info);
  if (info->tags && container != SF_FORMAT_RAW && !blimp_set_plain_tags(file, info->tags) &&
      !takes_id3(container))
    blimp_warn("'%s' keeps only the common tags, and no picture; FLAC, WAV and AIFF keep all",
               output->name);
  return (blimp_text){0};
}

bool blimp_tags_finish(blimp_output *output, int container, const blimp_sound_info *info) {
  const blimp_tags *tags = info->tags;
  if (tags && tags->packer) return finish_packed(output, container, info);
  return !tags || !tags->id3.size || !takes_id3(container) ||
         blimp_append_id3(output->descriptor, tags->id3) || blimp_output_fail(output, errno);
}
