#include "live/device.h"

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/error.h"
#include "core/memory.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "live/host.h"
#include "live/portaudio_library.h"

enum { IDLE, BUSY, SHUT };

/* Leaked if its stream cannot be closed, so that a late callback finds the gate shut. */
struct blimp_device {
  blimp_device_request request;
  atomic_int gate;
  PaStream *stream;
  double latency;
  bool is_jack;
};

void blimp_devices_set_verbose(bool verbose) {
  blimp_host_set_verbose(verbose);
}

static blimp_device_info describe(PaDeviceIndex index) {
  const PaDeviceInfo *found = blimp_portaudio.device_info(index);
  blimp_device_info info = {.index = (size_t)index,
                            .inputs = (size_t)found->maxInputChannels,
                            .outputs = (size_t)found->maxOutputChannels,
                            .rate = found->defaultSampleRate,
                            .default_input = index == blimp_portaudio.default_input(),
                            .default_output = index == blimp_portaudio.default_output()};
  snprintf(info.name, sizeof info.name, "%s", found->name);
  snprintf(info.host, sizeof info.host, "%s", blimp_portaudio.host_info(found->hostApi)->name);
  return info;
}

bool blimp_devices_list(blimp_device_info *devices, size_t *count) {
  if (!blimp_host_acquire()) return false;
  /* These only read tables, so they need no guarding. */
  for (*count = 0;
       (PaDeviceIndex)*count < blimp_portaudio.count_devices() && *count < BLIMP_MAX_DEVICES;
       ++*count)
    devices[*count] = describe((PaDeviceIndex)*count);
  blimp_host_release();
  return true;
}

/* How well a device answers to what was asked: 0 not at all, and 3 exactly. */
static int fitness(const blimp_device_info *device, const char *wanted, bool for_input) {
  if ((for_input ? device->inputs : device->outputs) == 0) return 0;
  if (!wanted) return (for_input ? device->default_input : device->default_output) ? 3 : 2;
  if (wanted[strspn(wanted, "0123456789")] == '\0')
    return strtoul(wanted, NULL, 10) == device->index + 1 ? 3 : 0;
  return strcasecmp(device->name, wanted) == 0 ? 3 : strcasestr(device->name, wanted) != NULL;
}

const blimp_device_info *blimp_devices_choose(const blimp_device_info *devices, size_t count,
                                              const char *wanted, bool for_input) {
  const blimp_device_info *best = NULL, *rival = NULL;
  int best_fitness = 0;
  for (const blimp_device_info *device = devices; device < devices + count; device++) {
    int own = fitness(device, wanted, for_input);
    if (own == 1 && best_fitness == 1) rival = device;
    if (own > best_fitness) best = device, rival = NULL, best_fitness = own;
  }
  const char *side = for_input ? "input" : "output";
  if (rival)
    return blimp_fail_null("'%s' could be '%s' or '%s'; 'blimp devices' gives their numbers",
                           wanted, best->name, rival->name);
  if (!best && wanted && count)
    return blimp_fail_null("no %s device matches '%s'; 'blimp devices' lists them", side, wanted);
  if (!best)
    return blimp_fail_null("there is no sound %s device: connect one, or start a sound server such "
                           "as PipeWire or JACK (--verbose shows details)",
                           side);
  return best;
}

static int relay(const void *in, void *out, unsigned long frames,
                 const PaStreamCallbackTimeInfo *time, PaStreamCallbackFlags flags, void *device) {
  (void)time;
  blimp_device *self = device;
  float *const *channels = out;
  if (atomic_compare_exchange_strong(&self->gate, &(int){IDLE}, BUSY)) {
    self->request.callback(self->request.context, in, channels, frames,
                           (flags & ~paPrimingOutput) != 0);
    atomic_store(&self->gate, IDLE);
  } else {
    for (size_t c = 0; c < self->request.outputs; c++)
      memset(channels[c], 0, frames * sizeof(float));
  }
  return paContinue;
}

static bool find_again(const blimp_device_request *request, bool for_input,
                       PaStreamParameters *parameters) {
  const blimp_device_info *wanted = for_input ? &request->input : &request->output;
  for (PaDeviceIndex index = 0; index < blimp_portaudio.count_devices(); index++) {
    blimp_device_info info = describe(index);
    if (strcmp(info.name, wanted->name) != 0 || strcmp(info.host, wanted->host) != 0) continue;
    const PaDeviceInfo *found = blimp_portaudio.device_info(index);
    double latency =
        fmax(for_input ? found->defaultLowInputLatency : found->defaultLowOutputLatency,
             2 * (double)request->block / request->rate);
    *parameters =
        (PaStreamParameters){.device = index,
                             .channelCount = (int)(for_input ? request->inputs : request->outputs),
                             .sampleFormat = paFloat32 | paNonInterleaved,
                             .suggestedLatency = latency,
                             .hostApiSpecificStreamInfo = NULL};
    return true;
  }
  return blimp_fail("the device '%s' has gone", wanted->name);
}

static bool open_stream(void *argument) {
  blimp_device *self = *(blimp_device **)argument;
  const blimp_device_request *request = &self->request;
  PaStreamParameters in, out = {0};
  if (!find_again(request, false, &out) || (request->inputs && !find_again(request, true, &in)))
    return false;
  self->is_jack =
      blimp_portaudio.host_info(blimp_portaudio.device_info(out.device)->hostApi)->type == paJACK;
  PaError code = blimp_portaudio.open(&self->stream, request->inputs ? &in : NULL, &out,
                                      request->rate, request->block, paNoFlag, relay, self);
  if (code == paNoError) {
    self->latency = blimp_portaudio.stream_info(self->stream)->inputLatency +
                    blimp_portaudio.stream_info(self->stream)->outputLatency;
    code = blimp_portaudio.start(self->stream);
    if (code != paNoError) blimp_portaudio.close(self->stream);
  }
  if (code != paNoError) self->stream = NULL;
  if (code == paInvalidSampleRate)
    return blimp_fail(
        "the device '%s' cannot run at %g Hz; set blimp.rate = %g before building the chain",
        request->output.name, request->rate, request->output.rate);
  return code == paNoError || blimp_fail("cannot open the device '%s': %s", request->output.name,
                                         blimp_portaudio.describe(code));
}

static void shut_gate(blimp_device *self) {
  while (!atomic_compare_exchange_strong(&self->gate, &(int){IDLE}, SHUT)) blimp_sleep(0.0002);
}

blimp_device *blimp_device_open(const blimp_device_request *request, double *latency) {
  blimp_device *self = blimp_alloc(1, sizeof *self);
  if (!self || !blimp_host_acquire()) {
    blimp_free(self);
    return NULL;
  }
  self->request = *request;
  if (blimp_host_call(open_stream, &self, sizeof(blimp_device *))) {
    *latency = self->latency;
    return self;
  }
  shut_gate(self);
  if (blimp_host_release()) blimp_free(self);
  return NULL;
}

bool blimp_device_is_active(blimp_device *self) {
  return blimp_portaudio.is_active(self->stream) == 1;
}

static bool close_stream(void *argument) {
  PaStream *stream = (*(blimp_device **)argument)->stream;
  if (blimp_portaudio.is_active(stream) == 1)
    blimp_portaudio.stop(stream); /* plays out what is queued: the fade */
  blimp_portaudio.close(stream);
  return true;
}

void blimp_device_close(blimp_device *self, bool lost) {
  shut_gate(self);
  if (lost && self->is_jack) blimp_host_abandon();
  if (blimp_host_call(close_stream, &self, sizeof(blimp_device *)) && blimp_host_release())
    blimp_free(self);
}
