#include "binaural/triangulation.h"

#include <libqhull_r/libqhull_r.h>
#include <math.h>
#include <stdlib.h>

#include "core/error.h"
#include "io/late_library.h"

#ifndef BLIMP_QHULL
#define BLIMP_QHULL "libqhull_r.so"
#endif

typedef struct {
  __typeof__(qh_zero) *zero;
  __typeof__(qh_new_qhull) *build;
  __typeof__(qh_pointid) *index_of;
  __typeof__(qh_freeqhull) *free_hull;
  __typeof__(qh_memfreeshort) *free_memory;
} qhull_library;

static blimp_vector cross(blimp_vector a, blimp_vector b) {
  return (blimp_vector){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static void find_duals(blimp_triangle *self, const blimp_vector *points) {
  for (size_t i = 0; i < 3; i++) {
    blimp_vector normal =
        cross(points[self->corners[(i + 1) % 3]], points[self->corners[(i + 2) % 3]]);
    self->duals[i] =
        blimp_vector_scale(normal, 1 / blimp_vector_dot(normal, points[self->corners[i]]));
  }
}

/* The list of facets ends with a sentinel. A facet's k-th neighbour is across from its k-th vertex.
 */
static blimp_triangulation copy_facets(blimp_arena *arena, const qhull_library *qhull, qhT *hull,
                                       const blimp_vector *points) {
  blimp_triangulation self = {0};
  for (facetT *facet = hull->facet_list; facet->next; facet = facet->next)
    facet->visitid = (unsigned)self.count++;
  blimp_triangle *next = self.triangles = blimp_arena_alloc(arena, self.count, sizeof *next);
  for (facetT *facet = hull->facet_list; next && facet->next; facet = facet->next, next++) {
    vertexT **corners = SETaddr_(facet->vertices, vertexT);
    facetT **neighbours = SETaddr_(facet->neighbors, facetT);
    for (size_t i = 0; i < 3; i++) {
      next->corners[i] = (size_t)qhull->index_of(hull, corners[i]->point);
      next->neighbours[i] = neighbours[i]->visitid;
    }
    find_duals(next, points);
  }
  return self;
}

blimp_triangulation blimp_triangulate(blimp_arena *arena, const blimp_vector *points,
                                      size_t count) {
  qhull_library qhull;
  const blimp_symbol symbols[] = {{"qh_zero", &qhull.zero},
                                  {"qh_new_qhull", &qhull.build},
                                  {"qh_pointid", &qhull.index_of},
                                  {"qh_freeqhull", &qhull.free_hull},
                                  {"qh_memfreeshort", &qhull.free_memory},
                                  {0}};
  blimp_triangulation self = {0};
  qhT *hull = blimp_arena_alloc(arena, 1, sizeof *hull);
  double *coordinates = blimp_arena_copy(arena, points, count, sizeof *points);
  if (arena->failed ||
      !blimp_load_library(BLIMP_QHULL, symbols, "measured ears need the library Qhull")) {
    arena->failed = true;
    return self;
  }
  char command[] = "qhull Qt Pp"; /* triangles only, and no warnings */
  qhull.zero(hull, stderr);
  if (qhull.build(hull, 3, (int)count, coordinates, False, command, NULL, stderr) == 0)
    self = copy_facets(arena, &qhull, hull, points);
  else
    blimp_arena_fail(arena, "its directions could not be joined into triangles");
  int unfreed[2];
  qhull.free_hull(hull, !qh_ALL);
  qhull.free_memory(hull, &unfreed[0], &unfreed[1]);
  return self;
}

/* Returns the corner with the least weight. */
static size_t weigh(const blimp_triangle *self, blimp_vector direction, double weights[3]) {
  size_t least = 0;
  for (size_t i = 0; i < 3; i++) {
    weights[i] = blimp_vector_dot(self->duals[i], direction);
    if (weights[i] < weights[least]) least = i;
  }
  return least;
}

size_t blimp_find_triangle(const blimp_triangulation *self, blimp_vector direction, size_t start,
                           double weights[3]) {
  const double rounding = 1e-10;
  size_t at = start, least = weigh(&self->triangles[at], direction, weights);
  for (size_t steps = 0; weights[least] < -rounding && steps < self->count; steps++) {
    at = self->triangles[at].neighbours[least];
    least = weigh(&self->triangles[at], direction, weights);
  }
  /* Among points that lie on one circle the walk can go round for ever. */
  for (size_t i = 0; weights[least] < -rounding && i < self->count; i++) {
    double others[3];
    if (!(others[weigh(&self->triangles[i], direction, others)] > weights[least])) continue;
    at = i;
    least = weigh(&self->triangles[at], direction, weights);
  }
  double sum = 0;
  for (size_t i = 0; i < 3; i++) sum += weights[i] = fmax(weights[i], 0);
  for (size_t i = 0; i < 3; i++) weights[i] /= sum;
  return at;
}
