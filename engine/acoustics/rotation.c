/* A turn about the vertical only mixes each cosine harmonic with its sine. The other two axes are
 * brought to the vertical and back by one fixed matrix, so every sample has its exact angles. */
#include "acoustics/rotation.h"

#include <string.h>

#include "acoustics/ambisonics.h"
#include "core/error.h"
#include "core/numbers.h"
#include "core/tracks.h"
#include "math/special.h"

enum {
  MOST_CHANNELS = (BLIMP_MAX_AMBISONIC_ORDER + 1) * (BLIMP_MAX_AMBISONIC_ORDER + 1),
  WIDEST = 2 * BLIMP_MAX_AMBISONIC_ORDER + 1,
  SPAN = 64 /* frames at a time, which stay in the cache */
};

typedef struct {
  size_t row, column;
  double gain;
} entry;

typedef struct {
  blimp_processor base;
  blimp_rotation_options options;
  entry *cycle; /* the matrix that takes a field's x axis to z, y to x, and z to y */
  size_t entries;
} rotation;

typedef double span[SPAN];

typedef struct {
  blimp_runner base;
  blimp_runner *decoder;
  double **angles, **turned; /* a block of each */
  span *field, *spare;
} rotation_runner;

static void cycle_axes(const rotation *self, bool backwards, span *from, span *to, size_t frames) {
  memset(to, 0, self->base.inputs * sizeof *to);
  for (const entry *e = self->cycle; e < self->cycle + self->entries; e++) {
    const double *restrict x = from[backwards ? e->row : e->column];
    double *restrict y = to[backwards ? e->column : e->row], gain = e->gain;
    for (size_t n = 0; n < frames; n++) y[n] += gain * x[n];
  }
}

static void turn_about_z(const rotation *self, span *field, const double *degrees, double sign,
                         size_t frames) {
  span cosine, sine, re, im;
  for (size_t n = 0; n < frames; n++) {
    double complex step = n && degrees[n] == degrees[n - 1]
                              ? blimp_complex(cosine[n - 1], sine[n - 1])
                              : blimp_phasor(sign * degrees[n] / 360);
    re[n] = cosine[n] = creal(step);
    im[n] = sine[n] = cimag(step);
  }
  for (size_t m = 1; m <= self->options.order; m++) {
    for (size_t degree = m; degree <= self->options.order; degree++) {
      double *restrict even = field[degree * degree + degree + m];
      double *restrict odd = field[degree * degree + degree - m];
      for (size_t n = 0; n < frames; n++) {
        double turned = even[n] * re[n] - odd[n] * im[n];
        odd[n] = odd[n] * re[n] + even[n] * im[n];
        even[n] = turned;
      }
    }
    for (size_t n = 0; n < frames; n++) {
      double next = re[n] * cosine[n] - im[n] * sine[n];
      im[n] = re[n] * sine[n] + im[n] * cosine[n];
      re[n] = next;
    }
  }
}

static bool is_zero(const double *values, size_t count) {
  for (size_t n = 0; n < count; n++)
    if (values[n] != 0) return false;
  return true;
}

/* Roll, then pitch, then yaw; or the way back. */
static void turn_field(const rotation *self, span *field, span *spare, double *const *angles,
                       size_t first, size_t frames) {
  for (size_t i = 0; i < BLIMP_TURNS; i++) {
    size_t turn = self->options.inverse ? i : BLIMP_TURNS - 1 - i;
    const double *degrees = angles[turn] + first;
    double sign = self->options.inverse == (turn == BLIMP_PITCH) ? 1 : -1;
    if (is_zero(degrees, frames)) continue;
    if (turn != BLIMP_YAW) cycle_axes(self, turn == BLIMP_PITCH, field, spare, frames);
    turn_about_z(self, turn == BLIMP_YAW ? field : spare, degrees, sign, frames);
    if (turn != BLIMP_YAW) cycle_axes(self, turn != BLIMP_PITCH, spare, field, frames);
  }
}

static void start(blimp_runner *runner) {
  rotation_runner *self = (rotation_runner *)runner;
  const rotation *design = (const rotation *)runner->processor;
  blimp_arena *arena = &runner->arena;
  blimp_tracks_start(runner);
  self->angles = blimp_arena_channels(arena, BLIMP_TURNS, runner->plan.block);
  self->field = blimp_arena_alloc(arena, design->base.inputs, sizeof(span));
  self->spare = blimp_arena_alloc(arena, design->base.inputs, sizeof(span));
  if (!design->options.decoder) return;
  self->turned = blimp_arena_channels(arena, design->base.inputs, runner->plan.block);
  self->decoder = blimp_runner_start_in(arena, design->options.decoder, runner->plan);
}

static void run(blimp_runner *runner, const double *const *in, double *const *out, size_t frames) {
  rotation_runner *self = (rotation_runner *)runner;
  const rotation *design = (const rotation *)runner->processor;
  double *const *turned = self->decoder ? self->turned : out;
  blimp_tracks_advance(runner->tracks, frames);
  for (size_t i = 0; i < BLIMP_TURNS; i++)
    blimp_track_fill(runner->tracks, i, self->angles[i], frames);
  for (size_t done = 0; done < frames; done += SPAN) {
    size_t count = blimp_min(SPAN, frames - done), bytes = count * sizeof(double);
    for (size_t c = 0; c < design->base.inputs; c++) memcpy(self->field[c], in[c] + done, bytes);
    turn_field(design, self->field, self->spare, self->angles, done, count);
    for (size_t c = 0; c < design->base.inputs; c++)
      memcpy(turned[c] + done, self->field[c], bytes);
  }
  if (self->decoder) blimp_runner_run(self->decoder, blimp_as_input(turned), out, frames);
}

