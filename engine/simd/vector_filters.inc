/* The time-domain kernels for any width of double vector. The including file defines `vector`,
 * LANES, FIR_WIDTH and the primitives used here. */

/* `width` vectors of output. Taps LANES apart meet the same input vectors, one place along, so each
 * tap costs one load however wide the tile is. */
static inline __attribute__((always_inline)) void
fir_tile(double *out, const double *x, const double *taps, size_t count, size_t width) {
  vector sum[FIR_WIDTH], window[FIR_WIDTH];
#pragma GCC unroll 8
  for (size_t j = 0; j < width; j++) sum[j] = load(out + j * LANES);
  for (size_t phase = 0; phase < LANES && phase < count; phase++) {
#pragma GCC unroll 8
    for (size_t j = 1; j < width; j++) window[j] = load(x + j * LANES - phase);
    for (size_t k = phase; k < count; k += LANES) {
      window[0] = load(x - k);
#pragma GCC unroll 8
      for (size_t j = 0; j < width; j++) sum[j] += taps[k] * window[j];
#pragma GCC unroll 8
      for (size_t j = width - 1; j > 0; j--) window[j] = window[j - 1];
    }
  }
#pragma GCC unroll 8
  for (size_t j = 0; j < width; j++) store(out + j * LANES, sum[j]);
}

static void fir(double *out, const double *x, const double *taps, size_t count, size_t frames) {
  const size_t lanes = LANES;
  size_t n = 0;
  for (; n + FIR_WIDTH * lanes <= frames; n += FIR_WIDTH * lanes)
    fir_tile(out + n, x + n, taps, count, FIR_WIDTH);
  for (; n + 4 * lanes <= frames; n += 4 * lanes) fir_tile(out + n, x + n, taps, count, 4);
  for (; n + lanes <= frames; n += lanes) fir_tile(out + n, x + n, taps, count, 1);
  for (; n < frames; n++) {
    double sum = 0;
    for (size_t k = 0; k < count; k++) sum += taps[k] * *(x + n - k);
    out[n] += sum;
  }
}

enum { BANK_CHUNK = 64 };

/* `width` vectors of sections from section `first` on; two hide each other's feedback latency. */
static inline __attribute__((always_inline)) void run_sections(blimp_bank_group *groups,
                                                               size_t first, size_t width,
                                                               const double *in, vector *sums,
                                                               size_t frames) {
  vector b0[2], b1[2], b2[2], a1[2], a2[2], w1[2], w2[2];
#pragma GCC unroll 2
  for (size_t j = 0; j < width; j++) {
    const blimp_bank_group *g = &groups[(first + j * LANES) / BLIMP_BANK_LANES];
    size_t i = (first + j * LANES) % BLIMP_BANK_LANES;
    b0[j] = load(g->b0 + i), b1[j] = load(g->b1 + i), b2[j] = load(g->b2 + i);
    a1[j] = load(g->a1 + i), a2[j] = load(g->a2 + i);
    w1[j] = load(g->w1 + i), w2[j] = load(g->w2 + i);
  }
  for (size_t n = 0; n < frames; n++) {
    vector sum = first ? sums[n] : (vector){0};
#pragma GCC unroll 2
    for (size_t j = 0; j < width; j++) {
      vector w = in[n] - a2[j] * w2[j] - a1[j] * w1[j];
      sum = sum + b2[j] * w2[j] + b1[j] * w1[j] + b0[j] * w;
      w2[j] = w1[j];
      w1[j] = w;
    }
    sums[n] = sum;
  }
#pragma GCC unroll 2
  for (size_t j = 0; j < width; j++) {
    blimp_bank_group *g = &groups[(first + j * LANES) / BLIMP_BANK_LANES];
    size_t i = (first + j * LANES) % BLIMP_BANK_LANES;
    store(g->w1 + i, w1[j]);
    store(g->w2 + i, w2[j]);
  }
}

static void sections(blimp_bank_group *groups, size_t count, const double *in, double *out,
                     size_t frames) {
  vector sums[BANK_CHUNK];
  for (size_t done = 0; count && done < frames; done += BANK_CHUNK) {
    size_t chunk = frames - done < BANK_CHUNK ? frames - done : BANK_CHUNK, first = 0, n = 0;
    for (; first + LANES < count; first += (size_t)2 * LANES)
      run_sections(groups, first, 2, in + done, sums, chunk);
    if (first < count) run_sections(groups, first, 1, in + done, sums, chunk);
    for (; n + LANES <= chunk; n += LANES)
      store(out + done + n, load(out + done + n) + totals(sums + n));
    for (; n < chunk; n++) out[done + n] += total(sums[n]);
  }
}

static double dot(const double *a, const double *b, size_t count) {
  const size_t lanes = LANES;
  vector even = {0}, odd = {0};
  size_t n = 0;
  for (; n + 2 * lanes <= count; n += 2 * lanes) {
    even += load(a + n) * load(b + n);
    odd += load(a + n + lanes) * load(b + n + lanes);
  }
  if (n + lanes <= count) {
    even += load(a + n) * load(b + n);
    n += lanes;
  }
  double sum = total(even + odd);
  for (; n < count; n++) sum += a[n] * b[n];
  return sum;
}

static double mixed_dot(const double *x, const double *rows, const double *weights, size_t count) {
  vector sum = {0};
  for (size_t n = 0; n < count; n += LANES) {
    vector early = weights[0] * load(rows + n) + weights[1] * load(rows + count + n);
    vector late = weights[2] * load(rows + 2 * count + n) + weights[3] * load(rows + 3 * count + n);
    sum += (early + late) * load(x + n);
  }
  return total(sum);
}
