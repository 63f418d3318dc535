/* The spectral kernels for any vector width. The including file defines `real`, `vector`, LANES,
 * LANE_BITS and the primitives used here. math/block_transform.h explains the transform. */

typedef struct {
  vector re, im;
} complexes;

enum { PAIR = 2 * LANES, LEAF = 2 * PAIR /* reals */, LEAF_ROOTS = 2 * (LANE_BITS + 1) };

#define INLINE static inline __attribute__((always_inline))

INLINE complexes get(const real *from) {
  return (complexes){load(from), load(from + LANES)};
}
INLINE void put(real *to, complexes z) {
  store(to, z.re), store(to + LANES, z.im);
}
INLINE complexes spread(const real *one) {
  return (complexes){one[0] - (vector){0}, one[1] - (vector){0}};
}
INLINE complexes plus(complexes a, complexes b) {
  return (complexes){a.re + b.re, a.im + b.im};
}
INLINE complexes minus(complexes a, complexes b) {
  return (complexes){a.re - b.re, a.im - b.im};
}
INLINE complexes turned(complexes a) { /* times i */
  return (complexes){-a.im, a.re};
}
INLINE complexes times(complexes a, complexes w) {
  return (complexes){a.re * w.re - a.im * w.im, a.re * w.im + a.im * w.re};
}
INLINE complexes over(complexes a, complexes w) { /* |w| = 1 */
  return (complexes){a.re * w.re + a.im * w.im, a.im * w.re - a.re * w.im};
}

INLINE void butterfly(complexes *a, complexes *b, complexes w, bool inverse) {
  complexes other = inverse ? *b : times(*b, w), difference = minus(*a, other);
  *a = plus(*a, other);
  *b = inverse ? over(difference, w) : difference;
}

/* Brings the partners of the stage after `stage` into one lane, or undoes that. Where shuffles are
 * quick only within each half of a vector, the halves are exchanged first, and only then. */
INLINE void shuffle(vector *a, vector *b, size_t stage, bool inverse) {
  vector x = *a, y = *b;
  (void)stage;
#ifdef IN_HALVES
  if (stage == 0) {
    *a = low_halves(x, y), *b = high_halves(x, y);
    return;
  }
#endif
  *a = inverse ? even_lanes(x, y) : zip_low(x, y);
  *b = inverse ? odd_lanes(x, y) : zip_high(x, y);
}

/* The stages that lie within two vectors. */
INLINE void leaves(real *z, size_t first, size_t count, const blimp_roots *roots, bool inverse) {
  complexes a[2], b[2];
#pragma GCC unroll 2
  for (size_t j = 0; j < count; j++) a[j] = get(z + j * LEAF), b[j] = get(z + j * LEAF + PAIR);
#pragma GCC unroll 5
  for (size_t step = 0; step <= LANE_BITS; step++) {
    size_t stage = inverse ? LANE_BITS - step : step;
#pragma GCC unroll 2
    for (size_t j = 0; j < count; j++) {
      complexes w = spread((const real *)roots->leaves + (first + j) * LEAF_ROOTS + 2 * stage);
      if (stage) w = times(w, get((const real *)roots->lanes + (stage - 1) * PAIR));
      butterfly(&a[j], &b[j], w, inverse);
      if (step == LANE_BITS) continue;
      shuffle(&a[j].re, &b[j].re, stage - inverse, inverse);
      shuffle(&a[j].im, &b[j].im, stage - inverse, inverse);
    }
  }
#pragma GCC unroll 2
  for (size_t j = 0; j < count; j++) put(z + j * LEAF, a[j]), put(z + j * LEAF + PAIR, b[j]);
}

INLINE void halves(real *z, size_t half, const real *root, bool inverse) {
  complexes w = spread(root);
  for (real *at = z; at < z + half; at += PAIR) {
    complexes a = get(at), b = get(at + half);
    butterfly(&a, &b, w, inverse);
    put(at, a), put(at + half, b);
  }
}

/* Two stages at once: those of `node` and of its children. */
INLINE void quarters(real *z, size_t quarter, const real *nodes, size_t node, bool inverse) {
  complexes w1 = spread(nodes + 4 * node), w2 = spread(nodes + 2 * node), w3 = times(w1, w2);
  for (real *at = z; at < z + quarter; at += PAIR) {
    complexes a = get(at), b = get(at + quarter), c = get(at + 2 * quarter),
              d = get(at + 3 * quarter);
    if (inverse) {
      complexes even = plus(a, b), odd = minus(a, b), sum = plus(c, d), cross = turned(minus(c, d));
      a = plus(even, sum), b = over(minus(odd, cross), w1);
      c = over(minus(even, sum), w2), d = over(plus(odd, cross), w3);
    } else {
      b = times(b, w1), c = times(c, w2), d = times(d, w3);
      complexes even = plus(a, c), odd = minus(a, c), sum = plus(b, d), cross = turned(minus(b, d));
      a = plus(even, sum), b = minus(even, sum), c = plus(odd, cross), d = minus(odd, cross);
    }
    put(at, a), put(at + quarter, b), put(at + 2 * quarter, c), put(at + 3 * quarter, d);
  }
}

