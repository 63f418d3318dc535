/* A generator in use as a parameter's signal. */
#ifndef BLIMP_CORE_SIGNAL_H
#define BLIMP_CORE_SIGNAL_H

#include "core/notices.h"
#include "core/parameter.h"

/* Controlling thread. Fails if `part` is, holds or follows `whole`, or would pass a limit in it. */
bool blimp_check_no_loop(blimp_processor *whole, blimp_processor *part);

/* Controlling thread. Checks the signal of one of the processor's settings, and fills in the
 * setting's bounds and value. */
bool blimp_signal_examine(blimp_processor *processor, size_t index);

/* A signal that runs for one parameter of one runner. Times are in frames of the signal's own. */
typedef struct {
  blimp_runner *runner;
  blimp_parameter parameter;
  blimp_notice notice; /* with its subject */
  atomic_bool *warned;
  int64_t time; /* of the runner's next frame */
  double held;  /* the latest value, in the processor's unit */
  double *discarded;
} blimp_feed;

/* Controlling thread. Ready to be read from `time` on. Lives in the arena, where failure shows. */
blimp_feed blimp_feed_start(blimp_arena *arena, const blimp_runner *user, size_t index,
                            int64_t time);

/* Audio thread. Up to a block, clamped and in the processor's unit. A time that has been read, or
 * lies before zero, gives the latest value again. */
void blimp_feed_read(blimp_feed *self, int64_t time, double *values, size_t frames);

/* Fills in a notice's subject, as "the gain's 'db'". Controlling thread. */
void blimp_notice_name(blimp_notice *notice, const blimp_processor *processor, size_t index);

#endif
