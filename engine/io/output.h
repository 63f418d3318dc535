/* A file that appears whole or not at all. It is written under no name, or a temporary one, and
 * then renamed, with the owner, mode and attributes of any that it replaces. A symbolic link is
 * followed; a device, a pipe and "-" (standard output) are written to. */
#ifndef BLIMP_IO_OUTPUT_H
#define BLIMP_IO_OUTPUT_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>

typedef struct {
  int descriptor;
  bool direct;              /* not a file that we can replace or seek in */
  char name[PATH_MAX];      /* as given, for messages */
  char target[PATH_MAX];    /* with links followed */
  char temporary[PATH_MAX]; /* empty while it has no name */
  bool steadfast;           /* neither Ctrl-C nor a time limit stops it */
} blimp_output;

bool blimp_output_open(blimp_output *output, const char *path);
bool blimp_output_write(blimp_output *output, const void *bytes, size_t count);

/* Makes sure that the file can grow to `size` bytes. */
bool blimp_output_reserve(blimp_output *output, size_t size);

/* Both close it. After either, abandoning does nothing. */
bool blimp_output_commit(blimp_output *output);
void blimp_output_abandon(blimp_output *output);

/* Fails with the system's reason for `code`, an errno. */
bool blimp_output_fail(const blimp_output *output, int code);

bool blimp_write_file(const char *path, const void *bytes, size_t count);

#endif
