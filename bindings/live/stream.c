/* A playing stream is anchored in the registry, so the collector leaves it be. */
#include "live/stream.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "bindings.h"
#include "core/error.h"
#include "core/limits.h"
#include "core/threads.h"
#include "io/reader_meaning.h"
#include "live/device.h"

static blimp_stream *self_of(lua_State *L) {
  return check_object(L, 1, &stream_type, "self")->resource;
}

const char *check_device(lua_State *L, int index, const char *what) {
  if (!index) return NULL;
  if (lua_type(L, index) != LUA_TNUMBER) return check_text(L, index, what);
  return lua_pushfstring(L, "%d", (int)check_count(L, index, what, 1, BLIMP_MAX_DEVICES));
}

void set_recording(lua_State *L, const blimp_recording *recording, double rate) {
  set_count(L, "frames", recording->frames);
  set_number(L, "seconds", (double)recording->frames / rate);
  set_count(L, "xruns", recording->xruns);
  if (recording->xruns) set_number(L, "last_xrun", recording->last_xrun);
  set_count(L, "clipped", recording->clipped);
  set_number(L, "peak", recording->peak);
}

/* The feeder's thread reads it later, when the script may be changing the original. */
static int copy_if_buffer(lua_State *L, int index) {
  const object *given_buffer = test_object(L, index, &buffer_type);
  if (!given_buffer) return index;
  const blimp_buffer *buffer = given_buffer->resource;
  object *copy = new_object(L, &buffer_type);
  fill_object(L, copy, blimp_buffer_slice(buffer, 0, buffer->frames));
  return lua_gettop(L);
}

int bind_stream(lua_State *L) {
  blimp_stream_options options = {.block = 256};
  blimp_recording_options recording = {.format = BLIMP_DEFAULT_FORMAT};
  int chain = 0, input = 0, device = 0, input_device = 0, input_is = 0;
  bool verbose = false;
  read_options(L, 1, NULL,
               (option[]){{"chain", .value = &chain, .required = true},
                          {"input", .value = &input},
                          {"input_is", .value = &input_is},
                          {"device", .value = &device},
                          {"input_device", .value = &input_device},
                          {"sink", .text = &options.sink},
                          {"record", .text = &recording.path},
                          {"channels", .count = &options.channels, RANGE_CHANNELS},
                          {"outputs", .count = &options.outputs, RANGE_CHANNELS},
                          {"block", .count = &options.block, RANGE_LIVE_BLOCK},
                          {"loop", .flag = &options.loop},
                          {"verbose", .flag = &verbose},
                          {0}});
  options.input_is = check_meaning(L, input_is, "input_is");
  if (input_is && !input && !options.sink) raise_error(L, "'input_is' needs an input");
  options.chain = check_processor(L, chain, "chain");
  options.device = check_device(L, device, "device");
  options.input_device = check_device(L, input_device, "input_device");
  options.duplex =
      input && lua_type(L, input) == LUA_TSTRING && strcmp(lua_tostring(L, input), "device") == 0;
  if (options.sink && (input || input_device)) raise_error(L, "give 'sink' or an input, not both");
  if (recording.path) options.recording = &recording;
  if (!options.duplex && !options.sink && !recording.path && (options.channels || input_device))
    raise_error(L, "'channels' and 'input_device' are for input = \"device\", or 'record'");
  object *reader =
             input && !options.duplex ? push_reader(L, copy_if_buffer(L, input), "input") : NULL,
         *result = new_object(L, &stream_type);
  if (reader && options.input_is)
    check_engine(L, blimp_reader_assume(reader->resource, options.input_is));
  if (reader) options.input = reader->resource, reader->resource = NULL;
  blimp_devices_set_verbose(verbose);
  return fill_object(L, result, blimp_stream_create(&options));
}

/* Brings the anchor up to date, raises the engine's error unless `ok`, and returns the stream. */
static int settle(lua_State *L, bool ok) {
  bool playing = blimp_stream_read_stats(self_of(L), false).playing;
  lua_settop(L, 1);
  if (playing)
    lua_pushvalue(L, 1);
  else
    lua_pushnil(L);
  lua_rawsetp(L, LUA_REGISTRYINDEX, lua_touserdata(L, 1));
  check_engine(L, ok);
  return 1;
}

static int start(lua_State *L) {
  return settle(L, blimp_stream_start(self_of(L)));
}

static int stop(lua_State *L) {
  return settle(L, blimp_stream_stop(self_of(L)));
}

static int pause_stream(lua_State *L) {
  blimp_stream_pause(self_of(L), true);
  return settle(L, true);
}

static int resume(lua_State *L) {
  blimp_stream_pause(self_of(L), false);
  return settle(L, true);
}

static int seek(lua_State *L) {
  blimp_stream *self = self_of(L);
  return settle(L, blimp_stream_seek(self, check_number(L, 2, "seconds", 0, 1e9)));
}

static int swap(lua_State *L) {
  blimp_stream *self = self_of(L);
  if (is_kind_of_file(L, 3)) lua_settop(L, 2);
  double seconds = lua_isnoneornil(L, 3) ? 0.05 : check_number(L, 3, "seconds", 0, 60);
  return settle(L, blimp_stream_swap(self, check_processor(L, 2, "chain"), seconds));
}

/* The object's state is non-NULL while a mute has been reported. */
static blimp_stream_stats poll_stream(lua_State *L, bool take_level) {
  object *handle = check_object(L, 1, &stream_type, "self");
  bool ok = blimp_stream_poll(handle->resource);
  blimp_stream_stats stats = blimp_stream_read_stats(handle->resource, take_level);
  if (stats.muted && !handle->state)
    fprintf(stderr, "%sblimp: the output is muted: the sound is NaN or infinite\n",
            isatty(STDERR_FILENO) ? "\r\033[K" : "");
  handle->state = stats.muted ? handle : NULL;
  if (!stats.playing) settle(L, ok);
  return stats;
}

