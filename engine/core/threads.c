#include "core/threads.h"

#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "core/failure.h"
#include "core/job.h"
#include "core/numbers.h"

static size_t usable_processors(void) {
#ifdef CPU_COUNT
  cpu_set_t allowed; /* a batch system grants fewer than the machine has */
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return (size_t)CPU_COUNT(&allowed);
#endif
  long online = sysconf(_SC_NPROCESSORS_ONLN);
  return online > 0 ? (size_t)online : 1;
}

size_t blimp_thread_count(void) {
  const char *setting = getenv("BLIMP_THREADS");
  if (!setting || !*setting) return blimp_min(usable_processors(), BLIMP_MAX_THREADS);
  char *end;
  long count = strtol(setting, &end, 10);
  if (!*end && count >= 1 && count <= BLIMP_MAX_THREADS) return (size_t)count;
  blimp_fail("BLIMP_THREADS must be from 1 to %d, not '%s'", BLIMP_MAX_THREADS, setting);
  return 0;
}

bool blimp_thread_start(pthread_t *thread, void *(*function)(void *), void *argument) {
  sigset_t all, previous;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &previous);
  int code = pthread_create(thread, NULL, function, argument);
  pthread_sigmask(SIG_SETMASK, &previous, NULL);
  return code == 0 ||
         blimp_fail_as(BLIMP_OUT_OF_MEMORY, "cannot start a thread: %s", strerror(code));
}

typedef struct {
  bool (*job)(void *, size_t, size_t);
  void *context;
  blimp_job *limits;
  size_t count;
  atomic_size_t next_index, next_worker;
  atomic_bool failed;
  blimp_failure failure;
} shared_jobs;

static void *take_jobs(void *argument) {
  shared_jobs *jobs = argument;
  size_t worker = atomic_fetch_add(&jobs->next_worker, 1);
  while (!atomic_load(&jobs->failed)) {
    size_t index = atomic_fetch_add(&jobs->next_index, 1);
    if (index >= jobs->count) break;
    if (blimp_keep_going() && jobs->job(jobs->context, index, worker)) continue;
    if (!atomic_exchange(&jobs->failed, true)) blimp_failure_keep(&jobs->failure);
  }
  return NULL;
}

static void *help(void *jobs) {
  blimp_job_join(((shared_jobs *)jobs)->limits);
  take_jobs(jobs);
  blimp_job_leave();
  return NULL;
}

/* Only the calling thread has the watcher, which may cancel the helpers' work. */
static void await_helper(pthread_t thread) {
  for (struct timespec until; clock_gettime(CLOCK_REALTIME, &until) == 0; blimp_keep_going()) {
    long later = until.tv_nsec + 50000000;
    until = (struct timespec){until.tv_sec + later / 1000000000, later % 1000000000};
    if (pthread_timedjoin_np(thread, NULL, &until) == 0) return;
  }
}

bool blimp_parallel_for(size_t count, size_t workers, bool (*job)(void *, size_t, size_t),
                        void *context) {
  shared_jobs jobs = {
      .job = job, .context = context, .limits = blimp_current_job(), .count = count};
  pthread_t threads[BLIMP_MAX_THREADS];
  size_t wanted = blimp_min(blimp_min(workers, count), BLIMP_MAX_THREADS), started = 0;
  /* A thread that does not start only makes the rest slower. */
  while (started + 1 < wanted && blimp_thread_start(&threads[started], help, &jobs)) started++;
  take_jobs(&jobs);
  while (started) await_helper(threads[--started]);
  return !atomic_load(&jobs.failed) || blimp_fail_with(&jobs.failure);
}

void blimp_sleep(double seconds) {
  double whole = floor(seconds);
  nanosleep(&(struct timespec){(time_t)whole, (long)((seconds - whole) * 1e9)}, NULL);
}
