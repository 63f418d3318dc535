/* The sinc method: the impulse response convolved exactly with a windowed sinc, then sampled. While
 * the kernel overlaps the onset the samples are an FIR; after that each mode goes on as itself,
 * with new weights. */
#include <string.h>

#include "core/error.h"
#include "core/numbers.h"
#include "filter/methods.h"

/* Row i holds, for each tap of the kernel shifted by x, the integral over one sample, 0 <= x < 1,
 * of that tap times x^i / i! exp(pole x). Every later sample of the mode is a sum of these. */
typedef double complex sample_integrals[BLIMP_MAX_POWER][BLIMP_MAX_SINC_WIDTH];

double *blimp_sinc_table(blimp_arena *arena, const blimp_designer *designer) {
  size_t width = designer->options.taps;
  double *table = blimp_arena_alloc(arena, designer->rule.count * width, sizeof *table);
  for (size_t i = 0; table && i < designer->rule.count; i++)
    blimp_kernel_taps(&designer->sinc, designer->rule.nodes[i], table + i * width);
  return table;
}

static void integrate_sample(const blimp_designer *designer, const blimp_mode *mode,
                             sample_integrals rows) {
  size_t width = designer->options.taps, pieces = 1 + (size_t)(cabs(mode->pole) / 6);
  double died = (45 + 3 * (double)mode->count) / -creal(mode->pole), own[BLIMP_MAX_SINC_WIDTH];
  for (size_t i = 0; i < mode->count; i++) memset(rows[i], 0, width * sizeof **rows);
  for (size_t piece = 0; (double)piece < fmin(died, 1) * (double)pieces; piece++)
    for (size_t node = 0; node < designer->rule.count; node++) {
      double x = ((double)piece + designer->rule.nodes[node]) / (double)pieces;
      if (pieces > 1) blimp_kernel_taps(&designer->sinc, x, own);
      const double *taps = pieces > 1 ? own : designer->table + node * width;
      double complex term = designer->rule.weights[node] / (double)pieces * cexp(mode->pole * x);
      for (size_t i = 0; i < mode->count; i++) {
        for (size_t j = 0; j < width; j++) rows[i][j] += taps[j] * term;
        term *= x / (double)(i + 1);
      }
    }
}

/* Adds the mode's start to the FIR, and gives it the weights with which it goes on after that. */
static void smooth_mode(const blimp_designer *designer, blimp_mode *mode, double *fir) {
  sample_integrals rows;
  integrate_sample(designer, mode, rows);
  size_t width = designer->options.taps, count = mode->count;
  double complex moments[BLIMP_MAX_POWER] = {0}, step = cexp(mode->pole), decay = 1;
  for (size_t whole = 0; whole < width; whole++, decay *= step) {
    double complex shift[BLIMP_MAX_POWER]; /* whole^i / i! exp(pole whole) */
    for (size_t i = 0; i < count; i++)
      shift[i] = i ? shift[i - 1] * ((double)whole / (double)i) : decay;
    for (size_t i = 0; i < count; i++) {
      double complex weight = 0;
      for (size_t k = i; k < count; k++) {
        weight += mode->weights[k] * shift[k - i];
        moments[k] += shift[k - i] * rows[i][width - 1 - whole];
      }
      if (cimag(mode->pole) != 0) weight *= 2;
      for (size_t j = 0; whole + 1 + j < width; j++)
        fir[whole + 1 + j] += creal(weight) * creal(rows[i][j]) - cimag(weight) * cimag(rows[i][j]);
    }
  }
  for (size_t i = 0; i < count; i++) {
    double complex weight = 0;
    for (size_t j = i; j < count; j++) weight += mode->weights[j] * moments[j - i];
    mode->weights[i] = weight;
  }
}

bool blimp_design_sinc(const blimp_designer *designer, const blimp_analog *system,
                       blimp_design *design) {
  double rate = designer->options.rate, fastest = blimp_analog_fastest_pole(system);
  if (fastest > BLIMP_FASTEST_SINC_POLE * rate)
    return blimp_fail_as(BLIMP_PAST_LIMIT,
                         "a pole of %g rad/s passes the sinc method's limit of %d times the rate",
                         fastest, BLIMP_FASTEST_SINC_POLE);
  design->delay = design->taps;
  design->fir[design->latency] = system->direct;
  blimp_mode_sampler sampler = {design, 0};
  blimp_mode mode;
  for (size_t cursor = 0; blimp_next_mode(system, rate, &cursor, &mode);) {
    smooth_mode(designer, &mode, design->fir);
    if (!blimp_sample_mode(&sampler, &mode)) return false;
  }
  return true;
}
