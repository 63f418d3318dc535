#include <string.h>

#include "core/threads.h"
#include "live/backend.h"

enum { IDLE, BUSY, SHUT };

void blimp_gate_pass(blimp_gate *self, const float *const *in, float *const *out, size_t frames,
                     bool xrun) {
  if (atomic_compare_exchange_strong(&self->state, &(int){IDLE}, BUSY)) {
    self->request.callback(self->request.context, in, out, frames, xrun);
    atomic_store(&self->state, IDLE);
  } else {
    for (size_t c = 0; c < self->request.outputs; c++) memset(out[c], 0, frames * sizeof(float));
  }
}

void blimp_gate_shut(blimp_gate *self) {
  while (!atomic_compare_exchange_strong(&self->state, &(int){IDLE}, SHUT)) blimp_sleep(0.0002);
}
