#include "core/signal.h"

#include <stdio.h>

#include "core/denormals.h"
#include "core/error.h"
#include "core/limits.h"
#include "core/range.h"

/* A signal that starts late first hears this much of its own past, if it rings that long. */
static const double LONGEST_WARMING_SECONDS = 10;

/* A band-limited wave passes its nominal range by about this share. That is clamped unsaid. */
static const double RIPPLE = 1e-6;

blimp_range blimp_signal_bounds(const blimp_processor *signal) {
  return blimp_processor_bounds(signal, (blimp_range){0, 0});
}

/* Each use of a signal has a runner, so signals that share signals multiply. */
enum { MOST_DEEP_SIGNALS = 4096 };

typedef struct {
  const blimp_processor *whole;
  size_t visited, depth, deep_signals; /* `depth` counts only signals */
} search;

/* Each processor remembers the deepest level that it has been used at, so that a graph cannot grow
 * past the limit from below. */
static bool visit(search *self, blimp_processor *node, size_t level) {
  if (node == self->whole)
    return blimp_fail("that makes a loop of signals: it depends on this %s itself", node->name);
  if (level > 2 * BLIMP_MAX_NESTING)
    return blimp_fail_as(BLIMP_PAST_LIMIT,
                         "signals and their parts nest deeper than the limit of %d",
                         2 * BLIMP_MAX_NESTING);
  if (++self->visited > BLIMP_MAX_PARTS)
    return blimp_fail_as(BLIMP_PAST_LIMIT, "the signal passes the limit of %d processors",
                         BLIMP_MAX_PARTS);
  for (const blimp_part *part = node->part_list; part; part = part->next)
    if (!visit(self, part->processor, level + 1)) return false;
  self->depth++;
  for (size_t i = 0; i < node->parameter_count; i++) {
    if (!node->settings[i].signal) continue;
    if (self->depth > 2 && ++self->deep_signals > MOST_DEEP_SIGNALS)
      return blimp_fail_as(BLIMP_PAST_LIMIT,
                           "it passes the limit of %d uses of signals that are three or more deep",
                           MOST_DEEP_SIGNALS);
    if (!visit(self, node->settings[i].signal, level + 1)) return false;
  }
  self->depth--;
  node->level = blimp_max(node->level, level);
  return true;
}

bool blimp_check_no_loop(blimp_processor *whole, blimp_processor *part) {
  return visit(&(search){.whole = whole}, part, whole->level + 1);
}

void blimp_notice_name(blimp_notice *notice, const blimp_processor *processor, size_t index) {
  blimp_parameter parameter = blimp_parameter_declared(processor, index);
  char name[BLIMP_NAME_SIZE];
  snprintf(notice->subject, sizeof notice->subject, "the %.24s's '%s'", processor->name,
           blimp_parameter_name(&parameter, name));
}

/* Audio thread. */
static void discard(blimp_runner *runner, double *space, int64_t frames) {
  for (size_t part; frames > 0; frames -= (int64_t)part) {
    part = blimp_min((size_t)frames, runner->plan.block);
    blimp_runner_run(runner, NULL, &space, part);
  }
}

static bool first_value(blimp_processor *signal, double *value) {
  enum { BLOCK = 256 };
  blimp_runner *runner = blimp_runner_start(signal, (blimp_plan){.block = BLOCK, .fixed = true});
  if (!runner) return false;
  double space[BLOCK];
  discard(runner, space, (int64_t)signal->latency);
  blimp_runner_process(runner, NULL, &value, 1);
  blimp_runner_stop(runner);
  return isfinite(*value) || blimp_fail("it is NaN or infinite at 0 s");
}

static bool check_shape(const blimp_processor *processor, const blimp_processor *signal) {
  if (signal->inputs != 0 || signal->outputs != 1)
    return blimp_fail("a signal is a generator with one output, but this %s has %zu input(s) and "
                      "%zu output(s)",
                      signal->name, signal->inputs, signal->outputs);
  if (signal->rate == processor->rate) return true;
  return blimp_fail("it has a rate of %g Hz, but the %s has %g Hz", signal->rate, processor->name,
                    processor->rate);
}

