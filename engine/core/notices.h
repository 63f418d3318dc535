/* What goes wrong while runners run, kept until the controlling thread can say it. */
#ifndef BLIMP_CORE_NOTICES_H
#define BLIMP_CORE_NOTICES_H

#include <stdatomic.h>

#include "core/processor.h"

enum { BLIMP_SUBJECT_SIZE = 96, BLIMP_MAX_NOTICES = 16 };

typedef struct {
  char subject[BLIMP_SUBJECT_SIZE]; /* "the gain's 'db'" */
  const char *trouble;    /* a literal that goes on from the subject; NULL: it was clamped */
  double seconds;         /* into the input */
  double value;           /* that was clamped, */
  blimp_range range;      /* and to what, */
  const char *widened_by; /* by which options, if any */
} blimp_notice;

typedef struct {
  atomic_int state;
  blimp_notice notice;
} blimp_notice_slot;

/* Start it zeroed. */
struct blimp_notices {
  blimp_notice_slot error, warnings[BLIMP_MAX_NOTICES];
};

/* Any thread. Each returns false if there is no room until the next report. */
bool blimp_notices_warn(blimp_notices *self, const blimp_notice *notice);
bool blimp_notices_fail(blimp_notices *self, const blimp_notice *notice);

/* Controlling thread. Prints the warnings, and fails with the error if there is one. */
bool blimp_notices_report(blimp_notices *self);

#endif
