#include "live/pipewire_server.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/error.h"
#include "core/threads.h"
#include "io/late_library.h"

enum { PATIENCE_MILLISECONDS = 3000 };

blimp_pipewire_functions blimp_pw;
static bool is_verbose;

void blimp_pipewire_set_verbose(bool verbose) {
  is_verbose = verbose;
}

static bool load(void) {
#define SYMBOL(name) {"pw_" #name, &blimp_pw.name},
  static const blimp_symbol symbols[] = {BLIMP_PIPEWIRE_FUNCTIONS(SYMBOL){0}};
  static bool loaded;
  if (loaded) return true;
  loaded = blimp_load_library("libpipewire-0.3.so.0", symbols, "PipeWire needs its library");
  if (!loaded) return false;
  blimp_pw.init(NULL, NULL);
  setvbuf(stderr, NULL, _IONBF, 0); /* which it has made line-buffered */
  return loaded;
}

static void on_info(void *server, const struct pw_core_info *info) {
  blimp_pipewire *self = server;
  const char *rate = info->props ? spa_dict_lookup(info->props, "default.clock.rate") : NULL,
             *quantum = info->props ? spa_dict_lookup(info->props, "default.clock.quantum") : NULL;
  if (rate) self->rate = strtod(rate, NULL);
  if (quantum) self->quantum = strtod(quantum, NULL);
}

static void on_done(void *server, uint32_t id, int question) {
  if (id == PW_ID_CORE) atomic_store(&((blimp_pipewire *)server)->answered, question);
}

static void on_error(void *server, uint32_t id, int question, int code, const char *message) {
  (void)question;
  (void)message;
  if (id == PW_ID_CORE && code == -EPIPE) atomic_store(&((blimp_pipewire *)server)->lost, true);
}

/* From version 1.4 every client's thread is real-time, and that file is gone. */
static const char *configuration_for(bool real_time) {
  char *minor;
  long major = strtol(blimp_pw.get_library_version(), &minor, 10);
  bool separate = major == 0 || (major == 1 && *minor && strtol(minor + 1, NULL, 10) < 4);
  return real_time && separate ? "client-rt.conf" : "client.conf";
}

static bool start(blimp_pipewire *self, bool real_time) {
  static const struct pw_core_events events = {
      .version = PW_VERSION_CORE_EVENTS, .info = on_info, .done = on_done, .error = on_error};
  self->loop = blimp_pw.thread_loop_new("blimp", NULL);
  if (!self->loop) return false;
  self->context =
      blimp_pw.context_new(blimp_pw.thread_loop_get_loop(self->loop),
                           blimp_pw.properties_new(PW_KEY_CONFIG_NAME, configuration_for(real_time),
                                                   PW_KEY_APP_NAME, "blimp", NULL),
                           0);
  self->core = self->context ? blimp_pw.context_connect(self->context, NULL, 0) : NULL;
  if (!self->core) return false;
  pw_core_add_listener(self->core, &self->listener, &events, self);
  return blimp_pw.thread_loop_start(self->loop) == 0;
}

bool blimp_pipewire_connect(blimp_pipewire *self, bool real_time) {
  if (!load()) return false;
  blimp_pw.log_set_level(is_verbose ? SPA_LOG_LEVEL_WARN : SPA_LOG_LEVEL_NONE);
  /* Its threads inherit this, and so leave signals to the caller's. */
  sigset_t all, usual;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, &usual);
  bool ok = start(self, real_time);
  pthread_sigmask(SIG_SETMASK, &usual, NULL);
  return ok || blimp_fail_as(BLIMP_DEVICE_FAILED, "PipeWire is not running");
}

bool blimp_pipewire_round_trip(blimp_pipewire *self) {
  blimp_pw.thread_loop_lock(self->loop);
  int question = pw_core_sync(self->core, PW_ID_CORE, 0);
  blimp_pw.thread_loop_unlock(self->loop);
  for (int waited = 0; waited < PATIENCE_MILLISECONDS && !atomic_load(&self->lost); waited++) {
    if (atomic_load(&self->answered) == question) return true;
    blimp_sleep(0.001);
  }
  return blimp_fail_as(BLIMP_DEVICE_FAILED, "the PipeWire server does not answer");
}

void blimp_pipewire_disconnect(blimp_pipewire *self) {
  if (self->loop) blimp_pw.thread_loop_stop(self->loop);
  if (self->core) blimp_pw.core_disconnect(self->core);
  if (self->context) blimp_pw.context_destroy(self->context);
  if (self->loop) blimp_pw.thread_loop_destroy(self->loop);
}
