#include "io/bytes.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/error.h"
#include "core/memory.h"
#include "core/numbers.h"
#include "core/threads.h"

enum { PIPE_BYTES = 1 << 16, MOST_KEPT = 1 << 26 };

bool blimp_bytes_open(blimp_bytes *self, const char *path) {
  *self =
      (blimp_bytes){.descriptor = strcmp(path, "-") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 3)
                                                         : open(path, O_RDONLY | O_CLOEXEC)};
  struct stat status;
  if (self->descriptor < 0 || fstat(self->descriptor, &status) != 0)
    return blimp_fail("%s", strerror(errno));
  if (S_ISDIR(status.st_mode)) return blimp_fail("%s", strerror(EISDIR));
  if (isatty(self->descriptor)) return blimp_fail("it is a terminal");
  self->stream = !S_ISREG(status.st_mode);
  self->origin = self->stream ? 0 : lseek(self->descriptor, 0, SEEK_CUR);
  self->size = self->stream ? BLIMP_ENDLESS : status.st_size - self->origin;
  return self->size > 0 || blimp_fail("the file is empty");
}

void blimp_bytes_close(blimp_bytes *self) {
  if (self->descriptor >= 0) close(self->descriptor);
  blimp_free(self->kept);
  *self = (blimp_bytes){.descriptor = -1};
}

static bool make_room(blimp_bytes *self) {
  if (self->room - self->kept_count >= PIPE_BYTES) return true;
  size_t room = 2 * self->kept_count + PIPE_BYTES;
  unsigned char *larger = blimp_alloc(room, 1);
  if (!larger) return false;
  if (self->kept_count) memcpy(larger, self->kept, self->kept_count);
  blimp_free(self->kept);
  self->kept = larger;
  self->room = room;
  return true;
}

/* A host's signal may restart a read, or go to another thread, so the wait is in slices. */
static ssize_t receive(blimp_bytes *self) {
  int ready = poll(&(struct pollfd){.fd = self->descriptor, .events = POLLIN}, 1, 100);
  errno = ready > 0 ? ENOMEM : EINTR;
  return ready > 0 && make_room(self)
             ? read(self->descriptor, self->kept + self->kept_count, PIPE_BYTES)
             : -1;
}

bool blimp_bytes_fail(const blimp_bytes *self) {
  if (self->error == EINTR && !blimp_keep_going()) return false;
  return blimp_fail_as(self->error == ENOMEM ? BLIMP_OUT_OF_MEMORY : BLIMP_BAD_INPUT, "%s",
                       strerror(self->error));
}

static void receive_up_to(blimp_bytes *self, int64_t end) {
  while (self->size == BLIMP_ENDLESS && self->first_kept + (int64_t)self->kept_count < end) {
    ssize_t got = receive(self);
    if (got < 0 && errno == EINTR && blimp_keep_going()) continue;
    if (got < 0) self->error = errno;
    if (got > 0)
      self->kept_count += (size_t)got;
    else
      self->size = self->first_kept + (int64_t)self->kept_count;
  }
}

size_t blimp_bytes_read(blimp_bytes *self, int64_t offset, void *to, size_t count) {
  if (offset < self->first_kept || offset >= self->size) return 0;
  if (!self->stream) {
    ssize_t got = pread(self->descriptor, to, count, self->origin + offset);
    if (got < 0) self->error = errno;
    return got > 0 ? (size_t)got : 0;
  }
  size_t skipped = (size_t)(offset - self->first_kept);
  if (skipped + count > MOST_KEPT) return 0;
  receive_up_to(self, offset + (int64_t)count);
  if (skipped >= self->kept_count) return 0;
  count = blimp_min(count, self->kept_count - skipped);
  memcpy(to, self->kept + skipped, count);
  return count;
}

bool blimp_bytes_match(blimp_bytes *self, int64_t offset, const char *text) {
  char found[32];
  size_t length = blimp_min(strlen(text), sizeof found);
  return blimp_bytes_read(self, offset, found, length) == length &&
         memcmp(found, text, length) == 0;
}

uint64_t blimp_bytes_number(blimp_bytes *self, int64_t offset, size_t width, bool big_endian) {
  unsigned char digits[8];
  if (blimp_bytes_read(self, offset, digits, width) < width) return 0;
  uint64_t number = 0;
  for (size_t i = 0; i < width; i++) number = number << 8 | digits[big_endian ? i : width - 1 - i];
  return number;
}

void blimp_bytes_forget_before(blimp_bytes *self, int64_t offset) {
  if (!self->stream || offset - self->first_kept < PIPE_BYTES) return;
  size_t gone = blimp_min((size_t)(offset - self->first_kept), self->kept_count);
  memmove(self->kept, self->kept + gone, self->kept_count - gone);
  self->first_kept += (int64_t)gone;
  self->kept_count -= gone;
}
