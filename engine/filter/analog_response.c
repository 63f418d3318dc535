/* What an analog system does, in frequency and at time zero. */
#include "core/numbers.h"
#include "filter/analog.h"
#include "filter/filter.h"

double complex blimp_analog_terms_at(const blimp_analog *system, double complex s) {
  double complex sum = system->direct;
  for (const blimp_term *term = system->terms; term < system->terms + system->term_count; term++) {
    double complex value = term->residue;
    for (size_t i = 0; i < term->power; i++) value /= s - term->pole;
    sum += value;
  }
  return sum;
}

double complex blimp_analog_at(const blimp_analog *system, double complex s) {
  if (!system->factored) return blimp_analog_terms_at(system, s);
  double complex value = system->gain;
  for (size_t i = 0; i < system->pole_count; i++)
    value *= (i < system->zero_count ? s - system->zeros[i] : 1) / (s - system->poles[i]);
  return value;
}

double complex blimp_analog_response(const blimp_analog *system, double frequency) {
  return blimp_analog_at(system, blimp_complex(0, 2 * BLIMP_PI * frequency));
}

void blimp_analog_discontinuities(const blimp_analog *system, double period, size_t count,
                                  double *jumps) {
  for (size_t k = 0; k < count; k++) jumps[k] = 0;
  for (const blimp_term *term = system->terms; term < system->terms + system->term_count; term++) {
    if (cimag(term->pole) < 0) continue;
    double complex value = (cimag(term->pole) > 0 ? 2 : 1) * term->residue,
                   pole = term->pole * period;
    for (size_t i = 0; i < term->power; i++) value *= period;
    for (size_t k = term->power - 1; k < count; k++) {
      jumps[k] += creal(value);
      value *= term->power == 1 ? pole : pole * ((double)(k + 1) / (double)(k + 2 - term->power));
    }
  }
}

double blimp_analog_fastest_pole(const blimp_analog *system) {
  double fastest = 0;
  for (size_t i = 0; i < system->term_count; i++) {
    double size = creal(system->terms[i].pole * conj(system->terms[i].pole));
    if (size > fastest) fastest = size;
  }
  return sqrt(fastest);
}

bool blimp_analog_model(const blimp_processor *processor, const blimp_query *query,
                        double complex *result) {
  for (size_t k = 0; k < query->count; k++)
    result[k] = blimp_analog_response(processor->model_data, query->frequencies[k]);
  return true;
}
