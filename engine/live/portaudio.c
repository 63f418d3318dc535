/* ALSA and JACK, through PortAudio. */
#include <stdio.h>
#include <string.h>

#include "core/error.h"
#include "core/numbers.h"
#include "live/backend.h"
#include "live/host.h"
#include "live/portaudio_library.h"

typedef struct {
  blimp_gate gate;
  PaStream *stream;
  double latency;
  bool acquired, is_jack;
} portaudio_stream;

static blimp_device_info describe(PaDeviceIndex index) {
  const PaDeviceInfo *found = blimp_portaudio.device_info(index);
  const PaHostApiInfo *host = blimp_portaudio.host_info(found->hostApi);
  blimp_device_info info = {.index = (size_t)index,
                            .inputs = (size_t)found->maxInputChannels,
                            .outputs = (size_t)found->maxOutputChannels,
                            .rate = found->defaultSampleRate,
                            .default_input = index == blimp_portaudio.default_input(),
                            .default_output = index == blimp_portaudio.default_output(),
                            .system = host->type == paJACK ? BLIMP_JACK : BLIMP_ALSA};
  snprintf(info.name, sizeof info.name, "%s", found->name);
  snprintf(info.host, sizeof info.host, "%s", host->name);
  return info;
}

bool blimp_portaudio_list(blimp_device_info *devices, size_t room, size_t *count) {
  *count = 0;
  if (!blimp_host_acquire()) return false;
  /* These only read tables, so they need no guarding. */
  for (; (PaDeviceIndex)*count < blimp_portaudio.count_devices() && *count < room; ++*count)
    devices[*count] = describe((PaDeviceIndex)*count);
  blimp_host_release();
  return true;
}

static int relay(const void *in, void *out, unsigned long frames,
                 const PaStreamCallbackTimeInfo *time, PaStreamCallbackFlags flags, void *gate) {
  (void)time;
  blimp_gate_pass(gate, in, out, frames, (flags & ~paPrimingOutput) != 0);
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
                             .suggestedLatency = fmax(latency, wanted->least_latency),
                             .hostApiSpecificStreamInfo = NULL};
    return true;
  }
  return blimp_fail_as(BLIMP_DEVICE_FAILED, "the device '%s' has gone", wanted->name);
}

static bool open_on_host(void *argument) {
  portaudio_stream *self = *(portaudio_stream **)argument;
  const blimp_device_request *request = &self->gate.request;
  PaStreamParameters in, out = {0};
  if (!find_again(request, false, &out) || (request->inputs && !find_again(request, true, &in)))
    return false;
  PaHostApiTypeId host =
      blimp_portaudio.host_info(blimp_portaudio.device_info(out.device)->hostApi)->type;
  self->is_jack = host == paJACK;
  PaError code = blimp_portaudio.open(&self->stream, request->inputs ? &in : NULL, &out,
                                      request->rate, request->block, paNoFlag, relay, &self->gate);
  if (code == paNoError) {
    self->latency = blimp_portaudio.stream_info(self->stream)->inputLatency +
                    blimp_portaudio.stream_info(self->stream)->outputLatency;
    /* Where that is not allowed, PortAudio goes on without it. */
    if (host == paALSA && blimp_portaudio.enable_real_time)
      blimp_portaudio.enable_real_time(self->stream, true);
    code = blimp_portaudio.start(self->stream);
    if (code != paNoError) blimp_portaudio.close(self->stream);
  }
  if (code != paNoError) self->stream = NULL;
  if (code == paInvalidSampleRate)
    return blimp_fail_as(
        BLIMP_DEVICE_FAILED,
        "the device '%s' cannot run at %g Hz; give --rate, or set blimp.rate, to %g",
        request->output.name, request->rate, request->output.rate);
  return code == paNoError || blimp_fail_as(BLIMP_DEVICE_FAILED, "cannot open the device '%s': %s",
                                            request->output.name, blimp_portaudio.describe(code));
}

static bool open_stream(blimp_gate *stream, double *latency) {
  portaudio_stream *self = (portaudio_stream *)stream;
  self->acquired = blimp_host_acquire();
  if (!self->acquired || !blimp_host_call(open_on_host, &self, sizeof(portaudio_stream *)))
    return false;
  *latency = self->latency;
  return true;
}

static bool is_active(blimp_gate *stream) {
  return blimp_portaudio.is_active(((portaudio_stream *)stream)->stream) == 1;
}

static bool close_on_host(void *argument) {
  PaStream *stream = (*(portaudio_stream **)argument)->stream;
  if (!stream) return true;
  if (blimp_portaudio.is_active(stream) == 1)
    blimp_portaudio.stop(stream); /* plays out what is queued: the fade */
  blimp_portaudio.close(stream);
  return true;
}

static bool close_stream(blimp_gate *stream, bool lost) {
  portaudio_stream *self = (portaudio_stream *)stream;
  if (!self->acquired) return true;
  if (lost && self->is_jack) blimp_host_abandon();
  return blimp_host_call(close_on_host, &self, sizeof(portaudio_stream *)) && blimp_host_release();
}

const blimp_backend blimp_portaudio_backend = {.size = sizeof(portaudio_stream),
                                               .open = open_stream,
                                               .is_active = is_active,
                                               .close = close_stream};
