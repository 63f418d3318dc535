#include "blep/signals.h"

#include "core/error.h"
#include "core/range.h"

typedef struct {
  blimp_runner base;
  int64_t frame;
} counting_runner;

typedef struct {
  blimp_processor base;
  uint64_t seed;
  double gain;
} noise;

typedef struct {
  blimp_processor base;
  double from, growth, seconds, gain; /* growth is in nepers a second */
} sweep;

/* SplitMix64 (Steele, Lea and Flood 2014): value `index` of the stream `seed`. */
static uint64_t random_bits(uint64_t seed, uint64_t index) {
  uint64_t bits = seed + (index + 1) * 0x9E3779B97F4A7C15U;
  bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9U;
  bits = (bits ^ bits >> 27) * 0x94D049BB133111EBU;
  return bits ^ bits >> 31;
}

static void start_noise(blimp_runner *runner) {
  ((counting_runner *)runner)->frame = runner->plan.start;
}

static void start_sweep(blimp_runner *runner) {
  ((counting_runner *)runner)->frame = runner->plan.start - runner->plan.entrance;
}

static void run_noise(blimp_runner *runner, const double *const *in, double *const *out,
                      size_t frames) {
  (void)in;
  const noise *design = (const noise *)runner->processor;
  uint64_t frame = (uint64_t)((counting_runner *)runner)->frame;
  for (size_t c = 0; c < design->base.outputs; c++) {
    uint64_t stream = random_bits(design->seed, c);
    for (size_t n = 0; n < frames; n++)
      out[c][n] = design->gain * ((double)(random_bits(stream, frame + n) >> 11) * 0x1p-52 - 1);
  }
  ((counting_runner *)runner)->frame += (int64_t)frames;
}

static void run_sweep(blimp_runner *runner, const double *const *in, double *const *out,
                      size_t frames) {
  (void)in;
  const sweep *design = (const sweep *)runner->processor;
  for (size_t n = 0; n < frames; n++) {
    double time = (double)((counting_runner *)runner)->frame++ / design->base.rate;
    double turns =
        design->from * (design->growth == 0 ? time : expm1(design->growth * time) / design->growth);
    out[0][n] = time >= 0 && time < design->seconds ? design->gain * cimag(blimp_phasor(turns)) : 0;
  }
}

static blimp_range noise_bounds(const blimp_processor *processor, blimp_range input) {
  (void)input;
  double peak = fabs(((const noise *)processor)->gain);
  return (blimp_range){-peak, peak};
}

static blimp_range sweep_bounds(const blimp_processor *processor, blimp_range input) {
  (void)input;
  double peak = fabs(((const sweep *)processor)->gain);
  return (blimp_range){-peak, peak};
}

static const blimp_kind noise_kind = {.name = "noise",
                                      .size = sizeof(noise),
                                      .runner_size = sizeof(counting_runner),
                                      .start = start_noise,
                                      .run = run_noise,
                                      .bounds = noise_bounds};
static const blimp_kind sweep_kind = {.name = "sweep",
                                      .size = sizeof(sweep),
                                      .runner_size = sizeof(counting_runner),
                                      .start = start_sweep,
                                      .run = run_sweep,
                                      .bounds = sweep_bounds};

blimp_processor *blimp_noise_create(uint64_t seed, size_t channels, double gain, double rate) {
  noise *self = blimp_processor_create(&noise_kind, 0, channels, rate);
  if (!self) return NULL;
  self->seed = seed;
  self->gain = gain;
  return &self->base;
}

blimp_processor *blimp_sweep_create(double from, double to, double seconds, double gain,
                                    double rate) {
  if (!(fmin(from, to) > 0 && fmax(from, to) <= rate / 2 && seconds > 0))
    return blimp_fail_null("'from' and 'to' must be above 0 and at most half the rate, %g Hz",
                           rate / 2);
  sweep *self = blimp_processor_create(&sweep_kind, 0, 1, rate);
  if (!self) return NULL;
  *self = (sweep){.base = self->base,
                  .from = from,
                  .growth = log(to / from) / seconds,
                  .seconds = seconds,
                  .gain = gain};
  return &self->base;
}

void blimp_add_residual(const blimp_kernel *kernel, double *samples, size_t frames, double position,
                        double height, size_t k) {
  size_t first = (size_t)fmin(fmax(0, position - (double)kernel->half), (double)frames);
  for (size_t n = first; n < blimp_min(frames, first + 2 * kernel->half + 1); n++)
    samples[n] += height * blimp_kernel_residual(kernel, (double)n - position, k);
}
