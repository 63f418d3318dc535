#include "acoustics/radial.h"

#include "acoustics/modes.h"
#include "convolve/convolver.h"
#include "core/error.h"
#include "core/limits.h"
#include "core/numbers.h"
#include "graph/accuracy.h"
#include "math/kernel.h"
#include "math/special.h"

enum { LONGEST = 1 << 16 };

const char *const blimp_radial_method_names[] = {"exact", "blep", "sampled", NULL};

/* A sum of Legendre polynomials over start < x < start + width, x in samples. */
typedef struct {
  blimp_radial_options options;
  double start, width, inner, outer; /* the last two are the radius and the distance, by size */
  double weights[BLIMP_MAX_RADIAL_ORDER + 1];
} pulse;

static double pulse_at(const pulse *self, double past_start) {
  double v = past_start / self->width, argument = 2 * v - 1, height = 1 / self->width;
  if (self->options.distance > 0) {
    argument = 1 - 2 * v * (1 - (1 - v) * self->inner / self->outer);
    height /= self->outer;
  }
  double legendre[BLIMP_MAX_RADIAL_ORDER + 1], sum = 0;
  blimp_legendre(argument, self->options.order, legendre);
  for (size_t n = 0; n <= self->options.order; n++) sum += self->weights[n] * legendre[n];
  return height * sum;
}

/* Gauss-Legendre quadrature between the kernel's knots is exact, and nothing cancels. */
static void convolve_with_kernel(const pulse *self, const blimp_kernel *kernel,
                                 const blimp_quadrature *rule, double start, double *fir) {
  size_t whole = (size_t)start;
  double offset = start - (double)whole;
  for (size_t piece = 0; (double)piece - offset < self->width; piece++) {
    double from = fmax(0, (double)piece - offset),
           to = fmin(self->width, (double)piece + 1 - offset);
    for (size_t i = 0; i < rule->count; i++) {
      double x = from + (to - from) * rule->nodes[i], taps[BLIMP_SINC_WIDTH];
      double area = (to - from) * rule->weights[i] * pulse_at(self, x);
      blimp_kernel_taps(kernel, x + offset - (double)piece, taps);
      for (size_t j = 0; j < 2 * kernel->half; j++)
        fir[whole + piece + 1 + j - kernel->half] += area * taps[j];
    }
  }
}

static void sample_under_window(const pulse *self, const blimp_kernel *kernel, double start,
                                blimp_buffer *fir) {
  for (size_t n = (size_t)start - kernel->half; n < fir->frames; n++) {
    double x = (double)n - start;
    double window =
        self->options.method == BLIMP_RADIAL_SAMPLED
            ? x > 0 && x < self->width
            : blimp_kernel_step(kernel, x, 0) - blimp_kernel_step(kernel, x - self->width, 0);
    if (window != 0) fir->samples[0][n] = window * pulse_at(self, x);
  }
}

/* What the whole expansion sums to. */
static bool free_field(const blimp_radial_options *options, const blimp_query *query,
                       double complex *result) {
  double angle = blimp_radians(options->angle), along = options->radius * cos(angle);
  double path = options->distance > 0
                    ? hypot(options->distance - along, options->radius * sin(angle))
                    : along;
  if (options->distance > 0 && path == 0)
    return blimp_fail("the point is at the source, where the field is infinite");
  double gain = options->distance > 0 ? 1 / (4 * BLIMP_PI * path) : 1;
  for (size_t k = 0; k < query->count; k++)
    result[k] = gain * blimp_phasor(-query->frequencies[k] * path / options->c);
  return true;
}

static bool model(const blimp_processor *processor, const blimp_query *query,
                  double complex *result) {
  const pulse *self = processor->model_data;
  if (query->whole_series && self->options.summed) return free_field(&self->options, query, result);
  bool plane = self->options.distance == 0;
  blimp_sphere sphere = {.radius = self->inner, .c = self->options.c, .surface = BLIMP_OPEN};
  for (size_t k = 0; k < query->count; k++) {
    double complex modes[BLIMP_MAX_RADIAL_ORDER + 1], sum = 0;
    blimp_modes_at(&sphere, plane ? 0 : self->inner / self->outer, query->frequencies[k],
                   self->options.order, modes);
    /* The modes count the angle from where a plane wave comes from, not from where it goes. */
    for (size_t n = 0; n <= self->options.order; n++)
      sum += (plane && n % 2 ? -1 : 1) * self->weights[n] * modes[n];
    result[k] = sum / (plane ? 1 : self->outer) *
                blimp_phasor(-query->frequencies[k] / processor->rate * self->start);
  }
  return true;
}

