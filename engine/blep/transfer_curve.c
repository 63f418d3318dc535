#include "blep/transfer_curve.h"

#include <float.h>
#include <stdint.h>
#include <stdlib.h>

#include "core/error.h"
#include "core/numbers.h"
#include "math/kernel.h"

enum {
  NODES = BLIMP_CURVE_HISTORY + 1, /* of the polynomial that follows x between two samples */
  LAGRANGE_ORDER = 7,
  REACH = LAGRANGE_ORDER + 1, /* samples that a residual touches */
  RESIDUAL_TERMS = REACH + NODES,
  MOST_CORNERS = 8, /* between two samples; with more, the sound is noise already */
};

/* Keeps the fold's arithmetic finite. It is one of the fold's peaks. */
static const double LARGEST_INPUT = 1e12 + 1;

struct blimp_transfer_curve {
  blimp_curve_shape shape;
  size_t count;
  const double *x, *y;
  double *slopes; /* of each piece: before the first point, and after each */
  double rest;
  double least, most; /* that band-limiting can make of f(x) - f(0) */
  /* D_k at each sample around a corner, in powers of the corner's place between two samples. */
  double residuals[NODES][RESIDUAL_TERMS][REACH];
};

/* The straight piece that holds x, counted by the knots at or below it. The fold's are the odd
 * numbers. */
static int64_t piece_of(const blimp_transfer_curve *self, double x) {
  if (self->shape == BLIMP_FOLD) return (int64_t)floor((x + 1) / 2);
  size_t low = 0, high = self->count;
  while (low < high) {
    size_t middle = (low + high) / 2;
    if (self->x[middle] <= x)
      low = middle + 1;
    else
      high = middle;
  }
  return (int64_t)low;
}

static double knot_below(const blimp_transfer_curve *self, int64_t piece) {
  return self->shape == BLIMP_FOLD ? 2 * (double)piece - 1 : self->x[piece - 1];
}

static double slope_of(const blimp_transfer_curve *self, int64_t piece) {
  return self->shape == BLIMP_FOLD ? (piece & 1 ? -1 : 1) : self->slopes[piece];
}

/* From the piece's own value at x = 0, so that a faint x keeps its digits. */
static double value_at(const blimp_transfer_curve *self, int64_t piece, double x) {
  double slope = slope_of(self, piece);
  if (self->shape == BLIMP_FOLD) return slope * (x - 2 * (double)piece);
  size_t point = (size_t)piece - (piece > 0);
  return slope * x + (self->y[point] - slope * self->x[point] - self->rest);
}

double blimp_transfer_curve_rest(const blimp_transfer_curve *self) {
  return self->rest;
}

double blimp_transfer_curve_slope(const blimp_transfer_curve *self) {
  if (self->shape == BLIMP_TANH) return 1;
  return (slope_of(self, piece_of(self, 0)) + slope_of(self, piece_of(self, -DBL_MIN))) / 2;
}

typedef struct {
  blimp_kernel kernel;
  size_t derivative;
  double sample; /* counted from the one before the corner */
} residual;

static double residual_at(const void *context, double place) {
  const residual *self = context;
  return blimp_kernel_residual(&self->kernel, self->sample - place, self->derivative);
}

static void tabulate_residuals(blimp_transfer_curve *self, blimp_arena *arena) {
  residual one = {.kernel = blimp_kernel_lagrange(arena, LAGRANGE_ORDER)};
  for (one.derivative = 1; !arena->failed && one.derivative < NODES; one.derivative++)
    for (size_t j = 0; j < REACH; j++) {
      double powers[RESIDUAL_TERMS];
      one.sample = (double)j + 1 - REACH / 2.0;
      blimp_fit_piece(residual_at, &one, 0, RESIDUAL_TERMS - 1, powers);
      for (size_t i = 0; i < RESIDUAL_TERMS; i++) self->residuals[one.derivative][i][j] = powers[i];
    }
}

static void join_points(blimp_transfer_curve *self, blimp_arena *arena, const double *x,
                        const double *y, size_t count) {
  if (count < 2 || count > BLIMP_MAX_CURVE_POINTS)
    blimp_arena_fail(arena, "a 'curve' has 2 to %d points, not %zu", BLIMP_MAX_CURVE_POINTS, count);
  self->count = count;
  self->x = blimp_arena_copy(arena, x, count, sizeof *x);
  self->y = blimp_arena_copy(arena, y, count, sizeof *y);
  self->slopes = blimp_arena_alloc(arena, count + 1, sizeof *self->slopes);
  for (size_t i = 1; !arena->failed && i < count; i++) {
    self->slopes[i] = (y[i] - y[i - 1]) / (x[i] - x[i - 1]);
    if (!(x[i] > x[i - 1] && fabs(self->slopes[i]) < LARGEST_INPUT))
      blimp_arena_fail(arena, "each x of a 'curve' must be above the last, but point %zu's is not",
                       i + 1);
  }
  if (!arena->failed) self->rest = value_at(self, piece_of(self, 0), 0);
}

/* The kernel's negative lobes add up to less than a quarter. */
static void find_bounds(blimp_transfer_curve *self) {
  double low = self->count ? HUGE_VAL : -1, high = -low;
  for (size_t i = 0; i < self->count; i++)
    low = fmin(low, self->y[i]), high = fmax(high, self->y[i]);
  self->least = low - (high - low) / 4 - self->rest;
  self->most = high + (high - low) / 4 - self->rest;
}

