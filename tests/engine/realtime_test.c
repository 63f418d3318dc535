/* What must not allocate, free or lock does not. This program stands in for the C library's
 * functions, so it also sees what FFTW and others do. */
#include <dlfcn.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "acoustics/sphere.h"
#include "blep/oscillator.h"
#include "convolve/convolver.h"
#include "core/threads.h"
#include "filter/feedback.h"
#include "filter/filter.h"
#include "filter/prototype.h"
#include "graph/graph.h"
#include "graph/limiter.h"
#include "graph/morph.h"
#include "live/stream.h"
#include "sofa/sofa.h"
#include "sparse/sparse.h"
#include "support/testing.h"

static _Thread_local bool watching;
static _Thread_local size_t offences;

/* NOLINTBEGIN(bugprone-reserved-identifier, readability-inconsistent-declaration-parameter-name) */
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *memory, size_t size);
void *__libc_memalign(size_t alignment, size_t size);
void __libc_free(void *memory);
void *memalign(size_t alignment, size_t size);

void *malloc(size_t size) {
  return offences += watching, __libc_malloc(size);
}
void *calloc(size_t count, size_t size) {
  return offences += watching, __libc_calloc(count, size);
}
void *realloc(void *memory, size_t size) {
  return offences += watching, __libc_realloc(memory, size);
}
void *memalign(size_t alignment, size_t size) {
  return offences += watching, __libc_memalign(alignment, size);
}
int posix_memalign(void **memory, size_t alignment, size_t size) {
  return (*memory = memalign(alignment, size)) == NULL;
}
void free(void *memory) {
  offences += watching, __libc_free(memory);
}

int pthread_mutex_lock(pthread_mutex_t *mutex) {
  int (*real)(pthread_mutex_t *);
  *(void **)&real = dlsym(RTLD_NEXT, "pthread_mutex_lock");
  return offences += watching, real(mutex);
}
/* NOLINTEND(bugprone-reserved-identifier, readability-inconsistent-declaration-parameter-name) */

static void watch(void) {
  offences = 0, watching = true;
}

static size_t offences_seen(void) {
  return watching = false, offences;
}

static void the_watch_sees_offences(void **state) {
  (void)state;
  pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
  watch();
  blimp_free(blimp_alloc(1, 1));
  pthread_mutex_lock(&mutex);
  assert_true(offences_seen() >= 3);
}

static void a_lagrange_redesign_allocates_nothing(void **state) {
  (void)state;
  for (blimp_prototype_type type = BLIMP_LOWPASS; type <= BLIMP_BESSEL; type++) {
    blimp_prototype prototype = {type, 100, 0.5, 6, 4, false};
    blimp_analog system;
    assert_true(blimp_analog_from_prototype(&system, &prototype));
    blimp_processor *filter = blimp_filter_create(&system, &(blimp_filter_options){.rate = 48000});
    blimp_runner *runner = blimp_runner_start(filter, (blimp_plan){.block = 64});
    bool ok = true;
    watch();
    for (int step = 1; step <= 50; step++) {
      prototype.frequency = 200 * step, prototype.q = 0.1 * step + 0.6;
      ok = ok && blimp_analog_from_prototype(&system, &prototype) &&
           blimp_filter_set(filter, &system);
    }
    assert_int_equal(offences_seen(), 0);
    assert_true(ok);
    blimp_runner_stop(runner);
    blimp_processor_release(filter);
  }
}

static atomic_size_t callbacks, callback_offences;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names */
void __real_blimp_player_run(void *player, const float *const *in, float *const *out, size_t frames,
                             bool xrun);

void __wrap_blimp_player_run(void *player, const float *const *in, float *const *out, size_t frames,
                             bool xrun) {
  watch();
  __real_blimp_player_run(player, in, out, frames, xrun);
  callback_offences += offences_seen();
  callbacks++;
}
/* NOLINTEND(bugprone-reserved-identifier) */

