#include "io/output.h"

#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "core/error.h"
#include "core/threads.h"
#include "io/attributes.h"
#include "io/guard.h"

bool blimp_output_fail(const blimp_output *output, int code) {
  return blimp_fail("cannot write '%s': %s", output->name, strerror(code));
}

/* The length of the folder's part of a path, its slash included. */
static int folder_length(const char *path) {
  const char *slash = strrchr(path, '/');
  return slash ? (int)(slash - path) + 1 : 0;
}

/* Unlike realpath, this also follows a link to a file that does not exist yet. */
static bool follow_links(blimp_output *output) {
  for (int depth = 0; depth < 40; depth++) {
    char link[PATH_MAX];
    ssize_t length = readlink(output->target, link, sizeof link);
    if (length <= 0) return true;
    size_t kept = link[0] == '/' ? 0 : (size_t)folder_length(output->target);
    if (kept + (size_t)length >= sizeof output->target)
      return blimp_output_fail(output, ENAMETOOLONG);
    memcpy(output->target + kept, link, (size_t)length);
    output->target[kept + (size_t)length] = '\0';
  }
  return blimp_output_fail(output, ELOOP);
}

static void descriptor_path(int descriptor, char path[32]) {
  snprintf(path, 32, "/proc/self/fd/%d", descriptor);
}

/* Gives the open file, or else a new one, a name beside the target that nothing has. */
static bool take_temporary_name(blimp_output *output) {
  static atomic_uint serial;
  char open_file[32];
  descriptor_path(output->descriptor, open_file);
  do {
    snprintf(output->temporary, sizeof output->temporary, "%.*s.blimp-%ld-%u.tmp",
             folder_length(output->target), output->target, (long)getpid(),
             atomic_fetch_add(&serial, 1));
    if (output->descriptor >= 0) {
      if (linkat(AT_FDCWD, open_file, AT_FDCWD, output->temporary, AT_SYMLINK_FOLLOW) == 0)
        return true;
    } else {
      output->descriptor = open(output->temporary, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
      if (output->descriptor >= 0) return true;
    }
  } while (errno == EEXIST);
  output->temporary[0] = '\0';
  return blimp_output_fail(output, errno);
}

/* A file with no name vanishes with the process, even under SIGKILL. */
static bool open_nameless(blimp_output *output) {
#ifdef O_TMPFILE
  char folder[PATH_MAX], open_file[32];
  snprintf(folder, sizeof folder, "%.*s.", folder_length(output->target), output->target);
  output->descriptor = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0666);
  descriptor_path(output->descriptor, open_file);
  if (output->descriptor >= 0 && access(open_file, F_OK) != 0) blimp_output_abandon(output);
#endif
  return output->descriptor >= 0;
}

/* Such as /dev/stdout, where the shell may have opened a file to append to. */
static bool names_standard_output(const char *path) {
  struct stat link, named, standard;
  return strcmp(path, "-") == 0 ||
         (lstat(path, &link) == 0 && S_ISLNK(link.st_mode) && stat(path, &named) == 0 &&
          fstat(STDOUT_FILENO, &standard) == 0 && named.st_dev == standard.st_dev &&
          named.st_ino == standard.st_ino);
}

bool blimp_output_open(blimp_output *output, const char *path) {
  *output = (blimp_output){.descriptor = -1};
  snprintf(output->name, sizeof output->name, "%s", path);
  snprintf(output->target, sizeof output->target, "%s", path);
  if (!*path || strlen(path) + 64 > PATH_MAX)
    return blimp_output_fail(output, *path ? ENAMETOOLONG : ENOENT);
  if (!blimp_guard_check(path)) return false;
  struct stat existing;
  bool exists = stat(path, &existing) == 0, standard = names_standard_output(path);
  output->direct = standard || (exists && !S_ISREG(existing.st_mode));
  if (output->direct) {
    fflush(stdout);
    output->descriptor = standard ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 3)
                                  : open(path, O_WRONLY | O_CLOEXEC | O_NOCTTY);
    return output->descriptor >= 0 || blimp_output_fail(output, errno);
  }
  if (exists && access(path, W_OK) != 0) return blimp_output_fail(output, errno);
  if (!follow_links(output) || !(open_nameless(output) || take_temporary_name(output)))
    return false;
  if (exists) fchmod(output->descriptor, existing.st_mode & 0777);
  return true;
}

bool blimp_output_write(blimp_output *output, const void *bytes, size_t count) {
  for (size_t done = 0; done < count;) {
    ssize_t written = write(output->descriptor, (const char *)bytes + done, count - done);
    if (written < 0 && errno != EINTR) return blimp_output_fail(output, errno);
    if (!output->steadfast && !blimp_keep_going()) return false;
    if (written > 0) done += (size_t)written;
  }
  return true;
}

bool blimp_output_reserve(blimp_output *output, size_t size) {
  struct rlimit limit;
  struct stat file;
  struct statvfs disk;
  if (output->direct || fstat(output->descriptor, &file) != 0 || (off_t)size <= file.st_size)
    return true;
  if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && size > limit.rlim_cur)
    return blimp_output_fail(output, EFBIG);
  /* On a full disk there may be no room for its name either. */
  if (!output->temporary[0] && !take_temporary_name(output)) return false;
  off_t more = (off_t)size - file.st_size;
  if (fallocate(output->descriptor, FALLOC_FL_KEEP_SIZE, file.st_size, more) == 0) return true;
  if (errno != EOPNOTSUPP && errno != EINTR) return blimp_output_fail(output, errno);
  return fstatvfs(output->descriptor, &disk) != 0 || disk.f_bavail * disk.f_frsize > (size_t)more ||
         blimp_output_fail(output, ENOSPC);
}

void blimp_output_abandon(blimp_output *output) {
  if (output->descriptor >= 0) close(output->descriptor);
  if (output->temporary[0]) unlink(output->temporary);
  output->descriptor = -1;
  output->temporary[0] = '\0';
}

/* Without the sync, a power cut just after the rename could leave neither the old nor the new. */
static bool prepare_to_replace(blimp_output *output) {
  if (access(output->target, F_OK) != 0) return true;
  blimp_inherit_attributes(output->descriptor, output->target);
  return fsync(output->descriptor) == 0 || errno == EINVAL || blimp_output_fail(output, errno);
}

bool blimp_output_commit(blimp_output *output) {
  char name[PATH_MAX];
  bool ok = output->direct || prepare_to_replace(output);
  ok = ok && (output->steadfast || blimp_keep_going());
  if (!output->direct)
    ok = ok && (output->temporary[0] || take_temporary_name(output)) &&
         blimp_guard_clear_way(output, name);
  /* A network file system may report a full disk only now. */
  if (close(output->descriptor) != 0 && ok) ok = blimp_output_fail(output, errno);
  output->descriptor = -1;
  if (ok && !output->direct && rename(output->temporary, name) != 0)
    ok = blimp_output_fail(output, errno);
  if (ok) output->temporary[0] = '\0';
  blimp_output_abandon(output);
  return ok;
}

bool blimp_write_file(const char *path, const void *bytes, size_t count) {
  blimp_output output;
  bool ok = blimp_output_open(&output, path) && blimp_output_write(&output, bytes, count) &&
            blimp_output_commit(&output);
  blimp_output_abandon(&output);
  return ok;
}
