#include "io/render.h"

#include <string.h>

#include "core/error.h"
#include "core/limits.h"
#include "core/numbers.h"
#include "core/pipeline.h"
#include "core/threads.h"
#include "graph/fitting.h"
#include "io/marks.h"
#include "io/reader_meaning.h"
#include "io/result.h"
#include "io/writer.h"

enum {
  CONTROL_BLOCK = 256,
  CHUNK_SAMPLES = 1 << 15,
  MOST_CHUNK_SAMPLES = 1 << 21,
  THREADS_FROM_CHUNKS = 8
};

static const double CLICK_SECONDS = 0.005;

/* A share of the energy. Once what was dropped is known to be less, the rest is not measured. */
static const double NEGLIGIBLE = 1e-6;

typedef struct {
  double **in, **out;
  size_t sounding;   /* frames of `in` that came from the input; the rest are silent */
  size_t first, end; /* the frames of `out` to keep */
} chunk;

/* What tells whether dropping the latency has spoilt a response. */
typedef struct {
  double dropped, kept; /* the energy of the latency's frames, and of those after them */
  double input, moment; /* the input's energy, and the sum of each frame's times its place */
  double frames;        /* of the input, in those sums */
} start_energies;

typedef struct {
  const blimp_render_options *options;
  blimp_render_result *result;
  blimp_processor *chain;
  blimp_runner *runner;
  blimp_writer *writer;
  size_t chunk_frames, filled;
  chunk chunks[BLIMP_PIPELINE_SLOTS];
  uint64_t unread;             /* of the input, at most */
  uint64_t expected;           /* frames to compute, as far as is known */
  uint64_t end, latest_end;    /* the same once the input has ended, and the most that it may be */
  bool header_is_out;          /* on a stream, with `expected` in it */
  uint64_t done, input_frames; /* the latter is unknown until the input ends */
  start_energies start;
} job;

static uint64_t least(uint64_t a, uint64_t b) {
  return a < b ? a : b;
}

static size_t dropped_frames(const job *self) {
  return self->options->align ? self->chain->latency : 0;
}

static uint64_t frames_to_compute(const job *self, uint64_t input_frames) {
  if (input_frames == BLIMP_UNKNOWN_LENGTH || input_frames == 0) return input_frames;
  /* A generator never falls silent, so it has no tail to wait for. */
  return input_frames + (self->options->tail && self->options->input
                             ? blimp_processor_tail(self->chain)
                             : dropped_frames(self));
}

static bool fetch(void *context, size_t slot) {
  job *self = context;
  chunk *part = &self->chunks[slot];
  size_t wanted = part->sounding = (size_t)least(self->chunk_frames, self->unread);
  if (self->options->input &&
      !blimp_reader_read(self->options->input, part->in, wanted, &part->sounding))
    return false;
  self->unread = part->sounding < wanted ? 0 : self->unread - wanted;
  for (size_t c = 0; c < self->chain->inputs; c++)
    memset(part->in[c] + part->sounding, 0, (self->chunk_frames - part->sounding) * sizeof(double));
  return true;
}

/* The call at time zero comes before the output is opened, whose length it may change. */
static bool call_control(const job *self, uint64_t frame) {
  const blimp_render_options *options = self->options;
  return !options->control || options->control(options->context, (double)frame / self->chain->rate);
}

/* A control function may change the tail, up to the input's end and while it rings. Should it keep
 * doing so, the ringing is cut at twice the length that it had. */
static void revise_length(job *self, uint64_t block_end) {
  if (self->input_frames == BLIMP_UNKNOWN_LENGTH || block_end < self->input_frames) return;
  if (self->header_is_out) {
    self->end = self->expected;
    return;
  }
  uint64_t wanted = frames_to_compute(self, self->input_frames);
  if (self->end == BLIMP_UNKNOWN_LENGTH) {
    self->end = wanted;
    self->latest_end = wanted + (wanted - self->input_frames);
  }
  if (wanted > self->end) self->end = least(wanted, self->latest_end);
  self->expected = self->end;
}

static bool compute(job *self, chunk *part) {
  size_t step = self->options->control ? self->runner->plan.block : self->chunk_frames;
  const double *in[BLIMP_MAX_CHANNELS];
  double *out[BLIMP_MAX_CHANNELS];
  if (self->done == self->input_frames) revise_length(self, self->done);
  for (part->end = 0; part->end < self->chunk_frames && self->done + part->end < self->end;) {
    uint64_t frame = self->done + part->end;
    if (frame > 0 && !call_control(self, frame)) return false;
    revise_length(self, frame + step);
    size_t frames = (size_t)least(step, self->end - least(frame, self->end));
    for (size_t c = 0; c < self->chain->inputs; c++) in[c] = part->in[c] + part->end;
    for (size_t c = 0; c < self->chain->outputs; c++) out[c] = part->out[c] + part->end;
    blimp_runner_process(self->runner, in, out, frames);
    part->end += frames;
  }
  return blimp_runner_report(self->runner);
}