enum {
  GAIN,
  DELAY,
  FILTER,
  SPARSE,
  MULTIRATE,
  SPHERE,
  SINGLE,
  DOUBLE,
  SWEPT,
  LIMITER,
  FEEDBACK,
  MORPH,
  TO_FIELD,
  DECODER,
  EARS,
  STAGES
};

static void make_every_kind(blimp_arena *arena, blimp_processor **stages) {
  blimp_analog system;
  blimp_analog_from_prototype(&system, &(blimp_prototype){BLIMP_LOWPASS, 1000, 1, 0, 2, false});
  blimp_sparse_options sparse = {BLIMP_TIME, 0.01, 0, 10, 2, {BLIMP_HANN, 8, 0}, .rate = 48000};
  blimp_buffer *response = blimp_buffer_adopt(arena, random_buffer(1, 480000, 1));
  stages[LIMITER] = blimp_limiter_create(&(blimp_limiter_options){-100, 0.005, 0.1, 1, 48000});
  stages[GAIN] = blimp_gain_create(1e-6, 48000);
  stages[DELAY] = blimp_delay_create(30.5, 48000);
  stages[FILTER] = blimp_filter_create(&system, &(blimp_filter_options){.rate = 48000});
  blimp_processor *half = blimp_processor_adopt(arena, blimp_gain_create(0.5, 48000));
  stages[FEEDBACK] = blimp_feedback_create(&(blimp_feedback_options){
      .count = 1, .delays = &(double){40.5}, .rows = &(double){1}, .through = half, .rate = 48000});
  stages[MORPH] = blimp_morph_create((blimp_processor *[]){half, stages[FEEDBACK]}, 2);
  stages[SPARSE] = blimp_sparse_create(&sparse, (double complex[]){1, 2});
  sparse.engine = BLIMP_ENGINE_MULTIRATE;
  stages[MULTIRATE] = blimp_sparse_create(&sparse, (double complex[]){1, 2});
  stages[SPHERE] =
      blimp_sphere_create(&(blimp_sphere_options){{0.0875, 343, BLIMP_RIGID},
                                                  blimp_array_preset("head")->mics,
                                                  &(blimp_source){{0, 0}, 1},
                                                  2,
                                                  1,
                                                  BLIMP_AUTOMATIC_ORDER,
                                                  true,
                                                  {.method = BLIMP_SINC, .rate = 48000}});
  stages[SINGLE] =
      blimp_convolver_create(response, &(blimp_convolver_options){1, 1, NULL, BLIMP_SINGLE, 0});
  stages[DOUBLE] =
      blimp_convolver_create(response, &(blimp_convolver_options){1, 1, NULL, BLIMP_DOUBLE, 0});
  stages[SWEPT] = blimp_filter_from_prototype(
      &(blimp_prototype){.type = BLIMP_PEAK, .frequency = 900, .q = 1, .db = 3},
      &(blimp_filter_options){.method = BLIMP_LEAST_SQUARES, .rate = 48000});
  blimp_hrtf *kemar =
      blimp_sofa_read_ears("/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa", 48000);
  assert_non_null(kemar);
  stages[TO_FIELD] = blimp_matrix_create((double[8]){1, 0, 0, 1}, 2, 4, 48000);
  stages[DECODER] = blimp_binaural_decoder_create(kemar, 1);
  stages[EARS] = blimp_binaural_create(&(blimp_binaural_options){
      kemar, (blimp_binaural_source[]){{.is_lfe = true}, {{30, 0}}}, 2, 1});
  blimp_hrtf_release(kemar);
  for (size_t i = 0; i < STAGES; i++) assert_non_null(blimp_processor_adopt(arena, stages[i]));
}

