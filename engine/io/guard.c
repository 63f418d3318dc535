#include "io/guard.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/error.h"
#include "core/memory.h"
#include "io/provenance.h"

/* Origins: of what can be made again, of a recording, and of a user's file that was done in place.
 */
static const char MADE[] = "made", RECORDED[] = "record", ORIGINAL[] = "original";

typedef struct input {
  dev_t device;
  ino_t inode;
  bool replaceable, held, backed_up;
  struct input *next;
} input;

enum { BUCKETS = 256 };

static _Thread_local struct {
  bool on, overwrite;
  blimp_mark mark;
  blimp_arena arena;
  input **buckets;
} guard;

static _Thread_local bool has_recorded;

void blimp_guard_note_recording(void) {
  has_recorded = true;
}

void blimp_guard_end(void) {
  blimp_arena_free(&guard.arena);
  memset(&guard, 0, sizeof guard);
}

void blimp_guard_begin(const char *origin, bool overwrite) {
  blimp_guard_end();
  guard.on = true;
  guard.overwrite = overwrite;
  snprintf(guard.mark.origin, sizeof guard.mark.origin, "%s", origin ? origin : MADE);
}

void blimp_guard_set_note(const char *note) {
  snprintf(guard.mark.note, sizeof guard.mark.note, "%s", note);
}

static bool find_file(const char *path, int standard, struct stat *file) {
  return (strcmp(path, "-") == 0 ? fstat(standard, file) : stat(path, file)) == 0 &&
         S_ISREG(file->st_mode);
}

static input *find_input(const struct stat *file) {
  input *found = guard.buckets ? guard.buckets[file->st_ino % BUCKETS] : NULL;
  while (found && (found->inode != file->st_ino || found->device != file->st_dev))
    found = found->next;
  return found;
}

bool blimp_guard_note_read(const char *path) {
  struct stat file;
  if (!guard.on || !find_file(path, STDIN_FILENO, &file) || find_input(&file)) return true;
  if (!guard.buckets) guard.buckets = blimp_arena_alloc(&guard.arena, BUCKETS, sizeof(input *));
  input *added = blimp_arena_alloc(&guard.arena, 1, sizeof *added);
  if (!guard.buckets || !added) return false;
  input **first = &guard.buckets[file.st_ino % BUCKETS];
  *added = (input){.device = file.st_dev, .inode = file.st_ino, .next = *first};
  *first = added;
  return true;
}

void blimp_guard_permit(const char *path, bool held, bool backed_up) {
  struct stat file;
  input *found = find_file(path, STDIN_FILENO, &file) ? find_input(&file) : NULL;
  if (found) found->replaceable = true, found->held = held, found->backed_up = backed_up;
}

/* By a digest, since the target's own name may be as long as a name can be. */
void blimp_held_name(const char *target, char held[PATH_MAX]) {
  const char *slash = strrchr(target, '/'), *name = slash ? slash + 1 : target;
  snprintf(held, PATH_MAX, "%.*s.blimp-%016" PRIx64 ".held", (int)(name - target), target,
           blimp_digest(BLIMP_DIGEST_START, name, strlen(name)));
}

bool blimp_guard_check(const char *path) {
  struct stat file;
  const input *found = find_file(path, STDOUT_FILENO, &file) ? find_input(&file) : NULL;
  if (!found || found->replaceable) return true;
  if (strcmp(path, "-") == 0) return blimp_fail("standard output is a file that is read too");
  return blimp_fail("'%s' is read too, and would be lost", path);
}

static bool have_same_bytes(const char *one, const char *other) {
  FILE *files[2] = {fopen(one, "rbe"), fopen(other, "rbe")};
  char bytes[2][1 << 14];
  bool same = files[0] && files[1];
  for (size_t count = 1; same && count;) {
    count = fread(bytes[0], 1, sizeof *bytes, files[0]);
    same = fread(bytes[1], 1, sizeof *bytes, files[1]) == count && !ferror(files[0]) &&
           memcmp(bytes[0], bytes[1], count) == 0;
  }
  for (size_t i = 0; i < 2; i++)
    if (files[i]) fclose(files[i]);
  return same;
}

/* NAME.bak, NAME.bak2 and so on; none is made if one of those has the same bytes. A link leaves the
 * file in place until the new one takes its name, but not every file system has links. */
static bool back_up(const char *target, const struct stat *file) {
  char backup[PATH_MAX + 16];
  for (unsigned number = 1;; number++) {
    struct stat other;
    snprintf(backup, sizeof backup, "%s.bak%.0u", target, number > 1 ? number : 0);
    if (lstat(backup, &other) != 0) {
      if (link(target, backup) == 0 || (errno != EEXIST && rename(target, backup) == 0)) break;
      if (errno == EEXIST) continue;
      return blimp_fail("cannot keep the old '%s' as a backup: %s; --overwrite does without one",
                        target, strerror(errno));
    }
    if (S_ISREG(other.st_mode) && other.st_size == file->st_size && have_same_bytes(target, backup))
      break;
  }
  fprintf(stderr, "blimp: the old '%s' is kept as '%s'\n", target, backup);
  return true;
}

bool blimp_guard_clear_way(const blimp_output *output, char name[PATH_MAX]) {
  struct stat file;
  blimp_mark old, mark = guard.mark;
  if (!guard.on) snprintf(mark.origin, sizeof mark.origin, "%s", has_recorded ? RECORDED : MADE);
  if (output->steadfast) snprintf(mark.origin, sizeof mark.origin, "%s", RECORDED);
  snprintf(name, PATH_MAX, "%s", output->target);
  if (guard.on && stat(output->target, &file) == 0) {
    const input *read = find_input(&file);
    bool ours = blimp_mark_read(output->target, &old);
    bool expendable =
        file.st_size == 0 ||
        (ours && (strcmp(old.origin, MADE) == 0 || strcmp(old.origin, mark.origin) == 0));
    if (!blimp_guard_check(output->name)) return false;
    bool is_saved = read ? read->backed_up && !ours : !expendable;
    if (is_saved && !guard.overwrite && !back_up(output->target, &file)) return false;
    if (read) snprintf(mark.origin, sizeof mark.origin, "%s", ours ? old.origin : ORIGINAL);
    if (read && read->held) blimp_held_name(output->target, name);
  }
  blimp_mark_write(output->descriptor, output->target, &mark, guard.on);
  return true;
}
