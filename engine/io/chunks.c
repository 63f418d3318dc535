#include "io/chunks.h"

#include <string.h>

enum { MOST_CHUNKS = 4096 };

typedef struct {
  const char *magic, *samples; /* the first letters of the file, and of the samples' chunk */
  int first_chunk, name_width, size_width, alignment;
  int preamble; /* bytes of the samples' chunk before them */
  bool big_endian;
  bool counts_itself; /* a chunk's size includes its name and size */
  bool has_total;     /* the file begins with its own size */
} dialect;

static const dialect dialects[] = {
    {.magic = "RIFF",
     .samples = "data",
     .first_chunk = 12,
     .name_width = 4,
     .size_width = 4,
     .alignment = 2,
     .has_total = true},
    {.magic = "RF64",
     .samples = "data",
     .first_chunk = 12,
     .name_width = 4,
     .size_width = 4,
     .alignment = 2},
    {.magic = "RIFX",
     .samples = "data",
     .first_chunk = 12,
     .name_width = 4,
     .size_width = 4,
     .alignment = 2,
     .big_endian = true,
     .has_total = true},
    {.magic = "FORM",
     .samples = "SSND",
     .first_chunk = 12,
     .name_width = 4,
     .size_width = 4,
     .alignment = 2,
     .preamble = 8,
     .big_endian = true,
     .has_total = true},
    {.magic = "riff",
     .samples = "data",
     .first_chunk = 40,
     .name_width = 16,
     .size_width = 8,
     .alignment = 8,
     .counts_itself = true,
     .has_total = true},
    {.magic = "caff",
     .samples = "data",
     .first_chunk = 8,
     .name_width = 4,
     .size_width = 8,
     .alignment = 1,
     .preamble = 4,
     .big_endian = true},
};

static const dialect *dialect_of(blimp_bytes *bytes) {
  for (size_t i = 0; i < sizeof dialects / sizeof *dialects; i++)
    if (blimp_bytes_match(bytes, 0, dialects[i].magic)) return &dialects[i];
  return NULL;
}

bool blimp_has_sound_header(blimp_bytes *bytes) {
  return dialect_of(bytes) || blimp_bytes_match(bytes, 0, ".snd") ||
         blimp_bytes_match(bytes, 0, "fLaC") || blimp_bytes_match(bytes, 0, "OggS");
}

/* sox and espeak-ng declare just under 2 GiB, arecord 2 GiB, and ffmpeg all ones. */
static bool is_placeholder(int64_t size, bool narrow) {
  return size >= BLIMP_ENDLESS / 2 || (narrow && ((size >= 0x7EFF0000 && size <= 0x80000100) ||
                                                  (size >= 0xFFFF0000 && size <= 0xFFFFFFFF)));
}

static int64_t read_size(blimp_bytes *bytes, int64_t offset, int width, bool big_endian) {
  uint64_t size = blimp_bytes_number(bytes, offset, (size_t)width, big_endian);
  return size < (uint64_t)BLIMP_ENDLESS ? (int64_t)size : BLIMP_ENDLESS;
}

/* Of the chunk at `offset`, without its name and size. */
static int64_t content_size(blimp_bytes *bytes, const dialect *kind, int64_t offset) {
  int64_t size = read_size(bytes, offset + kind->name_width, kind->size_width, kind->big_endian);
  return size - (kind->counts_itself ? kind->name_width + kind->size_width : 0);
}

static void judge_size(blimp_bytes *bytes, const dialect *kind, blimp_sample_span *span) {
  bool wide = strcmp(kind->magic, "RF64") == 0, narrow = kind->size_width == 4 && !wide;
  int64_t total =
      kind->has_total ? content_size(bytes, kind, 0) + kind->name_width + kind->size_width : 0;
  if (wide) { /* its sizes are in the chunk ds64 */
    total = read_size(bytes, 20, 8, false) + 8;
    span->size = read_size(bytes, 28, 8, false);
  }
  const int64_t wrap = (int64_t)1 << 32;
  if (narrow && !bytes->stream && bytes->size > total && (bytes->size - total) % wrap == 0) {
    span->size += bytes->size - total;
    span->overflows = true;
  }
  bool whole = total == bytes->size && span->first + span->size <= total;
  if (span->overflows || (whole && span->size >= 0)) return;
  int64_t declared = total - kind->name_width - kind->size_width;
  bool nothing_follows = total <= span->first || is_placeholder(declared, narrow);
  if (is_placeholder(span->size, narrow) || (span->size <= 0 && nothing_follows))
    span->size = BLIMP_ENDLESS;
}

static bool find_in_au(blimp_bytes *bytes, blimp_sample_span *span) {
  int64_t size = read_size(bytes, 8, 4, true), first = read_size(bytes, 4, 4, true);
  *span = (blimp_sample_span){
      .first = first, .header = first, .size = size == 0xFFFFFFFF ? BLIMP_ENDLESS : size};
  return true;
}

bool blimp_find_samples(blimp_bytes *bytes, blimp_sample_span *span) {
  if (blimp_bytes_match(bytes, 0, ".snd")) return find_in_au(bytes, span);
  const dialect *kind = dialect_of(bytes);
  int64_t offset = kind ? kind->first_chunk : 0;
  for (int chunk = 0; kind && chunk < MOST_CHUNKS && offset < bytes->size; chunk++) {
    int64_t size = content_size(bytes, kind, offset),
            content = offset + kind->name_width + kind->size_width;
    if (!blimp_bytes_match(bytes, offset, kind->samples)) {
      if (size < 0) return false;
      offset = content + (size + kind->alignment - 1) / kind->alignment * kind->alignment;
      continue;
    }
    *span = (blimp_sample_span){.first = content + kind->preamble,
                                .header = content + kind->preamble,
                                .size = size - kind->preamble};
    judge_size(bytes, kind, span);
    /* On a pipe, sox writes the header of W64 and CAF twice, and once more at the end. */
    if (span->size == BLIMP_ENDLESS && blimp_bytes_match(bytes, span->first, kind->magic)) {
      span->first += span->header;
      span->trailer = span->header;
    }
    return true;
  }
  return false;
}
