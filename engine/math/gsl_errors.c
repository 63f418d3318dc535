#include "math/gsl_errors.h"

#include <gsl/gsl_errno.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>

#include "core/copies.h"

static atomic_size_t users;
static _Atomic(gsl_error_handler_t *) theirs;
static _Thread_local bool is_ours;

static void pass_on(const char *reason, const char *file, int line, int code) {
  if (is_ours) return;
  gsl_error_handler_t *handler = atomic_load(&theirs);
  if (!handler) gsl_stream_printf("ERROR", file, line, reason);
  if (!handler) abort();
  handler(reason, file, line, code);
}

static void stand_in(void) {
  gsl_error_handler_t *handler = gsl_set_error_handler(pass_on);
  if (handler != pass_on) atomic_store(&theirs, handler);
}

static void enter(void) {
  is_ours = true;
  atomic_fetch_add(&users, 1);
  stand_in();
}

static void leave(void) {
  is_ours = false;
  if (atomic_fetch_sub(&users, 1) > 1) return;
  gsl_set_error_handler(atomic_load(&theirs));
  if (atomic_load(&users) > 0) stand_in(); /* another thread has just entered */
}

typedef struct {
  void (*enter)(void), (*leave)(void);
} handler_guard;

static const handler_guard *shared_guard(void) {
  static const handler_guard own = {enter, leave};
  return blimp_share(BLIMP_SHARED_GSL_HANDLER, &own);
}

void blimp_gsl_enter(void) {
  shared_guard()->enter();
}

void blimp_gsl_leave(void) {
  shared_guard()->leave();
}
