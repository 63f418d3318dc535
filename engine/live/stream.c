#include "live/stream.h"

#include <limits.h>
#include <stdio.h>

#include "core/error.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "graph/fitting.h"
#include "graph/graph.h"
#include "graph/meanings.h"
#include "io/render.h"
#include "live/device.h"
#include "live/player.h"

/* How long a device may miss its callbacks. */
static const double STALL_SECONDS = 1.5;

struct blimp_stream {
  blimp_reader *input;
  bool loop, used, duplex, records;
  blimp_recording_options wanted;
  char path[PATH_MAX];
  blimp_recording recording;
  size_t inputs;
  blimp_meaning input_is;
  blimp_device_request request;
  blimp_processor *chain; /* fitted to the input and the device */
  blimp_stream_stats stats;
  /* While playing. */
  blimp_arena playing;
  blimp_player *player;
  blimp_device *device;
  double device_latency, last_poll, stalled;
  uint64_t last_elapsed;
};

static blimp_processor *fit_inputs(const blimp_stream *self, blimp_processor *chain) {
  if (self->duplex)
    return blimp_fit_to_channels(chain, self->inputs, self->input_is, "the device's input");
  return blimp_fit_to_input(chain, self->input);
}

/* Takes over the reference. */
static blimp_processor *fit_outputs(const blimp_stream *self, blimp_processor *chain) {
  size_t outputs = self->request.outputs;
  if (!chain || chain->outputs == outputs) return chain;
  blimp_arena scratch = {0};
  blimp_processor_adopt(&scratch, chain);
  if (!scratch.failed && chain->outputs > outputs)
    blimp_arena_fail(&scratch,
                     "the %s has %zu outputs, but %s '%s' has %zu. Pick or mix them with a "
                     "blimp.matrix, such as rows = "
                     "{{1, 0, ...}, {0, 1, ...}}, or with --channels 1,2 in blimp play",
                     chain->name, chain->outputs,
                     outputs < self->request.output.outputs ? "this stream on" : "the device",
                     self->request.output.name, outputs);
  double *gains =
      scratch.failed ? NULL : blimp_arena_alloc(&scratch, outputs * chain->outputs, sizeof *gains);
  for (size_t c = 0; gains && c < blimp_max(chain->outputs, 2); c++)
    gains[chain->outputs == 1 ? c : c * chain->outputs + c] = 1;
  blimp_processor *spread =
      gains ? blimp_processor_adopt(
                  &scratch, blimp_matrix_create(gains, chain->outputs, outputs, chain->rate))
            : NULL;
  blimp_processor *fitted =
      spread ? blimp_chain_create((blimp_processor *[]){chain, spread}, 2) : NULL;
  blimp_arena_free(&scratch);
  return fitted;
}

static bool choose_devices(blimp_stream *self, const blimp_stream_options *options) {
  blimp_device_request *request = &self->request;
  bool listens = request->inputs && !options->sink;
  const char *output = options->device || !options->sink ? options->device : "pipewire";
  bool found = blimp_devices_find(output, options->input_device, &request->output,
                                  listens ? &request->input : NULL);
  if (options->sink && (found ? request->output.system != BLIMP_PIPEWIRE : !options->device))
    return blimp_fail(
        "a sink needs PipeWire, and one of its outputs to play to; 'blimp devices' lists them");
  if (!found) return false;
  return !listens || self->inputs <= request->input.inputs ||
         blimp_fail("%zu input channels are wanted, but the device '%s' has %zu", self->inputs,
                    request->input.name, request->input.inputs);
}

static bool name_sink(blimp_stream *self, const char *name) {
  if (!name) return true;
  int length = snprintf(self->request.sink, sizeof self->request.sink, "%s", name);
  return (length > 0 && length < BLIMP_DEVICE_NAME_SIZE) ||
         blimp_fail("the name of a 'sink' has 1 to %d bytes", BLIMP_DEVICE_NAME_SIZE - 1);
}

static bool note_recording(blimp_stream *self, const blimp_recording_options *wanted) {
  self->records = true;
  self->wanted = *wanted;
  if (!wanted->path) return true;
  self->wanted.path = self->path;
  return snprintf(self->path, sizeof self->path, "%s", wanted->path) < PATH_MAX ||
         blimp_fail("the recording's path is too long");
}

