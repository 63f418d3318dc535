#include "core/locks.h"

#include <pthread.h>

static pthread_mutex_t locks[BLIMP_LOCKS];

static void take_all(void) {
  for (size_t i = 0; i < BLIMP_LOCKS; i++) pthread_mutex_lock(&locks[i]);
}

static void give_all(void) {
  for (size_t i = 0; i < BLIMP_LOCKS; i++) pthread_mutex_unlock(&locks[i]);
}

static void prepare(void) {
  for (size_t i = 0; i < BLIMP_LOCKS; i++) pthread_mutex_init(&locks[i], NULL);
  pthread_atfork(take_all, give_all, give_all);
}

void blimp_lock(blimp_library_lock which) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, prepare);
  pthread_mutex_lock(&locks[which]);
}

void blimp_unlock(blimp_library_lock which) {
  pthread_mutex_unlock(&locks[which]);
}
