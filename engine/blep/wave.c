#include "blep/wave.h"

#include "core/numbers.h"

static double wrapped(double turns) {
  return turns - floor(turns);
}

static void lay_out(blimp_wave *wave) {
  blimp_segment *segments = wave->segments;
  double high = wave->shape == BLIMP_PULSE ? wave->width : 0.5;
  if (wave->shape == BLIMP_TRIANGLE) {
    segments[0] = (blimp_segment){0, 0.25, 0, 4};
    segments[1] = (blimp_segment){0.25, 0.75, 1, -4};
    segments[2] = (blimp_segment){0.75, 1, -1, 4};
    wave->segment_count = 3;
  } else if (wave->shape == BLIMP_SQUARE || wave->shape == BLIMP_PULSE) {
    segments[0] = (blimp_segment){0, high, 1, 0};
    segments[1] = (blimp_segment){high, 1, -1, 0};
    wave->segment_count = 2;
  } else {
    segments[0] = (blimp_segment){0, 1, -1, 2};
    wave->segment_count = 1;
  }
}

static void jump_to(blimp_wave *wave, double phase) {
  wave->phase = phase;
  wave->segment = 0;
  while (wave->segment + 1 < wave->segment_count && phase >= wave->segments[wave->segment].end)
    wave->segment++;
}

static double value(const blimp_wave *wave) {
  const blimp_segment *segment = &wave->segments[wave->segment];
  return segment->value + segment->slope * (wave->phase - segment->start);
}

static double slope(const blimp_wave *wave) {
  return wave->segments[wave->segment].slope * wave->step;
}

/* Sample j of those that a discontinuity between the latest sample and the next can reach. */
static double *reached(blimp_wave *wave, size_t j) {
  return &wave->ring[(wave->now + 1 + j - wave->kernel->half) % BLIMP_WAVE_RING];
}

/* `time` is past the latest sample. */
static void add_residual(blimp_wave *wave, double time, double height, size_t k) {
  size_t half = wave->kernel->half;
  for (size_t j = 0; fabs(height) > 1e-15 && j < 2 * half; j++) {
    double x = (double)j + 1 - (double)half - time;
    /* The latest sample was taken before the discontinuity, even if they coincide. */
    double left = blimp_kernel_residual(wave->kernel, -fmax(fabs(x), 1e-300), k);
    *reached(wave, j) += height * (j >= half && k % 2 == 0 ? -left : left);
  }
}

/* A sine that is reset jumps in every derivative. Instead of that series, the kernel is integrated
 * against the sine: the jump's complex amplitude rises as the running integral does. */
static void add_sine_residual(blimp_wave *wave, double time, double complex jump) {
  size_t half = wave->kernel->half;
  double complex gained[BLIMP_SINC_WIDTH + 1] = {0}, turn = blimp_phasor(wave->step);
  for (size_t i = 0; i < 2 * wave->rule->count; i++) {
    bool late = i % 2; /* each side of `time` is smooth by itself */
    double span = late ? 1 - time : time,
           fraction = (late ? time : 0) + span * wave->rule->nodes[i / 2];
    double complex weight = span * wave->rule->weights[i / 2] *
                            blimp_phasor(wave->step * (fraction + (double)half - 1));
    double taps[BLIMP_SINC_WIDTH];
    blimp_kernel_taps(wave->kernel, fraction, taps);
    for (size_t j = 0; j < 2 * half; j++, weight *= conj(turn))
      gained[j + !late] += taps[j] * weight;
  }
  for (size_t j = 1; j <= 2 * half; j++) gained[j] += gained[j - 1];
  wave->sine_gain = creal(gained[2 * half]);
  jump *= blimp_phasor(wave->step * (1 - (double)half - time));
  for (size_t j = 0; j < 2 * half; j++, jump *= turn)
    *reached(wave, j) += cimag(jump * (gained[j] - (j >= half ? wave->sine_gain : 0)));
}

static void cross_edge(blimp_wave *wave, double time, bool forward) {
  const blimp_segment *segments = wave->segments;
  wave->phase = forward ? segments[wave->segment].end : segments[wave->segment].start;
  double old_value = value(wave), old_slope = slope(wave);
  wave->segment = (wave->segment + (forward ? 1 : wave->segment_count - 1)) % wave->segment_count;
  wave->phase = forward ? segments[wave->segment].start : segments[wave->segment].end;
  if (wave->shape == BLIMP_SINE) return;
  add_residual(wave, time, value(wave) - old_value, 0);
  add_residual(wave, time, slope(wave) - old_slope, 1);
}