/* Returns whether it is still playing. The control function may stop or close the stream. */
static int wait_for(lua_State *L) {
  self_of(L);
  if (lua_isfunction(L, 2) && lua_isnone(L, 3)) lua_pushnil(L), lua_insert(L, 2);
  double seconds = lua_isnoneornil(L, 2) ? HUGE_VAL : check_number(L, 2, "seconds", 0, HUGE_VAL);
  int control = check_function(L, lua_isnoneornil(L, 3) ? 0 : 3, "control");
  blimp_stream_stats stats = poll_stream(L, false);
  double until = (double)stats.elapsed + seconds * stats.rate;
  uint64_t controlled = UINT64_MAX;
  while (stats.playing && (double)stats.elapsed < until) {
    if (control && stats.frames != controlled) {
      lua_pushvalue(L, control);
      lua_pushnumber(L, (double)stats.frames / stats.rate);
      lua_call(L, 1, 0);
      controlled = stats.frames;
    }
    check_engine(L, blimp_keep_going());
    blimp_sleep(control ? fmin(0.25 * (double)stats.block / stats.rate, 0.005) : 0.005);
    stats = poll_stream(L, false);
  }
  lua_pushboolean(L, stats.playing);
  return 1;
}

static int stats(lua_State *L) {
  blimp_stream_stats now = poll_stream(L, true);
  lua_newtable(L);
  set_count(L, "frames", now.frames);
  set_count(L, "xruns", now.xruns);
  set_count(L, "clipped", now.clipped);
  set_number(L, "load", now.load);
  set_number(L, "peak", now.peak);
  set_number(L, "level", now.level);
  double levels[BLIMP_MAX_CHANNELS];
  push_numbers(L, levels, blimp_stream_take_levels(self_of(L), levels));
  lua_setfield(L, -2, "levels");
  set_number(L, "latency", now.latency);
  set_number(L, "elapsed", (double)now.elapsed / now.rate);
  set_number(L, "position", now.position);
  set_flag(L, "playing", now.playing);
  set_flag(L, "muted", now.muted);
  const blimp_recording *recording = blimp_stream_recording(self_of(L));
  if (!recording->frames) return 1;
  lua_newtable(L);
  set_recording(L, recording, now.rate);
  lua_setfield(L, -2, "recording");
  return 1;
}

static void push_device(lua_State *L, const blimp_device_info *device) {
  lua_newtable(L);
  set_count(L, "index", device->index + 1);
  set_text(L, "name", device->name);
  set_text(L, "host", device->host);
  set_count(L, "inputs", device->inputs);
  set_count(L, "outputs", device->outputs);
  push_rate(L, device->rate);
  lua_setfield(L, -2, "rate");
  set_flag(L, "default_input", device->default_input);
  set_flag(L, "default_output", device->default_output);
}

static const blimp_device_info *find_devices(lua_State *L, int options, size_t *count) {
  bool verbose = false;
  read_options(L, options, NULL, (option[]){{"verbose", .flag = &verbose}, {0}});
  blimp_devices_set_verbose(verbose);
  blimp_device_info *found = push_scratch(L, BLIMP_MAX_DEVICES, sizeof *found);
  check_engine(L, blimp_devices_list(found, count));
  return found;
}

int bind_devices(lua_State *L) {
  size_t count;
  const blimp_device_info *found = find_devices(L, 1, &count);
  lua_newtable(L);
  for (size_t i = 0; i < count; i++) {
    push_device(L, &found[i]);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  return 1;
}

/* The output that a stream would choose. */
int bind_device(lua_State *L) {
  lua_settop(L, 2);
  const char *wanted = check_device(L, lua_isnil(L, 1) ? 0 : 1, "device");
  size_t count;
  const blimp_device_info *found = find_devices(L, 2, &count),
                          *chosen = blimp_devices_choose(found, count, wanted, false);
  check_engine(L, chosen != NULL);
  if (chosen) push_device(L, chosen);
  return 1;
}

/* devices_for(output, input, verbose): those that a stream of the device's input would choose. */
static int devices_for(lua_State *L) {
  lua_settop(L, 3);
  const char *output_name = check_device(L, lua_isnil(L, 1) ? 0 : 1, "device"),
             *input_name = check_device(L, lua_isnil(L, 2) ? 0 : 2, "input_device");
  blimp_device_info output, input;
  blimp_devices_set_verbose(lua_toboolean(L, 3));
  check_engine(L, blimp_devices_find(output_name, input_name, &output, &input));
  push_device(L, &output);
  push_device(L, &input);
  return 2;
}

const luaL_Reg stream_core[] = {{"devices_for", devices_for}, {0}};

static void release(object *self) {
  blimp_stream_destroy(self->resource);
}

static void describe(const object *self, char *text, size_t size) {
  blimp_stream_stats now = blimp_stream_read_stats(self->resource, false);
  snprintf(text, size, "%s, %g Hz, blocks of %zu", now.playing ? "playing" : "stopped", now.rate,
           now.block);
}

static const luaL_Reg methods[] = {{"start", start},   {"stop", stop},   {"pause", pause_stream},
                                   {"resume", resume}, {"swap", swap},   {"seek", seek},
                                   {"wait", wait_for}, {"stats", stats}, {0}};

const object_type stream_type = {
    .name = "blimp.stream", .methods = methods, .release = release, .describe = describe};
