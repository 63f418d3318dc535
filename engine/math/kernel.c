#include "math/kernel.h"

#include "core/error.h"
#include "core/numbers.h"
#include "math/special.h"

enum { MOST_TERMS = 2 * BLIMP_MAX_LAGRANGE + 2, FITTED_DEGREE = 13 };

typedef long double polynomial[MOST_TERMS]; /* ascending powers */

/* Level 0 is h, and level k + 1 is D_k. */
static double *piece_of(const blimp_kernel *kernel, size_t level, size_t piece) {
  return kernel->pieces + (level * kernel->half + piece) * (kernel->degree + kernel->residuals + 1);
}

/* p = (constant + slope u) p */
static void multiply(polynomial p, long double constant, long double slope) {
  for (size_t i = MOST_TERMS - 1; i > 0; i--) p[i] = constant * p[i] + slope * p[i - 1];
  p[0] *= constant;
}

typedef struct {
  double (*at)(const void *context, double x); /* NULL for the Lagrange kernel */
  const void *context;
} curve;

static void lagrange_piece(const blimp_kernel *kernel, int start, polynomial p) {
  p[0] = 1;
  for (int node = start - (int)kernel->half + 1; node <= start + (int)kernel->half; node++)
    if (node != 0) multiply(p, (long double)(node - start) / node, -1.0L / node);
}

/* Interpolates at Chebyshev points, the ends among them so that the zero crossings are exact. */
static void fitted_piece(curve shape, int start, size_t degree, polynomial p) {
  long double nodes[FITTED_DEGREE + 1], differences[FITTED_DEGREE + 1];
  for (size_t i = 0; i <= degree; i++) {
    double x = start + (1 - cos(BLIMP_PI * (double)i / (double)degree)) / 2;
    nodes[i] = x - start;
    differences[i] = shape.at(shape.context, x);
  }
  for (size_t span = 1; span <= degree; span++)
    for (size_t i = degree; i >= span; i--)
      differences[i] = (differences[i] - differences[i - 1]) / (nodes[i] - nodes[i - span]);
  for (size_t i = degree + 1; i-- > 0;) {
    multiply(p, -nodes[i], 1);
    p[0] += differences[i];
  }
}

void blimp_fit_piece(double (*shape)(const void *, double), const void *context, int start,
                     size_t degree, double *powers) {
  polynomial p = {0};
  fitted_piece((curve){shape, context}, start, degree, p);
  for (size_t i = 0; i <= degree; i++) powers[i] = (double)p[i];
}

static blimp_kernel build(blimp_arena *arena, blimp_kernel kernel, curve shape) {
  size_t terms = kernel.degree + kernel.residuals + 1;
  kernel.pieces =
      blimp_arena_alloc(arena, (kernel.residuals + 1) * kernel.half * terms, sizeof(double));
  long double reached[BLIMP_MAX_LAGRANGE + 1] = {0}; /* each integral, at the piece's start */
  for (size_t piece = 0; kernel.pieces && piece < kernel.half; piece++) {
    polynomial p = {0};
    int start = (int)piece - (int)kernel.half;
    if (shape.at)
      fitted_piece(shape, start, FITTED_DEGREE, p);
    else
      lagrange_piece(&kernel, start, p);
    for (size_t level = 0;; level++) {
      for (size_t i = 0; i < terms; i++) piece_of(&kernel, level, piece)[i] = (double)p[i];
      if (level == kernel.residuals) break;
      for (size_t i = terms - 1; i > 0; i--) p[i] = p[i - 1] / i;
      p[0] = reached[level];
      for (size_t i = 1; i < terms; i++) reached[level] += p[i];
    }
  }
  return kernel;
}

bool blimp_check_lagrange_order(size_t order, const char *option) {
  if (order % 2 == 1 && order <= BLIMP_MAX_LAGRANGE) return true;
  return blimp_fail("'%s' must be odd and from 1 to %d for a Lagrange kernel, not %zu", option,
                    BLIMP_MAX_LAGRANGE, order);
}

bool blimp_check_sinc_width(size_t width) {
  if (width % 2 == 0 && width >= 8 && width <= BLIMP_MAX_SINC_WIDTH) return true;
  return blimp_fail("'taps' must be even and from 8 to %d for the sinc kernel, not %zu",
                    BLIMP_MAX_SINC_WIDTH, width);
}

blimp_kernel blimp_kernel_lagrange(blimp_arena *arena, size_t order) {
  if (!blimp_check_lagrange_order(order, "order")) arena->failed = true;
  return build(arena,
               (blimp_kernel){.half = (order + 1) / 2, .degree = order, .residuals = order + 1},
               (curve){0});
}

blimp_kernel blimp_kernel_fit(blimp_arena *arena, size_t width,
                              double (*shape)(const void *, double), const void *context) {
  return build(arena, (blimp_kernel){.half = width / 2, .degree = FITTED_DEGREE, .residuals = 2},
               (curve){shape, context});
}

static double sinc_of_width(const void *width, double x) {
  return blimp_windowed_sinc(x, *(const size_t *)width);
}

blimp_kernel blimp_kernel_sinc(blimp_arena *arena, size_t width) {
  if (!blimp_check_sinc_width(width)) arena->failed = true;
  return blimp_kernel_fit(arena, width, sinc_of_width, &width);
}

double blimp_windowed_sinc(double x, size_t width) {
  return blimp_sinc(x) * blimp_kaiser(2 * x / (double)width, 0.26 * (double)width);
}

static double piece_at(const blimp_kernel *kernel, size_t level, size_t piece, double u) {
  const double *p = piece_of(kernel, level, piece);
  double value = 0;
  for (size_t i = kernel->degree + level + 1; i-- > 0;) value = value * u + p[i];
  return value;
}

/* At -|x|, where every level is small and nothing cancels. */
static double left_side(const blimp_kernel *kernel, size_t level, double x) {
  double from_edge = (double)kernel->half - fabs(x);
  if (!(from_edge > 0)) return 0;
  size_t piece = blimp_min((size_t)from_edge, kernel->half - 1);
  return piece_at(kernel, level, piece, from_edge - (double)piece);
}

double blimp_kernel_at(const blimp_kernel *kernel, double x) {
  return x == 0 ? 1 : left_side(kernel, 0, x);
}

double blimp_kernel_residual(const blimp_kernel *kernel, double x, size_t k) {
  double left = left_side(kernel, k + 1, x);
  return x >= 0 && k % 2 == 0 ? 0 - left : left;
}

double blimp_kernel_step(const blimp_kernel *kernel, double x, size_t k) {
  double full_band = x >= 0;
  for (size_t i = 1; i <= k; i++) full_band *= x / (double)i;
  return full_band + blimp_kernel_residual(kernel, x, k);
}

void blimp_kernel_taps(const blimp_kernel *kernel, double fraction, double *taps) {
  for (size_t piece = 0; piece < kernel->half; piece++) {
    taps[piece] = piece_at(kernel, 0, piece, 1 - fraction);
    taps[2 * kernel->half - 1 - piece] = piece_at(kernel, 0, piece, fraction);
  }
}
