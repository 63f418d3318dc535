#include "live/host.h"

#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "core/failure.h"
#include "core/threads.h"
#include "live/portaudio_library.h"

/* Probing every ALSA device can be slow; nothing else should be. */
enum { PROBING_SECONDS = 6, CALL_SECONDS = 2 };

static pthread_mutex_t one_caller = PTHREAD_MUTEX_INITIALIZER, lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;

/* Static, since a job that comes back late must still have somewhere to write. */
static struct {
  bool started, abandoned, verbose, ok;
  bool (*job)(void *); /* NULL when idle */
  _Alignas(16) char argument[BLIMP_HOST_ARGUMENT_SIZE];
  blimp_failure failure;
} host;

static _Thread_local bool is_host_thread;
static atomic_bool asserted;
static struct sigaction usual_abort;

/* PortAudio also asserts on a broken ALSA configuration. Parking its thread spares the program. */
static void park(int number) {
  if (is_host_thread) atomic_store(&asserted, true);
  while (is_host_thread) pause();
  sigaction(number, &usual_abort, NULL);
}

static void *serve(void *unused) {
  is_host_thread = true;
  /* From glibc 2.41, abort() passes over the handler in a thread that blocks its signal. */
  sigset_t abort_only;
  sigemptyset(&abort_only);
  sigaddset(&abort_only, SIGABRT);
  pthread_sigmask(SIG_UNBLOCK, &abort_only, NULL);
  pthread_mutex_lock(&lock);
  for (;;) {
    while (!host.job) pthread_cond_wait(&changed, &lock);
    pthread_mutex_unlock(&lock);
    bool ok = host.job(host.argument);
    pthread_mutex_lock(&lock);
    blimp_failure_keep(&host.failure);
    host.ok = ok;
    host.job = NULL;
    pthread_cond_broadcast(&changed);
  }
  return unused;
}

/* Returns the descriptor to restore, or -1. */
static int silence_standard_error(void) {
  int saved = host.verbose ? -1 : fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 3),
      sink = open("/dev/null", O_WRONLY | O_CLOEXEC);
  if (saved >= 0 && sink >= 0) dup2(sink, STDERR_FILENO);
  if (sink >= 0) close(sink);
  return saved;
}

/* With the lock held. */
static bool submit(bool (*job)(void *), void *argument, size_t size, int seconds) {
  if (host.abandoned)
    return blimp_fail_as(
        BLIMP_DEVICE_FAILED,
        "the sound system stopped answering earlier; start the program again to reconnect");
  pthread_t thread;
  if (!host.started && !blimp_thread_start(&thread, serve, NULL)) return false;
  host.started = true;
  int saved = silence_standard_error();
  if (size) memcpy(host.argument, argument, size);
  sigaction(SIGABRT, &(struct sigaction){.sa_handler = park}, &usual_abort);
  host.job = job;
  pthread_cond_broadcast(&changed);
  /* In slices, so that time spent suspended does not count. */
  for (int slice = 0; host.job && !atomic_load(&asserted) && slice < 10 * seconds; slice++) {
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_nsec += 100000000;
    until =
        (struct timespec){until.tv_sec + until.tv_nsec / 1000000000, until.tv_nsec % 1000000000};
    pthread_cond_timedwait(&changed, &lock, &until);
  }
  if (saved >= 0) dup2(saved, STDERR_FILENO), close(saved);
  host.abandoned = host.job != NULL;
  /* A job that is still running may yet assert, as it does when a stalled server dies. */
  if (!host.abandoned || atomic_load(&asserted)) sigaction(SIGABRT, &usual_abort, NULL);
  if (atomic_load(&asserted))
    return blimp_fail_as(BLIMP_DEVICE_FAILED,
                         "no sound device can be used: PortAudio gave up on this system's set-up "
                         "(--verbose shows why)");
  if (host.abandoned)
    return blimp_fail_as(BLIMP_DEVICE_FAILED, "the sound system did not answer within %d s",
                         seconds);
  if (size) memcpy(argument, host.argument, size);
  return host.ok || blimp_fail_with(&host.failure);
}

static bool call_within(bool (*job)(void *), void *argument, size_t size, int seconds) {
  pthread_mutex_lock(&one_caller);
  pthread_mutex_lock(&lock);
  bool ok = submit(job, argument, size, seconds);
  pthread_mutex_unlock(&lock);
  pthread_mutex_unlock(&one_caller);
  return ok;
}

bool blimp_host_call(bool (*job)(void *), void *argument, size_t size) {
  return call_within(job, argument, size, CALL_SECONDS);
}

static bool initialise(void *unused) {
  (void)unused;
  if (!blimp_portaudio_load()) return false;
  PaError code = blimp_portaudio.initialise();
  return code == paNoError ||
         blimp_fail_as(BLIMP_DEVICE_FAILED, "the sound system cannot be used: %s",
                       blimp_portaudio.describe(code));
}

static bool terminate(void *unused) {
  (void)unused;
  blimp_portaudio.terminate();
  return true;
}

bool blimp_host_acquire(void) {
  return call_within(initialise, NULL, 0, PROBING_SECONDS);
}

bool blimp_host_release(void) {
  blimp_failure kept; /* why the caller is giving up, which matters more */
  blimp_failure_keep(&kept);
  return blimp_host_call(terminate, NULL, 0) || blimp_fail_with(&kept);
}

void blimp_host_abandon(void) {
  pthread_mutex_lock(&lock);
  host.abandoned = true;
  pthread_mutex_unlock(&lock);
}

void blimp_host_set_verbose(bool verbose) {
  host.verbose = verbose;
}
