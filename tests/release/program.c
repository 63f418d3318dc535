/* Written against release 0.1, as its users write: by the old paths, with a kind of its own and
 * initialisers by position. It prints what it hears. */
#include <blimp/acoustics/room.h>
#include <blimp/blep/oscillator.h>
#include <blimp/convolve/convolver.h>
#include <blimp/convolve/sparse.h>
#include <blimp/graph/crossfade.h>
#include <blimp/graph/gliding_delay.h>
#include <blimp/graph/graph.h>
#include <blimp/graph/slot.h>
#include <blimp/io/stream.h>
#include <stdio.h>

enum { FRAMES = 4800, RATE = 48000 };

static double ones[FRAMES], heard[FRAMES];
static const double *const in[] = {ones};
static double *const out[] = {heard};

static void triple(blimp_runner *runner, const double *const *from, double *const *to,
                   size_t frames) {
  (void)runner;
  for (size_t n = 0; n < frames; n++) to[0][n] = 3 * from[0][n];
}

static const blimp_kind tripler = {
    "tripler", sizeof(blimp_processor), sizeof(blimp_runner), NULL, triple, NULL, NULL};

static void show(const char *name, blimp_runner *runner) {
  blimp_runner_process(runner, in, out, FRAMES);
  printf("%s %.3f\n", name, heard[FRAMES - 1]);
}

static void show_wiring(blimp_arena *arena, blimp_plan plan) {
  blimp_buffer *taps = blimp_buffer_adopt(arena, blimp_buffer_create(1, 2, RATE));
  taps->samples[0][1] = 0.5;
  blimp_processor *stages[] = {
      blimp_processor_create(&tripler, 1, 1, RATE), blimp_gain_create(2, RATE),
      blimp_delay_create(9, RATE),
      blimp_convolver_create(taps, &(blimp_convolver_options){1, 1, NULL, BLIMP_DOUBLE, 0}),
      blimp_slot_wrap(blimp_gain_create(1, RATE))};
  for (size_t i = 0; i < 5; i++) blimp_processor_adopt(arena, stages[i]);
  blimp_processor *chain = blimp_processor_adopt(arena, blimp_chain_create(stages, 5));
  blimp_runner *runner = blimp_runner_start_in(arena, chain, plan);
  show("chain", runner);
  if (blimp_gain_set(stages[1], 4) && blimp_delay_set(stages[2], 99) &&
      blimp_slot_replace(stages[4], blimp_gain_create(-1, RATE)))
    show("set", runner);
  blimp_crossfade *crossfade = blimp_crossfade_create(arena, stages[0], plan);
  if (blimp_crossfade_to(crossfade, stages[1], 0.005, 0))
    blimp_crossfade_run(crossfade, in, out, FRAMES);
  printf("crossfade %.3f %.3f\n", heard[0], heard[FRAMES - 1]);
}

int main(void) {
  for (size_t n = 0; n < FRAMES; n++) ones[n] = 1;
  blimp_arena arena = {0};
  blimp_plan plan = {FRAMES, false};
  show_wiring(&arena, plan);
  blimp_oscillator_options wave = {BLIMP_SINE, 0.25, 0, RATE, {0, 0, 0.5, 0.7}};
  show("oscillator",
       blimp_runner_start_in(&arena, blimp_processor_adopt(&arena, blimp_oscillator_create(&wave)),
                             plan));
  blimp_kernel sinc = blimp_kernel_sinc(&arena, BLIMP_SINC_WIDTH);
  blimp_gliding_delay line = blimp_gliding_delay_create(&arena, &sinc, 100, RATE, FRAMES);
  blimp_gliding_delay_run(&line, ones, heard, FRAMES);
  printf("gliding %.3f %.3f\n", heard[99], heard[100]);
  blimp_arena_free(&arena);
  return 0;
}
