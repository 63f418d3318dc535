/* Sound through PipeWire: a playback stream, and for input a capture stream that drives it. That
 * one is itself a sink if the request names one, so it goes when the process does. */
#include <ctype.h>
#include <spa/param/audio/format-utils.h>
#include <stdio.h>

#include "core/error.h"
#include "core/memory.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "live/backend.h"
#include "live/pipewire_graph.h"

/* A Bluetooth device takes seconds to wake. */
enum { WAKING_MILLISECONDS = 6000, DRAINING_MILLISECONDS = 500, DRAINING_CYCLES = 3 };

/* PW_STREAM_FLAG_ASYNC, which versions before 0.3.73 neither have nor need. The input's buffer is
 * kept past its own callback; without this there is no second one, and every other cycle is lost.
 */
enum { KEEPS_BUFFERS = 1 << 10 };

/* A stream's channels are linked one by one, so its first cycles may not all be heard. */
static const double SETTLING_SECONDS = 0.05;

typedef struct {
  blimp_gate gate;
  blimp_pipewire server;
  struct pw_stream *playback, *capture;
  struct spa_hook playback_listener, capture_listener;
  atomic_bool failed;
  atomic_size_t cycles;   /* since it settled */
  _Atomic double latency; /* seconds */
  /* The audio thread's. */
  double unheard;     /* frames, before it settled */
  uint64_t next_tick; /* at which the next cycle should begin, by the graph's clock */
  _Atomic(struct spa_io_position *) position;
  uint32_t clock;
} pipewire_stream;

/* Whether the graph went on without us since the last cycle. */
static bool missed_a_cycle(pipewire_stream *self) {
  const struct spa_io_position *position = atomic_load(&self->position);
  if (!position) return false;
  bool missed = position->clock.id == self->clock && position->clock.position > self->next_tick;
  self->clock = position->clock.id;
  self->next_tick = position->clock.position + position->clock.duration;
  return missed;
}

static double delay_of(struct pw_stream *stream) {
  struct pw_time time = {0};
  if (stream) blimp_pw.stream_get_time_n(stream, &time, sizeof time);
  return time.rate.denom ? (double)time.delay * time.rate.num / time.rate.denom : 0;
}

/* Returns how many frames all its channels hold, or have room for. */
static size_t find_channels(const struct pw_buffer *buffer, size_t count, bool filled,
                            float **channels) {
  size_t frames = buffer->buffer->n_datas >= count ? SIZE_MAX : 0;
  for (size_t c = 0; frames && c < count; c++) {
    const struct spa_data *data = &buffer->buffer->datas[c];
    if (!data->data) return 0;
    size_t offset = filled ? blimp_min(data->chunk->offset, data->maxsize) : 0;
    size_t size = blimp_min(filled ? data->chunk->size : SIZE_MAX, data->maxsize - offset);
    channels[c] = (float *)data->data + offset / sizeof(float);
    frames = blimp_min(frames, size / sizeof(float));
  }
  return frames;
}

static void run_cycle(pipewire_stream *self, float **in, float **out, size_t frames, bool xrun) {
  const blimp_device_request *request = &self->gate.request;
  if (self->unheard < SETTLING_SECONDS * request->rate) {
    for (size_t c = 0; c < request->outputs && out[c]; c++)
      memset(out[c], 0, frames * sizeof(float));
    self->unheard += (double)frames;
    return;
  }
  atomic_store(&self->latency,
               delay_of(self->playback) + delay_of(self->capture) + (double)frames / request->rate);
  for (size_t done = 0; done < frames; done += request->block) {
    size_t part = blimp_min(request->block, frames - done);
    blimp_gate_pass(&self->gate, (const float *const *)in, out, part, xrun && done == 0);
    for (size_t c = 0; c < request->inputs; c++) in[c] += part;
    for (size_t c = 0; c < request->outputs; c++) out[c] += part;
  }
  atomic_fetch_add(&self->cycles, 1);
}

/* Any before the newest are late, and are dropped. */
static struct pw_buffer *take_input(pipewire_stream *self) {
  struct pw_buffer *newest = NULL;
  for (struct pw_buffer *next; (next = blimp_pw.stream_dequeue_buffer(self->capture));) {
    if (newest) blimp_pw.stream_queue_buffer(self->capture, newest);
    newest = next;
  }
  return newest;
}

