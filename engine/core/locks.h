/* One thread at a time in a library that needs that. A fork waits for them all, so that the child
 * finds none held. Hold one only around the library's own call. Not for the audio thread. */
#ifndef BLIMP_CORE_LOCKS_H
#define BLIMP_CORE_LOCKS_H

typedef enum {
  BLIMP_FFTW_LOCK,
  BLIMP_NETCDF_LOCK,
  BLIMP_SOXR_LOCK,
  BLIMP_LOCKS
} blimp_library_lock;

void blimp_lock(blimp_library_lock which);
void blimp_unlock(blimp_library_lock which);

#endif
