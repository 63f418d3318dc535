/* What live/device.c needs of a sound system. */
#ifndef BLIMP_LIVE_BACKEND_H
#define BLIMP_LIVE_BACKEND_H

#include <stdatomic.h>

#include "live/device.h"

/* Stands between a sound system's thread and the request's callback. */
typedef struct {
  blimp_device_request request;
  atomic_int state;
} blimp_gate;

/* Audio thread. Calls back, or gives silence once the gate is shut. At most a block. */
void blimp_gate_pass(blimp_gate *self, const float *const *in, float *const *out, size_t frames,
                     bool xrun);

/* Waits for a callback that is under way. */
void blimp_gate_shut(blimp_gate *self);

typedef struct {
  size_t size; /* of its stream's struct, which begins with a blimp_gate */
  bool (*open)(blimp_gate *stream, double *latency);
  bool (*is_active)(blimp_gate *stream);
  /* After `open`, even one that failed. False if a thread may still use the stream's memory. */
  bool (*close)(blimp_gate *stream, bool lost);
} blimp_backend;

extern const blimp_backend blimp_portaudio_backend, blimp_pipewire_backend;

bool blimp_portaudio_list(blimp_device_info *devices, size_t room, size_t *count);

#endif