static void on_playback(void *stream) {
  pipewire_stream *self = stream;
  const blimp_device_request *request = &self->gate.request;
  struct pw_buffer *input = request->inputs ? take_input(self) : NULL,
                   *output = blimp_pw.stream_dequeue_buffer(self->playback);
  float *in[SPA_AUDIO_MAX_CHANNELS] = {0}, *out[SPA_AUDIO_MAX_CHANNELS] = {0};
  size_t frames = output ? find_channels(output, request->outputs, false, out) : 0;
  if (request->inputs)
    frames = blimp_min(frames, input ? find_channels(input, request->inputs, true, in) : 0);
  else if (output)
    frames = blimp_min(frames, output->requested ? output->requested : request->block);
  if (frames) run_cycle(self, in, out, frames, missed_a_cycle(self));
  if (input) blimp_pw.stream_queue_buffer(self->capture, input);
  if (!output) return;
  for (size_t c = 0; c < output->buffer->n_datas; c++)
    *output->buffer->datas[c].chunk =
        (struct spa_chunk){.size = (uint32_t)(frames * sizeof(float)), .stride = sizeof(float)};
  blimp_pw.stream_queue_buffer(self->playback, output);
}

static void on_capture(void *stream) {
  blimp_pw.stream_trigger_process(((pipewire_stream *)stream)->playback);
}

static void on_state(void *stream, enum pw_stream_state old, enum pw_stream_state state,
                     const char *error) {
  (void)old;
  (void)error;
  if (state == PW_STREAM_STATE_ERROR || state == PW_STREAM_STATE_UNCONNECTED)
    atomic_store(&((pipewire_stream *)stream)->failed, true);
}

static void on_io(void *stream, uint32_t id, void *area, uint32_t size) {
  (void)size;
  if (id == SPA_IO_Position) atomic_store(&((pipewire_stream *)stream)->position, area);
}

/* The link group keeps the playback from being linked to our own sink, should that become the
 * default. */
static struct pw_properties *common_properties(const pipewire_stream *self, const char *category) {
  const blimp_device_request *request = &self->gate.request;
  struct pw_properties *properties = blimp_pw.properties_new(
      PW_KEY_MEDIA_TYPE, "Audio", PW_KEY_MEDIA_CATEGORY, category, PW_KEY_NODE_NAME, "blimp",
      PW_KEY_STREAM_DONT_REMIX, "true", "resample.quality", "10", NULL);
  if (!properties) return NULL;
  blimp_pw.properties_setf(properties, PW_KEY_NODE_LATENCY, "%zu/%.0f", request->block,
                           request->rate);
  blimp_pw.properties_setf(properties, PW_KEY_NODE_GROUP, "blimp-%d", (int)getpid());
  if (*request->sink)
    blimp_pw.properties_setf(properties, PW_KEY_NODE_LINK_GROUP, "blimp-%d", (int)getpid());
  return properties;
}

/* A stream that is tied to its device stops if that goes, and is not moved to other speakers. */
static void tie(struct pw_properties *properties, const blimp_device_info *device) {
  int suffix = device->is_monitor ? (int)strlen(".monitor") : 0;
  blimp_pw.properties_setf(properties, PW_KEY_TARGET_OBJECT, "%.*s",
                           (int)strlen(device->node) - suffix, device->node);
  blimp_pw.properties_set(properties, PW_KEY_NODE_DONT_RECONNECT, "true");
  /* Without this, WirePlumber 0.5 leaves it running with no device. */
  blimp_pw.properties_set(properties, "node.dont-fallback", "true");
  if (suffix) blimp_pw.properties_set(properties, PW_KEY_STREAM_CAPTURE_SINK, "true");
}

