/* What a command's outputs may replace. Between begin and end, on that thread, a file that has been
 * read is never replaced, and any other that blimp could not make again is first moved aside. */
#ifndef BLIMP_IO_GUARD_H
#define BLIMP_IO_GUARD_H

#include "io/output.h"

/* `origin` is NULL if the outputs can be made again. Otherwise it is a word, such as "measure", and
 * only outputs of the same origin replace them without a backup. */
void blimp_guard_begin(const char *origin, bool overwrite);
void blimp_guard_end(void);

/* "-" is standard input. With no guard, or no such file, this does nothing. */
bool blimp_guard_note_read(const char *path);

/* Lets a file that has been read be replaced by its own result. It has no backup, unless
 * `backed_up` and blimp never wrote it. If `held`, that is left whole beside it, under the name
 * that blimp_held_name gives, for the caller to rename. */
void blimp_guard_permit(const char *path, bool held, bool backed_up);
void blimp_held_name(const char *target, char held[PATH_MAX]);

/* What this thread's script writes from now on may hold a recording, and is marked as one. */
void blimp_guard_note_recording(void);

/* For the marks of the outputs that follow. */
void blimp_guard_set_note(const char *note);

/* Fails if `path`, where "-" is standard output, has been read. */
bool blimp_guard_check(const char *path);

/* For io/output.c: marks the finished file, moves the old one aside if need be, and gives the name
 * that the new one is to take. */
bool blimp_guard_clear_way(const blimp_output *output, char name[PATH_MAX]);

#endif