const blimp_transfer_curve *blimp_transfer_curve_create(blimp_arena *arena, blimp_curve_shape shape,
                                                        const double *x, const double *y,
                                                        size_t count) {
  static const double ENDS[] = {-1, 1};
  blimp_transfer_curve *self = blimp_arena_alloc(arena, 1, sizeof *self);
  if (!self) return NULL;
  self->shape = shape;
  if (shape == BLIMP_CLIP) join_points(self, arena, ENDS, ENDS, 2);
  if (shape == BLIMP_POINTS) join_points(self, arena, x, y, count);
  if (shape != BLIMP_TANH) tabulate_residuals(self, arena);
  if (!arena->failed) find_bounds(self);
  return self;
}

/* Through x[-2] to x[3], in powers of the time since x[0]. */
static void interpolate(const double *x, double powers[NODES]) {
  static const double LAGRANGE[NODES][NODES] = {
      {0, 0, 120, 0, 0, 0},      {6, -60, -40, 120, -30, 4}, {-5, 80, -150, 80, -5, 0},
      {-5, -5, 50, -70, 35, -5}, {5, -20, 30, -20, 5, 0},    {-1, 5, -10, 10, -5, 1}};
  for (size_t k = 0; k < NODES; k++) {
    powers[k] = 0;
    for (int node = 0; node < NODES; node++) powers[k] += LAGRANGE[k][node] / 120 * x[node - 2];
  }
}

/* Newton's method, kept between 0 and 1 by bisection. x[0] and x[1] lie either side of the knot. */
static double find_crossing(const double powers[NODES], const double *x, double knot) {
  double early = 0, late = 1, place = (knot - x[0]) / (x[1] - x[0]);
  for (int step = 0; step < 40; step++) {
    double value = 0, slope = 0;
    for (size_t k = NODES; k-- > 0;)
      slope = slope * place + value, value = value * place + powers[k];
    double correction = (value - knot) / slope;
    if (value == knot || fabs(correction) < 1e-12) break;
    *((value < knot) == (x[0] < x[1]) ? &early : &late) = place;
    place -= correction;
    if (!(place > early && place < late)) place = (early + late) / 2;
  }
  return place;
}

/* y[0] is the sample before the corner, at which the slope of f changes by `bend`. */
static void add_corner(const blimp_transfer_curve *self, const double powers[NODES], double place,
                       double bend, double *y) {
  double taylor[NODES], sums[REACH] = {0}, jump[NODES];
  for (size_t k = 0; k < NODES; k++) taylor[k] = powers[k];
  for (size_t k = 0; k < NODES; k++) {
    for (size_t i = NODES - 1; i-- > k;) taylor[i] += place * taylor[i + 1];
    jump[k] = bend * taylor[k];
    bend *= (double)k + 1;
  }
  for (size_t i = RESIDUAL_TERMS; i-- > 0;)
    for (size_t j = 0; j < REACH; j++) {
      sums[j] *= place;
      for (size_t k = 1; k < NODES; k++) sums[j] += jump[k] * self->residuals[k][i][j];
    }
  for (int j = 0; j < REACH; j++) y[j + 1 - REACH / 2] += sums[j];
}

/* Those between x[0], which is in the piece `from`, and x[1]. */
static void add_corners(const blimp_transfer_curve *self, const double *x, int64_t from, int64_t to,
                        double *y) {
  double powers[NODES];
  interpolate(x, powers);
  for (int64_t piece = from, next; piece != to; piece = next) {
    next = piece + (to > from ? 1 : -1);
    double place = find_crossing(powers, x, knot_below(self, next > piece ? next : piece));
    add_corner(self, powers, place, slope_of(self, next) - slope_of(self, piece), y);
  }
}

static double bounded(double x) {
  return x > -LARGEST_INPUT ? (x < LARGEST_INPUT ? x : LARGEST_INPUT) : -LARGEST_INPUT;
}

/* The samples that are shaped lag those that are given by two, which the polynomial needs. */
void blimp_transfer_curve_apply(const blimp_transfer_curve *self, const double *x, double *y,
                                size_t count) {
  x -= 2, y += BLIMP_CURVE_DELAY - 2;
  if (self->shape == BLIMP_TANH) {
    for (size_t n = 0; n < count; n++) y[n] += tanh(x[n]);
    return;
  }
  int64_t last = piece_of(self, bounded(x[-1]));
  for (size_t n = 0; n < count; n++) {
    int64_t piece = piece_of(self, bounded(x[n]));
    y[n] += value_at(self, piece, bounded(x[n]));
    bool is_tame = fabs(x[n - 1]) + fabs(x[n]) < LARGEST_INPUT;
    if (piece != last && llabs(piece - last) <= MOST_CORNERS && is_tame)
      add_corners(self, x + n - 1, last, piece, y + n - 1);
    last = piece;
  }
  /* Under a huge drive, two corners' residuals are huge too, and may fail to cancel. */
  y -= BLIMP_CURVE_DELAY - 2;
  for (size_t n = 0; n < count; n++)
    y[n] = y[n] > self->least ? (y[n] < self->most ? y[n] : self->most) : self->least;
}
