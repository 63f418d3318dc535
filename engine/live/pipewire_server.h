/* A connection to PipeWire, whose library is loaded on first use. No call waits for long. */
#ifndef BLIMP_LIVE_PIPEWIRE_SERVER_H
#define BLIMP_LIVE_PIPEWIRE_SERVER_H

#include <pipewire/pipewire.h>
#include <stdatomic.h>

/* Each is pw_NAME. */
/* clang-format off */
#define BLIMP_PIPEWIRE_FUNCTIONS(X) \
  X(init) X(log_set_level) X(get_library_version) X(thread_loop_new) X(thread_loop_destroy) \
  X(thread_loop_get_loop) X(thread_loop_start) X(thread_loop_stop) X(thread_loop_lock) \
  X(thread_loop_unlock) X(context_new) X(context_destroy) X(context_connect) X(core_disconnect) \
  X(proxy_destroy) X(properties_new) X(properties_set) X(properties_setf) X(stream_new) \
  X(stream_destroy) X(stream_disconnect) X(stream_add_listener) X(stream_connect) \
  X(stream_dequeue_buffer) X(stream_queue_buffer) X(stream_trigger_process) X(stream_get_time_n)
/* clang-format on */

typedef struct {
#define BLIMP_DECLARE(name) __typeof__(pw_##name) *name; /* NOLINT(bugprone-macro-parentheses) */
  BLIMP_PIPEWIRE_FUNCTIONS(BLIMP_DECLARE)
#undef BLIMP_DECLARE
} blimp_pipewire_functions;

/* Filled by the first connection. */
extern blimp_pipewire_functions blimp_pw;

/* Its events come on a thread of its own. Hold that loop's lock for every call on its objects. */
typedef struct {
  struct pw_thread_loop *loop;
  struct pw_context *context;
  struct pw_core *core;
  struct spa_hook listener;
  atomic_int answered; /* the number of the last question that it has answered */
  atomic_bool lost;
  double rate, quantum; /* as it was configured; valid after the first round trip */
} blimp_pipewire;

/* `self` is zeroed. Disconnect in either case. */
bool blimp_pipewire_connect(blimp_pipewire *self, bool real_time);

/* Without the lock. Waits until the server has dealt with all that was asked so far. */
bool blimp_pipewire_round_trip(blimp_pipewire *self);

/* Without the lock. */
void blimp_pipewire_disconnect(blimp_pipewire *self);

void blimp_pipewire_set_verbose(bool verbose);

#endif
