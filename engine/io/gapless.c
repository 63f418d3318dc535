#include "io/gapless.h"

#include <string.h>

#include "core/error.h"
#include "core/limits.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "io/result.h"
#include "io/writer.h"

enum { CHUNK_SAMPLES = 1 << 15, MOST_BLOCK_SAMPLES = 1 << 21 };

typedef struct track {
  blimp_arena arena;
  blimp_writer *writer; /* NULL if it is only measured */
  uint64_t owed;        /* frames that have been read, and not yet delivered */
  bool is_read;
  struct track *next;
} track;

typedef struct blimp_gapless_run {
  blimp_arena arena;
  blimp_processor *chain;
  blimp_runner *runner;
  double **in, **out;
  size_t chunk_frames, filled; /* a chunk spans joins, so that the runner sees only whole blocks */
  size_t latency;              /* that is still to be dropped */
  size_t dropped;              /* of it in all */
  track *oldest, *newest;
} run;

static void drop_oldest(run *self) {
  track *oldest = self->oldest;
  self->oldest = oldest->next;
  blimp_arena_free(&oldest->arena);
  blimp_free(oldest);
}

void blimp_gapless_abandon(blimp_gapless *self) {
  if (!self->run) return;
  while (self->run->oldest) drop_oldest(self->run);
  blimp_arena_free(&self->run->arena);
  blimp_free(self->run);
  self->run = NULL;
}

static bool start(blimp_gapless *whole, const blimp_render_options *options) {
  run *self = whole->run = blimp_alloc(1, sizeof *self);
  if (!self) return false;
  blimp_processor *chain =
      blimp_processor_adopt(&self->arena, blimp_fit_to_input(options->chain, options->input));
  if (!chain) return false;
  size_t block = options->block ? options->block : chain->best_block,
         widest = blimp_max(chain->inputs, chain->outputs);
  while (!options->block && block > 1024 && block * widest > MOST_BLOCK_SAMPLES) block /= 2;
  self->chain = chain;
  self->latency = self->dropped = options->align ? chain->latency : 0;
  self->chunk_frames = blimp_round_up(CHUNK_SAMPLES / widest, block);
  self->in = blimp_arena_channels(&self->arena, chain->inputs, self->chunk_frames);
  self->out = blimp_arena_channels(&self->arena, chain->outputs, self->chunk_frames);
  self->runner =
      blimp_runner_start_in(&self->arena, chain, (blimp_plan){.block = block, .fixed = true});
  blimp_sound_info result = blimp_describe_result(chain, options);
  return !self->arena.failed &&
         (!whole->loudness || blimp_loudness_begin(whole->loudness, &result));
}

static bool give(blimp_gapless *whole, const track *to, size_t first, size_t frames) {
  const run *self = whole->run;
  const double *channels[BLIMP_MAX_CHANNELS];
  for (size_t c = 0; c < self->chain->outputs; c++) channels[c] = self->out[c] + first;
  if (to->writer) return blimp_writer_write(to->writer, channels, frames);
  for (size_t c = 0; c < self->chain->outputs; c++)
    for (size_t n = 0; n < frames; n++)
      if (fabs(channels[c][n]) > whole->peak) whole->peak = fabs(channels[c][n]);
  return !whole->loudness || blimp_loudness_add(whole->loudness, channels, frames);
}

static bool run_chunk(blimp_gapless *whole) {
  run *self = whole->run;
  blimp_runner_process(self->runner, blimp_as_input(self->in), self->out, self->chunk_frames);
  self->filled = 0;
  if (!blimp_runner_report(self->runner) || !blimp_keep_going()) return false;
  size_t given = blimp_min(self->latency, self->chunk_frames);
  self->latency -= given;
  for (track *to; (to = self->oldest); drop_oldest(self)) {
    size_t left = self->chunk_frames - given, frames = to->owed < left ? (size_t)to->owed : left;
    if (!give(whole, to, given, frames)) return false;
    given += frames;
    to->owed -= frames;
    if (to->owed || !to->is_read) break;
    uint64_t clipped = 0;
    if (to->writer && !blimp_writer_commit(to->writer, &clipped)) return false;
    whole->clipped += clipped;
    whole->finished++;
  }
  return true;
}

static track *open_track(run *self, const blimp_render_options *options) {
  const blimp_sound_info *input = blimp_reader_info(options->input);
  if (input->channels != self->chain->inputs || input->rate != self->chain->rate)
    return blimp_fail_null("%s has %zu channel(s) at %g Hz, but the %s takes %zu at %g Hz",
                           blimp_reader_name(options->input), input->channels, input->rate,
                           self->chain->name, self->chain->inputs, self->chain->rate);
  track *added = blimp_alloc(1, sizeof *added);
  if (!added) return NULL;
  *(self->oldest ? &self->newest->next : &self->oldest) = added;
  self->newest = added;
  blimp_sound_info result = blimp_describe_result(self->chain, options);
  result.frames = input->frames;
  if (options->output) added->writer = blimp_writer_open(&added->arena, options->output, result);
  return added->arena.failed ? NULL : added;
}

static bool read_track(blimp_gapless *whole, const blimp_render_options *options) {
  run *self = whole->run;
  track *added = open_track(self, options);
  while (added) {
    double *channels[BLIMP_MAX_CHANNELS];
    for (size_t c = 0; c < self->chain->inputs; c++) channels[c] = self->in[c] + self->filled;
    size_t got;
    if (!blimp_reader_read(options->input, channels, self->chunk_frames - self->filled, &got))
      break;
    self->filled += got;
    added->owed += got;
    added->is_read = self->filled < self->chunk_frames;
    if (added->is_read) return true;
    if (!run_chunk(whole)) break;
  }
  return false;
}

bool blimp_gapless_add(blimp_gapless *self, const blimp_render_options *options) {
  bool ok = (self->run || start(self, options)) && read_track(self, options);
  if (!ok) blimp_gapless_abandon(self);
  return ok;
}

bool blimp_gapless_end(blimp_gapless *whole, bool tail) {
  run *self = whole->run;
  if (!self) return true;
  size_t ringing = blimp_processor_tail(self->chain);
  if (tail) self->newest->owed += ringing - blimp_min(ringing, self->dropped);
  bool ok = true;
  while (ok && self->oldest) {
    for (size_t c = 0; c < self->chain->inputs; c++)
      memset(self->in[c] + self->filled, 0, (self->chunk_frames - self->filled) * sizeof(double));
    ok = run_chunk(whole);
  }
  blimp_gapless_abandon(whole);
  return ok;
}