bool blimp_signal_examine(blimp_processor *processor, size_t index) {
  blimp_setting *setting = &processor->settings[index];
  bool ok = check_shape(processor, setting->signal) &&
            blimp_check_no_loop(processor, setting->signal) &&
            first_value(setting->signal, &setting->value);
  if (ok) setting->bounds = blimp_signal_bounds(setting->signal);
  blimp_parameter parameter = blimp_parameter_declared(processor, index);
  char name[BLIMP_NAME_SIZE];
  if (!ok)
    return blimp_fail_as(blimp_error_code(), "the signal on '%s': %s",
                         blimp_parameter_name(&parameter, name), blimp_error());
  setting->value = blimp_clamp(setting->value, parameter.followed);
  return true;
}

blimp_feed blimp_feed_start(blimp_arena *arena, const blimp_runner *user, size_t index,
                            int64_t time) {
  blimp_processor *processor = user->processor, *signal = processor->settings[index].signal;
  blimp_feed self = {.parameter = blimp_parameter_declared(processor, index),
                     .warned = &processor->warned[index],
                     .time = time > 0 ? time : 0,
                     .held = blimp_parameter_value(processor, index)};
  blimp_notice_name(&self.notice, processor, index);
  if (!blimp_check_no_loop(processor, signal)) { /* its parts may have grown since it was set */
    arena->failed = true;
    return self;
  }
  size_t warming =
      blimp_min(blimp_processor_tail(signal), (size_t)(LONGEST_WARMING_SECONDS * signal->rate));
  warming = blimp_min(warming, (size_t)self.time);
  blimp_plan plan = user->plan;
  plan.start = self.time - (int64_t)warming;
  plan.entrance = 0;
  plan.lag = 0;
  plan.linearised = false;
  self.runner = blimp_runner_start_in(arena, signal, plan);
  self.discarded = blimp_arena_alloc(arena, plan.block, sizeof(double));
  if (arena->failed) return self;
  uint64_t mode = blimp_denormals_flush();
  discard(self.runner, self.discarded, (int64_t)(warming + signal->latency));
  blimp_denormals_restore(mode);
  return self;
}

static void complain(blimp_feed *self, double value, int64_t time) {
  blimp_range range = self->parameter.followed;
  blimp_notices *notices = self->runner->plan.notices;
  self->notice.seconds = (double)time / self->runner->processor->rate;
  self->notice.value = value;
  self->notice.range = range;
  self->notice.widened_by = self->parameter.widened_by;
  self->notice.trouble = isfinite(value) ? NULL : "is NaN or infinite";
  if (!isfinite(value)) {
    blimp_notices_fail(notices, &self->notice);
    return;
  }
  double edge = blimp_clamp(value, range);
  if (fabs(value - edge) <= RIPPLE * fmax(fabs(edge), fmin(range.high - range.low, 1))) return;
  if (!atomic_load(self->warned) && !atomic_exchange(self->warned, true))
    atomic_store(self->warned, blimp_notices_warn(notices, &self->notice));
}

void blimp_feed_read(blimp_feed *self, int64_t time, double *values, size_t frames) {
  size_t past = time < self->time ? blimp_min(frames, (size_t)(self->time - time)) : 0;
  for (size_t n = 0; n < past; n++) values[n] = self->held;
  if (past == frames) return;
  discard(self->runner, self->discarded, time - self->time);
  blimp_runner_run(self->runner, NULL, (double *[]){values + past}, frames - past);
  self->time = time + (int64_t)frames;
  blimp_range range = self->parameter.followed;
  for (size_t n = past; n < frames; n++) {
    double value = values[n];
    if (!(value >= range.low && value <= range.high && isfinite(value)))
      complain(self, value, time + (int64_t)n);
    if (isfinite(value))
      self->held = blimp_parameter_convert(&self->parameter, blimp_clamp(value, range));
    values[n] = self->held;
  }
}