static void change_everything(blimp_processor **stages, double step) {
  blimp_analog system;
  assert_true(blimp_analog_from_prototype(
      &system, &(blimp_prototype){BLIMP_BUTTERWORTH, 100 * step, 1, 0, 5, false}));
  assert_true(blimp_filter_set(stages[FILTER], &system) &&
              blimp_gain_set(stages[GAIN], 1e-6 / step) &&
              blimp_delay_set(stages[DELAY], 2000.5 * step));
  assert_true(blimp_sparse_set(stages[SPARSE], (double complex[]){step, 1}) &&
              blimp_sparse_set(stages[MULTIRATE], (double complex[]){step, 1}));
  assert_true(blimp_sphere_move(stages[SPHERE], &(blimp_source){{30 * step, 0}, 5 * step}));
}

/* Two of the signals also leave their parameter's range. */
static void give_signals(blimp_arena *arena, blimp_processor **stages, double step) {
  static const struct {
    size_t stage, parameter;
    double offset, gain;
  } targets[] = {{GAIN, 0, 0, 1e-6},
                 {DELAY, 0, 900, 800},
                 {MORPH, 0, 1.5, 0.5},
                 {DECODER, BLIMP_PITCH, 0, 50},
                 {EARS, BLIMP_YAW, 0, 170},
                 {SWEPT, BLIMP_TUNING_FREQUENCY, 9000, 20000},
                 {SPHERE, BLIMP_SOURCE_ELEVATION, 0, 100},
                 {SPHERE, BLIMP_SOURCE_DISTANCE, 2, 1}};
  for (size_t i = 0; i < sizeof targets / sizeof *targets; i++) {
    blimp_oscillator_options wave = {
        .rate = 48000,
        .settings = {.frequency = step, .gain = targets[i].gain, .offset = targets[i].offset}};
    blimp_change change = {.index = targets[i].parameter,
                           .setting.signal =
                               blimp_processor_adopt(arena, blimp_oscillator_create(&wave))};
    assert_true(blimp_parameters_set(stages[targets[i].stage], &change, 1));
  }
  assert_true(blimp_convolver_set(
      stages[SINGLE], blimp_buffer_adopt(arena, random_buffer(1, 9000 * (size_t)step, 3)), 0));
}

/* On the JACK server that with_jack.sh starts. */
static void the_callback_neither_allocates_nor_locks(void **state) {
  (void)state;
  static const size_t blocks[] = {64, 100, 4096};
  for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++) {
    blimp_arena arena = {0};
    blimp_processor *stages[STAGES];
    make_every_kind(&arena, stages);
    blimp_processor *chain = blimp_processor_adopt(&arena, blimp_chain_create(stages, STAGES));
    blimp_stream *stream = blimp_stream_create(&(blimp_stream_options){
        .chain = chain,
        .device = "system",
        .block = blocks[i],
        .loop = true,
        .input = blimp_reader_from_buffer(blimp_buffer_adopt(&arena, random_buffer(1, 1000, 2)))});
    callbacks = 0;
    assert_true(stream && blimp_stream_start(stream));
    for (int step = 1; blimp_stream_read_stats(stream, false).frames < 70000;
         step = step % 20 + 1) {
      change_everything(stages, step);
      if (step % 2 == 0) give_signals(&arena, stages, step);
      if (step == 10) assert_true(blimp_stream_swap(stream, chain, 0.01));
      if (step == 5) assert_true(blimp_stream_seek(stream, 0.01));
      blimp_sleep(0.03);
      assert_true(blimp_stream_poll(stream));
    }
    blimp_stream_destroy(stream);
    blimp_arena_free(&arena);
    assert_true(callbacks >= 70000 / blocks[i]);
    assert_int_equal(callback_offences, 0);
  }
}

int main(void) {
  ignore_warnings();
  const struct CMUnitTest tests[] = {cmocka_unit_test(the_watch_sees_offences),
                                     cmocka_unit_test(a_lagrange_redesign_allocates_nothing),
                                     cmocka_unit_test(the_callback_neither_allocates_nor_locks)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
