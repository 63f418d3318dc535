#include "core/job.h"

#include <time.h>

#include "core/error.h"
#include "core/threads.h"

/* The CPU clock costs a system call, and a watcher may cost more, so both wait this long. */
static const double CLOCK_SECONDS = 0.01, WATCH_SECONDS = 0.1;

/* A signal comes to the whole process. */
static atomic_bool interruption;

static _Thread_local struct {
  blimp_job own, *joined;
  double counted; /* this thread's CPU time, as far as the job has been told */
  double next_count, next_watch;
  blimp_watcher watcher;
} thread;

static double read_clock(clockid_t clock) {
  struct timespec now;
  clock_gettime(clock, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double blimp_now(void) {
  return read_clock(CLOCK_MONOTONIC);
}

blimp_job *blimp_current_job(void) {
  return thread.joined ? thread.joined : &thread.own;
}

static void count_time(blimp_job *job) {
  double now = read_clock(CLOCK_THREAD_CPUTIME_ID), spent = atomic_load(&job->spent);
  while (!atomic_compare_exchange_weak(&job->spent, &spent, spent + now - thread.counted)) continue;
  thread.counted = now;
}

void blimp_job_join(blimp_job *job) {
  thread.joined = job;
}

void blimp_job_leave(void) {
  if (thread.joined->time_limit > 0) count_time(thread.joined);
  thread.joined = NULL;
}

void blimp_set_interrupted(bool interrupted) {
  atomic_store(&interruption, interrupted);
}

void blimp_set_time_limit(double seconds) {
  blimp_job *job = blimp_current_job();
  thread.counted = read_clock(CLOCK_THREAD_CPUTIME_ID);
  thread.next_count = 0;
  atomic_store(&job->spent, 0);
  job->time_limit = seconds;
}

blimp_watcher blimp_set_watcher(blimp_watcher watcher) {
  blimp_watcher previous = thread.watcher;
  if (!previous.allows) thread.next_watch = 0;
  thread.watcher = watcher;
  atomic_store(&thread.own.cancelled, false);
  return previous;
}

/* The first look only starts the clock, so that a short job never calls the watcher. */
static void watch(blimp_job *job) {
  double now = blimp_now();
  if (now < thread.next_watch) return;
  bool is_due = thread.next_watch > 0;
  thread.next_watch = now + WATCH_SECONDS;
  if (is_due && !thread.watcher.allows(thread.watcher.context)) atomic_store(&job->cancelled, true);
}

bool blimp_keep_going(void) {
  blimp_job *job = blimp_current_job();
  if (thread.watcher.allows && !atomic_load(&job->cancelled)) watch(job);
  if (atomic_load(&interruption) || atomic_load(&job->cancelled))
    return blimp_fail_as(BLIMP_INTERRUPTED, "interrupted");
  if (job->time_limit == 0) return true;
  if (blimp_now() >= thread.next_count) {
    count_time(job);
    thread.next_count = blimp_now() + CLOCK_SECONDS;
  }
  return atomic_load(&job->spent) <= job->time_limit ||
         blimp_fail_as(BLIMP_PAST_LIMIT, "stopped at the time limit of %g s", job->time_limit);
}
