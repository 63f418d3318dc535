/* Failures. A function that fails returns false or NULL and leaves a message for its thread. */
#ifndef BLIMP_CORE_ERROR_H
#define BLIMP_CORE_ERROR_H

#include <stdbool.h>

enum { BLIMP_ERROR_SIZE = 1024 };

/* The calling thread's last message. Not for the audio thread, like all of this file. */
const char *blimp_error(void);

/* Records a message, which may quote blimp_error(), and returns false. */
bool blimp_fail(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* The same, for functions that return a pointer. */
void *blimp_fail_null(const char *format, ...) __attribute__((format(printf, 1, 2)));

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
