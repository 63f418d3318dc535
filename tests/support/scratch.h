/* For C tests of files: a working folder of their own, and whole files in it. */
#ifndef BLIMP_TESTS_SCRATCH_H
#define BLIMP_TESTS_SCRATCH_H

#include <ftw.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

#include "support/testing.h"

static inline int enter_scratch_folder(void **state) {
  char *folder = NULL;
  if (asprintf(&folder, "%s/blimp-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp") < 0)
    return -1;
  *state = folder;
  return !mkdtemp(folder) || chdir(folder) != 0;
}

static inline int remove_entry(const char *path, const struct stat *status, int kind,
                               struct FTW *place) {
  (void)status, (void)kind, (void)place;
  return remove(path);
}

static inline int remove_scratch_folder(void **state) {
  int failed = nftw(*state, remove_entry, 8, FTW_DEPTH | FTW_PHYS) != 0 || chdir("/") != 0;
  free(*state);
  return failed;
}

#define scratch_test(test)                                                                         \
  cmocka_unit_test_setup_teardown(test, enter_scratch_folder, remove_scratch_folder)

static inline void put_file(const char *path, const void *bytes, size_t size) {
  FILE *file = fopen(path, "wb");
  assert_non_null(file);
  assert_int_equal(fwrite(bytes, 1, size, file), size);
  assert_int_equal(fclose(file), 0);
}

/* Returns its size, which must be less than `room`. */
static inline size_t get_file(const char *path, void *bytes, size_t room) {
  FILE *file = fopen(path, "rb");
  assert_non_null(file);
  size_t size = fread(bytes, 1, room, file);
  assert_int_equal(fclose(file), 0);
  assert_true(size < room);
  return size;
}

#define assert_error_holds(text)                                                                   \
  do {                                                                                             \
    if (!strstr(blimp_error(), text)) fail_msg("'%s' is not in: %s", text, blimp_error());         \
  } while (0)

/* Runs the handler every 2 ms, breaking off any system call that waits. NULL ends that. */
static inline void interrupt_often(void (*handler)(int)) {
  struct timeval period = {.tv_usec = handler ? 2000 : 0};
  if (handler) sigaction(SIGALRM, &(struct sigaction){.sa_handler = handler}, NULL);
  setitimer(ITIMER_REAL, &(struct itimerval){period, period}, NULL);
}

#endif