static size_t tail(const blimp_processor *processor) {
  const blimp_processor *decoder = ((const rotation *)processor)->options.decoder;
  return decoder ? blimp_processor_tail(decoder) : 0;
}

static bool response(const blimp_processor *processor, const blimp_query *query,
                     double complex *result) {
  const rotation *self = (const rotation *)processor;
  blimp_arena scratch = {0};
  span *field = blimp_arena_alloc(&scratch, 2 * processor->inputs, sizeof *field);
  double complex *path = blimp_arena_alloc(&scratch, query->count, sizeof *path);
  double **angles = blimp_arena_channels(&scratch, BLIMP_TURNS, 1);
  bool ok = !scratch.failed;
  for (size_t i = 0; ok && i < BLIMP_TURNS; i++) *angles[i] = blimp_parameter_value(processor, i);
  if (ok) *field[query->input] = 1;
  if (ok) turn_field(self, field, field + processor->inputs, angles, 0, 1);
  for (size_t k = 0; ok && k < query->count; k++)
    result[k] = self->options.decoder ? 0 : *field[query->output];
  blimp_query part = *query;
  for (part.input = 0; ok && self->options.decoder && part.input < processor->inputs;
       part.input++) {
    if (*field[part.input] == 0) continue;
    ok = blimp_processor_response(self->options.decoder, &part, path);
    for (size_t k = 0; ok && k < query->count; k++) result[k] += *field[part.input] * path[k];
  }
  blimp_arena_free(&scratch);
  return ok;
}

blimp_parameter blimp_turn_parameter(const char *group, size_t turn) {
  static const char *const names[] = {"yaw", "pitch", "roll"};
  return (blimp_parameter){.group = group,
                           .name = names[turn],
                           .unit = "degrees",
                           .range = {-BLIMP_MAX_ANGLE, BLIMP_MAX_ANGLE},
                           .scale = BLIMP_CIRCULAR};
}

static blimp_parameter declare(const blimp_processor *processor, size_t index) {
  bool decodes = ((const rotation *)processor)->options.decoder;
  return blimp_turn_parameter(decodes ? "rotation" : NULL, index);
}

static const blimp_kind kind = {.name = "rotate",
                                .size = sizeof(rotation),
                                .runner_size = sizeof(rotation_runner),
                                .start = start,
                                .run = run,
                                .tail = tail,
                                .response = response,
                                .declare = declare};

/* Adds one direction's share to the mean of each harmonic, cycled, times each of its degree. */
static void project(size_t order, blimp_vector at, double weight, double (*products)[WIDEST]) {
  double plain[MOST_CHANNELS], cycled[MOST_CHANNELS];
  blimp_spherical_harmonics(at, order, plain);
  blimp_spherical_harmonics((blimp_vector){at.y, at.z, at.x}, order, cycled);
  for (size_t degree = 0, row = 0; degree <= order; degree++)
    for (; row < blimp_ambisonic_channels(degree); row++)
      for (size_t j = 0; j <= 2 * degree; j++)
        products[row][j] +=
            weight * (double)(2 * degree + 1) * cycled[row] * plain[degree * degree + j];
}

/* Gauss-Legendre rings with even steps round them integrate those products exactly. */
static void find_cycle(rotation *self) {
  const double rounding = 1e-13;
  size_t order = self->options.order, steps = 2 * order + 1;
  blimp_arena scratch = {0};
  blimp_quadrature rings = blimp_quadrature_create(&scratch, order + 1);
  double(*products)[WIDEST] = blimp_arena_alloc(&scratch, self->base.inputs, sizeof *products);
  self->cycle = blimp_arena_alloc(&self->base.arena, self->base.inputs * steps, sizeof(entry));
  self->base.arena.failed |= scratch.failed;
  for (size_t i = 0; !self->base.arena.failed && i < rings.count * steps; i++) {
    double z = 2 * rings.nodes[i / steps] - 1;
    double complex around = sqrt(1 - z * z) * blimp_phasor((double)(i % steps) / (double)steps);
    project(order, (blimp_vector){creal(around), cimag(around), z},
            rings.weights[i / steps] / (double)steps, products);
  }
  for (size_t degree = 0, row = 0; !self->base.arena.failed && degree <= order; degree++)
    for (; row < blimp_ambisonic_channels(degree); row++)
      for (size_t j = 0; j <= 2 * degree; j++)
        if (fabs(products[row][j]) > rounding)
          self->cycle[self->entries++] = (entry){row, degree * degree + j, products[row][j]};
  blimp_arena_free(&scratch);
}

blimp_processor *blimp_rotation_create(const blimp_rotation_options *options) {
  if (options->order > BLIMP_MAX_AMBISONIC_ORDER)
    return blimp_fail_null("'order' is at most %d", BLIMP_MAX_AMBISONIC_ORDER);
  size_t channels = blimp_ambisonic_channels(options->order);
  blimp_processor *decoder = options->decoder;
  if (decoder && (decoder->inputs != channels || decoder->rate != options->rate))
    return blimp_fail_null("the decoder must take %zu channels at %g Hz", channels, options->rate);
  rotation *self =
      blimp_processor_create(&kind, channels, decoder ? decoder->outputs : channels, options->rate);
  if (!self) return NULL;
  self->options = *options;
  self->base.takes_ambix = true;
  self->base.gives = decoder ? decoder->gives : BLIMP_AMBIX;
  if (decoder) {
    blimp_processor_include(&self->base, decoder, 1);
    self->base.name = decoder->name;
    self->base.latency = decoder->latency;
  }
  blimp_parameters_create(&self->base, BLIMP_TURNS);
  find_cycle(self);
  return blimp_processor_finish(&self->base);
}
