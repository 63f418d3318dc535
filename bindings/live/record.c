/* blimp.record. It is in C so that no error, Ctrl-C's least of all, can leave the file open. */
#include <stdio.h>

#include "bindings.h"
#include "blep/signals.h"
#include "core/error.h"
#include "core/threads.h"
#include "files/progress.h"
#include "graph/graph.h"
#include "io/guard.h"
#include "live/device.h"
#include "live/stream.h"

static bool run_to_the_end(blimp_stream *stream, double seconds) {
  progress_bar bar = progress_begin();
  bool ok = blimp_stream_start(stream);
  for (blimp_stream_stats now; ok && (now = blimp_stream_read_stats(stream, false)).playing;) {
    progress_show(&bar, (double)now.elapsed / now.rate, seconds, "s");
    blimp_sleep(0.005);
    ok = blimp_stream_poll(stream);
    if (ok && !blimp_keep_going()) ok = blimp_stream_stop(stream) && blimp_keep_going();
  }
  progress_end(&bar);
  return ok;
}

static void warn_of_faults(const blimp_recording *recording, double rate, bool plays) {
  if (recording->xruns)
    blimp_warn("the recording had %llu xrun(s), the last at %.2f s, so it may have gaps",
               (unsigned long long)recording->xruns, recording->last_xrun);
  if (recording->clipped)
    blimp_warn("%llu recorded sample(s) are at full scale, and so clipped",
               (unsigned long long)recording->clipped);
  if (recording->frames && recording->peak == 0) blimp_warn("the recording is silent");
  /* JACK tells nothing of a port that has been cut off. No microphone gives only zeros. */
  else if (!plays && (double)recording->frames > (double)recording->sounding + rate / 2)
    blimp_warn("the input is dead from %.2f s on; was it disconnected?",
               (double)recording->sounding / rate);
}

/* Gives the stream what it plays: the sound at `play` as it is, or else silence. Returns the
 * object that holds its reader, if any. */
static object *choose_sound(lua_State *L, int play, double rate, blimp_stream_options *options) {
  object *chain = new_processor(L, NULL);
  object *reader = play ? push_reader(L, play, "play") : NULL;
  if (rate == 0) rate = reader ? blimp_reader_info(reader->resource)->rate : default_rate(L);
  fill_object(L, chain, reader ? blimp_gain_create(1, rate) : blimp_noise_create(0, 1, 0, rate));
  options->chain = chain->resource;
  options->input = reader ? reader->resource : NULL;
  return reader;
}

int bind_record(lua_State *L) {
  blimp_stream_options options = {.block = 256, .channels = 1};
  blimp_recording_options wanted = {0};
  int play = 0, device = 0, input_device = 0, format = BLIMP_DEFAULT_FORMAT;
  double seconds = NAN, rate = 0;
  bool reports = false, verbose = false;
  read_options(L, 1, NULL,
               (option[]){{"seconds", .number = &seconds, .low = 1e-3, .high = 1e7},
                          {"channels", .count = &options.channels, RANGE_CHANNELS},
                          {"play", .value = &play},
                          {"output", .text = &wanted.path},
                          {"format", .choice = &format, .choices = blimp_format_names},
                          {"device", .value = &device},
                          {"input_device", .value = &input_device},
                          {"block", .count = &options.block, RANGE_LIVE_BLOCK},
                          {"rate", .number = &rate, RANGE_RATE},
                          {"report", .flag = &reports},
                          {"verbose", .flag = &verbose},
                          {0}});
  if (!given(seconds) && !play && !wanted.path)
    raise_error(L, "give 'seconds' or 'play'; or an 'output', to go on until Ctrl-C");
  if (format != BLIMP_DEFAULT_FORMAT && !wanted.path) raise_error(L, "'format' needs an 'output'");
  options.device = check_device(L, play || input_device ? device : 0, "device");
  options.input_device = input_device ? check_device(L, input_device, "input_device")
                                      : check_device(L, play ? 0 : device, "device");
  object *stream = new_object(L, &stream_type), *buffer = new_object(L, &buffer_type);
  int result = lua_gettop(L);
  object *reader = choose_sound(L, play, rate, &options);
  rate = options.chain->rate;
  const blimp_sound_info *sound = reader ? blimp_reader_info(options.input) : NULL;
  if (!given(seconds) && sound && sound->frames != BLIMP_UNKNOWN_LENGTH)
    seconds = (double)sound->frames / sound->rate;
  wanted.frames = given(seconds) ? (uint64_t)fmax(round(seconds * rate), 1) : 0;
  wanted.format = (blimp_sample_format)format;
  options.recording = &wanted;
  blimp_devices_set_verbose(verbose);
  if (reader) reader->resource = NULL;
  fill_object(L, stream, blimp_stream_create(&options));
  blimp_guard_note_recording();
  bool ok = run_to_the_end(stream->resource, given(seconds) ? seconds : 0);
  blimp_recording recording = *blimp_stream_recording(stream->resource);
  if (recording.buffer) buffer->resource = blimp_buffer_retain(recording.buffer);
  blimp_stream_destroy(stream->resource);
  stream->resource = NULL;
  if (!reports) warn_of_faults(&recording, rate, play);
  if (!ok && wanted.path && recording.frames && !blimp_keep_going())
    fprintf(stderr, "blimp: '%s' keeps the %.2f s that were recorded\n", wanted.path,
            (double)recording.frames / rate);
  check_engine(L, ok);
  lua_pushvalue(L, result);
  if (!wanted.path && !reports) return 1;
  lua_newtable(L);
  set_recording(L, &recording, rate);
  return wanted.path ? 1 : 2;
}
