#include "io/splice.h"

#include <errno.h>
#include <unistd.h>

#include "core/memory.h"
#include "core/numbers.h"
#include "io/packing.h"

static bool read_at(int descriptor, void *bytes, size_t count, off_t offset) {
  errno = EIO; /* what a short read means */
  return pread(descriptor, bytes, count, offset) == (ssize_t)count;
}

static bool write_at(int descriptor, const void *bytes, size_t count, off_t offset) {
  errno = ENOSPC; /* what a short write means */
  return pwrite(descriptor, bytes, count, offset) == (ssize_t)count;
}

static uint64_t number_at(const unsigned char *at, size_t width, bool big_endian) {
  uint64_t number = 0;
  for (size_t i = 0; i < width; i++) number = number << 8 | at[big_endian ? i : width - 1 - i];
  return number;
}

/* Moves the bytes from `from` to the file's end, so that they begin at `to`. */
static bool move_tail(int descriptor, off_t from, off_t to) {
  unsigned char part[1 << 15];
  off_t end = lseek(descriptor, 0, SEEK_END), size = end - from;
  if (end < 0) return false;
  for (off_t done = 0; from != to && done < size; done += (off_t)sizeof part) {
    size_t count = blimp_min(sizeof part, (size_t)(size - done));
    off_t offset = to > from ? size - done - (off_t)count : done;
    if (!read_at(descriptor, part, count, from + offset) ||
        !write_at(descriptor, part, count, to + offset))
      return false;
  }
  return ftruncate(descriptor, to + size) == 0;
}

/* CAF has no padding, but libsndfile puts a byte after an odd number of them. */
static bool append_to_caf(int descriptor, off_t end, blimp_text chunks) {
  unsigned char header[12];
  off_t at = 8;
  while (at + (off_t)sizeof header <= end) {
    if (!read_at(descriptor, header, sizeof header, at)) return false;
    at += (off_t)(sizeof header + number_at(header + 4, 8, true));
  }
  return write_at(descriptor, chunks.bytes, chunks.size, at);
}

bool blimp_append_chunks(int descriptor, blimp_text chunks) {
  char magic[4];
  off_t end = lseek(descriptor, 0, SEEK_END);
  if (end < 0 || !read_at(descriptor, magic, sizeof magic, 0)) return false;
  if (memcmp(magic, "caff", 4) == 0) return append_to_caf(descriptor, end, chunks);
  bool aiff = memcmp(magic, "FORM", 4) == 0, wide = memcmp(magic, "RF64", 4) == 0;
  end += end % 2;
  off_t total = end + (off_t)chunks.size;
  errno = EFBIG;
  if (!wide && total > UINT32_MAX) return false;
  unsigned char size[8];
  put(size, (uint64_t)total - 8, wide ? 8 : 4, aiff);
  return write_at(descriptor, chunks.bytes, chunks.size, end) &&
         write_at(descriptor, size, wide ? 8 : 4, wide ? 20 : 4);
}

bool blimp_replace_flac_blocks(int descriptor, blimp_text blocks) {
  enum { FIRST_BLOCK_END = 42, LAST = 0x80 };
  unsigned char header[4] = {0};
  off_t end = FIRST_BLOCK_END;
  while (!(header[0] & LAST)) {
    if (!read_at(descriptor, header, sizeof header, end)) return false;
    end += (off_t)(sizeof header + number_at(header + 1, 3, true));
  }
  return move_tail(descriptor, end, FIRST_BLOCK_END + (off_t)blocks.size) &&
         write_at(descriptor, blocks.bytes, blocks.size, FIRST_BLOCK_END);
}

/* RFC 3533, section 6: a page is a header, the lengths of its segments, and the segments. A packet
 * ends with the first segment that is not full. */
enum { FLAGS = 5, GRANULE = 6, SEQUENCE = 18, CHECKSUM = 22, SEGMENTS = 26, LENGTHS = 27 };
enum { CONTINUED = 1, FULL = 255, LARGEST_PAGE = LENGTHS + FULL + FULL * FULL };

typedef struct {
  int descriptor;
  off_t offset;      /* of the next page to read or write */
  uint32_t sequence; /* of the next page to write */
  uint32_t remainders[256];
  unsigned char page[LARGEST_PAGE];
  size_t size; /* of the page */
  /* The packets of comments and of codebooks, as libsndfile wrote them. */
  unsigned char headers[4 * LARGEST_PAGE];
  size_t ends[2];
} ogg_file;

static bool read_page(ogg_file *self) {
  unsigned char *page = self->page;
  if (!read_at(self->descriptor, page, LENGTHS, self->offset) ||
      !read_at(self->descriptor, page + LENGTHS, page[SEGMENTS], self->offset + LENGTHS))
    return false;
  self->size = LENGTHS + page[SEGMENTS];
  for (size_t i = 0; i < page[SEGMENTS]; i++) self->size += page[LENGTHS + i];
  return read_at(self->descriptor, page, self->size, self->offset);
}

