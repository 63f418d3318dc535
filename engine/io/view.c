#include "io/view.h"

#include <stdio.h>
#include <string.h>

enum { PAGE_HEADER = 27, PAGE_FLAGS = 5, FIRST_PAGE = 2, LAST_PAGE = 4, ID3V1_SIZE = 128 };

/* The length of the Ogg page at `offset`; 0 if there is none, or it is cut short. */
static int64_t measure_page(blimp_bytes *bytes, int64_t offset, unsigned *flags) {
  unsigned char header[PAGE_HEADER], segments[255], last;
  if (blimp_bytes_read(bytes, offset, header, PAGE_HEADER) < PAGE_HEADER ||
      memcmp(header, "OggS", 4) != 0)
    return 0;
  size_t count = blimp_bytes_read(bytes, offset + PAGE_HEADER, segments, header[PAGE_HEADER - 1]);
  int64_t length = PAGE_HEADER + header[PAGE_HEADER - 1];
  for (size_t i = 0; i < count; i++) length += segments[i];
  *flags = header[PAGE_FLAGS];
  return blimp_bytes_read(bytes, offset + length - 1, &last, 1) ? length : 0;
}

void blimp_view_scan(blimp_view *self, int64_t offset) {
  while (self->next_page && self->next_page < offset && self->end == BLIMP_ENDLESS) {
    unsigned flags = 0;
    int64_t length = measure_page(self->bytes, self->next_page, &flags);
    if (length == 0 || (flags & FIRST_PAGE && self->link_is_whole)) {
      self->end = self->next_page;
      return;
    }
    self->next_page += length;
    self->link_is_whole = flags & LAST_PAGE;
  }
}

blimp_view blimp_view_ogg(blimp_bytes *bytes, int64_t first) {
  unsigned flags;
  int64_t length = measure_page(bytes, first, &flags);
  blimp_view self = {.bytes = bytes,
                     .first = first,
                     .end = length ? BLIMP_ENDLESS : first,
                     .next_page = first + length,
                     .hides_length = bytes->stream};
  if (!bytes->stream) blimp_view_scan(&self, BLIMP_ENDLESS);
  return self;
}

static sf_count_t io_length(void *view) {
  const blimp_view *self = view;
  return self->end - self->first;
}

static sf_count_t io_tell(void *view) {
  return ((const blimp_view *)view)->position;
}

static sf_count_t io_seek(sf_count_t offset, int whence, void *view) {
  blimp_view *self = view;
  if (self->hides_length && (whence == SEEK_END || offset > BLIMP_ENDLESS / 2)) return -1;
  if (offset < -BLIMP_ENDLESS || offset > BLIMP_ENDLESS) offset = BLIMP_ENDLESS;
  int64_t from = whence == SEEK_SET    ? 0
                 : whence == SEEK_CUR  ? self->position
                 : self->feigns_length ? BLIMP_ENDLESS
                                       : self->end - self->first;
  if (from + offset < 0 || from + offset > 2 * BLIMP_ENDLESS) return -1;
  return self->position = from + offset;
}

/* Rounds up the chunks' sizes that lie among the `count` bytes that were read from `offset`. */
static void show_padding(blimp_view *self, int64_t offset, unsigned char *to, int64_t count) {
  enum { FIRST_CHUNK = 12, NAME = 4, SIZE = 4 };
  int64_t chunk = self->last_chunk && self->last_chunk <= offset ? self->last_chunk : FIRST_CHUNK;
  while (chunk < offset + count && chunk + NAME + SIZE < self->rf64_header) {
    self->last_chunk = chunk;
    int64_t size = (int64_t)blimp_bytes_number(self->bytes, chunk + NAME, SIZE, false);
    size += size % 2;
    for (int64_t i = 0, at = chunk + NAME - offset; i < SIZE; i++, at++)
      if (at >= 0 && at < count) to[at] = (unsigned char)(size >> 8 * i);
    chunk += NAME + SIZE + size;
  }
}

static sf_count_t io_read(void *to, sf_count_t count, void *view) {
  blimp_view *self = view;
  if (self->feigns_length && self->position == BLIMP_ENDLESS - ID3V1_SIZE) {
    memset(to, 0, (size_t)count);
    self->position += count;
    return count;
  }
  int64_t offset = self->first + self->position, end = offset + count;
  blimp_view_scan(self, end);
  unsigned char ahead;
  if (self->trailer && !blimp_bytes_read(self->bytes, end + self->trailer - 1, &ahead, 1))
    self->end = self->bytes->size - self->trailer;
  if (end > self->end) end = self->end;
  size_t got = end > offset ? blimp_bytes_read(self->bytes, offset, to, (size_t)(end - offset)) : 0;
  for (size_t i = 0; self->empties_caf && i < got; i++) { /* its size becomes 4, its edit count's */
    int64_t from_end = self->end - (offset + (int64_t)i);
    if (from_end > 4 && from_end <= 12) ((unsigned char *)to)[i] = from_end == 5 ? 4 : 0;
  }
  if (offset < self->rf64_header) show_padding(self, offset, to, (int64_t)got);
  self->position += (int64_t)got;
  return (sf_count_t)got;
}

SNDFILE *blimp_view_open(blimp_view *self, SF_INFO *info) {
  self->position = 0;
  SF_VIRTUAL_IO io = {.get_filelen = io_length, .seek = io_seek, .read = io_read, .tell = io_tell};
  return sf_open_virtual(&io, SFM_READ, info, self);
}