static bool work(void *context, size_t slot, bool *last) {
  job *self = context;
  chunk *part = &self->chunks[slot];
  if (self->input_frames == BLIMP_UNKNOWN_LENGTH && part->sounding < self->chunk_frames)
    self->input_frames = self->done + part->sounding;
  if (!blimp_keep_going() || !compute(self, part)) return false;
  part->first =
      (size_t)least(part->end, dropped_frames(self) - least(self->done, dropped_frames(self)));
  self->done += part->end;
  *last = self->done >= self->end;
  double rate = self->chain->rate,
         total = self->expected == BLIMP_UNKNOWN_LENGTH ? 0 : (double)self->expected / rate;
  if (self->options->progress)
    self->options->progress(self->options->context, (double)self->done / rate, total);
  return true;
}

static double energy_of(const job *self, const chunk *part, size_t first, size_t end) {
  double energy = 0;
  for (size_t c = 0; c < self->chain->outputs; c++)
    for (size_t n = first; n < end; n++) energy += part->out[c][n] * part->out[c][n];
  return energy;
}

static void weigh_input(job *self, const chunk *part) {
  for (size_t c = 0; c < self->chain->inputs; c++)
    for (size_t n = 0; n < part->sounding; n++) {
      double energy = part->in[c][n] * part->in[c][n];
      self->start.input += energy;
      self->start.moment += energy * (self->start.frames + (double)n);
    }
  self->start.frames += (double)part->sounding;
}

/* An input counts as a response if the centre of its energy is in its first third. */
static void weigh_dropped(job *self, const chunk *part) {
  start_energies *start = &self->start;
  start->dropped += energy_of(self, part, 0, part->first);
  if (!part->first && !(start->dropped > NEGLIGIBLE * start->kept)) return;
  start->kept += energy_of(self, part, part->first, part->end);
  weigh_input(self, part);
  bool matters =
      start->dropped > NEGLIGIBLE * start->kept && 3 * start->moment < start->frames * start->input;
  self->result->early = matters ? start->dropped / (start->dropped + start->kept) : 0;
}

static bool deliver(void *context, size_t slot) {
  job *self = context;
  const chunk *part = &self->chunks[slot];
  weigh_dropped(self, part);
  const double *kept[BLIMP_MAX_CHANNELS];
  for (size_t c = 0; c < self->chain->outputs; c++) kept[c] = part->out[c] + part->first;
  size_t frames = part->end - part->first;
  self->result->frames += frames;
  if (self->options->measures_only) {
    for (size_t c = 0; c < self->chain->outputs; c++)
      for (size_t n = 0; n < frames; n++)
        if (fabs(kept[c][n]) > self->result->peak) self->result->peak = fabs(kept[c][n]);
    return true;
  }
  return self->writer ? blimp_writer_write(self->writer, kept, frames)
                      : blimp_buffer_append(&self->result->buffer, &self->filled, kept, frames);
}

blimp_processor *blimp_fit_to_input(blimp_processor *chain, const blimp_reader *input) {
  if (!input && chain->inputs)
    return blimp_fail_null("the %s takes %zu channel(s), so it needs an 'input'", chain->name,
                           chain->inputs);
  if (!input) return blimp_processor_retain(chain);
  if (!chain->inputs)
    return blimp_fail_null("the %s is a generator, so it takes no input", chain->name);
  return blimp_fit_to_channels(chain, blimp_reader_info(input)->channels,
                               blimp_reader_meaning(input), blimp_reader_name(input));
}

static size_t choose_block(const job *self, uint64_t input_frames) {
  if (self->options->block) return self->options->block;
  if (self->options->control) return CONTROL_BLOCK;
  size_t block = self->chain->best_block, channels = self->chain->inputs + self->chain->outputs;
  while (block > 1024 && (block * channels > MOST_CHUNK_SAMPLES || block / 2 > input_frames))
    block /= 2;
  return block;
}

