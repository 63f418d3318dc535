#include "math/column_fit.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "core/threads.h"
#include "simd/simd.h"

enum { MOST_STEPS = 400 };

static const double DAMPING = 1e-7;

/* Of the columns scaled to unit length. */
typedef struct {
  const blimp_column *columns;
  size_t count;
  double *scales;
} matrix;

static void add_product(const matrix *a, const double *x, double sign, double *rows) {
  for (size_t i = 0; i < a->count; i++) {
    double factor = sign * x[i] * a->scales[i];
    blimp_simd()->fir(rows + a->columns[i].first, a->columns[i].values, &factor, 1,
                      a->columns[i].count);
  }
}

/* Returns its square. */
static double find_gradient(const matrix *a, const double *residual, const double *moved,
                            double *gradient) {
  for (size_t i = 0; i < a->count; i++)
    gradient[i] =
        a->scales[i] * blimp_simd()->dot(a->columns[i].values, residual + a->columns[i].first,
                                         a->columns[i].count) -
        DAMPING * moved[i];
  return blimp_simd()->dot(gradient, gradient, a->count);
}

static bool descend(const matrix *a, double **vectors, double *residual, double *image,
                    size_t rows) {
  double *moved = vectors[0], *gradient = vectors[1], *direction = vectors[2];
  double steepness = find_gradient(a, residual, moved, direction), enough = 1e-12 * steepness;
  for (int step = 0; step < MOST_STEPS && steepness > enough; step++) {
    if (!blimp_keep_going()) return false;
    add_product(a, direction, 1, memset(image, 0, rows * sizeof *image));
    double stride = steepness / (blimp_simd()->dot(image, image, rows) +
                                 DAMPING * blimp_simd()->dot(direction, direction, a->count));
    for (size_t i = 0; i < a->count; i++) moved[i] += stride * direction[i];
    for (size_t j = 0; j < rows; j++) residual[j] -= stride * image[j];
    double previous = steepness;
    steepness = find_gradient(a, residual, moved, gradient);
    for (size_t i = 0; i < a->count; i++)
      direction[i] = gradient[i] + steepness / previous * direction[i];
  }
  return true;
}

bool blimp_fit_columns(const blimp_column *columns, size_t count, const double *target, size_t rows,
                       double *x) {
  blimp_arena scratch = {0};
  double **vectors = blimp_arena_channels(&scratch, 4, count),
         *image = blimp_arena_alloc(&scratch, rows, sizeof *image);
  double *residual = blimp_arena_copy(&scratch, target, rows, sizeof *target);
  bool ok = !scratch.failed;
  if (ok) {
    matrix a = {.columns = columns, .count = count, .scales = vectors[3]};
    for (size_t i = 0; i < count; i++) a.scales[i] = 1;
    add_product(&a, x, -1, residual);
    for (size_t i = 0; i < count; i++) {
      double energy = blimp_simd()->dot(columns[i].values, columns[i].values, columns[i].count);
      a.scales[i] = energy > 0 ? 1 / sqrt(energy) : 0;
    }
    ok = descend(&a, vectors, residual, image, rows);
    for (size_t i = 0; i < count; i++) x[i] += vectors[0][i] * a.scales[i];
  }
  blimp_arena_free(&scratch);
  return ok;
}
