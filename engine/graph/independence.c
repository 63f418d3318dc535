/* A power of two scales a response exactly. So every input is given an impulse at once, first all
 * of one height, and then of heights that tell the channels apart, a digit of the channel's number
 * at a time. An output that follows its own input's height each time has heard no other. */
#include "graph/independence.h"

#include <math.h>

#include "core/impulses.h"
#include "core/limits.h"

/* The probes are faint, so that a limiter leaves them alone. */
enum { DIGITS = 32, FAINTEST = -56 };

/* Of a response's peak. Only what is flushed to zero makes any difference. */
static const double TOLERANCE = 1e-13;

/* `place` is that of the digit, or 0 for equal heights. */
static double height_of(size_t channel, size_t place, int exponent) {
  return ldexp(1, exponent + (place ? (int)(channel / place % DIGITS) : 0));
}

static blimp_buffer *probe(blimp_processor *processor, size_t frames, size_t place, int exponent) {
  double heights[BLIMP_MAX_CHANNELS];
  for (size_t c = 0; c < processor->inputs; c++) heights[c] = height_of(c, place, exponent);
  return blimp_answer_impulses(processor, frames, heights);
}

static bool follows_heights(const blimp_buffer *equal, const blimp_buffer *told, size_t place) {
  for (size_t c = 0; c < equal->channels; c++) {
    double shrink = 1 / height_of(c, place, 0),
           allowed = TOLERANCE * blimp_buffer_peak(equal, c, 1);
    for (size_t n = 0; n < equal->frames; n++)
      if (!(fabs(shrink * told->samples[c][n] - equal->samples[c][n]) <= allowed)) return false;
  }
  return true;
}

bool blimp_own_responses(blimp_processor *processor, size_t frames, blimp_buffer **own) {
  *own = NULL;
  if (processor->inputs != processor->outputs) return true;
  blimp_buffer *equal = probe(processor, frames, 0, FAINTEST);
  bool ok = equal != NULL, apart = true;
  for (size_t place = 1; ok && apart && place < processor->inputs; place *= DIGITS) {
    blimp_buffer *told = probe(processor, frames, place, FAINTEST);
    ok = told != NULL;
    apart = ok && follows_heights(equal, told, place);
    blimp_buffer_release(told);
  }
  blimp_buffer_release(equal);
  if (ok && apart) *own = probe(processor, frames, 0, 0);
  return ok && (!apart || *own);
}
