/* The CPU time of each call of the real callback: stereo, 480,000 taps, block 64. Calls come a
 * period apart, as from a device, so the caches are as cold as they would be. */
#include <stdlib.h>

#include "bench/timing.h"
#include "convolve/convolver.h"
#include "core/threads.h"
#include "live/player.h"
#include "support/signals.h"

enum { BLOCK = 64, CALLS = 15000 };

static int ascending(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

int main(void) {
  static double times[CALLS];
  static float in[2][BLOCK], out[2][BLOCK];
  const double period = BLOCK / 48000.0;
  blimp_arena arena = {0};
  blimp_convolver_options stereo = {2, 2, (blimp_route[]){{0, 0}, {1, 1}}, BLIMP_SINGLE, 0};
  blimp_player *player = blimp_player_create(
      &arena,
      blimp_processor_adopt(&arena,
                            blimp_convolver_wrap(random_buffer(2, 480000, 1), &stereo, "hall")),
      NULL, BLOCK);
  uint64_t seed = 2;
  double mean = 0;
  for (size_t call = 0; call < CALLS; call++) {
    for (size_t n = 0; n < BLOCK; n++) in[0][n] = in[1][n] = (float)(1e-4 * next_random(&seed));
    double start = clock_seconds(CLOCK_THREAD_CPUTIME_ID);
    blimp_player_run(player, (const float *[]){in[0], in[1]}, (float *[]){out[0], out[1]}, BLOCK,
                     false);
    times[call] = clock_seconds(CLOCK_THREAD_CPUTIME_ID) - start;
    mean += times[call] / CALLS;
    blimp_sleep(period);
  }
  qsort(times, CALLS, sizeof *times, ascending);
  print_row("stereo, 480,000 taps, block 64: mean callback", "the period", "us", 1e6 * period,
            1e6 * mean);
  print_row("the same, 99.9th percentile", "the period", "us", 1e6 * period,
            1e6 * times[CALLS - CALLS / 1000]);
  blimp_arena_free(&arena);
  return 0;
}
