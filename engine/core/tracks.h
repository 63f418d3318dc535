/* A runner's parameters, as they move: a track for each. graph/gain.c shows their use. */
#ifndef BLIMP_CORE_TRACKS_H
#define BLIMP_CORE_TRACKS_H

#include <stdatomic.h>

#include "core/parameter.h"

typedef struct blimp_track blimp_track;
typedef struct blimp_offer blimp_offer;

struct blimp_tracks {
  /* The audio thread's, which a kind may read. */
  double *values;  /* of each parameter as last read, in the processor's unit */
  int64_t time;    /* of this run's first frame */
  bool opening;    /* it is the first run, so there is nothing to fade from */
  unsigned serial; /* of the latest delivery that has been taken in */
  bool moving;
  /* Shared. */
  _Atomic(blimp_track *) tracks; /* NULL until something first moves */
  _Atomic int64_t next;          /* the time of the next run */
  atomic_uint posted;
  /* The controlling thread's. */
  const blimp_runner *runner;
  blimp_offer *offers; /* every signal that it has started and not yet stopped */
};

/* For a kind's `start`: fills in runner->tracks. Failure shows in the arena. */
void blimp_tracks_start(blimp_runner *runner);

/* ---- Audio thread ---- */

/* Call it first in every run. If it returns false, every one of `values` stands as it was. */
bool blimp_tracks_advance(blimp_tracks *self, size_t frames);

/* If it returned true, read each parameter once. Fills `values` and returns them, or returns NULL
 * if the parameter stands still in this run, at self->values[index]. */
double *blimp_track_read(blimp_tracks *self, size_t index, double *values, size_t frames);

/* The same, but it fills `values` in either case. Returns whether the parameter moves. */
bool blimp_track_fill(blimp_tracks *self, size_t index, double *values, size_t frames);

/* Before that: the value `ahead` frames from now, for ahead = 0, 1... below the parameter's lead.
 */
double blimp_track_ahead(blimp_tracks *self, size_t index, size_t ahead);

/* The length of the crossfade with which a parameter that `crossfades` has just jumped, or 0. */
size_t blimp_track_jump(const blimp_tracks *self, size_t index);

/* The number that the parameter is heading for, or its signal's latest value. */
double blimp_track_goal(const blimp_tracks *self, size_t index);

/* Whether the parameter moves in this run, and whether that is under a signal. */
bool blimp_track_has_signal(const blimp_tracks *self, size_t index);
bool blimp_track_moves(const blimp_tracks *self, size_t index);

/* Warns, once for each setting, that "the kind's 'parameter'" is in some trouble, `ahead` frames
 * into this run. */
void blimp_track_warn(const blimp_tracks *self, size_t index, size_t ahead, const char *trouble);

/* ---- For blimp_parameters_set, once the design holds the new settings ---- */

/* Does all that can fail. Then either deliver the same changes, or withdraw them. */
bool blimp_tracks_prepare(blimp_runner *runner, const blimp_change *changes, size_t count);
void blimp_tracks_deliver(blimp_runner *runner, const blimp_change *changes, size_t count);
void blimp_tracks_withdraw(blimp_runner *runner);

#endif
