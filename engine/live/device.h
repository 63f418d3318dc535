/* Sound devices, through PipeWire or PortAudio. No call waits for long, whatever has become of the
 * device. */
#ifndef BLIMP_LIVE_DEVICE_H
#define BLIMP_LIVE_DEVICE_H

#include <stdbool.h>
#include <stddef.h>

enum { BLIMP_MAX_DEVICES = 256, BLIMP_DEVICE_NAME_SIZE = 128 };

/* ALSA stands for any of PortAudio's but JACK. */
typedef enum { BLIMP_ALSA, BLIMP_JACK, BLIMP_PIPEWIRE } blimp_sound_system;

typedef struct {
  char name[BLIMP_DEVICE_NAME_SIZE], host[64];
  size_t index; /* from 0 */
  size_t inputs, outputs;
  double rate; /* its own */
  bool default_input, default_output;
  blimp_sound_system system;
  char node[BLIMP_DEVICE_NAME_SIZE]; /* PipeWire's own name for it */
  bool is_monitor;                   /* an input that carries what an output plays */
  double least_latency;              /* seconds, below which it would lose sound */
} blimp_device_info;

/* Lets ALSA, JACK and PipeWire print their own messages. */
void blimp_devices_set_verbose(bool verbose);

/* Fills up to BLIMP_MAX_DEVICES. */
bool blimp_devices_list(blimp_device_info *devices, size_t *count);

/* By number from 1, or part of a name in any case; NULL is the default. Fails with advice. */
const blimp_device_info *blimp_devices_choose(const blimp_device_info *devices, size_t count,
                                              const char *wanted, bool for_input);

/* Chooses an output, and unless `input` is NULL an input that can share a stream with it. */
bool blimp_devices_find(const char *output_name, const char *input_name, blimp_device_info *output,
                        blimp_device_info *input);

/* Audio thread. Planar, with exactly the channels asked for; a block, or from PipeWire less. */
typedef void blimp_device_callback(void *context, const float *const *in, float *const *out,
                                   size_t frames, bool xrun);

typedef struct {
  blimp_device_info input, output; /* found again by name, since numbers shift */
  size_t inputs, outputs, block;
  double rate;
  blimp_device_callback *callback;
  void *context;
  /* Only for PipeWire. */
  char sink[BLIMP_DEVICE_NAME_SIZE]; /* in place of `input`: a new output for other programs */
  bool follows_default;              /* `output` is only where it starts */
} blimp_device_request;

typedef struct blimp_device blimp_device;

/* Starts calling back. `latency` is in seconds, in and out together. */
blimp_device *blimp_device_open(const blimp_device_request *request, double *latency);

/* False once the sound system knows that it has gone. */
bool blimp_device_is_active(blimp_device *self);

/* There is no callback after this, even if the device is `lost` and cannot be closed. */
void blimp_device_close(blimp_device *self, bool lost);

#endif