static inline void advance(blimp_wave *wave, double from, double to) {
  while (wave->step != 0) {
    const blimp_segment *segment = &wave->segments[wave->segment];
    double gap = (wave->step > 0 ? segment->end : segment->start) - wave->phase;
    if (fabs(gap) > 2 * fabs(wave->step)) break; /* as for most samples, and with no division */
    double wait = gap / wave->step;
    if (from + wait > to) break;
    from += fmax(wait, 0);
    cross_edge(wave, from, wave->step > 0);
  }
  wave->phase += wave->step * (to - from);
}

static void place_falling_edge(blimp_wave *wave, double width) {
  wave->segments[0].end = wave->segments[1].start = width;
}

/* How long until a gap closes at that speed; for ever if it does not. */
static double time_to_close(double gap, double speed) {
  return speed > 0 ? fmax(gap / speed, 0) : HUGE_VAL;
}

/* A pulse whose width is changing by `drift` a sample. Its falling edge may overtake the phase as
 * well as be reached by it. */
__attribute__((noinline)) static void advance_drifting(blimp_wave *wave, double from, double to,
                                                       double drift) {
  for (;;) {
    const blimp_segment *segment = &wave->segments[wave->segment];
    bool high = wave->segment == 0;
    double ahead = time_to_close(segment->end - wave->phase, wave->step - (high ? drift : 0));
    double behind = time_to_close(wave->phase - segment->start, (high ? 0 : drift) - wave->step);
    double wait = fmin(ahead, behind);
    if (from + wait > to) break;
    from += wait;
    place_falling_edge(wave, wave->width - drift * (1 - from));
    cross_edge(wave, from, ahead <= behind);
  }
  wave->phase += wave->step * (to - from);
  place_falling_edge(wave, wave->width - drift * (1 - to));
}

static inline void move(blimp_wave *wave, double from, double to, double drift) {
  if (drift == 0)
    advance(wave, from, to);
  else
    advance_drifting(wave, from, to, drift);
}

static void reset(blimp_wave *wave, double time) {
  double old_phase = wave->phase, old_value = value(wave), old_slope = slope(wave);
  jump_to(wave, wrapped(wave->reset_phase));
  if (wave->shape == BLIMP_SINE) {
    add_sine_residual(wave, time, blimp_phasor(wave->phase) - blimp_phasor(old_phase));
    return;
  }
  add_residual(wave, time, value(wave) - old_value, 0);
  add_residual(wave, time, slope(wave) - old_slope, 1);
}

double blimp_wave_next(blimp_wave *wave) {
  double time = 0, drift = wave->shape == BLIMP_PULSE ? wave->width - wave->segments[0].end : 0;
  wave->sync_phase += wave->sync_step;
  if (wave->sync_phase >= 1) {
    wave->sync_phase -= 1;
    time = fmax(0, 1 - wave->sync_phase / wave->sync_step);
    move(wave, 0, time, drift);
    reset(wave, time);
  }
  move(wave, time, 1, drift);
  if (wave->sync_step == 0) wave->sine_gain += 0.01 * (1 - wave->sine_gain);
  double *finished = reached(wave, 0);
  wave->ring[++wave->now % BLIMP_WAVE_RING] +=
      wave->shape == BLIMP_SINE ? wave->sine_gain * sin(2 * BLIMP_PI * wave->phase) : value(wave);
  double sample = *finished;
  *finished = 0;
  return sample;
}

void blimp_wave_start(blimp_wave *wave, int64_t first) {
  size_t half = wave->kernel->half;
  double time = (double)first - (double)half - 1;
  lay_out(wave);
  wave->sine_gain = 1;
  if (wave->sync_step > 0) {
    wave->sync_phase = wrapped(time * wave->sync_step);
    time = wave->sync_phase / wave->sync_step;
    add_sine_residual(wave, 0, 0); /* for its gain */
  }
  jump_to(wave, wrapped(wave->reset_phase + time * wave->step));
  for (size_t n = 0; n <= half; n++) blimp_wave_next(wave);
}