static bool write_page(ogg_file *self) {
  put(put(self->page + SEQUENCE, self->sequence++, 4, false), 0, 4, false);
  uint32_t sum = 0;
  for (size_t i = 0; i < self->size; i++)
    sum = sum << 8 ^ self->remainders[sum >> 24 ^ self->page[i]];
  put(self->page + CHECKSUM, sum, 4, false);
  self->offset += (off_t)self->size;
  return write_at(self->descriptor, self->page, self->size, self->offset - (off_t)self->size);
}

/* The sound begins on a page of its own, after these. */
static bool read_headers(ogg_file *self) {
  size_t size = 0, packets = 0;
  while (packets < 2) {
    if (!read_page(self)) return false;
    errno = EOVERFLOW;
    if (size + self->size > sizeof self->headers) return false;
    size_t first = LENGTHS + self->page[SEGMENTS];
    memcpy(self->headers + size, self->page + first, self->size - first);
    for (size_t i = LENGTHS; i < first && packets < 2; i++) {
      size += self->page[i];
      if (self->page[i] < FULL) self->ends[packets++] = size;
    }
    self->offset += (off_t)self->size;
  }
  return true;
}

static off_t paged_size(size_t size) {
  size_t segments = size / FULL + 1;
  return (off_t)(size + segments + LENGTHS * ((segments + FULL - 1) / FULL));
}

/* On pages of its own, which take the stream's number from the last that was read. */
static bool write_packet(ogg_file *self, const unsigned char *bytes, size_t size) {
  for (size_t done = 0, left = size / FULL + 1; left > 0;) {
    size_t segments = blimp_min(left, FULL), count = blimp_min(size - done, segments * FULL);
    left -= segments;
    self->page[FLAGS] = done ? CONTINUED : 0;
    put(self->page + GRANULE, left ? UINT64_MAX : 0, 8, false);
    self->page[SEGMENTS] = (unsigned char)segments;
    memset(self->page + LENGTHS, FULL, segments);
    if (!left) self->page[LENGTHS + segments - 1] = (unsigned char)(size % FULL);
    memcpy(self->page + LENGTHS + segments, bytes + done, count);
    self->size = LENGTHS + segments + count;
    done += count;
    if (!write_page(self)) return false;
  }
  return true;
}

/* Vorbis I, section 5.2.1: "\3vorbis", the vendor, a count, the comments, and a byte that is 1. */
static void join_comments(const ogg_file *self, blimp_text comments, unsigned char *packet) {
  enum { VENDOR = 7 };
  unsigned char *end = put_bytes(packet, self->headers, self->ends[0] - 1);
  *put_bytes(end, comments.bytes, comments.size) = 1;
  unsigned char *count = packet + VENDOR + 4 + number_at(packet + VENDOR, 4, false);
  uint64_t total = number_at(count, 4, false);
  for (size_t at = 0; at < comments.size; at += 4 + number_at(end + at, 4, false)) total++;
  put(count, total, 4, false);
}

static bool rewrite_ogg(ogg_file *self, blimp_arena *arena, blimp_text comments) {
  if (!read_page(self)) return false;
  off_t first = self->offset = (off_t)self->size;
  if (!read_headers(self)) return false;
  size_t size = self->ends[0] + comments.size, codebooks = self->ends[1] - self->ends[0];
  unsigned char *packet = blimp_arena_alloc(arena, size, 1);
  errno = ENOMEM;
  if (!packet) return false;
  join_comments(self, comments, packet);
  if (!move_tail(self->descriptor, self->offset, first + paged_size(size) + paged_size(codebooks)))
    return false;
  self->offset = first;
  self->sequence = 1;
  bool ok = write_packet(self, packet, size) &&
            write_packet(self, self->headers + self->ends[0], codebooks);
  for (off_t end = lseek(self->descriptor, 0, SEEK_END); ok && self->offset < end;)
    ok = read_page(self) && write_page(self);
  return ok;
}

bool blimp_add_ogg_comments(int descriptor, blimp_text comments) {
  const uint32_t polynomial = 0x04C11DB7;
  blimp_arena arena = {0};
  ogg_file *self = blimp_arena_alloc(&arena, 1, sizeof *self);
  errno = ENOMEM;
  if (!self) return false;
  self->descriptor = descriptor;
  for (uint32_t byte = 0; byte < 256; byte++) {
    uint32_t remainder = byte << 24;
    for (int bit = 0; bit < 8; bit++) remainder = remainder << 1 ^ (remainder >> 31) * polynomial;
    self->remainders[byte] = remainder;
  }
  bool ok = rewrite_ogg(self, &arena, comments);
  int reason = errno;
  blimp_arena_free(&arena);
  errno = reason;
  return ok;
}
