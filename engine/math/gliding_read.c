#include "math/gliding_read.h"

#include <pthread.h>

#include "math/special.h"

enum { WIDTH = BLIMP_SINC_WIDTH, PHASES = 64 };

/* Row i weighs the samples, oldest first, for a fraction of (i - 1) / PHASES. */
static _Alignas(64) double table[PHASES + 3][WIDTH];

static void fill_table(void) {
  for (size_t i = 0; i < PHASES + 3; i++)
    for (size_t j = 0; j < WIDTH; j++)
      table[i][j] = blimp_windowed_sinc(WIDTH / 2.0 - (double)j - ((double)i - 1) / PHASES, WIDTH);
}

blimp_gliding_reader blimp_gliding_reader_create(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, fill_table);
  return (blimp_gliding_reader){
      .simd = blimp_simd(), .phases = table[0], .short_kernels = blimp_short_delay_kernels()};
}

static double read_near(const blimp_line *line, int64_t time, double delay) {
  blimp_delay_taps kernel;
  blimp_delay_design(NULL, delay, &kernel);
  const double *x = blimp_line_at(line, 0, time - (int64_t)(kernel.first + kernel.count - 1));
  double sum = 0;
  for (size_t j = 0; j < kernel.count; j++) sum += kernel.taps[j] * x[kernel.count - 1 - j];
  return sum;
}

/* The first of the four rows around a position, and their weights. */
static const double *rows_around(const double *rows, double position, double weights[4]) {
  size_t row = (size_t)position;
  blimp_cubic_weights(position - (double)row, weights);
  return rows + row * WIDTH;
}

static const double *short_rows(const blimp_gliding_reader *self, double delay, double weights[4]) {
  return rows_around(self->short_kernels,
                     (delay - BLIMP_SHORTEST_FLAT_DELAY) * BLIMP_SHORT_DELAY_PHASES, weights);
}

double blimp_gliding_read(const blimp_gliding_reader *self, const blimp_line *line, int64_t time,
                          double delay) {
  int64_t whole = (int64_t)delay;
  if (delay == (double)whole) return *blimp_line_at(line, 0, time - whole);
  if (whole < BLIMP_SHORTEST_FLAT_DELAY) return read_near(line, time, delay);
  double weights[4];
  const double *rows = whole < BLIMP_FULL_DELAY
                           ? short_rows(self, delay, weights)
                           : rows_around(self->phases, (delay - (double)whole) * PHASES, weights);
  if (whole < BLIMP_FULL_DELAY) whole = BLIMP_FULL_DELAY;
  return self->simd->mixed_dot(blimp_line_at(line, 0, time - whole - WIDTH / 2), rows, weights,
                               WIDTH);
}

bool blimp_is_short_delay(double delay) {
  return delay > BLIMP_SHORTEST_FLAT_DELAY && blimp_delay_latency(delay) > 0;
}

void blimp_short_delay_design(const blimp_gliding_reader *self, double delay,
                              blimp_delay_taps *taps) {
  double weights[4];
  const double *rows = short_rows(self, delay, weights);
  *taps = (blimp_delay_taps){.count = WIDTH};
  for (size_t i = 0; i < 4; i++)
    for (size_t j = 0; j < WIDTH; j++)
      taps->taps[WIDTH - 1 - j] += weights[i] * rows[i * WIDTH + j];
}
