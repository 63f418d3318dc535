/* Whether a loop dies away, and how long that takes. */
#include <stdio.h>

#include "core/error.h"
#include "core/limits.h"
#include "core/numbers.h"
#include "core/parameter.h"
#include "core/threads.h"
#include "filter/loop.h"

enum {
  BLOCK = 512,
  TRIAL_SAMPLES = 1 << 22,  /* over all the lines, after which the rest of the decay is foretold */
  LEAST_TRIPS = 16,         /* in a trial, however long they are */
  LONGEST_RINGING = 1 << 20 /* of `through`, that counts towards a trip */
};

static const double SILENT = 1e-8; /* of the peak, as for a filter's tail */
static const double RUNAWAY = 1e30;
static const double LOSSLESS = 1 - 1e-9;

/* Stands for everything about `through` that can be set. */
typedef struct {
  uint64_t hash;
  bool moves; /* it follows a signal */
} fingerprint;

/* FNV-1a. */
static void take_in(fingerprint *self, const void *data, size_t size) {
  for (size_t i = 0; i < size; i++)
    self->hash = (self->hash ^ ((const unsigned char *)data)[i]) * 0x100000001b3;
}

/* A new system or impulse response is no parameter, but shows in the response of a leaf. */
static bool take_in_graph(fingerprint *self, const blimp_processor *node) {
  bool ok = true;
  for (size_t i = 0; i < node->parameter_count; i++) {
    const blimp_setting *setting = &node->settings[i];
    take_in(self, &setting->value, sizeof setting->value);
    take_in(self, &setting->alternative, sizeof setting->alternative);
    if (!setting->signal) continue;
    self->moves = true;
    ok = ok && take_in_graph(self, setting->signal);
  }
  for (const blimp_part *part = node->part_list; part; part = part->next)
    ok = ok && take_in_graph(self, part->processor);
  for (size_t i = 0; ok && !node->part_list && i < node->inputs * node->outputs; i++) {
    double frequency = node->rate / 47.3;
    double complex value = 0;
    ok = blimp_processor_response(
        node, &(blimp_query){i / node->outputs, i % node->outputs, 1, &frequency, false}, &value);
    take_in(self, &value, sizeof value);
  }
  return ok;
}

static bool take_fingerprint(const blimp_loop *self, fingerprint *print) {
  *print = (fingerprint){.hash = 0xcbf29ce484222325};
  return !self->through || take_in_graph(print, self->through);
}

/* The loop's answer to an impulse on every line. */
typedef struct {
  size_t trip;      /* frames for which a sound may be out of hearing */
  size_t quarter;   /* of the longest that the trial may last */
  double peak;      /* energy of a frame */
  size_t heard;     /* the last frame that was not silent */
  double energy[4]; /* the mean of a frame in each quarter, under a Hann window */
  bool ended;       /* it fell silent */
} trial;

static void listen(trial *self, double *const *out, size_t count, size_t first) {
  for (size_t n = 0; n < BLOCK; n++) {
    double energy = 0;
    for (size_t i = 0; i < count; i++) energy += out[i][n] * out[i][n];
    if (!(energy <= self->peak)) self->peak = energy;
    if (energy > SILENT * SILENT * self->peak) self->heard = first + n;
    double share = (double)(first % self->quarter + n) / (double)self->quarter;
    if (first >= 2 * self->quarter)
      self->energy[first / self->quarter] +=
          energy * (1 - cos(2 * BLIMP_PI * share)) / (double)self->quarter;
  }
  self->ended = first > self->heard + self->trip;
}

