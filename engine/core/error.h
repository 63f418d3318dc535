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

#endif