static bool connect_stream(struct pw_stream *stream, enum pw_direction direction, int flags,
                           double rate, size_t channels, const uint32_t *positions) {
  struct spa_audio_info_raw format = {
      .format = SPA_AUDIO_FORMAT_F32P, .rate = (uint32_t)rate, .channels = (uint32_t)channels};
  memcpy(format.position, positions, channels * sizeof *positions);
  uint8_t room[1024];
  struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(room, sizeof room);
  const struct spa_pod *pod = spa_format_audio_raw_build(&builder, SPA_PARAM_EnumFormat, &format);
  flags |= PW_STREAM_FLAG_AUTOCONNECT | PW_STREAM_FLAG_MAP_BUFFERS | PW_STREAM_FLAG_RT_PROCESS;
  return blimp_pw.stream_connect(stream, direction, PW_ID_ANY, (enum pw_stream_flags)flags, &pod,
                                 1) >= 0;
}

static bool start_playback(pipewire_stream *self, const blimp_node *node) {
  static const struct pw_stream_events events = {.version = PW_VERSION_STREAM_EVENTS,
                                                 .state_changed = on_state,
                                                 .io_changed = on_io,
                                                 .process = on_playback};
  const blimp_device_request *request = &self->gate.request;
  struct pw_properties *properties = common_properties(self, "Playback");
  if (!properties) return false;
  if (!request->follows_default) tie(properties, &node->info);
  self->playback = blimp_pw.stream_new(self->server.core, "blimp", properties);
  if (!self->playback) return false;
  blimp_pw.stream_add_listener(self->playback, &self->playback_listener, &events, self);
  return connect_stream(self->playback, PW_DIRECTION_OUTPUT,
                        request->inputs ? PW_STREAM_FLAG_TRIGGER : 0, request->rate,
                        request->outputs, node->positions);
}

/* The usual speakers for so many channels, in WAV's order. */
static void place_speakers(size_t channels, uint32_t *positions) {
  static const uint32_t surround[] = {
      SPA_AUDIO_CHANNEL_FL, SPA_AUDIO_CHANNEL_FR, SPA_AUDIO_CHANNEL_FC, SPA_AUDIO_CHANNEL_LFE,
      SPA_AUDIO_CHANNEL_RL, SPA_AUDIO_CHANNEL_RR, SPA_AUDIO_CHANNEL_SL, SPA_AUDIO_CHANNEL_SR};
  bool usual = channels % 2 == 0 && channels <= SPA_N_ELEMENTS(surround);
  for (uint32_t c = 0; c < channels; c++)
    positions[c] =
        usual ? surround[channels == 4 && c >= 2 ? c + 2 : c] : SPA_AUDIO_CHANNEL_AUX0 + c;
  if (channels == 1) positions[0] = SPA_AUDIO_CHANNEL_MONO;
}

/* Programs put a node's name into JSON and command lines as it stands. */
static const char *node_name_for(const char *title, char name[BLIMP_DEVICE_NAME_SIZE]) {
  snprintf(name, BLIMP_DEVICE_NAME_SIZE, "%s", title);
  for (char *at = name; *at; at++)
    if (!isalnum((unsigned char)*at) && *at != '-' && *at != '.') *at = '_';
  return name;
}

/* `node` is NULL for a sink of our own. */
static bool start_capture(pipewire_stream *self, const blimp_node *node) {
  static const struct pw_stream_events events = {
      .version = PW_VERSION_STREAM_EVENTS, .state_changed = on_state, .process = on_capture};
  const blimp_device_request *request = &self->gate.request;
  struct pw_properties *properties = common_properties(self, "Capture");
  if (!properties) return false;
  uint32_t usual[SPA_AUDIO_MAX_CHANNELS];
  if (node) {
    tie(properties, &node->info);
  } else {
    char name[BLIMP_DEVICE_NAME_SIZE];
    place_speakers(request->inputs, usual);
    blimp_pw.properties_set(properties, PW_KEY_MEDIA_CLASS, "Audio/Sink");
    blimp_pw.properties_set(properties, PW_KEY_NODE_NAME, node_name_for(request->sink, name));
    blimp_pw.properties_set(properties, PW_KEY_NODE_DESCRIPTION, request->sink);
    blimp_pw.properties_set(properties, PW_KEY_NODE_VIRTUAL, "true");
    blimp_pw.properties_set(properties, PW_KEY_NODE_ALWAYS_PROCESS, "true");
  }
  self->capture = blimp_pw.stream_new(self->server.core, "blimp", properties);
  if (!self->capture) return false;
  blimp_pw.stream_add_listener(self->capture, &self->capture_listener, &events, self);
  return connect_stream(self->capture, PW_DIRECTION_INPUT, KEEPS_BUFFERS, request->rate,
                        request->inputs, node ? node->positions : usual);
}

