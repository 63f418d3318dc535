#include "core/locks.h"

#include <pthread.h>

#include "core/copies.h"

/* With room for a later release's. */
enum { SHARED_LOCKS = 16 };
_Static_assert((int)BLIMP_LOCKS <= SHARED_LOCKS, "too many locks");

static pthread_mutex_t locks[SHARED_LOCKS];

static void take_all(void) {
  for (size_t i = 0; i < SHARED_LOCKS; i++) pthread_mutex_lock(&locks[i]);
}

static void give_all(void) {
  for (size_t i = 0; i < SHARED_LOCKS; i++) pthread_mutex_unlock(&locks[i]);
}

static void prepare(void) {
  for (size_t i = 0; i < SHARED_LOCKS; i++) pthread_mutex_init(&locks[i], NULL);
  pthread_atfork(take_all, give_all, give_all);
}

static pthread_mutex_t *own_locks(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, prepare);
  return locks;
}

static pthread_mutex_t *shared_locks(void) {
  return (pthread_mutex_t *)blimp_share(BLIMP_SHARED_LOCKS, own_locks());
}

void blimp_lock(blimp_library_lock which) {
  pthread_mutex_lock(&shared_locks()[which]);
}

void blimp_unlock(blimp_library_lock which) {
  pthread_mutex_unlock(&shared_locks()[which]);
}
