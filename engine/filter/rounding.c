#include "filter/rounding.h"

#include <float.h>
#include <string.h>

#include "core/error.h"
#include "core/memory.h"
#include "core/numbers.h"

/* Of the rounding error, in dB of the peak. */
static const double HARMLESS_DB = -180, AUDIBLE_DB = -80;

/* Each array holds decibels at the same frequencies. */
typedef struct {
  size_t points;
  double **sections, *whole;
  double *before; /* of the sections that have been passed */
} levels;

/* At each pole, and between 0 and half the rate in steps that miss the zeros of a comb. */
static void choose_points(const blimp_section *sections, size_t count, size_t points,
                          double *turns) {
  for (size_t i = 0; i < count; i++) {
    double a1 = sections[i].a1, square = 4 * sections[i].a2 - a1 * a1;
    turns[i] = atan2(sqrt(fmax(square, 0)), -a1) / (2 * BLIMP_PI);
  }
  for (size_t k = count; k < points; k++)
    turns[k] = 0.5 * ((double)(k - count) + 1 / BLIMP_PI) / (double)(points - count);
}

static levels measure(blimp_arena *arena, const blimp_section *sections, size_t count) {
  const double floor_db = -600;
  size_t points = 2 * count + 8;
  levels self = {.points = points,
                 .sections = blimp_arena_channels(arena, count, points),
                 .whole = blimp_arena_alloc(arena, points, sizeof(double)),
                 .before = blimp_arena_alloc(arena, points, sizeof(double))};
  double *turns = blimp_arena_alloc(arena, points, sizeof *turns);
  if (arena->failed) return self;
  choose_points(sections, count, points, turns);
  for (size_t i = 0; i < count; i++)
    for (size_t k = 0; k < points; k++) {
      double db = blimp_gain_to_db(cabs(blimp_section_response(&sections[i], turns[k])));
      self.whole[k] += self.sections[i][k] = fmax(db, floor_db);
    }
  return self;
}

/* The error made after section `next`, if that came now: the peak up to there, times that of the
 * rest, over that of the whole. */
static double error_after(const levels *self, size_t next) {
  double head = -HUGE_VAL, rest = -HUGE_VAL, whole = -HUGE_VAL;
  for (size_t k = 0; k < self->points; k++) {
    double passed = self->before[k] + self->sections[next][k], left = self->whole[k] - passed;
    head = passed > head ? passed : head;
    rest = left > rest ? left : rest;
    whole = self->whole[k] > whole ? self->whole[k] : whole;
  }
  return head + rest - whole + blimp_gain_to_db(DBL_EPSILON);
}

static void bring_forward(levels *self, blimp_section *sections, size_t count, size_t place) {
  size_t best = place;
  double least = HUGE_VAL;
  for (size_t i = place; i < count; i++) {
    double error = error_after(self, i);
    if (error < least) least = error, best = i;
  }
  blimp_section section = sections[best];
  double *level = self->sections[best];
  sections[best] = sections[place], self->sections[best] = self->sections[place];
  sections[place] = section, self->sections[place] = level;
}

/* Returns the worst error on the way. */
static double pass_through(levels *self, blimp_section *sections, size_t count, bool reordering) {
  double worst = -HUGE_VAL;
  memset(self->before, 0, self->points * sizeof *self->before);
  for (size_t i = 0; i < count; i++) {
    if (reordering) bring_forward(self, sections, count, i);
    worst = fmax(worst, error_after(self, i));
    for (size_t k = 0; k < self->points; k++) self->before[k] += self->sections[i][k];
  }
  return worst;
}

bool blimp_order_sections(blimp_section *sections, size_t count) {
  if (count < 2) return true;
  blimp_arena scratch = {0};
  levels self = measure(&scratch, sections, count);
  bool ok = !scratch.failed;
  double db = ok ? pass_through(&self, sections, count, false) : -HUGE_VAL;
  if (db > HARMLESS_DB) db = pass_through(&self, sections, count, true);
  blimp_arena_free(&scratch);
  if (db > AUDIBLE_DB)
    blimp_warn("these %zu sections undo one another so far that rounding may reach %+.0f dB of the "
               "peak, even in a better order",
               count, db);
  return ok;
}
