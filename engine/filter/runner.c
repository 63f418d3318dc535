/* While a parameter moves, the filter is designed afresh every few frames, for the parameter's mean
 * over them, and each design fades in over three such hops. A lone change is one design, which
 * takes as long as any other fade. */
#include "filter/runner.h"

#include "core/tracks.h"
#include "filter/arrangement.h"
#include "filter/methods.h"
#include "graph/accuracy.h"

enum { HOP = BLIMP_TUNING_HOP };

static bool is_transposed(const blimp_tuner *tuner) {
  return !tuner->tunable || !blimp_prototype_has(tuner->prototype.type, BLIMP_TUNING_Q);
}

static void copy_tuner(blimp_tuner *to, const blimp_tuner *from) {
  to->tunable = from->tunable;
  to->prototype = from->prototype;
  to->scale = from->scale;
  to->system_frequency = from->system_frequency;
  to->system_scale = from->system_scale;
  if (is_transposed(from)) blimp_analog_copy(&to->system, &from->system);
}

void blimp_filter_post(const blimp_filter *filter, bool before_delivery) {
  for (blimp_runner *runner = filter->base.runners; runner; runner = runner->next) {
    if (runner->plan.fixed) continue;
    blimp_mailbox *systems = &((blimp_filter_runner *)runner)->systems;
    blimp_filter_message *message = blimp_mailbox_draft(systems);
    blimp_design_copy(&message->design, &filter->design);
    copy_tuner(&message->tuner, &filter->tuner);
    message->serial = atomic_load(&runner->tracks->posted) + before_delivery;
    blimp_mailbox_post(systems);
  }
}

static void rest_at(blimp_filter_runner *self, const double *values) {
  for (size_t i = 0; i < BLIMP_FILTER_PARAMETERS; i++)
    for (size_t n = 0; n <= HOP; n++) self->recent[i][n] = values[i];
}

void blimp_filter_start(blimp_runner *runner) {
  blimp_filter_runner *self = (blimp_filter_runner *)runner;
  const blimp_filter *filter = (const blimp_filter *)runner->processor;
  blimp_arena *arena = &runner->arena;
  blimp_tracks_start(runner);
  if (arena->failed) return;
  bool changes = !runner->plan.fixed || atomic_load(&runner->tracks->tracks);
  /* A method's FIR and delay have one length, whatever the system. */
  if (filter->design.taps > 1 || filter->design.delay > 0)
    self->history = blimp_history_create(arena, BLIMP_MAX_FIR, runner->plan.block);
  self->ensemble = blimp_ensemble_create(arena, &filter->design, changes ? runner->plan.block : 0);
  if (!changes) return;
  blimp_mailbox_init(&self->systems, arena, sizeof(blimp_filter_message));
  self->cadence = blimp_cadence_create(filter->base.rate, runner->plan.block);
  self->values = blimp_arena_channels(arena, BLIMP_FILTER_PARAMETERS, runner->plan.block);
  copy_tuner(&self->tuner, &filter->tuner);
  rest_at(self, runner->tracks->values);
}

static void take_system(blimp_filter_runner *self, size_t frames) {
  const blimp_tracks *tracks = self->base.tracks;
  const blimp_filter_message *message = blimp_mailbox_take(&self->systems);
  if (message) {
    self->waiting = message;
    blimp_cadence_arrive(&self->cadence, tracks->time);
  }
  message = self->waiting;
  if (!message || (int)(message->serial - tracks->serial) > 0 ||
      blimp_blend_is_full(&self->ensemble.blend))
    return;
  blimp_admission admission = blimp_cadence_admit(&self->cadence, tracks->time, frames);
  if (!admission.lone) return;
  size_t fade = admission.hop ? BLIMP_HOPS_A_FADE * admission.hop : admission.lone;
  blimp_ensemble_change(&self->ensemble, &message->design, tracks->opening ? 0 : fade,
                        BLIMP_CARRY_STATE);
  copy_tuner(&self->tuner, &message->tuner);
  rest_at(self, tracks->values);
  self->tuning = true;
  self->waiting = NULL;
}

static blimp_prototype tuned(blimp_prototype prototype, const double *values) {
  prototype.frequency = values[BLIMP_TUNING_FREQUENCY];
  prototype.q = values[BLIMP_TUNING_Q];
  prototype.db = values[BLIMP_TUNING_DB];
  return prototype;
}

static bool scaled_system(const blimp_tuner *tuner, blimp_prototype prototype, double scale,
                          blimp_analog *system) {
  if (!is_transposed(tuner)) {
    prototype.frequency *= scale;
    return blimp_analog_from_prototype(system, &prototype);
  }
  double ratio = tuner->tunable ? prototype.frequency / tuner->system_frequency : 1;
  blimp_analog_transpose(system, &tuner->system, ratio * scale / tuner->system_scale);
  return true;
}

bool blimp_tuner_system(const blimp_tuner *tuner, const blimp_prototype *prototype,
                        blimp_analog *system) {
  return scaled_system(tuner, *prototype, 1, system);
}

bool blimp_tuner_system_at(const blimp_tuner *tuner, const double *values, blimp_analog *system) {
  return scaled_system(tuner, tuned(tuner->prototype, values), values[BLIMP_TUNING_SCALE], system);
}

