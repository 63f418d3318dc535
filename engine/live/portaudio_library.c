#include "live/portaudio_library.h"

#include <stddef.h>

#include "io/late_library.h"

blimp_portaudio_functions blimp_portaudio;

bool blimp_portaudio_load(void) {
  static bool loaded;
  static const blimp_symbol symbols[] = {
      {"Pa_Initialize", &blimp_portaudio.initialise},
      {"Pa_Terminate", &blimp_portaudio.terminate},
      {"Pa_GetErrorText", &blimp_portaudio.describe},
      {"Pa_GetDeviceCount", &blimp_portaudio.count_devices},
      {"Pa_GetDeviceInfo", &blimp_portaudio.device_info},
      {"Pa_GetHostApiInfo", &blimp_portaudio.host_info},
      {"Pa_GetDefaultInputDevice", &blimp_portaudio.default_input},
      {"Pa_GetDefaultOutputDevice", &blimp_portaudio.default_output},
      {"Pa_OpenStream", &blimp_portaudio.open},
      {"Pa_StartStream", &blimp_portaudio.start},
      {"Pa_StopStream", &blimp_portaudio.stop},
      {"Pa_CloseStream", &blimp_portaudio.close},
      {"Pa_IsStreamActive", &blimp_portaudio.is_active},
      {"Pa_GetStreamInfo", &blimp_portaudio.stream_info},
      {0}};
  static const blimp_symbol optional[][2] = {
      {{"PaAlsa_EnableRealtimeScheduling", &blimp_portaudio.enable_real_time}},
      {{"PaJack_SetClientName", &blimp_portaudio.name_jack_client}}};
  static const char file[] = "libportaudio.so.2", need[] = "live sound needs the PortAudio library";
  if (loaded) return true;
  loaded = blimp_load_library(file, symbols, need);
  for (size_t i = 0; loaded && i < sizeof optional / sizeof *optional; i++)
    blimp_load_library(file, optional[i], need);
  if (loaded && blimp_portaudio.name_jack_client) blimp_portaudio.name_jack_client("blimp");
  return loaded;
}
