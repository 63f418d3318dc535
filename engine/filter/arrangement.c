#include "filter/arrangement.h"

#include <math.h>
#include <string.h>

/* Of a root's size. */
static const double NEAR = 0.2;

void blimp_analog_copy(blimp_analog *to, const blimp_analog *from) {
  memmove(to, from, offsetof(blimp_analog, terms) + from->term_count * sizeof *from->terms);
  to->factored = from->factored;
  to->gain = from->gain;
  to->zero_count = from->zero_count;
  to->pole_count = from->pole_count;
  memmove(to->zeros, from->zeros, from->zero_count * sizeof *from->zeros);
  memmove(to->poles, from->poles, from->pole_count * sizeof *from->poles);
}

static double gap(double complex a, double complex b) {
  return fabs(creal(a - b)) + fabs(cimag(a - b));
}

/* order[i] becomes the index of the point that takes place i. */
static void match(const double complex *points, size_t count, const double complex *places,
                  size_t place_count, size_t *order) {
  for (size_t i = 0; i < count; i++) order[i] = i;
  for (size_t i = 0; i < count && i < place_count; i++) {
    size_t nearest = i;
    for (size_t j = i + 1; j < count; j++)
      if (gap(points[order[j]], places[i]) < gap(points[order[nearest]], places[i])) nearest = j;
    size_t chosen = order[nearest];
    memmove(order + i + 1, order + i, (nearest - i) * sizeof *order);
    order[i] = chosen;
  }
}

/* Returns whether each root has found a place that is near it. */
static bool arrange_roots(double complex *to, const double complex *from, size_t count,
                          const double complex *places, size_t place_count) {
  size_t order[BLIMP_MAX_DEGREE];
  match(from, count, places, place_count, order);
  bool near = count == place_count;
  for (size_t i = 0; i < count; i++) {
    to[i] = from[order[i]];
    near = near && gap(to[i], places[i]) <= NEAR * gap(to[i], 0);
  }
  return near;
}

/* The distinct poles of the terms. */
static size_t list_poles(const blimp_analog *system, double complex *poles) {
  size_t count = 0;
  for (size_t i = 0; i < system->term_count; i++)
    if (i == 0 || system->terms[i].pole != system->terms[i - 1].pole)
      poles[count++] = system->terms[i].pole;
  return count;
}

void blimp_analog_arrange_like(blimp_analog *to, const blimp_analog *from,
                               const blimp_analog *previous) {
  blimp_analog_copy(to, from);
  /* A cascade pairs zeros with poles by their order, so that of an unlike system is left alone. */
  if (!arrange_roots(to->zeros, from->zeros, from->zero_count, previous->zeros,
                     previous->zero_count) ||
      !arrange_roots(to->poles, from->poles, from->pole_count, previous->poles,
                     previous->pole_count))
    blimp_analog_copy(to, from);
  double complex poles[BLIMP_MAX_TERMS] = {0}, places[BLIMP_MAX_TERMS] = {0};
  size_t order[BLIMP_MAX_TERMS], count = list_poles(from, poles), filled = 0;
  match(poles, count, places, list_poles(previous, places), order);
  for (size_t i = 0; i < count; i++)
    for (size_t j = 0; j < from->term_count && filled < from->term_count; j++)
      if (from->terms[j].pole == poles[order[i]]) to->terms[filled++] = from->terms[j];
}

void blimp_analog_transpose(blimp_analog *to, const blimp_analog *from, double ratio) {
  blimp_analog_copy(to, from);
  for (blimp_term *term = to->terms; term < to->terms + to->term_count; term++) {
    term->pole *= ratio;
    for (size_t i = 0; i < term->power; i++) term->residue *= ratio;
  }
  for (size_t i = 0; i < to->zero_count; i++) to->zeros[i] *= ratio;
  for (size_t i = 0; i < to->pole_count; i++) to->poles[i] *= ratio;
  for (size_t i = to->zero_count; i < to->pole_count; i++) to->gain *= ratio;
}
