#include "core/tracks.h"

#include "core/ramp.h"
#include "core/signal.h"

typedef enum { PREPARED, DELIVERED, FINISHED } offer_state;

struct blimp_offer {
  blimp_feed feed;
  size_t index;
  _Atomic offer_state state;
  blimp_offer *next;
  blimp_arena arena;
};

struct blimp_track {
  /* From the controlling thread. Each delivery ends by counting itself in `posted`. */
  _Atomic double wanted; /* NaN: the signal in `offered` */
  _Atomic(blimp_offer *) offered;
  atomic_bool abrupt;
  atomic_uint posted;
  /* The audio thread's. */
  unsigned seen;
  double goal; /* the number, or the signal's latest value */
  blimp_offer *signal;
  blimp_cadence cadence;
  blimp_ramp ramp;
  size_t jump;
  bool moves;
};

static void drop_signal(blimp_track *track) {
  if (track->signal) atomic_store(&track->signal->state, FINISHED);
  track->signal = NULL;
}

static int64_t signal_time(const blimp_tracks *self, long lead) {
  return self->time - (int64_t)self->runner->plan.lag + lead;
}

/* Takes up the number or signal that was delivered last, and returns its value now. */
static double take_goal(blimp_tracks *self, blimp_track *track) {
  double goal = atomic_load(&track->wanted);
  blimp_offer *offer = isnan(goal) ? atomic_exchange(&track->offered, NULL) : NULL;
  if (isnan(goal) && !offer) return track->goal; /* taken already, or about to be replaced */
  drop_signal(track);
  track->signal = offer;
  if (!offer) return goal;
  long lead = offer->feed.parameter.lead;
  blimp_feed_read(&offer->feed, signal_time(self, self->opening && lead > 0 ? 0 : lead), &goal, 1);
  return goal;
}

static void place(blimp_tracks *self, blimp_track *track, size_t index) {
  self->values[index] = track->goal = take_goal(self, track);
  blimp_ramp_stop(&track->ramp);
  track->cadence.pending = false;
  if (!self->opening) return;
  /* Whatever follows in the next block is motion from here. */
  track->cadence.admitted = self->time;
  track->ramp.recent[0] = HUGE_VAL;
}

static void admit(blimp_tracks *self, blimp_track *track, size_t index, size_t frames) {
  if (track->ramp.count == BLIMP_MAX_STEPS) return;
  blimp_admission admission = blimp_cadence_admit(&track->cadence, self->time, frames);
  if (!admission.lone) return;
  bool had_signal = track->signal != NULL;
  double from = track->goal;
  track->goal = take_goal(self, track);
  if (had_signal || track->signal) admission.hop = 0;
  if (blimp_ramp_step(&track->ramp, from, track->goal, admission)) return;
  track->jump = admission.lone;
  self->values[index] = track->goal;
}

/* Returns whether the track needs another look at the next run. */
static bool update(blimp_tracks *self, blimp_track *track, size_t index, size_t frames) {
  unsigned posted = atomic_load(&track->posted);
  track->jump = 0;
  if (posted != track->seen) {
    track->seen = posted;
    blimp_cadence_arrive(&track->cadence, self->time);
    if (atomic_exchange(&track->abrupt, false) || self->opening) place(self, track, index);
  }
  admit(self, track, index, frames);
  track->moves = track->signal || track->ramp.count;
  if (!track->moves) self->values[index] = track->goal;
  return track->moves || track->cadence.pending || track->jump;
}

bool blimp_tracks_advance(blimp_tracks *self, size_t frames) {
  self->time = atomic_load(&self->next);
  self->opening = self->time == self->runner->plan.start;
  atomic_store_explicit(&self->next, self->time + (int64_t)frames, memory_order_release);
  unsigned posted = atomic_load(&self->posted);
  if (posted == self->serial && !self->moving) return false;
  self->serial = posted;
  self->moving = false;
  blimp_track *tracks = atomic_load(&self->tracks);
  for (size_t i = 0; i < self->runner->processor->parameter_count; i++)
    if (update(self, &tracks[i], i, frames)) self->moving = true;
  return true;
}

static blimp_track *track_of(const blimp_tracks *self, size_t index) {
  return &atomic_load(&self->tracks)[index];
}

bool blimp_track_moves(const blimp_tracks *self, size_t index) {
  return self->moving && track_of(self, index)->moves;
}

bool blimp_track_has_signal(const blimp_tracks *self, size_t index) {
  return self->moving && track_of(self, index)->signal;
}

double blimp_track_goal(const blimp_tracks *self, size_t index) {
  return self->moving ? track_of(self, index)->goal : self->values[index];
}

size_t blimp_track_jump(const blimp_tracks *self, size_t index) {
  return self->moving ? track_of(self, index)->jump : 0;
}

double *blimp_track_read(blimp_tracks *self, size_t index, double *values, size_t frames) {
  if (!blimp_track_moves(self, index)) return NULL;
  blimp_track *track = track_of(self, index);
  if (track->signal) {
    blimp_feed *feed = &track->signal->feed;
    blimp_feed_read(feed, signal_time(self, feed->parameter.lead), values, frames);
    track->goal = values[frames - 1];
  } else {
    for (size_t n = 0; n < frames; n++) values[n] = track->goal;
  }
  blimp_ramp_apply(&track->ramp, values, frames);
  self->values[index] = values[frames - 1];
  return values;
}

bool blimp_track_fill(blimp_tracks *self, size_t index, double *values, size_t frames) {
  if (blimp_track_read(self, index, values, frames)) return true;
  for (size_t n = 0; n < frames; n++) values[n] = self->values[index];
  return false;
}