static bool run_trial(blimp_loop *self, int64_t time, trial *result) {
  size_t longest = 0, ringing = self->through ? blimp_processor_tail(self->through) : 0;
  for (size_t i = 0; i < self->count; i++)
    longest = blimp_max(longest, (size_t)self->samples[i] + BLIMP_SINC_WIDTH);
  size_t frames = blimp_max(TRIAL_SAMPLES / self->base.outputs,
                            LEAST_TRIPS * (longest + blimp_min(ringing, LONGEST_RINGING)));
  *result = (trial){.trip = longest + ringing, .quarter = blimp_round_up(frames / 4, BLOCK)};
  blimp_arena scratch = {0};
  self->on_trial = true;
  blimp_runner *runner = blimp_runner_start_in(
      &scratch, &self->base,
      (blimp_plan){.block = BLOCK, .fixed = true, .linearised = true, .start = time});
  self->on_trial = false;
  double **in = blimp_arena_channels(&scratch, self->count, BLOCK);
  double **out = blimp_arena_channels(&scratch, self->count, BLOCK);
  bool ok = !scratch.failed;
  for (size_t done = 0;
       ok && done < 4 * result->quarter && !result->ended && result->peak < RUNAWAY;
       done += BLOCK) {
    /* Heights without a pattern, so that no symmetry of the rows hides a mode. */
    for (size_t i = 0; i < self->count; i++)
      in[i][0] = done ? 0 : BLIMP_LOOP_PROBE * (2 + sin((double)(i * i)));
    blimp_runner_process(runner, blimp_as_input(in), out, BLOCK);
    listen(result, out, self->count, done);
    ok = blimp_keep_going();
  }
  blimp_arena_free(&scratch);
  return ok;
}

/* If it was still heard, it goes on falling as it did from the third quarter to the fourth. */
static size_t tail_after(const trial *self) {
  double frames = (double)self->heard, fall = log(self->energy[2] / self->energy[3]);
  if (!self->ended) {
    /* A train of echoes has all the energy of a trip in one frame. */
    double rest = log(self->energy[3] * (double)self->trip / (SILENT * SILENT * self->peak));
    frames = fall > 0 ? fmax(frames, (3.5 + rest / fall) * (double)self->quarter) : HUGE_VAL;
  }
  return (size_t)fmin(frames, BLIMP_MAX_TAPS - 1);
}

static bool refuse(const blimp_loop *self, blimp_loop_gain gain, bool moves) {
  char when[48] = "";
  if (moves)
    snprintf(when, sizeof when, ", %.3g s into its signal", (double)gain.time / self->base.rate);
  const char *advice = self->through ? "Lower 'rows' or 'through', or give a shorter 't60'"
                                     : "Lower 'rows', or give a shorter 't60'";
  if (gain.gain * LOSSLESS < 1)
    return blimp_fail("the loop would never die away: it loses nothing at %.5g Hz%s. %s",
                      gain.frequency, when, advice);
  return blimp_fail("the loop would grow: one trip gains up to %.3g dB, at %.5g Hz%s. %s",
                    blimp_gain_to_db(gain.gain), gain.frequency, when, advice);
}

/* A loop that can gain on one trip may still be stable with its own delays, as a resonator is. That
 * is allowed if it is seen to die away, and has no `through` that could change. */
bool blimp_loop_review(blimp_loop *self) {
  fingerprint print;
  if (self->on_trial) return true;
  if (!take_fingerprint(self, &print)) return false;
  if (print.hash == self->accepted) return true;
  blimp_loop_gain gain;
  trial heard = {0};
  if (!blimp_loop_find_gain(self, print.moves, &gain)) return false;
  bool loses = gain.gain < LOSSLESS;
  if ((loses || !self->through) && !run_trial(self, gain.time, &heard)) return false;
  if (!loses && !heard.ended) {
    self->refused = print.hash;
    return refuse(self, gain, print.moves);
  }
  self->accepted = print.hash;
  self->gain = gain;
  self->tail = tail_after(&heard);
  return true;
}

size_t blimp_loop_tail(blimp_loop *self) {
  fingerprint print;
  if (take_fingerprint(self, &print) && print.hash != self->refused) blimp_loop_review(self);
  return self->tail;
}
