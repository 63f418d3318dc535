#include "io/provenance.h"

#include <inttypes.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

enum { TEXT_SIZE = 192 };

uint64_t blimp_digest(uint64_t digest, const void *bytes, size_t count) {
  for (size_t i = 0; i < count; i++)
    digest = (digest ^ ((const unsigned char *)bytes)[i]) * UINT64_C(0x100000001B3);
  return digest;
}

static size_t put_stamp(const struct stat *file, char text[TEXT_SIZE]) {
  return (size_t)snprintf(text, TEXT_SIZE, "%jd %jd.%09ld ", (intmax_t)file->st_size,
                          (intmax_t)file->st_mtim.tv_sec, file->st_mtim.tv_nsec);
}

/* A link in the state folder, whose target is the mark's text. `path` is no link itself. */
static bool find_entry(const char *path, char entry[PATH_MAX]) {
  const char *state = getenv("XDG_STATE_HOME"), *home = getenv("HOME"), *slash = strrchr(path, '/');
  const char *name = slash ? slash + 1 : path;
  bool has_state = state && *state == '/';
  char given[PATH_MAX], folder[PATH_MAX];
  snprintf(given, sizeof given, "%s", path);
  if (!(has_state || home) || !realpath(dirname(given), folder)) return false;
  uint64_t digest = blimp_digest(BLIMP_DIGEST_START, folder, strlen(folder) + 1);
  return snprintf(entry, PATH_MAX, "%s%s/blimp/written/%016" PRIx64, has_state ? state : home,
                  has_state ? "" : "/.local/state",
                  blimp_digest(digest, name, strlen(name))) < PATH_MAX;
}

static void make_folders_above(char *path) {
  for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
    *slash = '\0';
    mkdir(path, 0700);
    *slash = '/';
  }
}

void blimp_mark_write(int descriptor, const char *target, const blimp_mark *mark,
                      bool by_any_means) {
  struct stat file;
  char text[TEXT_SIZE], entry[PATH_MAX];
  if (fstat(descriptor, &file) != 0) return;
  size_t stamp = put_stamp(&file, text);
  snprintf(text + stamp, sizeof text - stamp, "%s %s", mark->origin, mark->note);
  if (fsetxattr(descriptor, BLIMP_MARK_ATTRIBUTE, text, strlen(text), 0) == 0) return;
  if (!by_any_means || !find_entry(target, entry)) return;
  make_folders_above(entry);
  unlink(entry);
  if (symlink(text, entry) != 0)
    return; /* then it is taken for a stranger's, which loses nothing */
}

bool blimp_mark_read(const char *path, blimp_mark *mark) {
  struct stat file;
  char text[TEXT_SIZE] = "", stamp[TEXT_SIZE], real[PATH_MAX], entry[PATH_MAX];
  *mark = (blimp_mark){0};
  if (stat(path, &file) != 0) return false;
  if (getxattr(path, BLIMP_MARK_ATTRIBUTE, text, sizeof text - 1) < 0 &&
      !(realpath(path, real) && find_entry(real, entry) &&
        readlink(entry, text, sizeof text - 1) > 0))
    return false;
  return sscanf(text, "%*s %*s %15s %95[^\n]", mark->origin, mark->note) > 0 &&
         strncmp(text, stamp, put_stamp(&file, stamp)) == 0;
}
