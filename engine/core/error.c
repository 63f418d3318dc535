#include "core/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "core/failure.h"

static _Thread_local blimp_failure last;

const char *blimp_error(void) {
  return last.message;
}

blimp_error_kind blimp_error_code(void) {
  return last.code;
}

void blimp_failure_keep(blimp_failure *failure) {
  *failure = last;
}

bool blimp_fail_with(const blimp_failure *failure) {
  last = *failure;
  return false;
}

static void record(blimp_error_kind code, const char *format, va_list arguments) {
  char next[BLIMP_ERROR_SIZE]; /* an argument may be the current message */
  vsnprintf(next, sizeof next, format, arguments);
  memcpy(last.message, next, strlen(next) + 1);
  last.code = code;
}

bool blimp_fail(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  record(BLIMP_BAD_INPUT, format, arguments);
  va_end(arguments);
  return false;
}

bool blimp_fail_as(blimp_error_kind code, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  record(code, format, arguments);
  va_end(arguments);
  return false;
}

void *blimp_fail_null(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  record(BLIMP_BAD_INPUT, format, arguments);
  va_end(arguments);
  return NULL;
}

void *blimp_fail_null_as(blimp_error_kind code, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  record(code, format, arguments);
  va_end(arguments);
  return NULL;
}

void blimp_arena_fail(blimp_arena *arena, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  record(BLIMP_BAD_INPUT, format, arguments);
  va_end(arguments);
  arena->failed = true;
}

void blimp_arena_fail_as(blimp_arena *arena, blimp_error_kind code, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  record(code, format, arguments);
  va_end(arguments);
  arena->failed = true;
}

static _Thread_local blimp_place_finder *place_finder;
static _Thread_local void *place_context;

void blimp_place_warnings(blimp_place_finder *finder, void *context) {
  if (!finder && context != place_context) return;
  place_finder = finder;
  place_context = context;
}

static _Thread_local blimp_warning_sink warning_sink;

blimp_warning_sink blimp_divert_warnings(blimp_warning_sink sink) {
  blimp_warning_sink previous = warning_sink;
  warning_sink = sink;
  return previous;
}

void blimp_warn(const char *format, ...) {
  char text[BLIMP_ERROR_SIZE];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  char placed[2 * BLIMP_ERROR_SIZE] = "";
  if (place_finder) place_finder(place_context, placed);
  snprintf(placed + strlen(placed), BLIMP_ERROR_SIZE, "%s", text);
  if (warning_sink.take) {
    warning_sink.take(warning_sink.context, placed);
    return;
  }
  const char *clear_status_line = isatty(STDERR_FILENO) ? "\r\033[K" : "";
  fprintf(stderr, "%sblimp: warning: %s\n", clear_status_line, placed);
}
