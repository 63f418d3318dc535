/* Each vector kernel against scalar, at every awkward length, in allocations of exactly the size
 * promised so that the sanitizer sees any access beyond. */
#include "math/block_transform.h"
#include "math/fft.h"

#include <stdlib.h>
#include <string.h>

#include "support/testing.h"

static const blimp_kernels *table_under_test(void **state) {
  const blimp_kernels *kernels = blimp_simd_named(*state);
  if (!kernels) skip();
  return kernels;
}

static double *random_doubles(size_t count, uint64_t seed) {
  double *samples = malloc(count * sizeof *samples + 1);
  fill_random(samples, count, seed);
  return samples;
}

static void fir_equals_scalar(void **state) {
  const blimp_kernels *vector = table_under_test(state), *scalar = blimp_simd_named("scalar");
  for (size_t count = 1; count <= 35; count++)
    for (size_t frames = 0; frames <= 140; frames++) {
      double *x = random_doubles(count - 1 + frames, 1), *taps = random_doubles(count, 2);
      double *wanted = random_doubles(frames, 3), *got = random_doubles(frames, 3);
      scalar->fir(wanted, x + count - 1, taps, count, frames);
      vector->fir(got, x + count - 1, taps, count, frames);
      assert_below(largest_difference(wanted, got, frames), 1e-13);
      assert_below(fabs(scalar->dot(x, got, frames) - vector->dot(x, got, frames)), 1e-12);
      free(x), free(taps), free(wanted), free(got);
    }
}

static void mixed_dot_equals_four_dots(void **state) {
  const blimp_kernels *kernels = table_under_test(state);
  for (size_t count = BLIMP_VECTOR_STEP; count <= 64; count += BLIMP_VECTOR_STEP) {
    double *x = random_doubles(count, 1), *rows = random_doubles(4 * count, 2),
           *weights = random_doubles(4, 3), wanted = 0;
    for (size_t n = 0; n < 4 * count; n++) wanted += weights[n / count] * rows[n] * x[n % count];
    assert_below(fabs(wanted - kernels->mixed_dot(x, rows, weights, count)), 1e-13);
    free(x), free(rows), free(weights);
  }
}

static void sections_equal_scalar(void **state) {
  const blimp_kernels *vector = table_under_test(state), *scalar = blimp_simd_named("scalar");
  for (size_t count = 1; count <= 33; count++) {
    blimp_bank_group ours[5] = {0}, theirs[5];
    uint64_t seed = count;
    for (size_t s = 0; s < count; s++) {
      blimp_bank_group *g = &ours[s / BLIMP_BANK_LANES];
      size_t i = s % BLIMP_BANK_LANES;
      g->b0[i] = next_random(&seed), g->b1[i] = next_random(&seed), g->b2[i] = next_random(&seed);
      g->a1[i] = next_random(&seed), g->a2[i] = 0.5 + 0.4 * next_random(&seed);
    }
    memcpy(theirs, ours, sizeof ours);
    for (size_t frames = 0; frames <= 140; frames++) {
      double *in = random_doubles(frames, frames), *wanted = random_doubles(frames, 3),
             *got = random_doubles(frames, 3);
      scalar->sections(theirs, count, in, wanted, frames);
      vector->sections(ours, count, in, got, frames);
      assert_below(largest_difference(wanted, got, frames), 1e-12);
      free(in), free(wanted), free(got);
    }
  }
}

static void *random_reals(const blimp_spectral_kernels *kernels, size_t count, uint64_t seed) {
  if (kernels->real_size == sizeof(double)) return random_doubles(count, seed);
  float *samples = malloc(count * sizeof *samples);
  for (size_t n = 0; n < count; n++) samples[n] = (float)next_random(&seed);
  return samples;
}

/* The sum of `terms` products, added in two parts, beside the negacyclic convolution that it is. */
static void check_convolution(const blimp_spectral_kernels *kernels, size_t size, size_t terms) {
  blimp_arena arena = {0};
  blimp_block_transform transform = blimp_block_transform_create(&arena, size, kernels);
  double **rows = blimp_arena_channels(&arena, 5, 2 * size), *wanted = rows[3], *got = rows[4];
  const void *x[9], *h[9];
  for (size_t t = 0; t < terms; t++) {
    void *signal = blimp_arena_alloc(&arena, 1, transform.bytes),
         *taps = blimp_arena_alloc(&arena, 1, transform.bytes);
    fill_random(rows[0], 2 * size, 10 + t), fill_random(rows[1], size, 20 + t);
    kernels->forward(signal, rows[0], rows[0] + size, &transform.roots);
    blimp_block_transform_taps(&transform, rows[1], size, rows[2], taps);
    x[t] = signal, h[t] = taps;
    for (size_t n = 0; n < 2 * size; n++)
      for (size_t k = 0; k < size; k++)
        wanted[n] += rows[1][k] * (k <= n ? rows[0][n - k] : -rows[0][2 * size + n - k]);
  }
  void *sum = random_reals(kernels, 2 * size, 0);
  for (size_t first = 0; first < size; first += size / 2) {
    kernels->multiply(sum, x, h, terms / 3, first, size / 2, false);
    kernels->multiply(sum, x + terms / 3, h + terms / 3, terms - terms / 3, first, size / 2, true);
  }
  kernels->inverse(sum, &transform.roots);
  for (size_t n = 0; n < 2 * size; n += BLIMP_VECTOR_STEP)
    kernels->add_samples(got + n, sum, n >= size, n % size, BLIMP_VECTOR_STEP);
  assert_below(largest_difference(wanted, got, 2 * size) / sqrt((double)(size * terms + 1)),
               kernels->real_size == sizeof(float) ? 1e-6 : 1e-14);
  free(sum);
  blimp_arena_free(&arena);
}

