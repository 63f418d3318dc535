/* Poles that nearly coincide have huge residues that cancel. Such a cluster is expanded about its
 * centre instead, as one repeated pole with as many further powers as its spread needs. */
#include "filter/partial_fractions.h"

#include <float.h>

#include "core/error.h"
#include "core/numbers.h"
#include "filter/design.h"

enum { SERIES = 2 * BLIMP_MAX_POWER };

static const double GOOD_ENOUGH = 1e-12, TOLERABLE = 1e-8; /* of the response's peak */

static double size_of(double complex z) {
  return fabs(creal(z)) + fabs(cimag(z));
}

/* Labels each pole with the first pole that it is linked to by steps under `reach` of
 * its damping. */
static void find_clusters(const blimp_analog *system, double reach, size_t *labels) {
  for (size_t i = 0; i < system->pole_count; i++) {
    labels[i] = i;
    for (size_t j = 0; j < i; j++) {
      if (size_of(system->poles[i] - system->poles[j]) >
          reach * -creal(system->poles[i] + system->poles[j]) / 2)
        continue;
      size_t kept = blimp_min(labels[i], labels[j]), merged = blimp_max(labels[i], labels[j]);
      for (size_t k = 0; k <= i; k++)
        if (labels[k] == merged) labels[k] = kept;
    }
  }
}

/* The Taylor series about `centre` of the system without the cluster's poles. */
static void expand_rest(const blimp_analog *system, const size_t *labels, size_t cluster,
                        double complex centre, size_t count, double complex *series) {
  for (size_t k = 0; k < count; k++) series[k] = k ? 0 : system->gain;
  for (size_t i = 0; i < system->pole_count; i++) {
    if (i < system->zero_count)
      for (size_t k = count; k-- > 0;)
        series[k] = series[k] * (centre - system->zeros[i]) + (k ? series[k - 1] : 0);
    if (labels[i] != cluster)
      for (size_t k = 0; k < count; k++)
        series[k] = (series[k] - (k ? series[k - 1] : 0)) / (centre - system->poles[i]);
  }
}

static bool add_terms(blimp_analog *system, double complex pole, const double complex *residues,
                      size_t count) {
  size_t sides = cimag(pole) == 0 ? 1 : 2;
  if (system->term_count + sides * count > BLIMP_MAX_TERMS) return false;
  for (size_t side = 0; side < sides; side++)
    for (size_t k = 0; k < count; k++) {
      double complex residue = sides == 1 ? creal(residues[k])
                               : side     ? conj(residues[k])
                                          : residues[k];
      if (!isfinite(size_of(residue))) return false;
      system->terms[system->term_count++] =
          (blimp_term){.residue = residue, .pole = side ? conj(pole) : pole, .power = k + 1};
    }
  return true;
}

static bool expand_cluster(blimp_analog *system, const size_t *labels, size_t cluster) {
  double complex members[BLIMP_MAX_DEGREE], centre = 0;
  size_t count = 0;
  bool above = false, below = false;
  for (size_t i = cluster; i < system->pole_count; i++) {
    if (labels[i] != cluster) continue;
    members[count++] = system->poles[i];
    centre += system->poles[i] - system->poles[cluster];
    above = above || cimag(system->poles[i]) >= 0;
    below = below || cimag(system->poles[i]) <= 0;
  }
  if (!above) return true; /* its mirror image adds it */
  centre = system->poles[cluster] + centre / (double)count;
  if (below) centre = creal(centre);
  double spread = 0;
  for (size_t i = 0; i < count; i++) spread += size_of(members[i] - centre) / -creal(centre);
  size_t powers = count;
  double left = spread;
  while (powers <= BLIMP_MAX_POWER && left > 1e-14) {
    powers++;
    left *= spread / (double)blimp_min(powers - count + 1, count);
  }
  if (count > BLIMP_MAX_POWER) return false;
  powers = blimp_min(powers, BLIMP_MAX_POWER);
  /* 1 / product (u - offset) = sum of moments[j] / u^(count + j) */
  size_t length = powers == count ? 1 : BLIMP_MAX_POWER;
  double complex moments[BLIMP_MAX_POWER], series[SERIES], residues[BLIMP_MAX_POWER];
  for (size_t j = 0; j < length; j++) moments[j] = j == 0;
  for (size_t i = 0; i < count; i++)
    for (size_t j = 1; j < length; j++) moments[j] += moments[j - 1] * (members[i] - centre);
  expand_rest(system, labels, cluster, centre, count + length - 1, series);
  for (size_t power = 1; power <= powers; power++) {
    residues[power - 1] = 0;
    for (size_t j = power > count ? power - count : 0; j < length; j++)
      residues[power - 1] += moments[j] * series[count + j - power];
  }
  return add_terms(system, centre, residues, powers);
}

static bool expand(blimp_analog *system, double reach) {
  size_t labels[BLIMP_MAX_DEGREE], count = system->pole_count;
  find_clusters(system, reach, labels);
  system->term_count = 0;
  for (size_t i = 0; i < count; i++)
    if (labels[i] == i && !expand_cluster(system, labels, i)) return false;
  return true;
}