static bool set_up(blimp_stream *self, const blimp_stream_options *options) {
  if (options->loop && (!self->input || blimp_reader_is_stream(self->input)))
    return blimp_fail("only a file or a buffer can loop");
  self->input_is = options->input_is;
  bool duplex = self->duplex = options->duplex || options->sink;
  if (options->recording && !note_recording(self, options->recording)) return false;
  if (duplex && !options->chain->inputs)
    return blimp_fail("the %s is a generator, so it takes no input", options->chain->name);
  self->inputs = options->channels ? options->channels : duplex ? options->chain->inputs : 1;
  if (duplex && !blimp_check_meaning(self->input_is, self->inputs)) return false;
  self->request = (blimp_device_request){.inputs = duplex || self->records ? self->inputs : 0,
                                         .block = options->block,
                                         .rate = options->chain->rate,
                                         .callback = blimp_player_run};
  self->chain = fit_inputs(self, options->chain);
  if (!self->chain || !name_sink(self, options->sink) || !choose_devices(self, options))
    return false;
  self->request.outputs = blimp_min(blimp_max(blimp_max(self->chain->outputs, options->outputs), 2),
                                    self->request.output.outputs);
  self->request.follows_default = !options->device && self->request.outputs <= 2;
  self->chain = fit_outputs(self, self->chain);
  return self->chain != NULL;
}

blimp_stream *blimp_stream_create(const blimp_stream_options *options) {
  blimp_stream *self = blimp_alloc(1, sizeof *self);
  if (!self) {
    blimp_reader_close(options->input);
    return NULL;
  }
  self->input = options->input;
  self->loop = options->loop;
  if (set_up(self, options)) return self;
  blimp_stream_destroy(self);
  return NULL;
}

void blimp_stream_destroy(blimp_stream *self) {
  if (!self) return;
  blimp_stream_stop(self);
  blimp_processor_release(self->chain);
  blimp_reader_close(self->input);
  blimp_buffer_release(self->recording.buffer);
  blimp_free(self);
}

bool blimp_stream_start(blimp_stream *self) {
  if (self->device) return true;
  if (self->input && self->used && !blimp_reader_rewind(self->input)) return false;
  self->used = true;
  /* The recorder touches all the arena's memory, so it comes before the feeder's thread. */
  blimp_recorder *recorder =
      self->records ? blimp_recorder_create(&self->playing, &self->wanted, self->inputs,
                                            self->request.rate, self->request.block)
                    : NULL;
  blimp_feeder *feeder = self->input
                             ? blimp_feeder_create(&self->playing, self->input, self->request.rate,
                                                   self->loop, self->request.block)
                             : NULL;
  self->request.context = self->player =
      blimp_player_create(&self->playing, self->chain, feeder, self->request.block);
  if (self->player && recorder) blimp_player_record(self->player, recorder);
  self->device = self->player ? blimp_device_open(&self->request, &self->device_latency) : NULL;
  self->last_poll = blimp_now();
  self->stalled = 0;
  if (!self->device) blimp_arena_free(&self->playing);
  return self->device != NULL;
}

blimp_stream_stats blimp_stream_read_stats(blimp_stream *self, bool take_level) {
  blimp_player *player = self->player;
  if (self->device)
    self->stats =
        (blimp_stream_stats){.muted = player->muted,
                             .elapsed = player->elapsed,
                             .frames = player->frames,
                             .xruns = player->xruns,
                             .clipped = player->clipped,
                             .load = player->load,
                             .position = player->feeder ? blimp_feeder_position(player->feeder) : 0,
                             .peak = player->peak,
                             .level = take_level ? atomic_exchange(&player->level, 0) : 0};
  self->stats.playing = self->device != NULL;
  self->stats.rate = self->request.rate;
  self->stats.block = self->request.block;
  self->stats.latency = self->device_latency + (double)self->chain->latency / self->request.rate;
  return self->stats;
}

const blimp_recording *blimp_stream_recording(const blimp_stream *self) {
  return &self->recording;
}

size_t blimp_stream_take_levels(blimp_stream *self, double *levels) {
  for (size_t c = 0; c < self->request.outputs; c++)
    levels[c] = self->device ? atomic_exchange(&self->player->levels[c], 0) : 0;
  return self->request.outputs;
}