typedef void subtree(real *z, size_t count, size_t node, const blimp_roots *roots);

/* The `count` leaves under `node`. Depth first, so that all but the top stages stay in
 * the cache. */
INLINE void walk(real *z, size_t count, size_t node, const blimp_roots *roots, bool inverse,
                 subtree *self) {
  const real *nodes = roots->nodes;
  size_t first = node * count - roots->size / PAIR, quarter = count * LEAF / 4;
  if (!inverse && count == 2) halves(z, LEAF, nodes + 2 * node, false);
  if (!inverse && count > 2) quarters(z, quarter, nodes, node, false);
  if (count == 1) leaves(z, first, 1, roots, inverse);
  for (size_t j = 0; count <= 4 && j + 1 < count; j += 2)
    leaves(z + j * LEAF, first + j, 2, roots, inverse);
  for (size_t j = 0; count > 4 && j < 4; j++) self(z + j * quarter, count / 4, 4 * node + j, roots);
  if (inverse && count == 2) halves(z, LEAF, nodes + 2 * node, true);
  if (inverse && count > 2) quarters(z, quarter, nodes, node, true);
}

static void split(real *z, size_t count, size_t node, const blimp_roots *roots) {
  walk(z, count, node, roots, false, split);
}

static void join(real *z, size_t count, size_t node, const blimp_roots *roots) {
  walk(z, count, node, roots, true, join);
}

static void forward(void *z, const double *older, const double *newer, const blimp_roots *roots) {
  for (size_t n = 0, size = roots->size; n < size; n += LANES)
    put((real *)z + 2 * n, (complexes){load_doubles(older + n), load_doubles(newer + n)});
  split(z, roots->size / PAIR, 1, roots);
}

static void inverse(void *z, const blimp_roots *roots) {
  join(z, roots->size / PAIR, 1, roots);
}

static void add_samples(double *out, const void *z, bool newer, size_t first, size_t count) {
  const real *from = (const real *)z + 2 * first + (newer ? LANES : 0);
  for (size_t n = 0; n < count; n += LANES) add_to_doubles(out + n, load(from + 2 * n));
}

/* One pass over the sum for a few terms: more streams than this outrun the prefetcher. They are
 * short, too, so where another pass follows its responses are asked for. */
INLINE void multiply_pass(real *sum, const void *const *x, const void *const *h, size_t terms,
                          size_t first, size_t count, bool adding, bool more) {
  const real *a[4], *b[4], *next[4];
  for (size_t t = 0; t < terms; t++) a[t] = x[t], b[t] = h[t], next[t] = h[more ? t + 4 : t];
  for (size_t n = 2 * first; n < 2 * (first + count); n += PAIR) {
    complexes total = adding ? get(sum + n) : (complexes){{0}, {0}};
#pragma GCC unroll 4
    for (size_t t = 0; t < terms; t++) {
      for (size_t line = 0; more && line < PAIR; line += 64 / sizeof(real))
        __builtin_prefetch(next[t] + n + line, 0, 2);
      complexes signal = get(a[t] + n), filter = get(b[t] + n);
      total.re = total.re + signal.re * filter.re - signal.im * filter.im;
      total.im = total.im + signal.re * filter.im + signal.im * filter.re;
    }
    put(sum + n, total);
  }
}

static void multiply(void *sum, const void *const *x, const void *const *h, size_t terms,
                     size_t first, size_t count, bool adding) {
  if (terms == 0 && !adding) multiply_pass(sum, x, h, 0, first, count, false, false);
  for (; terms >= 8; terms -= 4, x += 4, h += 4, adding = true)
    multiply_pass(sum, x, h, 4, first, count, adding, true);
  for (; terms >= 4; terms -= 4, x += 4, h += 4, adding = true)
    multiply_pass(sum, x, h, 4, first, count, adding, false);
  if (terms == 3) multiply_pass(sum, x, h, 3, first, count, adding, false);
  if (terms == 2) multiply_pass(sum, x, h, 2, first, count, adding, false);
  if (terms == 1) multiply_pass(sum, x, h, 1, first, count, adding, false);
}

#ifndef IN_HALVES
#define IN_HALVES false
#endif
#define SPECTRAL_KERNELS                                                                           \
  {                                                                                                \
    .real_size = sizeof(real), .lane_bits = LANE_BITS, .forward = forward, .inverse = inverse,     \
    .add_samples = add_samples, .multiply = multiply, .in_halves = IN_HALVES                       \
  }
