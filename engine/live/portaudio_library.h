/* PortAudio, loaded on first use. With ALSA and JACK it is a third of a start-up. */
#ifndef BLIMP_LIVE_PORTAUDIO_LIBRARY_H
#define BLIMP_LIVE_PORTAUDIO_LIBRARY_H

#include <portaudio.h>
#include <stdbool.h>

typedef struct {
  __typeof__(Pa_Initialize) *initialise;
  __typeof__(Pa_Terminate) *terminate;
  __typeof__(Pa_GetErrorText) *describe;
  __typeof__(Pa_GetDeviceCount) *count_devices;
  __typeof__(Pa_GetDeviceInfo) *device_info;
  __typeof__(Pa_GetHostApiInfo) *host_info;
  __typeof__(Pa_GetDefaultInputDevice) *default_input;
  __typeof__(Pa_GetDefaultOutputDevice) *default_output;
  __typeof__(Pa_OpenStream) *open;
  __typeof__(Pa_StartStream) *start;
  __typeof__(Pa_StopStream) *stop;
  __typeof__(Pa_CloseStream) *close;
  __typeof__(Pa_IsStreamActive) *is_active;
  __typeof__(Pa_GetStreamInfo) *stream_info;
  /* NULL where it was built without ALSA, or JACK. */
  void (*enable_real_time)(PaStream *stream, int enable);
  PaError (*name_jack_client)(const char *name);
} blimp_portaudio_functions;

/* Empty until it has been loaded. */
extern blimp_portaudio_functions blimp_portaudio;

/* From one thread at a time. */
bool blimp_portaudio_load(void);

#endif
