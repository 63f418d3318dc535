/* The methods that map each zero and pole on its own, giving one cascade: bilinear and
 * matched z. */
#include "core/numbers.h"
#include "filter/methods.h"

/* now + before / z */
typedef struct {
  double complex now, before;
} factor;

/* `root` is NULL for a zero at infinity. */
typedef factor root_map(const double complex *root, double scale);

static factor map_bilinear(const double complex *root, double scale) {
  return root ? (factor){scale - *root, -scale - *root} : (factor){1, 1};
}

static factor map_matched(const double complex *root, double rate) {
  return (factor){1, root ? -cexp(*root / rate) : 0};
}

/* Complex roots first, with conjugates adjacent; then the real ones, by size. */
static size_t arrange(const double complex *roots, size_t count, double complex *arranged) {
  size_t filled = 0;
  for (size_t i = 0; i < count; i++)
    if (cimag(roots[i]) > 0) arranged[filled++] = roots[i], arranged[filled++] = conj(roots[i]);
  size_t first_real = filled;
  for (size_t i = 0; i < count; i++) {
    if (cimag(roots[i]) != 0) continue;
    size_t at = filled++;
    for (; at > first_real && cabs(arranged[at - 1]) > cabs(roots[i]); at--)
      arranged[at] = arranged[at - 1];
    arranged[at] = roots[i];
  }
  return filled;
}

/* The product of roots `first` and `first + 1` of `order`, of which `count` are finite. */
static void pair_product(root_map *map, double scale, const double complex *roots, size_t count,
                         size_t order, size_t first, double *c) {
  factor a = map(first < count ? &roots[first] : NULL, scale), b = {1, 0};
  if (first + 1 < order) b = map(first + 1 < count ? &roots[first + 1] : NULL, scale);
  c[0] = creal(a.now * b.now);
  c[1] = creal(a.now * b.before + a.before * b.now);
  c[2] = creal(a.before * b.before);
}

static bool add_cascade(const blimp_analog *system, root_map *map, double scale, double gain,
                        blimp_design *design) {
  double complex zeros[BLIMP_MAX_DEGREE], poles[BLIMP_MAX_DEGREE];
  size_t zero_count = arrange(system->zeros, system->zero_count, zeros);
  size_t order = arrange(system->poles, system->pole_count, poles), count = (order + 1) / 2;
  blimp_section sections[BLIMP_MAX_DEGREE / 2];
  for (size_t i = 0; i < count; i++) {
    double b[3], a[3];
    pair_product(map, scale, zeros, zero_count, order, 2 * i, b);
    pair_product(map, scale, poles, order, order, 2 * i, a);
    double share = (i ? 1 : gain) / a[0];
    sections[i] = (blimp_section){.b0 = b[0] * share,
                                  .b1 = b[1] * share,
                                  .b2 = b[2] * share,
                                  .a1 = a[1] / a[0],
                                  .a2 = a[2] / a[0],
                                  .feeds_next = false};
  }
  design->taps = count == 0;
  design->fir[0] = gain;
  design->count = 0;
  return blimp_design_add_branch(design, sections, count);
}

static const blimp_analog *factored(const blimp_analog *system, blimp_analog *spare) {
  if (system->factored) return system;
  *spare = *system;
  return blimp_analog_factor(spare) ? spare : NULL;
}

bool blimp_design_bilinear(const blimp_designer *designer, const blimp_analog *system,
                           blimp_design *design) {
  blimp_analog spare;
  system = factored(system, &spare);
  double rate = designer->options.rate, angle = BLIMP_PI * designer->options.prewarp / rate;
  return system &&
         add_cascade(system, map_bilinear, 2 * rate * (angle > 0 ? angle / tan(angle) : 1),
                     system->gain, design);
}

/* The method leaves the gain open. We match it at DC, or at 1/48 of the rate, if the system passes
 * those within 3 dB of its most; otherwise where it passes most. */
static double matching_frequency(const blimp_analog *system, double rate) {
  double best = 0, most = 0;
  for (size_t k = 0; k < 64 + system->pole_count; k++) {
    double frequency = k < 64 ? blimp_log_point(1e-4 * rate, BLIMP_BAND * rate, k, 64)
                              : cabs(system->poles[k - 64]) / (2 * BLIMP_PI);
    double gain =
        frequency <= BLIMP_BAND * rate ? cabs(blimp_analog_response(system, frequency)) : 0;
    if (gain > most) most = gain, best = frequency;
  }
  if (cabs(blimp_analog_response(system, 0)) >= 0.7 * most) return 0;
  return cabs(blimp_analog_response(system, rate / 48)) >= 0.7 * most ? rate / 48 : best;
}

bool blimp_design_matched(const blimp_designer *designer, const blimp_analog *system,
                          blimp_design *design) {
  blimp_analog spare;
  system = factored(system, &spare);
  double rate = designer->options.rate;
  if (!system || !add_cascade(system, map_matched, rate, 1, design)) return false;
  double frequency = matching_frequency(system, rate);
  double gain = cabs(blimp_analog_response(system, frequency) /
                     blimp_design_response(design, frequency / rate));
  return add_cascade(system, map_matched, rate, copysign(gain, system->gain), design);
}
