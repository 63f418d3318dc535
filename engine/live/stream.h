/* Live sound. Call these from the controlling thread; none of them waits for long. */
#ifndef BLIMP_LIVE_STREAM_H
#define BLIMP_LIVE_STREAM_H

#include "core/processor.h"
#include "io/reader.h"

typedef struct {
  const char *path; /* NULL for memory */
  blimp_sample_format format;
  uint64_t frames; /* after which the stream stops; 0 for as long as it plays */
} blimp_recording_options;

typedef struct {
  blimp_buffer *buffer; /* unless it went to a file */
  uint64_t frames, xruns, clipped;
  double last_xrun; /* seconds into it */
  double peak;
  uint64_t sounding; /* frames, up to the last that is not zero */
} blimp_recording;

typedef struct {
  blimp_processor *chain;
  /* The stream takes it over, even on failure. NULL for the other two inputs. */
  blimp_reader *input;
  bool duplex;                       /* the device's input; otherwise the chain is a generator */
  size_t channels;                   /* of the device's input; 0 for as many as the chain takes */
  size_t outputs;                    /* the least to open, for chains swapped in later */
  const char *device, *input_device; /* see blimp_devices_choose */
  size_t block;
  bool loop;
  const char *sink; /* the input is a new PipeWire output of this name, for other programs */
  /* Or NULL. It is of the device's input, or the sink's, whatever is played. What is played then
   * starts and ends with no fade. */
  const blimp_recording_options *recording;
  blimp_meaning input_is; /* of the device's input, or the sink's; a reader has its own */
} blimp_stream_options;

typedef struct {
  bool playing, muted;
  double rate;
  uint64_t elapsed, frames; /* since the start; the latter not while paused */
  uint64_t xruns, clipped;
  double load;        /* the callback's share of its period */
  double peak, level; /* before clamping: since the start, and since levels were last taken */
  double latency;     /* seconds: the device's and the chain's */
  size_t block;
  double position; /* seconds into a file or buffer */
} blimp_stream_stats;

typedef struct blimp_stream blimp_stream;

blimp_stream *blimp_stream_create(const blimp_stream_options *options);
void blimp_stream_destroy(blimp_stream *self);

/* From the beginning of the input, and from rest. The output fades in, and is clamped to full
 * scale; a mono chain is heard on the first two channels. */
bool blimp_stream_start(blimp_stream *self);

/* Fades out. False if the device was found to be gone, though the stream has still stopped. */
bool blimp_stream_stop(blimp_stream *self);

/* Fades out and holds the input where it is, or goes on. */
void blimp_stream_pause(blimp_stream *self, bool paused);

/* Fades the input out, and in again at that time of its file or buffer. The chain rings on. */
bool blimp_stream_seek(blimp_stream *self, double seconds);

/* Crossfades to a chain that has first heard the recent input, for as long as its tail. */
bool blimp_stream_swap(blimp_stream *self, blimp_processor *chain, double seconds);

/* Call it often while playing. It frees what has been retired and stops the stream at the input's
 * end. If the device, the input or a signal has failed, it stops the stream and fails. */
bool blimp_stream_poll(blimp_stream *self);

blimp_stream_stats blimp_stream_read_stats(blimp_stream *self, bool take_level);

/* Of the last run that has stopped. However that ended, a file holds all that could be written. */
const blimp_recording *blimp_stream_recording(const blimp_stream *self);

/* Each output's peak since the last call, for up to BLIMP_MAX_CHANNELS. Returns how many. */
size_t blimp_stream_take_levels(blimp_stream *self, double *levels);

#endif
