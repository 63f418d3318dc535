/* All that a live stream does on the audio thread. It never allocates, frees, locks or
 * does I/O; the controlling thread meets it only in atomics and the handover. */
#ifndef BLIMP_LIVE_PLAYER_H
#define BLIMP_LIVE_PLAYER_H

#include <stdatomic.h>

#include "core/notices.h"
#include "graph/handover.h"
#include "live/feeder.h"
#include "live/recorder.h"

/* A seek: the controlling thread asks the input to leave, and has the feeder once it is parked. */
enum { BLIMP_FEEDING, BLIMP_LEAVING, BLIMP_PARKED };

typedef struct {
  /* Fixed. */
  blimp_handover *chain;
  blimp_feeder *feeder;     /* NULL for a generator, or the device's input */
  blimp_recorder *recorder; /* or NULL */
  size_t inputs, outputs;
  double rate;
  /* From the controlling thread. */
  atomic_bool paused;
  atomic_size_t tail; /* to play once the input has ended */
  atomic_int seeking; /* both ways */
  /* To it. */
  _Atomic uint64_t elapsed, frames, xruns, clipped; /* frames do not count while paused */
  _Atomic double load, peak, level;                 /* level is the peak since it was last taken */
  _Atomic double *levels;                           /* the same, of each output */
  atomic_bool silent, finished, muted;
  blimp_notices notices;
  /* The audio thread's own. */
  double **in, **out;
  size_t opened, fade_frames; /* how far the output has faded in, of how far it can */
  size_t input_opened;        /* the same of the input, at the start and about a seek */
  bool input_closing;
  size_t rung, mute_left;
} blimp_player;

/* Lives in the arena, where failure shows. */
blimp_player *blimp_player_create(blimp_arena *arena, blimp_processor *chain, blimp_feeder *feeder,
                                  size_t block);

/* Before it runs. What it plays is then exact from its first frame to its last. */
void blimp_player_record(blimp_player *self, blimp_recorder *recorder);

/* A blimp_device_callback. */
void blimp_player_run(void *player, const float *const *in, float *const *out, size_t frames,
                      bool xrun);

#endif
