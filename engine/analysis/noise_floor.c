#include "analysis/noise_floor.h"

#include <stdbool.h>

#include "core/numbers.h"
#include "math/line_fit.h"

enum { ITERATIONS = 5, LEAST_POINTS = 3, INTERVALS_IN_10_DB = 4 };

/* Decibels. The late decay is fitted from so far above the noise, over such a span; and the noise
 * is taken from where that line is so far below it. */
static const double HEADROOM = 7, SPAN = 20, CLEARANCE = 10;

/* Decibels below the end of a fit. What is so much quieter than the noise is a simulated
 * response's silence between arrivals, and neither decay nor noise. */
static const double SILENCE = 20;

/* Decibels below the peak, past which there is only rounding. */
static const double DEEPEST = 200;

typedef struct {
  double start, slope; /* dB, and dB a frame */
} decay_line;

static double level_of(const double *squares, size_t first, size_t end) {
  double sum = 0;
  for (size_t n = first; n < end; n++) sum += squares[n];
  return 10 * log10(sum / (double)(end - first) + 1e-300);
}

/* The intervals from the first at or below `top`, after the loudest, until one is below `bottom`.
 * Leaves the line as it was unless they fall. */
static bool fit_decay(const double *squares, size_t frames, size_t interval, double top,
                      double bottom, decay_line *line) {
  size_t at = 0;
  double loudest = -HUGE_VAL;
  for (size_t n = 0; n + interval <= frames; n += interval) {
    double level = level_of(squares, n, n + interval);
    if (level > loudest) at = n;
    loudest = fmax(loudest, level);
  }
  blimp_line_fit fit = {0};
  for (size_t below = 0; at + interval <= frames; at += interval) {
    double level = level_of(squares, at, at + interval);
    if (level < bottom - SILENCE) continue;
    /* A narrow band, or the gap after the direct sound, dips for a moment. */
    below = level < bottom ? below + 1 : 0;
    if (below && level_of(squares, at, blimp_min(at + 4 * interval, frames)) < bottom - 3) break;
    if (below > 1 && level_of(squares, at, blimp_min(at + 4 * interval, frames)) < bottom) break;
    if (fit.count || level <= top)
      blimp_line_fit_add(&fit, (double)at + (double)interval / 2, level);
  }
  if (fit.count < LEAST_POINTS || !(blimp_line_fit_slope(&fit) < 0)) return false;
  *line = (decay_line){blimp_line_fit_intercept(&fit), blimp_line_fit_slope(&fit)};
  return true;
}

static size_t time_of(decay_line line, double level, size_t most) {
  return (size_t)fmin(fmax((level - line.start) / line.slope, 1), (double)most);
}

blimp_noise_floor blimp_find_noise_floor(const double *squares, size_t frames, size_t interval) {
  size_t last_tenth = frames - blimp_max(frames / 10, 1);
  double deepest = level_of(squares, 0, frames) + 10 * log10((double)frames) - DEEPEST;
  double noise = fmax(level_of(squares, last_tenth, frames), deepest);
  decay_line line;
  while (!fit_decay(squares, frames, interval, HUGE_VAL, noise + HEADROOM, &line)) {
    interval /= 4;
    if (interval < 8) return (blimp_noise_floor){.crossing = frames, .power = pow(10, noise / 10)};
  }
  for (size_t i = 0; i < ITERATIONS; i++) {
    size_t quiet = time_of(line, noise - CLEARANCE, last_tenth);
    noise = fmax(level_of(squares, blimp_min(quiet, last_tenth), frames), deepest);
    interval = (size_t)fmin(fmax(-10 / line.slope / INTERVALS_IN_10_DB, 1), (double)frames);
    fit_decay(squares, frames, interval, noise + HEADROOM + SPAN, noise + HEADROOM, &line);
  }
  size_t crossing = time_of(line, noise, frames);
  bool has_floor = time_of(line, noise - CLEARANCE / 2, frames) <= last_tenth;
  return (blimp_noise_floor){.crossing = crossing,
                             .noise = has_floor ? pow(10, noise / 10) : 0,
                             .power = pow(10, (line.start + line.slope * (double)crossing) / 10),
                             .time_constant = -10 / log(10) / line.slope};
}