bool blimp_tuner_design(const blimp_tuner *tuner, const blimp_designer *designer,
                        const double *values, blimp_design *design) {
  blimp_analog system;
  return blimp_tuner_system_at(tuner, values, &system) &&
         blimp_designer_try(designer, &system, design);
}

/* Of the first parameter that follows a signal. Numbers were looked at when they were set. */
static bool warn(const blimp_filter_runner *self, size_t ahead, const char *trouble) {
  for (size_t i = 0; i < BLIMP_FILTER_PARAMETERS; i++) {
    if (!blimp_track_has_signal(self->base.tracks, i)) continue;
    blimp_track_warn(self->base.tracks, i, ahead, trouble);
    return true;
  }
  return false;
}

static void review(blimp_filter_runner *self, const double *values, const blimp_design *design,
                   size_t ahead) {
  enum { DESIGNS_APART = 128 };
  blimp_review *review = &((blimp_filter *)self->base.processor)->review;
  if (review->method == BLIMP_FITTED || atomic_load(&review->closed) ||
      self->designs++ % DESIGNS_APART)
    return;
  blimp_analog system;
  if (blimp_tuner_system_at(&self->tuner, values, &system) &&
      blimp_design_is_poor(design, &system, self->base.processor->rate) &&
      warn(self, ahead,
           "goes where this method errs by over " BLIMP_POOR_TEXT
           " of the peak. Use the default method, \"fitted\""))
    atomic_store(&review->closed, true);
}

/* Fades to the design for those values, unless it has it already or the method breaks down there.
 */
static void tune(blimp_filter_runner *self, const double *values, size_t fade, size_t ahead) {
  const blimp_filter *filter = (const blimp_filter *)self->base.processor;
  blimp_prototype *last = &self->tuner.prototype,
                  next = self->tuner.tunable ? tuned(*last, values) : *last;
  double scale = values[BLIMP_TUNING_SCALE];
  bool same_shape = next.q == last->q && next.db == last->db;
  if (same_shape && next.frequency == last->frequency && scale == self->tuner.scale) return;
  blimp_design design;
  if (!blimp_tuner_design(&self->tuner, &filter->designer, values, &design)) {
    warn(self, ahead,
         "goes where this method breaks down, so the filter waits for it to return. Use the "
         "default method, \"fitted\"");
    return;
  }
  review(self, values, &design, ahead);
  bool modal = same_shape && blimp_method_keeps_modes(filter->designer.options.method);
  blimp_ensemble_change(&self->ensemble, &design, fade,
                        modal ? BLIMP_CARRY_RINGING : BLIMP_CARRY_STATE);
  *last = next;
  self->tuner.scale = scale;
}

/* Takes each parameter's mean over the hop, by the trapezoidal rule. */
static void end_hop(blimp_filter_runner *self, size_t ahead) {
  double means[BLIMP_FILTER_PARAMETERS];
  bool still = !self->base.tracks->moving;
  for (size_t i = 0; i < BLIMP_FILTER_PARAMETERS; i++) {
    double *recent = self->recent[i], latest = recent[HOP], sum = (recent[0] - latest) / 2;
    for (size_t n = 1; n < HOP; n++) sum += recent[n] - latest;
    means[i] = latest + sum / HOP;
    still = still && means[i] == self->base.tracks->values[i];
    recent[0] = latest;
  }
  if (self->waiting || blimp_blend_is_full(&self->ensemble.blend)) return;
  /* A jump has waited for the end of this hop. */
  tune(self, means, blimp_max((BLIMP_HOPS_A_FADE + 1) * HOP, self->jump) - HOP, ahead);
  self->jump = 0;
  if (!still) return;
  rest_at(self, means);
  self->tuning = false;
}

static void run_tuning(blimp_filter_runner *self, const double *x, double *out, size_t frames) {
  blimp_tracks *tracks = self->base.tracks;
  if (tracks->opening) {
    rest_at(self, tracks->values);
    tune(self, tracks->values, 0, 0);
  }
  for (size_t i = 0; i < BLIMP_FILTER_PARAMETERS; i++) {
    size_t jump = blimp_track_jump(tracks, i);
    for (size_t n = 0; jump && n <= HOP; n++) self->recent[i][n] = tracks->values[i];
    self->jump = blimp_max(self->jump, jump);
    blimp_track_fill(tracks, i, self->values[i], frames);
  }
  for (size_t done = 0, span; done < frames; done += span) {
    size_t phase = ((size_t)tracks->time + done) % HOP;
    span = blimp_min(frames - done, HOP - phase);
    for (size_t i = 0; i < BLIMP_FILTER_PARAMETERS; i++)
      for (size_t n = 0; n < span; n++) self->recent[i][1 + phase + n] = self->values[i][done + n];
    blimp_ensemble_run(&self->ensemble, x + done, out + done, span);
    if (phase + span == HOP) end_hop(self, done + span);
  }
}

void blimp_filter_run(blimp_runner *runner, const double *const *in, double *const *out,
                      size_t frames) {
  blimp_filter_runner *self = (blimp_filter_runner *)runner;
  if (blimp_tracks_advance(runner->tracks, frames)) self->tuning = true;
  if (!runner->plan.fixed) take_system(self, frames);
  const double *x =
      self->history.samples ? blimp_history_push(&self->history, in[0], frames) : in[0];
  if (self->tuning)
    run_tuning(self, x, out[0], frames);
  else
    blimp_ensemble_run(&self->ensemble, x, out[0], frames);
}
