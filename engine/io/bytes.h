/* A file or a pipe, read by offset. A pipe's bytes are kept until they are forgotten, so that a
 * header can be read twice. One thread at a time. */
#ifndef BLIMP_IO_BYTES_H
#define BLIMP_IO_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define BLIMP_ENDLESS ((int64_t)1 << 46)

typedef struct {
  int descriptor;
  bool stream;
  int64_t size;   /* BLIMP_ENDLESS, for a stream that has not ended */
  int64_t origin; /* of a file: where its descriptor stood */
  int error;      /* the errno of a read that failed, or 0 */
  unsigned char *kept;
  int64_t first_kept;
  size_t kept_count, room;
} blimp_bytes;

/* "-" is standard input. On failure the message is the reason alone. Close it in either case. */
bool blimp_bytes_open(blimp_bytes *self, const char *path);
void blimp_bytes_close(blimp_bytes *self);

/* Fewer than `count` only at the end; or, of a stream, out of reach of what is kept. */
size_t blimp_bytes_read(blimp_bytes *self, int64_t offset, void *to, size_t count);

bool blimp_bytes_match(blimp_bytes *self, int64_t offset, const char *text);

/* An unsigned number of up to 8 bytes; 0 past the end. */
uint64_t blimp_bytes_number(blimp_bytes *self, int64_t offset, size_t width, bool big_endian);

void blimp_bytes_forget_before(blimp_bytes *self, int64_t offset);

/* Fails for the reason in `error`. */
bool blimp_bytes_fail(const blimp_bytes *self);

#endif
