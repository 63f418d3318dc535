/* Responses long enough for every level of partitions, against direct convolution. */
#include "convolve/convolver.h"

#include "core/numbers.h"
#include "support/testing.h"

enum { TAPS = 70001, FRAMES = 160000, CLICKS = 40 };

/* The input is a few clicks, so that direct convolution is quick; the transforms cannot tell. */
static void add_clicks(blimp_buffer *input, const blimp_buffer *responses, blimp_buffer *wanted) {
  uint64_t seed = 5;
  for (size_t click = 0; click < CLICKS; click++) {
    size_t channel = click % input->channels,
           at = click ? (size_t)(fabs(next_random(&seed)) * (FRAMES - 1)) : 0;
    double height = next_random(&seed);
    input->samples[channel][at] += height;
    for (size_t c = 0; c < wanted->channels; c++)
      for (size_t k = 0; k < TAPS && at + k < FRAMES; k++)
        wanted->samples[c][at + k] +=
            height * responses->samples[channel * wanted->channels + c][k];
  }
}

/* Block 0: planned for 256, and given random sizes. */
static void run_in_blocks(blimp_processor *convolver, size_t block, const blimp_buffer *input,
                          blimp_buffer *output) {
  blimp_runner *runner = blimp_runner_start(convolver, (blimp_plan){.block = block ? block : 256});
  uint64_t seed = 9;
  for (size_t at = 0, frames; at < FRAMES; at += frames) {
    frames = blimp_min(block ? block : 1 + (size_t)(700 * fabs(next_random(&seed))), FRAMES - at);
    const double *in[] = {input->samples[0] + at, input->samples[1] + at};
    double *out[] = {output->samples[0] + at, output->samples[1] + at, output->samples[2] + at};
    blimp_runner_process(runner, in, out, frames);
  }
  blimp_runner_stop(runner);
}

static void equals_direct_convolution(void **state) {
  (void)state;
  blimp_arena arena = {0};
  blimp_buffer *responses = blimp_buffer_adopt(&arena, random_buffer(6, TAPS, 1));
  for (size_t k = 0; k < TAPS; k++) { /* silent partitions, a late start, an early end */
    responses->samples[1][k] = 0;
    responses->samples[2][k] *= k > 30000;
    responses->samples[4][k] *= k < 100 || (k > 9000 && k < 9100);
  }
  blimp_buffer *input = blimp_buffer_adopt(&arena, blimp_buffer_create(2, FRAMES, 48000));
  blimp_buffer *wanted = blimp_buffer_adopt(&arena, blimp_buffer_create(3, FRAMES, 48000));
  blimp_buffer *got = blimp_buffer_adopt(&arena, blimp_buffer_create(3, FRAMES, 48000));
  add_clicks(input, responses, wanted);
  for (blimp_precision precision = BLIMP_SINGLE; precision <= BLIMP_DOUBLE; precision++) {
    blimp_processor *convolver = blimp_processor_adopt(
        &arena,
        blimp_convolver_create(responses, &(blimp_convolver_options){2, 3, NULL, precision, 0}));
    static const size_t blocks[] = {1, 7, 64, 1000, 32768, 0};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++) {
      run_in_blocks(convolver, blocks[i], input, got);
      for (size_t c = 0; c < 3; c++)
        assert_below(
            blimp_gain_to_db(largest_difference(wanted->samples[c], got->samples[c], FRAMES) /
                             blimp_buffer_peak(wanted, c, 1)),
            precision == BLIMP_SINGLE ? -120 : -250);
    }
  }
  blimp_arena_free(&arena);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(equals_direct_convolution)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
