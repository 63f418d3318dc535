/* Worker threads and clocks. Not for the audio thread, but for blimp_now. */
#ifndef BLIMP_CORE_THREADS_H
#define BLIMP_CORE_THREADS_H

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>

enum { BLIMP_MAX_THREADS = 256 };

/* BLIMP_THREADS, or the number of processors that this process may use. 0, with a message, if the
 * variable is malformed. */
size_t blimp_thread_count(void);

/* Starts a thread that leaves signals to the caller's. */
bool blimp_thread_start(pthread_t *thread, void *(*function)(void *), void *argument);

/* Calls job(context, index, worker) for each index below `count`, on up to `workers` threads, the
 * caller's among them. Each worker takes indices in rising order. Stops at the first failure. */
bool blimp_parallel_for(size_t count, size_t workers, bool (*job)(void *, size_t, size_t),
                        void *context);

/* Seconds on a clock that never goes back. */
double blimp_now(void);

/* A signal ends it early. */
void blimp_sleep(double seconds);

/* Asks long jobs to fail soon with "interrupted", or withdraws that. Safe in a signal handler. */
void blimp_set_interrupted(bool interrupted);

/* Makes this thread's long jobs fail once it and its helpers have used `seconds` more of CPU time;
 * 0 lifts that. */
void blimp_set_time_limit(double seconds);

/* Is asked now and then, on the thread that set it, whether that thread's long job may go on. */
typedef struct {
  bool (*allows)(void *context);
  void *context;
} blimp_watcher;

/* Zeroed, it is none. Returns the one before. */
blimp_watcher blimp_set_watcher(blimp_watcher watcher);

/* False, with a message, after an interruption or past the time limit. */
bool blimp_keep_going(void);

#endif
