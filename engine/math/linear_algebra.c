#include "math/linear_algebra.h"

#include <gsl/gsl_linalg.h>
#include <string.h>

#include "core/error.h"
#include "math/gsl_errors.h"

blimp_svd blimp_svd_create(blimp_arena *arena, double *matrix, size_t rows, size_t columns) {
  blimp_svd svd = {.rows = rows,
                   .columns = columns,
                   .u = matrix,
                   .singular = blimp_arena_alloc(arena, columns, sizeof(double)),
                   .v = blimp_arena_alloc(arena, columns * columns, sizeof(double))};
  double *spare = blimp_arena_alloc(arena, columns, sizeof(double));
  if (arena->failed) return svd;
  gsl_matrix_view u = gsl_matrix_view_array(matrix, rows, columns);
  gsl_matrix_view v = gsl_matrix_view_array(svd.v, columns, columns);
  gsl_vector_view singular = gsl_vector_view_array(svd.singular, columns);
  gsl_vector_view work = gsl_vector_view_array(spare, columns);
  blimp_gsl_enter();
  int status = gsl_linalg_SV_decomp(&u.matrix, &v.matrix, &singular.vector, &work.vector);
  blimp_gsl_leave();
  if (status) blimp_arena_fail(arena, "the singular value decomposition did not converge");
  return svd;
}

void blimp_svd_solve(const blimp_svd *svd, const double *target, double tolerance, double *x) {
  memset(x, 0, svd->columns * sizeof *x);
  for (size_t j = 0; j < svd->columns && svd->singular[j] > tolerance * svd->singular[0]; j++) {
    double share = 0;
    for (size_t i = 0; i < svd->rows; i++) share += svd->u[i * svd->columns + j] * target[i];
    for (size_t i = 0; i < svd->columns; i++)
      x[i] += svd->v[i * svd->columns + j] * share / svd->singular[j];
  }
}
