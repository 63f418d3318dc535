#include "io/attributes.h"

#include <errno.h>
#include <linux/limits.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "core/error.h"
#include "io/provenance.h"

static void copy_extended(int descriptor, const char *replaced) {
  char names[XATTR_LIST_MAX], value[XATTR_SIZE_MAX];
  fremovexattr(descriptor, "system.posix_acl_access"); /* the folder's default */
  ssize_t length = listxattr(replaced, names, sizeof names);
  for (const char *name = names; length > 0 && name < names + length; name += strlen(name) + 1) {
    if (strcmp(name, BLIMP_MARK_ATTRIBUTE) == 0) continue;
    ssize_t size = getxattr(replaced, name, value, sizeof value);
    if (size >= 0 && fsetxattr(descriptor, name, value, (size_t)size, 0) == 0) continue;
    if (strncmp(name, "security.", 9) != 0) /* which the system gives by its own rules */
      blimp_warn("'%s' loses its attribute %s: %s", replaced, name, strerror(errno));
  }
}

void blimp_inherit_attributes(int descriptor, const char *replaced) {
  struct stat old, made;
  if (stat(replaced, &old) != 0 || fstat(descriptor, &made) != 0) return;
  copy_extended(descriptor, replaced);
  bool has_group = made.st_gid == old.st_gid || fchown(descriptor, (uid_t)-1, old.st_gid) == 0;
  bool has_user = made.st_uid == old.st_uid || fchown(descriptor, old.st_uid, (gid_t)-1) == 0;
  if (!has_user || !has_group)
    blimp_warn("'%s' cannot keep its owner: %s", replaced, strerror(errno));
  fchmod(descriptor, old.st_mode & (has_user && has_group ? 07777 : 0777));
}