double blimp_track_ahead(blimp_tracks *self, size_t index, size_t ahead) {
  double value = self->values[index];
  blimp_offer *signal = self->opening && self->moving ? track_of(self, index)->signal : NULL;
  if (signal) blimp_feed_read(&signal->feed, signal_time(self, (long)ahead), &value, 1);
  return value;
}

void blimp_track_warn(const blimp_tracks *self, size_t index, size_t ahead, const char *trouble) {
  const blimp_offer *signal = self->moving ? track_of(self, index)->signal : NULL;
  if (!signal || atomic_exchange(signal->feed.warned, true)) return;
  blimp_notice notice = signal->feed.notice;
  notice.trouble = trouble;
  notice.seconds = fmax(0, (double)signal_time(self, (long)ahead)) / self->runner->processor->rate;
  atomic_store(signal->feed.warned, blimp_notices_warn(self->runner->plan.notices, &notice));
}

/* The rest run on the controlling thread. */

static void stop_offers(blimp_tracks *self, offer_state state) {
  for (blimp_offer **link = &self->offers, *offer; (offer = *link);) {
    if (atomic_load(&offer->state) != state) {
      link = &offer->next;
      continue;
    }
    *link = offer->next;
    blimp_arena_free(&offer->arena);
  }
}

static void release_offers(void *self) {
  for (offer_state state = PREPARED; state <= FINISHED; state++) stop_offers(self, state);
}

static bool create_tracks(blimp_runner *runner) {
  blimp_tracks *self = runner->tracks;
  const blimp_processor *processor = runner->processor;
  if (atomic_load(&self->tracks)) return true;
  blimp_arena own = {0};
  blimp_track *tracks = blimp_arena_alloc(&own, processor->parameter_count, sizeof *tracks);
  if (!tracks) return false;
  for (size_t i = 0; i < processor->parameter_count; i++) {
    blimp_parameter parameter = blimp_parameter_declared(processor, i);
    tracks[i].goal = self->values[i];
    tracks[i].cadence = blimp_cadence_create(processor->rate, runner->plan.block);
    tracks[i].ramp = (blimp_ramp){.scale = parameter.scale,
                                  .top_speed = parameter.top_speed,
                                  .crossfades = parameter.crossfades};
  }
  blimp_arena_merge(&runner->arena, &own);
  atomic_store(&self->tracks, tracks);
  return true;
}

static bool prepare_offer(blimp_runner *runner, size_t index) {
  blimp_tracks *self = runner->tracks;
  long lead = blimp_parameter_declared(runner->processor, index).lead;
  int64_t time = atomic_load(&self->next) - (int64_t)runner->plan.lag + (lead < 0 ? lead : 0);
  blimp_arena own = {0};
  blimp_offer *offer = blimp_arena_alloc(&own, 1, sizeof *offer);
  if (offer) offer->feed = blimp_feed_start(&own, runner, index, time);
  if (!offer || own.failed) {
    blimp_arena_free(&own);
    return false;
  }
  if (runner->plan.live) blimp_arena_touch(&own);
  offer->index = index;
  offer->arena = own;
  offer->next = self->offers;
  self->offers = offer;
  return true;
}

bool blimp_tracks_prepare(blimp_runner *runner, const blimp_change *changes, size_t count) {
  stop_offers(runner->tracks, FINISHED);
  if (!create_tracks(runner)) return false;
  for (size_t i = 0; i < count; i++)
    if (changes[i].setting.signal && !prepare_offer(runner, changes[i].index)) return false;
  return true;
}

static void replace_offer(blimp_track *track, blimp_offer *offer) {
  blimp_offer *untaken = atomic_exchange(&track->offered, offer);
  if (untaken) atomic_store(&untaken->state, FINISHED);
}

void blimp_tracks_deliver(blimp_runner *runner, const blimp_change *changes, size_t count) {
  blimp_tracks *self = runner->tracks;
  for (blimp_offer *offer = self->offers; offer && atomic_load(&offer->state) == PREPARED;
       offer = offer->next) {
    atomic_store(&offer->state, DELIVERED);
    replace_offer(track_of(self, offer->index), offer);
  }
  for (const blimp_change *change = changes; change < changes + count; change++) {
    blimp_track *track = track_of(self, change->index);
    bool number = !change->setting.signal;
    atomic_store(&track->wanted,
                 number ? blimp_parameter_value(runner->processor, change->index) : NAN);
    if (number) replace_offer(track, NULL);
    if (change->abrupt) atomic_store(&track->abrupt, true);
    atomic_fetch_add(&track->posted, 1);
  }
  atomic_fetch_add(&self->posted, 1);
}

void blimp_tracks_withdraw(blimp_runner *runner) {
  stop_offers(runner->tracks, PREPARED);
}

void blimp_tracks_start(blimp_runner *runner) {
  const blimp_processor *processor = runner->processor;
  blimp_tracks *self = blimp_arena_alloc(&runner->arena, 1, sizeof *self);
  double *values = blimp_arena_alloc(&runner->arena, processor->parameter_count, sizeof *values);
  if (!values) return;
  *self = (blimp_tracks){.values = values, .next = runner->plan.start, .runner = runner};
  runner->tracks = blimp_arena_adopt(&runner->arena, self, release_offers);
  for (size_t i = 0; i < processor->parameter_count; i++)
    values[i] = blimp_parameter_value(processor, i);
  for (size_t i = 0; i < processor->parameter_count && !runner->arena.failed; i++) {
    if (!processor->settings[i].signal) continue;
    blimp_change change = {.index = i, .setting = processor->settings[i]};
    if (create_tracks(runner) && prepare_offer(runner, i))
      blimp_tracks_deliver(runner, &change, 1);
    else
      runner->arena.failed = true;
  }
}
