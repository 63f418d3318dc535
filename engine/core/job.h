/* The limits on what one thread is doing. Its helpers, which end before it returns, share them. */
#ifndef BLIMP_CORE_JOB_H
#define BLIMP_CORE_JOB_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

/* Zeroed, it has none. */
typedef struct {
  bool limits_memory;
  size_t memory_limit;
  atomic_size_t memory; /* in use when that was set, and this job's own since */
  double time_limit;    /* seconds of CPU time */
  _Atomic double spent;
  atomic_bool cancelled;
} blimp_job;

/* The calling thread's. */
blimp_job *blimp_current_job(void);

/* For a helper, as it starts and ends. */
void blimp_job_join(blimp_job *job);
void blimp_job_leave(void);

#endif
