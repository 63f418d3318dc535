/* Failures. A function that fails returns false or NULL and leaves a message for its thread. */
#ifndef BLIMP_CORE_ERROR_H
#define BLIMP_CORE_ERROR_H

#include <stdbool.h>

enum { BLIMP_ERROR_SIZE = 1024 };

/* The calling thread's last message. Not for the audio thread, like all of this file. */
const char *blimp_error(void);

/* What kind of failure it was. A message's words are for people, and may change. */
typedef enum {
  BLIMP_BAD_INPUT,     /* an option or a file is wrong, or a file cannot be read or written */
  BLIMP_INTERRUPTED,   /* by blimp_set_interrupted or a watcher */
  BLIMP_PAST_LIMIT,    /* of size or time */
  BLIMP_DEVICE_FAILED, /* a sound device or its server is absent, refuses, or has gone */
  BLIMP_OUT_OF_MEMORY,
  BLIMP_NOT_SOUND /* a file that was opened as sound is in no known format */
} blimp_error_kind;

/* Of the calling thread's last failure. */
blimp_error_kind blimp_error_code(void);

/* Records a message, which may quote blimp_error(), and returns false. It is of bad input. */
bool blimp_fail(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* The same, for functions that return a pointer. */
void *blimp_fail_null(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* The same two, with a code. One that quotes blimp_error() passes blimp_error_code() on. */
bool blimp_fail_as(blimp_error_kind code, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
void *blimp_fail_null_as(blimp_error_kind code, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Prints a line on standard error, about a result that is poorer than was asked for. */
void blimp_warn(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Takes a thread's warnings in place of standard error. */
typedef struct {
  void (*take)(void *context, const char *text);
  void *context;
} blimp_warning_sink;

/* For this thread. Zeroed, it is none. Returns the one before. */
blimp_warning_sink blimp_divert_warnings(blimp_warning_sink sink);

/* Writes what is to stand before a warning, such as the file and line of a script. */
typedef void blimp_place_finder(void *context, char place[BLIMP_ERROR_SIZE]);

/* For this thread's warnings from now on. With no finder, it ends the one that has that context. */
void blimp_place_warnings(blimp_place_finder *finder, void *context);

#endif
