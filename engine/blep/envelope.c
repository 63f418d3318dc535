#include "blep/envelope.h"

#include "core/error.h"
#include "core/numbers.h"

typedef struct {
  double time; /* in frames */
  double value;
  double slope; /* a frame: of the line or of its logarithm from here on, or of the cubic here */
} knot;

typedef struct {
  blimp_processor base;
  blimp_envelope_shape shape;
  double period; /* frames, or 0 if it does not loop */
  blimp_range bounds;
  size_t count;
  knot *knots;
} envelope;

typedef struct {
  blimp_runner base;
  int64_t frame;
  size_t segment; /* the latest knot passed */
} envelope_runner;

static void start(blimp_runner *runner) {
  ((envelope_runner *)runner)->frame = runner->plan.start;
}

static double between(blimp_envelope_shape shape, const knot *from, double time) {
  double since = time - from->time;
  if (shape == BLIMP_ENVELOPE_LINEAR) return from->value + from->slope * since;
  if (shape == BLIMP_ENVELOPE_EXPONENTIAL) return from->value * exp(from->slope * since);
  const knot *to = from + 1;
  double span = to->time - from->time, x = since / span, chord = (to->value - from->value) / span;
  double bend = (1 - x) * (from->slope - chord) - x * (to->slope - chord); /* Hermite's cubic */
  return from->value + since * (chord + (1 - x) * bend);
}

static void run(blimp_runner *runner, const double *const *in, double *const *out, size_t frames) {
  (void)in;
  envelope_runner *self = (envelope_runner *)runner;
  const envelope *design = (const envelope *)runner->processor;
  const knot *knots = design->knots, *last = knots + design->count - 1, *at = knots + self->segment;
  for (size_t n = 0; n < frames; n++) {
    double time = (double)self->frame++;
    if (design->period > 0) time -= design->period * floor(time / design->period);
    if (time < at->time) at = knots;
    while (at < last && time >= at[1].time) at++;
    out[0][n] = at == last || time < at->time ? at->value : between(design->shape, at, time);
  }
  self->segment = (size_t)(at - knots);
}

static blimp_range bounds(const blimp_processor *processor, blimp_range input) {
  (void)input;
  return ((const envelope *)processor)->bounds;
}

static const blimp_kind kind = {.name = "envelope",
                                .size = sizeof(envelope),
                                .runner_size = sizeof(envelope_runner),
                                .start = start,
                                .run = run,
                                .bounds = bounds};

static bool check_point(const blimp_envelope_options *options, size_t i) {
  const blimp_envelope_point *point = &options->points[i];
  if (!isfinite(point->seconds) || !isfinite(point->value))
    return blimp_fail("'points[%zu]' is NaN or infinite", i + 1);
  if (point->seconds < 0)
    return blimp_fail("'points[%zu]' is at %g s, before the start", i + 1, point->seconds);
  if (i && point->seconds < point[-1].seconds)
    return blimp_fail(
        "'points[%zu]' is at %g s, before the point above it; each is {seconds, value}", i + 1,
        point->seconds);
  bool same_sign = point->value != 0 && (point->value > 0) == (options->points[0].value > 0);
  if (options->shape != BLIMP_ENVELOPE_EXPONENTIAL || same_sign) return true;
  return blimp_fail("'points[%zu]' has the value %g, but an exponential envelope cannot reach or "
                    "cross 0",
                    i + 1, point->value);
}

static bool check(const blimp_envelope_options *options) {
  if (options->count < 1 || options->count > BLIMP_MAX_ENVELOPE_POINTS)
    return blimp_fail("an envelope has 1 to %d 'points', not %zu", BLIMP_MAX_ENVELOPE_POINTS,
                      options->count);
  for (size_t i = 0; i < options->count; i++)
    if (!check_point(options, i)) return false;
  return !options->loop || options->points[options->count - 1].seconds * options->rate >= 1 ||
         blimp_fail("to 'loop', the last point must be at least a sample after 0 s");
}

static double chord_of(const knot *from, bool logarithmic) {
  double rise =
      logarithmic ? log(fabs(from[1].value)) - log(fabs(from->value)) : from[1].value - from->value;
  return from[1].time > from->time ? rise / (from[1].time - from->time) : 0;
}

/* At the knot where the segment from `before` ends and that from `after` begins. */
static double steffen_slope(const knot *before, const knot *after) {
  double left = chord_of(before, false), right = chord_of(after, false);
  if (left * right <= 0) return 0;
  double early = before[1].time - before->time, late = after[1].time - after->time;
  double parabola = (left * late + right * early) / (early + late);
  return copysign(fmin(fabs(parabola), 2 * fmin(fabs(left), fabs(right))), left);
}

static void find_slopes(envelope *self) {
  knot *knots = self->knots, *last = knots + self->count - 1;
  for (knot *at = knots; at < last; at++) {
    if (self->shape != BLIMP_ENVELOPE_SMOOTH)
      at->slope = chord_of(at, self->shape == BLIMP_ENVELOPE_EXPONENTIAL);
    else if (at > knots)
      at->slope = steffen_slope(at - 1, at);
  }
  bool closed = self->period > 0 && knots->time == 0 && last->value == knots->value;
  if (closed && self->shape == BLIMP_ENVELOPE_SMOOTH)
    knots->slope = last->slope = steffen_slope(last - 1, knots);
}

/* seconds * rate seldom comes out exactly whole when it is meant to. */
static double in_frames(double seconds, double rate) {
  double frames = seconds * rate;
  return fabs(frames - rint(frames)) <= 1e-14 * frames ? rint(frames) : frames;
}

blimp_processor *blimp_envelope_create(const blimp_envelope_options *options) {
  envelope *self = check(options) ? blimp_processor_create(&kind, 0, 1, options->rate) : NULL;
  if (!self) return NULL;
  self->knots = blimp_arena_alloc(&self->base.arena, options->count, sizeof *self->knots);
  if (!self->knots) return blimp_processor_finish(&self->base);
  self->shape = options->shape;
  self->count = options->count;
  self->bounds = (blimp_range){HUGE_VAL, -HUGE_VAL};
  for (size_t i = 0; i < self->count; i++) {
    double value = options->points[i].value;
    self->knots[i] =
        (knot){.time = in_frames(options->points[i].seconds, options->rate), .value = value};
    self->bounds = (blimp_range){fmin(self->bounds.low, value), fmax(self->bounds.high, value)};
  }
  if (options->loop) self->period = self->knots[self->count - 1].time;
  find_slopes(self);
  return &self->base;
}
