#include "graph/plain_delay.h"

#include <math.h>

#include "core/numbers.h"
#include "core/threads.h"

enum { MOST_SAMPLES = 1 << 23, BLOCK = 4096 };

static const double CLICK = 1e-3;       /* too soft for a limiter to notice */
static const double MOMENT = 1e-3;      /* seconds: a filter's own delay, which moves nothing */
static const double ASYMMETRY = 1e-6;   /* of the energy: what rounding leaves in linear phase */
static const double BEFORE_ONSET = 0.1; /* of the energy in the moment of an arrival */

static double energy_of(const double *h, size_t first, size_t end) {
  double sum = 0;
  for (size_t n = first; n < end; n++) sum += h[n] * h[n];
  return sum;
}

/* Whether h[n] is h[twice_centre - n], or its negative, throughout. */
static bool is_symmetric(const double *h, size_t frames, size_t twice_centre, double energy) {
  double product = 0;
  for (size_t n = 0; n < frames && n <= twice_centre; n++)
    if (twice_centre - n < frames) product += h[n] * h[twice_centre - n];
  return fabs(product) >= (1 - ASYMMETRY) * energy;
}

/* SIZE_MAX if it is silent. */
static size_t lag_of(const double *h, size_t frames, size_t latency, size_t moment) {
  size_t peak = 0;
  double energy = 0, moment_of_energy = 0;
  for (size_t n = 0; n < frames; n++) {
    if (fabs(h[n]) > fabs(h[peak])) peak = n;
    energy += h[n] * h[n];
    moment_of_energy += (double)n * h[n] * h[n];
  }
  if (!(energy > 0 && isfinite(moment_of_energy))) return SIZE_MAX;
  size_t twice_centre = (size_t)llround(2 * moment_of_energy / energy), centre = twice_centre / 2;
  /* Two equal echoes are symmetric too, but about a moment when nothing sounds. */
  double central =
      energy_of(h, centre - blimp_min(centre, moment), blimp_min(frames, centre + moment));
  if (central > ASYMMETRY * energy && is_symmetric(h, frames, twice_centre, energy)) return centre;
  size_t onset = peak - blimp_min(peak, moment);
  double arrival = energy_of(h, onset, blimp_min(frames, peak + moment));
  bool sharp = energy_of(h, 0, onset) < BEFORE_ONSET * arrival;
  return sharp && onset > latency ? peak : latency;
}

/* One run, with a click on every input, since there may be a thousand. */
static bool respond(blimp_runner *runner, blimp_arena *arena, double **response, size_t frames) {
  const blimp_processor *processor = runner->processor;
  double **in = blimp_arena_channels(arena, processor->inputs, BLOCK);
  double **out = blimp_arena_alloc(arena, processor->outputs, sizeof *out);
  if (arena->failed) return false;
  for (size_t done = 0; done < frames; done += BLOCK) {
    for (size_t c = 0; c < processor->inputs; c++) in[c][0] = done ? 0 : CLICK;
    for (size_t c = 0; c < processor->outputs; c++) out[c] = response[c] + done;
    blimp_runner_process(runner, blimp_as_input(in), out, blimp_min(BLOCK, frames - done));
    if (!blimp_keep_going()) return false;
  }
  return true;
}

bool blimp_plain_delay(blimp_processor *processor, size_t *lag) {
  size_t frames = blimp_min(blimp_processor_tail(processor), MOST_SAMPLES / processor->outputs) + 1;
  size_t moment = (size_t)ceil(MOMENT * processor->rate), least = SIZE_MAX;
  blimp_arena arena = {0};
  blimp_runner *runner =
      blimp_runner_start_in(&arena, processor, (blimp_plan){.block = BLOCK, .fixed = true});
  double **response = blimp_arena_channels(&arena, processor->outputs, frames);
  bool ok = !arena.failed && respond(runner, &arena, response, frames);
  for (size_t c = 0; ok && c < processor->outputs; c++)
    least = blimp_min(least, lag_of(response[c], frames, processor->latency, moment));
  blimp_arena_free(&arena);
  *lag = least == SIZE_MAX ? processor->latency : least;
  return ok;
}