static bool start_streams(pipewire_stream *self, blimp_graph *graph) {
  const blimp_device_request *request = &self->gate.request;
  char name[BLIMP_DEVICE_NAME_SIZE];
  if (!blimp_pipewire_survey(graph)) return false;
  const blimp_node *output = blimp_graph_find(graph, request->output.node), *input = NULL;
  if (!output)
    return blimp_fail_as(BLIMP_DEVICE_FAILED, "the device '%s' has gone", request->output.name);
  if (*request->sink && blimp_graph_find(graph, node_name_for(request->sink, name)))
    return blimp_fail("there is already a sink called '%s'", request->sink);
  if (request->inputs && !*request->sink && !(input = blimp_graph_find(graph, request->input.node)))
    return blimp_fail_as(BLIMP_DEVICE_FAILED, "the device '%s' has gone", request->input.name);
  if (blimp_max(request->inputs, request->outputs) > SPA_AUDIO_MAX_CHANNELS)
    return blimp_fail("PipeWire takes up to %u channels", SPA_AUDIO_MAX_CHANNELS);
  if (request->rate != floor(request->rate))
    return blimp_fail("PipeWire needs a whole rate, not %.10g Hz", request->rate);
  if (!blimp_pipewire_connect(&self->server, true)) return false;
  blimp_pw.thread_loop_lock(self->server.loop);
  bool ok = start_playback(self, output) && (!request->inputs || start_capture(self, input));
  blimp_pw.thread_loop_unlock(self->server.loop);
  return ok || blimp_fail_as(BLIMP_DEVICE_FAILED, "PipeWire refused a stream for '%s'",
                             request->output.name);
}

static bool is_active(blimp_gate *stream) {
  pipewire_stream *self = (pipewire_stream *)stream;
  return !atomic_load(&self->failed) && !atomic_load(&self->server.lost);
}

static bool await_cycles(pipewire_stream *self, size_t count, int milliseconds) {
  size_t goal = atomic_load(&self->cycles) + count;
  for (; milliseconds > 0 && is_active(&self->gate); milliseconds--) {
    if (atomic_load(&self->cycles) >= goal) return true;
    blimp_sleep(0.001);
  }
  return false;
}

static bool open_stream(blimp_gate *stream, double *latency) {
  pipewire_stream *self = (pipewire_stream *)stream;
  blimp_graph *graph = blimp_alloc(1, sizeof *graph);
  bool started = graph && start_streams(self, graph);
  blimp_free(graph);
  if (!started) return false;
  if (!await_cycles(self, 1, WAKING_MILLISECONDS))
    return blimp_fail_as(
        BLIMP_DEVICE_FAILED,
        "PipeWire did not start the sound on '%s'; is its session manager running?",
        stream->request.output.name);
  *latency = atomic_load(&self->latency);
  return true;
}

static bool close_stream(blimp_gate *stream, bool lost) {
  pipewire_stream *self = (pipewire_stream *)stream;
  if (!lost && atomic_load(&self->cycles))
    await_cycles(self, DRAINING_CYCLES, DRAINING_MILLISECONDS);
  if (self->playback) {
    blimp_pw.thread_loop_lock(self->server.loop);
    /* Each one's callback uses the other, so both leave the graph before either is freed. */
    if (self->capture) blimp_pw.stream_disconnect(self->capture);
    blimp_pw.stream_destroy(self->playback);
    if (self->capture) blimp_pw.stream_destroy(self->capture);
    blimp_pw.thread_loop_unlock(self->server.loop);
  }
  blimp_pipewire_disconnect(&self->server);
  return true;
}

const blimp_backend blimp_pipewire_backend = {.size = sizeof(pipewire_stream),
                                              .open = open_stream,
                                              .is_active = is_active,
                                              .close = close_stream};