/* The terms' worst error over the response's peak, around every pole. */
static double mismatch(const blimp_analog *system, const blimp_polynomial *numerator,
                       const blimp_polynomial *denominator) {
  double worst = 0, peak = DBL_MIN;
  for (size_t i = 0; i < system->pole_count; i++) {
    double centre = cimag(system->poles[i]), width = -creal(system->poles[i]);
    double probes[] = {0, centre, centre + width, (centre + width) / 3, (centre + width) * 3};
    for (size_t k = 0; centre >= 0 && k < sizeof probes / sizeof *probes; k++) {
      double complex s = blimp_complex(0, probes[k]);
      double complex wanted =
          numerator ? blimp_polynomial_at(numerator, s) / blimp_polynomial_at(denominator, s)
                    : blimp_analog_at(system, s);
      double miss = cabs(blimp_analog_terms_at(system, s) - wanted);
      if (!isfinite(miss)) return INFINITY;
      worst = fmax(worst, miss);
      peak = fmax(peak, cabs(wanted));
    }
  }
  return worst / peak;
}

/* A power m is sampled by m sections in series. */
static bool fits_a_design(const blimp_analog *system) {
  size_t sections = 0;
  for (size_t i = 0; i < system->term_count; i++)
    if (cimag(system->terms[i].pole) >= 0) sections += system->terms[i].power;
  return sections <= BLIMP_MAX_SECTIONS;
}

static bool refuse(double error) {
  return blimp_fail("the system's partial fractions do not match it (relative error %.1g): split "
                    "it into a chain of lower-order filters",
                    error);
}

bool blimp_expand_partial_fractions(blimp_analog *system) {
  /* Two poles lose at most five digits this way, so a sweep need not pay for the search. */
  if (system->pole_count <= 2) return expand(system, 1e-5) || refuse(INFINITY);
  static const double reaches[] = {1e-9, 1e-5, 1e-3, 1e-2, 0.03, 0.1, 0.3};
  double least = INFINITY, best = 0;
  for (size_t i = 0; i < sizeof reaches / sizeof *reaches; i++) {
    double error = expand(system, reaches[i]) ? mismatch(system, NULL, NULL) : INFINITY;
    if (!fits_a_design(system)) error = fmax(error, TOLERABLE); /* only as a last resort */
    if (error <= GOOD_ENOUGH) return true;
    if (error < least) least = error, best = reaches[i];
  }
  return least <= TOLERABLE ? expand(system, best) : refuse(least);
}

bool blimp_check_expansion(const blimp_analog *system, const blimp_polynomial *numerator,
                           const blimp_polynomial *denominator) {
  double error = mismatch(system, numerator, denominator);
  return error <= TOLERABLE || refuse(error);
}

/* Adds a term's share of the numerator over all the poles, with s in units of `scale`. */
static void add_to_numerator(const blimp_analog *system, blimp_term term, double scale,
                             long double complex *numerator, long double *sizes) {
  long double complex product[BLIMP_MAX_DEGREE + 1] = {term.residue / powl(scale, term.power)};
  for (size_t i = 0; i < system->pole_count; i++) {
    if (term.power && system->poles[i] == term.pole) {
      term.power--;
      continue;
    }
    for (size_t k = system->pole_count + 1; k-- > 0;)
      product[k] = (k ? product[k - 1] : 0) - product[k] * system->poles[i] / scale;
  }
  for (size_t k = 0; k <= system->pole_count; k++) {
    numerator[k] += product[k];
    sizes[k] += cabsl(product[k]);
  }
}

bool blimp_analog_factor(blimp_analog *system) {
  if (system->factored) return true;
  system->pole_count = 0;
  for (size_t i = 0; i < system->term_count; i++) {
    const blimp_term *term = &system->terms[i];
    if (i + 1 < system->term_count && term[1].pole == term->pole) continue;
    if (system->pole_count + term->power > BLIMP_MAX_DEGREE)
      return blimp_fail_as(BLIMP_PAST_LIMIT, "the terms have more than the limit of %d poles",
                           BLIMP_MAX_DEGREE);
    for (size_t k = 0; k < term->power; k++) system->poles[system->pole_count++] = term->pole;
  }
  double scale = system->pole_count ? blimp_analog_fastest_pole(system) : 1;
  long double complex sums[BLIMP_MAX_DEGREE + 1] = {0};
  long double sizes[BLIMP_MAX_DEGREE + 1] = {0};
  add_to_numerator(system, (blimp_term){.residue = system->direct, .pole = 0, .power = 0}, scale,
                   sums, sizes);
  for (size_t i = 0; i < system->term_count; i++)
    add_to_numerator(system, system->terms[i], scale, sums, sizes);
  blimp_polynomial numerator = {0};
  for (size_t k = 0; k <= system->pole_count; k++) {
    if (fabsl(creall(sums[k])) <= 8 * DBL_EPSILON * sizes[k]) continue; /* the terms cancel here */
    numerator.c[k].high = (double)creall(sums[k]);
    numerator.degree = k;
  }
  if (!blimp_polynomial_roots(&numerator, true, system->zeros)) return false;
  system->zero_count = numerator.degree;
  for (size_t i = 0; i < system->zero_count; i++) system->zeros[i] *= scale;
  system->gain = numerator.c[numerator.degree].high *
                 pow(scale, (double)(system->pole_count - system->zero_count));
  system->factored = true;
  double error = mismatch(system, NULL, NULL);
  system->factored = error <= TOLERABLE;
  return system->factored ||
         blimp_fail("the zeros of these terms cannot be found accurately (relative error %.1g)",
                    error);
}
