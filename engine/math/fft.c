#include "math/fft.h"

#include <fftw3.h>
#include <pthread.h>

#include "core/error.h"
#include "core/locks.h"
#include "core/memory.h"
#include "core/numbers.h"
#include "simd/simd.h"

enum { SIZES = 32 };

static blimp_fft planned[SIZES];

/* The planner is the process's, and the host may use it too. Our own lock is for a fork. */
static void lock_planner(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  blimp_lock(BLIMP_FFTW_LOCK);
  pthread_once(&once, fftw_make_planner_thread_safe);
}

/* FFTW aborts when memory runs out, so find out first. */
static bool room_for_fftw(size_t size) {
  void *probe = blimp_alloc(size, 4 * sizeof(double complex));
  blimp_free(probe);
  return probe != NULL;
}

/* Estimated, not measured, so that start-up stays quick; unbuffered, since FFTW allocates its
 * buffers while it runs. */
static bool prepare(blimp_fft *fft, size_t size) {
  const unsigned flags = FFTW_ESTIMATE | FFTW_NO_BUFFERING;
  void *in = blimp_alloc(size, sizeof(double complex));
  void *out = in ? blimp_alloc(size, sizeof(double complex)) : NULL;
  bool ready = out && room_for_fftw(size);
  if (ready)
    *fft = (blimp_fft){size,
                       {fftw_plan_dft_1d((int)size, in, out, FFTW_FORWARD, flags),
                        fftw_plan_dft_1d((int)size, in, out, FFTW_BACKWARD, flags)}};
  blimp_free(in);
  blimp_free(out);
  return ready;
}

const blimp_fft *blimp_fft_plan(size_t size) {
  size_t bits = 0;
  while (bits < SIZES - 1 && (size_t)1 << bits < size) bits++;
  if ((size_t)1 << bits != size) return blimp_fail_null("no transform of %zu points", size);
  lock_planner();
  bool ready = planned[bits].size || prepare(&planned[bits], size);
  blimp_unlock(BLIMP_FFTW_LOCK);
  return ready ? &planned[bits] : NULL;
}

void blimp_fft_run(const blimp_fft *fft, blimp_direction direction, double complex *in,
                   double complex *out) {
  fftw_execute_dft(fft->plans[direction], (void *)in, (void *)out);
}

bool blimp_dft(double complex *data, size_t size, blimp_direction direction) {
  if (size == 0) return true;
  if (!room_for_fftw(size == blimp_power_of_two(size) ? size / 2 : 3 * size)) return false;
  int sign = direction == BLIMP_FORWARD ? FFTW_FORWARD : FFTW_BACKWARD;
  lock_planner();
  fftw_plan once = fftw_plan_dft_1d((int)size, (void *)data, (void *)data, sign, FFTW_ESTIMATE);
  blimp_unlock(BLIMP_FFTW_LOCK);
  fftw_execute(once);
  lock_planner();
  fftw_destroy_plan(once);
  blimp_unlock(BLIMP_FFTW_LOCK);
  return true;
}

double complex blimp_dtft(const double *x, size_t count, double turns, double origin) {
  enum { LONGEST_RUN = 1024 };
  double cosines[LONGEST_RUN], sines[LONGEST_RUN];
  size_t run = blimp_min(LONGEST_RUN, blimp_round_up(2 * (size_t)sqrt((double)count) + 1, 16));
  for (size_t n = 0; n < run; n++) {
    double complex turn = blimp_phasor(-turns * (double)n);
    cosines[n] = creal(turn);
    sines[n] = cimag(turn);
  }
  const blimp_kernels *simd = blimp_simd();
  double complex sum = 0;
  for (size_t at = 0; at < count; at += run) {
    size_t part = blimp_min(run, count - at);
    sum += blimp_complex(simd->dot(x + at, cosines, part), simd->dot(x + at, sines, part)) *
           blimp_phasor(-turns * ((double)at - origin));
  }
  return sum;
}
