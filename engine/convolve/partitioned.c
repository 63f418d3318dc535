/* The first level answers at once, even to part of a block. Each later one does a round of work
 * whenever its own block fills, a share in each of the first level's blocks, and adds the result to
 * a ring of future output. No thread is involved, so the result is the same on every run. */
#include "convolve/partitioned.h"

#include <string.h>

#include "core/numbers.h"

/* A later level's place in its round: each input's transform, then each output's terms and
 * transform. Work is counted in terms. */
typedef struct {
  size_t began; /* the frame at which its block filled */
  size_t step, input, output, term;
  size_t done, total, transform_weight;
} progress;

struct blimp_partitioned {
  size_t inputs, outputs, level_count, block;
  blimp_level levels[BLIMP_MAX_LEVELS];
  progress rounds[BLIMP_MAX_LEVELS];
  size_t now; /* frames so far; both rings are a power of two long, so it may wrap */
  double **past, **future;
  size_t past_size, future_size;
  char *settled; /* of each output, the first level's terms that the current block cannot change */
  double *partial;
};

static void init_round(const blimp_partitioned *self, const blimp_level *level, progress *round) {
  round->step = level->plan.steps;
  round->transform_weight = blimp_transform_weight(level->plan.size);
  round->total = (self->inputs + self->outputs) * round->transform_weight;
  for (size_t c = 0; c < self->outputs; c++) round->total += level->terms[c].count;
}

blimp_partitioned *blimp_partitioned_create(blimp_arena *arena, const blimp_spectra *spectra) {
  blimp_partitioned *self = blimp_arena_alloc(arena, 1, sizeof *self);
  if (!self) return NULL;
  *self = (blimp_partitioned){.inputs = spectra->inputs,
                              .outputs = spectra->outputs,
                              .level_count = spectra->count,
                              .block = spectra->levels[0].plan.size};
  for (size_t i = 0; i < spectra->count; i++) {
    blimp_level_init(&self->levels[i], arena, &spectra->levels[i], spectra->inputs);
    if (arena->failed) return NULL;
    init_round(self, &self->levels[i], &self->rounds[i]);
  }
  const blimp_level_plan *last = &spectra->levels[spectra->count - 1].plan;
  self->past_size = (last->steps > 1 ? 4 : 2) * last->size;
  self->future_size = blimp_power_of_two(last->offset);
  self->past = blimp_arena_channels(arena, self->inputs, self->past_size);
  if (spectra->count > 1)
    self->future = blimp_arena_channels(arena, self->outputs, self->future_size);
  self->settled = blimp_arena_alloc(arena, self->outputs, self->levels[0].transform.bytes);
  self->partial = blimp_arena_alloc(arena, self->block, sizeof(double));
  return self;
}

/* Transforms the two blocks of a level that end at frame `end`. */
static void analyse(blimp_partitioned *self, blimp_level *level, size_t input, size_t end) {
  size_t size = level->plan.size, mask = self->past_size - 1;
  blimp_level_analyse(level, input, self->past[input] + ((end - 2 * size) & mask),
                      self->past[input] + ((end - size) & mask));
}

static void deliver(blimp_partitioned *self, blimp_level *level, size_t output, size_t began) {
  size_t size = level->plan.size,
         at = (began - size + level->plan.offset) & (self->future_size - 1);
  size_t before_wrap = blimp_min(size, self->future_size - at);
  blimp_level_synthesise(level);
  blimp_level_emit(level, 0, before_wrap, self->future[output] + at);
  blimp_level_emit(level, before_wrap, size - before_wrap, self->future[output]);
}

/* Begins a round whose answer may not be wanted, as nothing is for the next `unwanted` frames. */
static void begin_round(blimp_partitioned *self, blimp_level *level, progress *round,
                        size_t unwanted) {
  blimp_level_advance(level);
  *round = (progress){
      .began = self->now, .total = round->total, .transform_weight = round->transform_weight};
  if (unwanted < level->plan.offset) return;
  round->step = level->plan.steps;
  if (unwanted >= level->plan.offset + level->plan.count * level->plan.size) return;
  for (size_t c = 0; c < self->inputs; c++) analyse(self, level, c, self->now);
}