static bool describe(const blimp_radial_options *options, pulse *self) {
  if (options->order > BLIMP_MAX_RADIAL_ORDER)
    return blimp_fail_as(BLIMP_PAST_LIMIT, "order %zu passes the limit of %d", options->order,
                         BLIMP_MAX_RADIAL_ORDER);
  if (!(options->radius > 0 && options->c > 0 && options->distance >= 0))
    return blimp_fail("'radius' and 'c' must be above 0");
  bool plane = options->distance == 0;
  double per_metre = options->rate / options->c;
  *self = (pulse){.options = *options,
                  .inner = plane ? options->radius : fmin(options->radius, options->distance),
                  .outer = fmax(options->radius, options->distance)};
  self->width = 2 * self->inner * per_metre;
  self->start = plane ? -self->width / 2 : (self->outer - self->inner) * per_metre;
  if (self->width > LONGEST || self->start > BLIMP_MAX_TAPS / 2.0)
    return blimp_fail("'radius' or 'distance' passes the limit: %d samples across, and %d of delay",
                      LONGEST, BLIMP_MAX_TAPS / 2);
  self->weights[options->order] = 1;
  if (options->summed)
    blimp_mode_weights(cos(blimp_radians(options->angle)), options->order, self->weights);
  for (size_t n = 0; options->summed && !plane && n <= options->order; n++)
    self->weights[n] /= 4 * BLIMP_PI;
  return options->lagrange == 0 || blimp_check_lagrange_order(options->lagrange, "lagrange");
}

static void review(blimp_processor *processor, const pulse *self) {
  const blimp_radial_options *options = &self->options;
  const char *method = blimp_radial_method_names[options->method];
  const char *remedy = options->method == BLIMP_RADIAL_EXACT
                           ? "kernel = \"sinc\""
                           : "method = \"exact\" and kernel = \"sinc\"";
  double incident = options->distance > 0 ? 1 / self->outer : 1;
  blimp_accuracy accuracy = blimp_estimate_accuracy(processor);
  if (options->method != BLIMP_RADIAL_EXACT &&
      !(accuracy.error.value <= 2 * fmax(incident, accuracy.peak)))
    blimp_arena_fail(&processor->arena,
                     "method \"%s\" breaks down at this order and radius: its error is %+.0f dB of "
                     "the incident wave. Use %s, or check = false to go on regardless",
                     method, blimp_gain_to_db(accuracy.error.value / incident), remedy);
  else
    blimp_warn_if_poor(processor, accuracy, BLIMP_NEGLIGIBLE * incident, method, remedy);
}

blimp_processor *blimp_radial_create(const blimp_radial_options *options) {
  pulse self = {0};
  if (!blimp_check_rate(options->rate) || !describe(options, &self)) return NULL;
  blimp_arena scratch = {0};
  blimp_kernel kernel = options->lagrange ? blimp_kernel_lagrange(&scratch, options->lagrange)
                                          : blimp_kernel_sinc(&scratch, BLIMP_SINC_WIDTH);
  blimp_quadrature rule = blimp_quadrature_create(
      &scratch,
      (options->distance > 0 ? options->order : options->order / 2) + kernel.degree / 2 + 2);
  size_t latency = kernel.half + (size_t)ceil(fmax(0, -self.start));
  double start = self.start + (double)latency;
  blimp_buffer *fir =
      scratch.failed
          ? NULL
          : blimp_buffer_create(1, (size_t)(start + self.width) + kernel.half + 2, options->rate);
  if (fir && options->method == BLIMP_RADIAL_EXACT)
    convolve_with_kernel(&self, &kernel, &rule, start, fir->samples[0]);
  if (fir && options->method != BLIMP_RADIAL_EXACT) sample_under_window(&self, &kernel, start, fir);
  blimp_arena_free(&scratch);
  blimp_processor *processor = blimp_convolver_wrap(
      fir,
      &(blimp_convolver_options){
          .inputs = 1, .outputs = 1, .precision = BLIMP_DOUBLE, .latency = latency},
      options->summed ? "expansion" : "radial");
  if (!processor) return NULL;
  processor->model = model;
  processor->model_data = blimp_arena_copy(&processor->arena, &self, 1, sizeof self);
  bool exact = options->method == BLIMP_RADIAL_EXACT && !options->lagrange;
  if (processor->model_data && !exact && !options->unchecked) review(processor, &self);
  return blimp_processor_finish(processor);
}
