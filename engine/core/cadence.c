#include "core/cadence.h"

#include "core/blend.h"

/* Slower than 20 a second, calls are heard as events and not as motion. */
static const double LONGEST_HOP_SECONDS = 0.051;

enum { MOST_JITTER = 4 /* the ratio of two intervals that still count as regular */ };

blimp_cadence blimp_cadence_create(double rate, size_t block) {
  return (blimp_cadence){.least_hop =
                             blimp_max(1, (size_t)(BLIMP_FADE_SECONDS * rate) / BLIMP_HOPS_A_FADE),
                         .block = block,
                         .longest_hop = (size_t)(LONGEST_HOP_SECONDS * rate),
                         .admitted = INT32_MIN,
                         .interval = INT32_MAX};
}

void blimp_cadence_arrive(blimp_cadence *self, int64_t now) {
  self->arrived = now;
  self->pending = true;
}

static size_t hop_of(const blimp_cadence *self, size_t interval) {
  size_t shorter = blimp_min(interval, self->interval),
         longer = blimp_max(interval, self->interval);
  bool regular =
      longer <= blimp_max(self->longest_hop, self->block) && longer <= MOST_JITTER * shorter;
  /* The shorter, so that one late call does not slow the path down. */
  if (regular) return blimp_max(shorter, self->least_hop);
  bool next_block =
      interval <= blimp_min(self->block, self->longest_hop / 2) || interval < 2 * self->least_hop;
  return next_block ? blimp_max(interval, self->least_hop) : 0;
}

blimp_admission blimp_cadence_admit(blimp_cadence *self, int64_t now, size_t frames) {
  if (!self->pending) return (blimp_admission){0};
  size_t waited = (size_t)(now - self->arrived), interval = (size_t)(now - self->admitted);
  bool on_the_beat = waited == 0 && interval >= self->least_hop;
  if (!on_the_beat && waited + frames <= self->least_hop) return (blimp_admission){0};
  blimp_admission admission = {.lone = BLIMP_HOPS_A_FADE * self->least_hop -
                                       blimp_min(waited, self->least_hop),
                               .hop = hop_of(self, interval)};
  self->pending = false;
  self->admitted = now;
  self->interval = interval;
  return admission;
}
