#include "core/pipeline.h"

#include <stdint.h>
#include <stdio.h>

#include "core/failure.h"
#include "core/job.h"
#include "core/threads.h"

enum { FETCH, WORK, DELIVER, STAGES };

typedef struct {
  const blimp_pipeline *pipeline;
  blimp_job *limits;
  pthread_mutex_t lock;
  pthread_cond_t progress;
  uint64_t finished[STAGES], total;
  bool failed;
  blimp_failure failure;
} shared;

static bool is_over(const shared *state, int stage) {
  return state->failed || state->finished[stage] >= state->total;
}

static bool can_run(const shared *state, int stage) {
  uint64_t available =
      stage == FETCH ? state->finished[DELIVER] + BLIMP_PIPELINE_SLOTS : state->finished[stage - 1];
  return !is_over(state, stage) && state->finished[stage] < available;
}

/* With the lock held. */
static void record(shared *state, int stage, bool ok, bool last) {
  if (!ok && !state->failed) blimp_failure_keep(&state->failure);
  state->failed = state->failed || !ok;
  state->finished[stage]++;
  if (last) state->total = state->finished[stage];
  pthread_cond_broadcast(&state->progress);
}

/* Runs `first` and `second`, which may be the same, preferring the first. */
static void run_stages(shared *state, int first, int second) {
  const blimp_pipeline *pipeline = state->pipeline;
  pthread_mutex_lock(&state->lock);
  while (!is_over(state, first) || !is_over(state, second)) {
    int stage = can_run(state, first) ? first : second;
    if (!can_run(state, stage)) {
      pthread_cond_wait(&state->progress, &state->lock);
      continue;
    }
    size_t slot = state->finished[stage] % BLIMP_PIPELINE_SLOTS;
    pthread_mutex_unlock(&state->lock);
    bool last = false;
    bool ok = stage == WORK
                  ? pipeline->work(pipeline->context, slot, &last)
                  : (stage == FETCH ? pipeline->fetch : pipeline->deliver)(pipeline->context, slot);
    pthread_mutex_lock(&state->lock);
    record(state, stage, ok, last);
  }
  pthread_mutex_unlock(&state->lock);
}

static void *help(shared *state, int first, int second) {
  blimp_job_join(state->limits);
  run_stages(state, first, second);
  blimp_job_leave();
  return NULL;
}

static void *run_fetch(void *state) {
  return help(state, FETCH, FETCH);
}

static void *run_deliver(void *state) {
  return help(state, DELIVER, DELIVER);
}

static void *run_both(void *state) {
  return help(state, FETCH, DELIVER);
}

bool blimp_pipeline_run(const blimp_pipeline *pipeline, bool threaded) {
  for (bool last = false; !threaded;) {
    void *context = pipeline->context;
    if (!pipeline->fetch(context, 0) || !pipeline->work(context, 0, &last) ||
        !pipeline->deliver(context, 0))
      return false;
    if (last) return true;
  }
  shared state = {.pipeline = pipeline,
                  .limits = blimp_current_job(),
                  .lock = PTHREAD_MUTEX_INITIALIZER,
                  .total = UINT64_MAX,
                  .progress = PTHREAD_COND_INITIALIZER};
  pthread_t fetcher, deliverer;
  bool apart = blimp_thread_count() > 2; /* else a third thread would only push `work` aside */
  if (!blimp_thread_start(&fetcher, apart ? run_fetch : run_both, &state)) return false;
  if (!apart || blimp_thread_start(&deliverer, run_deliver, &state)) {
    run_stages(&state, WORK, WORK);
    if (apart) pthread_join(deliverer, NULL);
  } else {
    pthread_mutex_lock(&state.lock);
    record(&state, DELIVER, false, false);
    pthread_mutex_unlock(&state.lock);
  }
  pthread_join(fetcher, NULL);
  return !state.failed || blimp_fail_with(&state.failure);
}
