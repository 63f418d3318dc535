/* A straight line by least squares, through points that are added one by one. */
#ifndef BLIMP_MATH_LINE_FIT_H
#define BLIMP_MATH_LINE_FIT_H

/* Start it zeroed. */
typedef struct {
  double count, x, y, xx, xy; /* sums */
} blimp_line_fit;

static inline void blimp_line_fit_add(blimp_line_fit *self, double x, double y) {
  self->count++;
  self->x += x;
  self->y += y;
  self->xx += x * x;
  self->xy += x * y;
}

/* NaN with fewer than two points. */
static inline double blimp_line_fit_slope(const blimp_line_fit *self) {
  return (self->count * self->xy - self->x * self->y) /
         (self->count * self->xx - self->x * self->x);
}

static inline double blimp_line_fit_intercept(const blimp_line_fit *self) {
  return (self->y - blimp_line_fit_slope(self) * self->x) / self->count;
}

#endif
