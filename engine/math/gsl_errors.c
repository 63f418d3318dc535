#include "math/gsl_errors.h"

#include <gsl/gsl_errno.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>

#include "core/locks.h"

static size_t users;
static _Atomic(gsl_error_handler_t *) theirs;
static _Thread_local bool is_ours;

static void pass_on(const char *reason, const char *file, int line, int code) {
  if (is_ours) return;
  gsl_error_handler_t *handler = atomic_load(&theirs);
  if (!handler) gsl_stream_printf("ERROR", file, line, reason);
  if (!handler) abort();
  handler(reason, file, line, code);
}

void blimp_gsl_enter(void) {
  is_ours = true;
  blimp_lock(BLIMP_GSL_LOCK);
  if (users++ == 0) atomic_store(&theirs, gsl_set_error_handler(pass_on));
  blimp_unlock(BLIMP_GSL_LOCK);
}

void blimp_gsl_leave(void) {
  blimp_lock(BLIMP_GSL_LOCK);
  if (--users == 0) gsl_set_error_handler(atomic_load(&theirs));
  blimp_unlock(BLIMP_GSL_LOCK);
  is_ours = false;
}