static bool device_answers(blimp_stream *self) {
  double now = blimp_now();
  uint64_t elapsed = atomic_load(&self->player->elapsed);
  /* A long gap between polls may be the whole process's, suspended, and proves nothing. */
  self->stalled =
      elapsed == self->last_elapsed ? self->stalled + fmin(now - self->last_poll, 0.25) : 0;
  self->last_elapsed = elapsed;
  self->last_poll = now;
  return blimp_device_is_active(self->device) &&
         self->stalled < STALL_SECONDS + 2 * (double)self->request.block / self->request.rate;
}

static bool shut_down(blimp_stream *self, bool lost) {
  blimp_stream_read_stats(self, false);
  blimp_device_close(self->device, lost);
  self->device = NULL;
  blimp_buffer_release(self->recording.buffer);
  bool kept = !self->records || blimp_recorder_finish(self->player->recorder, &self->recording);
  blimp_arena_free(&self->playing);
  return lost ? blimp_fail_as(BLIMP_DEVICE_FAILED,
                              "the device '%s' has gone, or its server has stopped",
                              self->request.output.name)
              : kept;
}

bool blimp_stream_stop(blimp_stream *self) {
  if (!self->device) return true;
  blimp_stream_pause(self, true);
  /* Waiting for a fresh callback also proves that PortAudio's own stop will not hang. */
  uint64_t asked = atomic_load(&self->player->elapsed);
  while (device_answers(self)) {
    if (self->last_elapsed > asked + self->request.block && atomic_load(&self->player->silent))
      return shut_down(self, false);
    blimp_sleep(0.002);
  }
  return shut_down(self, true);
}

void blimp_stream_pause(blimp_stream *self, bool paused) {
  if (self->device) atomic_store(&self->player->paused, paused);
}

bool blimp_stream_seek(blimp_stream *self, double seconds) {
  if (!self->input || blimp_reader_is_stream(self->input))
    return blimp_fail("only a file or a buffer can be moved in");
  if (!self->device) return blimp_fail("the stream has not been started");
  atomic_store(&self->player->seeking, BLIMP_LEAVING);
  while (atomic_load(&self->player->seeking) != BLIMP_PARKED) {
    if (!device_answers(self)) return shut_down(self, true);
    blimp_sleep(0.001);
  }
  bool ok = blimp_feeder_seek(self->player->feeder, seconds);
  atomic_store(&self->player->seeking, BLIMP_FEEDING);
  return ok;
}

bool blimp_stream_swap(blimp_stream *self, blimp_processor *chain, double seconds) {
  if (chain->rate != self->request.rate)
    return blimp_fail("the %s has a rate of %g Hz, but the stream has %g Hz", chain->name,
                      chain->rate, self->request.rate);
  blimp_processor *fitted = fit_outputs(self, fit_inputs(self, chain));
  bool ok = fitted && (!self->device || blimp_handover_offer(self->player->chain, fitted, seconds));
  blimp_processor_release(ok ? self->chain : fitted);
  if (ok) self->chain = fitted;
  if (ok && self->device) atomic_store(&self->player->tail, blimp_processor_tail(fitted));
  return ok;
}

static bool stop_for(blimp_stream *self, const char *problem) {
  char kept[BLIMP_ERROR_SIZE];
  snprintf(kept, sizeof kept, "%s", problem);
  return blimp_stream_stop(self) && blimp_fail("%s", kept);
}

bool blimp_stream_poll(blimp_stream *self) {
  if (!self->device) return true;
  if (!device_answers(self)) return shut_down(self, true);
  blimp_handover_collect(self->player->chain);
  if (!blimp_notices_report(&self->player->notices)) return stop_for(self, blimp_error());
  if (self->records && blimp_recorder_is_done(self->player->recorder))
    return blimp_stream_stop(self);
  if (!self->player->feeder) return true;
  if (blimp_feeder_left(self->player->feeder) != SIZE_MAX)
    atomic_store(&self->player->tail, blimp_processor_tail(self->chain));
  if (!atomic_load(&self->player->finished)) return true;
  const char *problem = blimp_feeder_error(self->player->feeder);
  if (problem) return stop_for(self, problem);
  return self->wanted.frames || blimp_stream_stop(self);
}