static void spectra_convolve(void **state) {
  const blimp_kernels *table = table_under_test(state);
  for (size_t size = BLIMP_LEAST_TRANSFORM; size <= 2048; size *= 2)
    for (size_t terms = 0; terms <= (size <= 128 ? 9 : 1); terms++) {
      check_convolution(table->single_spectra, size, terms);
      check_convolution(table->double_spectra, size, terms);
    }
}

static void bins_have_their_frequencies(void **state) {
  enum { SIZE = 128, SAMPLES = 2 * SIZE };
  blimp_arena arena = {0};
  blimp_block_transform transform =
      blimp_block_transform_create(&arena, SIZE, table_under_test(state)->double_spectra);
  double x[SAMPLES], spectrum[SAMPLES], magnitudes[SIZE] = {0};
  fill_random(x, SAMPLES, 1);
  transform.kernels->forward(spectrum, x, x + SIZE, &transform.roots);
  blimp_block_transform_add_magnitudes(&transform, spectrum, magnitudes);
  for (size_t bin = 0; bin < SIZE; bin++) {
    double turns = blimp_block_transform_turns(&transform, bin);
    assert_below(fabs(magnitudes[bin] - cabs(blimp_dtft(x, SAMPLES, turns, 0))), 1e-12);
  }
  blimp_arena_free(&arena);
}

static void combine_equals_scalar(void **state) {
  const blimp_kernels *vector = table_under_test(state), *scalar = blimp_simd_named("scalar");
  for (size_t outs = 1; outs <= 19; outs++)
    for (size_t ins = 1; ins <= 9; ins++)
      for (size_t length = BLIMP_VECTOR_STEP; length <= 80; length += BLIMP_VECTOR_STEP) {
        size_t stride = length + 3, size = (outs - 1) * stride + length;
        float *wanted = random_reals(scalar->single_spectra, size, 1),
              *got = random_reals(scalar->single_spectra, size, 1);
        float *in = random_reals(scalar->single_spectra, ins * length, 2),
              *weights = random_reals(scalar->single_spectra, ins * outs, 3);
        scalar->combine((blimp_rows){wanted, stride, outs}, weights, (blimp_rows){in, length, ins},
                        length);
        vector->combine((blimp_rows){got, stride, outs}, weights, (blimp_rows){in, length, ins},
                        length);
        for (size_t n = 0; n < size; n++) assert_below(fabsf(wanted[n] - got[n]), 2e-6);
        free(wanted), free(got), free(in), free(weights);
      }
}

static void spread_adds_its_polynomials(void **state) {
  enum { ROWS = 3, IMAGES = 40, POINTS = 20 };
  const blimp_kernels *kernels = table_under_test(state);
  float *grid = random_reals(kernels->single_spectra, (size_t)ROWS * POINTS, 1),
        *gains = random_reals(kernels->single_spectra, (size_t)ROWS * IMAGES, 2),
        *fractions = random_reals(kernels->single_spectra, IMAGES, 3);
  blimp_spread_window *window =
      random_reals(kernels->single_spectra, sizeof *window / sizeof(float), 4);
  double wanted[ROWS * POINTS];
  int32_t points[IMAGES];
  for (int n = 0; n < ROWS * POINTS; n++) wanted[n] = grid[n];
  for (int i = 0; i < IMAGES; i++) {
    points[i] = 5 * i % (POINTS - BLIMP_SPREAD + 1);
    for (int row = 0; row < ROWS; row++)
      for (int j = 0; j < BLIMP_SPREAD; j++)
        for (int k = 0; k < BLIMP_SPREAD; k++)
          wanted[row * POINTS + points[i] + j] +=
              gains[row * IMAGES + i] * window->powers[k][j] * pow(fractions[i], k);
  }
  kernels->spread((blimp_rows){grid, POINTS, ROWS}, window, points, fractions,
                  (blimp_rows){gains, IMAGES, ROWS}, IMAGES);
  for (int n = 0; n < ROWS * POINTS; n++) assert_below(fabs(wanted[n] - grid[n]), 1e-5);
  free(grid), free(gains), free(fractions), free(window);
}

static int test_table(char *name) {
  const struct CMUnitTest tests[] = {cmocka_unit_test_prestate(fir_equals_scalar, name),
                                     cmocka_unit_test_prestate(mixed_dot_equals_four_dots, name),
                                     cmocka_unit_test_prestate(sections_equal_scalar, name),
                                     cmocka_unit_test_prestate(spectra_convolve, name),
                                     cmocka_unit_test_prestate(bins_have_their_frequencies, name),
                                     cmocka_unit_test_prestate(spread_adds_its_polynomials, name),
                                     cmocka_unit_test_prestate(combine_equals_scalar, name)};
  return cmocka_run_group_tests_name(name, tests, NULL, NULL);
}

int main(void) {
  const char *wanted = getenv("BLIMP_SIMD"); /* which must then not be skipped */
  return (wanted && !blimp_simd_named(wanted)) + test_table("scalar") + test_table("avx2") +
         test_table("avx512") + test_table("neon");
}
