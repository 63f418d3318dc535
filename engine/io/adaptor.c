#include "io/adaptor.h"

#include <math.h>
#include <string.h>

#include "core/error.h"
#include "core/limits.h"
#include "core/memory.h"
#include "graph/meanings.h"
#include "io/chunk_search.h"

enum { UUID_SIZE = 16 };

/* The format's UUID, and the one that its first library wrote. */
static bool is_adaptor(blimp_bytes *bytes, int64_t at) {
  static const char current[] = "\x1a\xd3\x18\xc3\x00\xe5\x55\x76\xbe\x2d\x0d\xca\x24\x60\xbc\x89";
  char uuid[UUID_SIZE] = "";
  blimp_bytes_read(bytes, at, uuid, UUID_SIZE);
  return memcmp(uuid, current, UUID_SIZE) == 0 || memcmp(uuid, "IEM.AT/AMBIX/XML", UUID_SIZE) == 0;
}

bool blimp_adaptor_read(blimp_adaptor *self, blimp_bytes *bytes, size_t channels) {
  *self = (blimp_adaptor){0};
  if (!blimp_bytes_match(bytes, 0, "caff")) return true;
  blimp_chunk_place chunk = {0};
  do {
    if (!blimp_find_chunk(bytes, "uuid", &chunk)) return true;
  } while (!is_adaptor(bytes, chunk.body));
  int64_t at = chunk.body + UUID_SIZE;
  /* Its numbers have the samples' order of bytes, which the small count of rows gives away. */
  bool big_endian = blimp_bytes_number(bytes, at, 2, true) == 0;
  size_t rows = blimp_bytes_number(bytes, at, 4, big_endian),
         columns = blimp_bytes_number(bytes, at + 4, 4, big_endian);
  if (!rows || !columns || columns > channels || rows + channels - columns > BLIMP_MAX_CHANNELS ||
      !blimp_check_meaning(BLIMP_AMBIX, rows) ||
      (int64_t)(UUID_SIZE + 8 + 4 * rows * columns) > chunk.size)
    return blimp_fail("its ambiX adaptor, of %zu by %zu, is damaged or does not fit %zu channel(s)",
                      rows, columns, channels);
  double *gains = blimp_alloc(rows * columns, sizeof *gains);
  if (!gains) return false;
  for (size_t i = 0; i < rows * columns; i++) {
    uint32_t bits = (uint32_t)blimp_bytes_number(bytes, at + 8 + 4 * (int64_t)i, 4, big_endian);
    float gain;
    memcpy(&gain, &bits, sizeof gain);
    gains[i] = gain;
  }
  *self = (blimp_adaptor){
      .rows = rows, .columns = columns, .extras = channels - columns, .gains = gains};
  return true;
}

bool blimp_adaptor_apply(const blimp_adaptor *self, const double *stored, size_t first,
                         size_t frames, double *const *channels) {
  bool finite = true;
  for (size_t n = first; n < first + frames; n++, stored += self->columns + self->extras)
    for (size_t row = 0; row < self->rows + self->extras; row++) {
      double sum = row < self->rows ? 0 : stored[self->columns + row - self->rows];
      for (size_t column = 0; row < self->rows && column < self->columns; column++)
        sum += self->gains[row * self->columns + column] * stored[column];
      channels[row][n] = sum;
      finite = finite && isfinite(sum);
    }
  return finite;
}
