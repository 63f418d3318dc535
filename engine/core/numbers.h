/* Small arithmetic that every subject needs. Any thread. */
#ifndef BLIMP_CORE_NUMBERS_H
#define BLIMP_CORE_NUMBERS_H

#include <complex.h>
#include <math.h>
#include <stddef.h>

#define BLIMP_PI 3.14159265358979323846

/* The share of the sampling rate that designs are accurate in: 20 kHz at 48 kHz. */
#define BLIMP_BAND (20.0 / 48.0)

/* Where that band begins, in Hz. */
static inline double blimp_band_bottom(double rate) {
  return fmin(20, rate / 100);
}

static inline size_t blimp_min(size_t a, size_t b) {
  return a < b ? a : b;
}

static inline size_t blimp_max(size_t a, size_t b) {
  return a > b ? a : b;
}

static inline size_t blimp_round_up(size_t n, size_t step) {
  return (n + step - 1) / step * step;
}

/* The least power of two that is at least n. */
static inline size_t blimp_power_of_two(size_t n) {
  size_t power = 1;
  while (power < n) power *= 2;
  return power;
}

static inline double blimp_db_to_gain(double db) {
  return pow(10, db / 20);
}

static inline double blimp_gain_to_db(double gain) {
  return 20 * log10(gain);
}

static inline double blimp_radians(double degrees) {
  return degrees * (BLIMP_PI / 180);
}

/* CMPLX, which glibc offers to gcc alone. */
static inline double complex blimp_complex(double re, double im) {
  union {
    double parts[2];
    double complex value;
  } number = {{re, im}};
  return number.value;
}

/* exp(2 pi i turns), which stays accurate after many turns. */
static inline double complex blimp_phasor(double turns) {
  double angle = 2 * BLIMP_PI * (turns - rint(turns));
  return blimp_complex(cos(angle), sin(angle));
}

/* Point `index` of `count`, spaced logarithmically from `low` to `high`. */
static inline double blimp_log_point(double low, double high, size_t index, size_t count) {
  return low * pow(high / low, (double)index / (double)(count - 1));
}

/* From 0 to 1 over 0 <= x <= 1, with no jump in slope or curvature, and so no click. */
static inline double blimp_smooth_step(double x) {
  if (x <= 0) return 0;
  return x >= 1 ? 1 : x * x * x * (10 + x * (6 * x - 15));
}

#endif
