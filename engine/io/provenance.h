/* How blimp knows its own files again. A mark is an extended attribute, which holds only while the
 * file's size and time of change are as they were. */
#ifndef BLIMP_IO_PROVENANCE_H
#define BLIMP_IO_PROVENANCE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define BLIMP_MARK_ATTRIBUTE "user.blimp"

typedef struct {
  char origin[16]; /* one word: where the contents came from */
  char note[96];   /* the writer's own */
} blimp_mark;

/* Marks the finished file that is about to be named `target`. Where the file system has no
 * attributes, as FAT has not, the mark goes in the user's state folder if `by_any_means`. */
void blimp_mark_write(int descriptor, const char *target, const blimp_mark *mark,
                      bool by_any_means);

/* False if the file has none, or has changed since; `mark` is then empty, or what it was. */
bool blimp_mark_read(const char *path, blimp_mark *mark);

/* FNV-1a, going on from `digest`, which begins as BLIMP_DIGEST_START. */
#define BLIMP_DIGEST_START UINT64_C(0xCBF29CE484222325)
uint64_t blimp_digest(uint64_t digest, const void *bytes, size_t count);

#endif