static void work_on_round(blimp_partitioned *self, blimp_level *level, progress *round,
                          size_t unwanted) {
  if ((self->now & (level->plan.size - 1)) == 0) begin_round(self, level, round, unwanted);
  if (round->step == level->plan.steps) return;
  size_t due = round->total * ++round->step / level->plan.steps;
  while (round->done < due) {
    size_t left = level->terms[round->output].count - round->term;
    if (round->input < self->inputs) {
      analyse(self, level, round->input++, round->began);
      round->done += round->transform_weight;
    } else if (left) {
      size_t count = blimp_min(left, blimp_round_up(due - round->done, 4));
      blimp_level_multiply(level, round->output, round->term, count, level->sum, round->term > 0);
      round->term += count;
      round->done += count;
    } else {
      if (round->term) deliver(self, level, round->output, round->began);
      round->output++;
      round->term = 0;
      round->done += round->transform_weight;
    }
  }
}

/* What the later levels have left for these frames. */
static void take_future(blimp_partitioned *self, size_t output, double *out, size_t frames) {
  if (!self->future) {
    memset(out, 0, frames * sizeof *out);
    return;
  }
  double *ready = self->future[output] + (self->now & (self->future_size - 1));
  memcpy(out, ready, frames * sizeof *out);
  memset(ready, 0, frames * sizeof *out);
}

static void answer_whole_block(blimp_partitioned *self, size_t output, double *out) {
  blimp_level *level = self->levels;
  blimp_level_multiply(level, output, 0, level->terms[output].count, level->sum, false);
  blimp_level_synthesise(level);
  blimp_level_emit(level, 0, self->block, out);
}

static void settle(blimp_partitioned *self, size_t output) {
  blimp_level *level = self->levels;
  const blimp_terms *terms = &level->terms[output];
  blimp_level_multiply(level, output, terms->leading, terms->count - terms->leading,
                       self->settled + output * level->transform.bytes, false);
}

static void answer_part(blimp_partitioned *self, size_t output, size_t from, size_t frames,
                        double *out) {
  blimp_level *level = self->levels;
  const blimp_terms *terms = &level->terms[output];
  char *settled = self->settled + output * level->transform.bytes;
  if (from == 0) settle(self, output);
  memcpy(level->sum, settled, level->transform.bytes);
  blimp_level_multiply(level, output, 0, terms->leading, level->sum, true);
  blimp_level_synthesise(level);
  size_t first = from - from % BLIMP_VECTOR_STEP,
         count = blimp_round_up(from + frames - first, BLIMP_VECTOR_STEP);
  memset(self->partial, 0, count * sizeof(double));
  blimp_level_emit(level, first, count, self->partial);
  for (size_t n = 0; n < frames; n++) out[n] += self->partial[from - first + n];
}

/* Stores frames that lie within one of the first level's blocks, and transforms them if `wanted`.
 */
static void take_input(blimp_partitioned *self, const double *const *in, size_t first, size_t span,
                       bool wanted) {
  size_t from = self->now & (self->block - 1);
  if (from == 0) blimp_level_advance(self->levels);
  for (size_t c = 0; c < self->inputs; c++) {
    double *at = self->past[c] + (self->now & (self->past_size - 1));
    memcpy(at, in[c] + first, span * sizeof *at);
    if (from == 0) memset(at + span, 0, (self->block - span) * sizeof *at);
    if (wanted) analyse(self, self->levels, c, self->now - from + self->block);
  }
}

static void move_on(blimp_partitioned *self, size_t span, size_t unwanted) {
  self->now += span;
  for (size_t i = 1; (self->now & (self->block - 1)) == 0 && i < self->level_count; i++)
    work_on_round(self, &self->levels[i], &self->rounds[i], unwanted);
}

void blimp_partitioned_run(blimp_partitioned *self, const double *const *in, double *const *out,
                           size_t frames) {
  for (size_t done = 0, span; done < frames; done += span) {
    size_t from = self->now & (self->block - 1);
    span = blimp_min(frames - done, self->block - from);
    take_input(self, in, done, span, true);
    for (size_t c = 0; c < self->outputs; c++) {
      take_future(self, c, out[c] + done, span);
      if (self->levels->terms[c].count == 0) continue;
      if (span == self->block)
        answer_whole_block(self, c, out[c] + done);
      else
        answer_part(self, c, from, span, out[c] + done);
    }
    move_on(self, span, 0);
  }
}

void blimp_partitioned_hear(blimp_partitioned *self, const double *const *in, size_t frames,
                            size_t later) {
  for (size_t done = 0, span; done < frames; done += span) {
    size_t from = self->now & (self->block - 1);
    span = blimp_min(frames - done, self->block - from);
    size_t unwanted = frames - done - span + later;
    take_input(self, in, done, span, unwanted < (self->levels->plan.count + 1) * self->block);
    for (size_t c = 0; c < self->outputs; c++) {
      take_future(self, c, self->partial, span);
      if (from == 0 && unwanted < self->block) settle(self, c);
    }
    move_on(self, span, unwanted);
  }
}
