/* A failure that is kept, for another thread or until a clean-up is over. */
#ifndef BLIMP_CORE_FAILURE_H
#define BLIMP_CORE_FAILURE_H

#include "core/error.h"
#include "core/memory.h"

typedef struct {
  blimp_error_kind code;
  char message[BLIMP_ERROR_SIZE];
} blimp_failure;

/* Copies the calling thread's last one. */
void blimp_failure_keep(blimp_failure *failure);

/* Makes it the calling thread's last one, and returns false. */
bool blimp_fail_with(const blimp_failure *failure);

/* blimp_arena_fail, with a code. */
void blimp_arena_fail_as(blimp_arena *arena, blimp_error_kind code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#endif