static bool open_output(job *self, blimp_arena *arena) {
  uint64_t frames = self->expected == BLIMP_UNKNOWN_LENGTH
                        ? self->expected
                        : self->expected - least(self->expected, dropped_frames(self));
  blimp_sound_info info = blimp_describe_result(self->chain, self->options);
  info.frames = frames;
  self->result->channels = info.channels;
  if (self->options->measures_only) return true;
  if (self->options->output)
    self->writer = blimp_writer_open(arena, self->options->output, info);
  else
    self->result->buffer = blimp_buffer_create(
        info.channels, frames == BLIMP_UNKNOWN_LENGTH ? 0 : (size_t)least(frames, SIZE_MAX),
        info.rate);
  if (self->result->buffer) self->result->buffer->meaning = blimp_meaning_of_sound(&info);
  return self->writer || self->result->buffer;
}

/* A thread that waits on a pipe could not be interrupted. */
static bool threads_help(const job *self) {
  const blimp_reader *input = self->options->input;
  return !(self->writer && blimp_writer_is_stream(self->writer)) &&
         !(input && blimp_reader_is_stream(input)) &&
         self->expected / self->chunk_frames >= THREADS_FROM_CHUNKS && blimp_thread_count() > 1;
}

/* How far from silence the sound is cut off, over as long as a click lasts. */
static double measure_cut(const job *self) {
  const chunk *part = self->chunks;
  size_t frames = blimp_min(self->chunk_frames, (size_t)(CLICK_SECONDS * self->chain->rate) + 1);
  for (size_t c = 0; c < self->chain->inputs; c++) memset(part->in[c], 0, frames * sizeof(double));
  blimp_runner_process(self->runner, blimp_as_input(part->in), part->out, frames);
  double peak = 0;
  for (size_t c = 0; c < self->chain->outputs; c++)
    for (size_t n = 0; n < frames; n++) peak = fmax(peak, fabs(part->out[c][n]));
  return peak;
}

static bool run_job(job *self, blimp_arena *arena) {
  const blimp_reader *input = self->options->input;
  self->chain = blimp_processor_adopt(arena, blimp_fit_to_input(self->options->chain, input));
  if (!self->chain) return false;
  if (!input && self->unread == BLIMP_UNKNOWN_LENGTH)
    return blimp_fail("the %s is a generator, so it needs 'seconds'", self->chain->name);
  const blimp_sound_info *info = input ? blimp_reader_info(input) : NULL;
  if (info && info->rate != self->chain->rate)
    return blimp_fail(
        "%s has a rate of %g Hz, but the %s has %g Hz; resample it, or build that at the same rate",
        blimp_reader_name(input), info->rate, self->chain->name, self->chain->rate);
  uint64_t input_frames = !info ? self->unread
                          : info->frames == BLIMP_UNKNOWN_LENGTH
                              ? info->frames
                              : least(info->frames, self->unread);
  size_t block = choose_block(self, input_frames);
  blimp_plan plan = {.block = block, .fixed = !self->options->control};
  self->runner = blimp_runner_start_in(arena, self->chain, plan);
  if (!self->runner || (input_frames > 0 && !call_control(self, 0))) return false;
  self->expected = frames_to_compute(self, input_frames);
  if (!open_output(self, arena)) return false;
  self->header_is_out = self->expected != BLIMP_UNKNOWN_LENGTH && self->writer &&
                        blimp_writer_is_stream(self->writer);
  self->chunk_frames =
      blimp_round_up(CHUNK_SAMPLES / blimp_max(self->chain->inputs, self->chain->outputs), block);
  bool threaded = threads_help(self);
  for (size_t slot = 0; slot < (threaded ? BLIMP_PIPELINE_SLOTS : 1); slot++) {
    self->chunks[slot].in = blimp_arena_channels(arena, self->chain->inputs, self->chunk_frames);
    self->chunks[slot].out = blimp_arena_channels(arena, self->chain->outputs, self->chunk_frames);
  }
  if (arena->failed ||
      !blimp_pipeline_run(
          &(blimp_pipeline){.fetch = fetch, .work = work, .deliver = deliver, .context = self},
          threaded))
    return false;
  if (input && !self->options->tail && !self->options->control)
    self->result->cut = measure_cut(self);
  if (self->writer) return blimp_writer_commit(self->writer, &self->result->clipped);
  if (!self->result->buffer) return true;
  self->result->buffer->frames = self->filled;
  return blimp_buffer_check_finite(self->result->buffer, "the sound is too large: the output");
}

bool blimp_render(const blimp_render_options *options, blimp_render_result *result) {
  *result = (blimp_render_result){0};
  job self = {.options = options,
              .result = result,
              .unread = options->frames,
              .end = BLIMP_UNKNOWN_LENGTH,
              .input_frames = BLIMP_UNKNOWN_LENGTH};
  blimp_arena arena = {0};
  bool ok = run_job(&self, &arena);
  blimp_arena_free(&arena);
  if (!ok) {
    blimp_buffer_release(result->buffer);
    result->buffer = NULL;
  }
  return ok;
}
