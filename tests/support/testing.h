/* What the C tests share. */
#ifndef BLIMP_TESTS_TESTING_H
#define BLIMP_TESTS_TESTING_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "core/error.h"
#include "support/signals.h"

/* NaN fails too. */
#define assert_below(value, limit)                                                                 \
  do {                                                                                             \
    double measured_ = (value);                                                                    \
    if (!(measured_ < (limit)))                                                                    \
      fail_msg("%s is %g, not below %g", #value, measured_, (double)(limit));                      \
  } while (0)

static inline void ignore_warning(void *context, const char *text) {
  (void)context, (void)text;
}

/* For tests that provoke thousands. */
static inline void ignore_warnings(void) {
  blimp_divert_warnings((blimp_warning_sink){ignore_warning, NULL});
}

#endif
