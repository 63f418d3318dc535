#include "graph/specification.h"

#include "core/numbers.h"

bool blimp_model_of_parts(const blimp_processor *processor, const blimp_query *query,
                          double complex *result) {
  blimp_query modelled = *query;
  modelled.by_models = true;
  return processor->kind->response(processor, &modelled, result);
}

enum { POINTS = 240, SIXTH_OF_AN_OCTAVE = 5 /* of those points, at 48 kHz */ };

static const double TOLERANCE_DB = 1, DEPTH_DB = -60;

bool blimp_find_broad_miss(const blimp_processor *processor, blimp_miss *miss) {
  double frequencies[POINTS], rate = processor->rate, peak = 0;
  for (size_t k = 0; k < POINTS; k++)
    frequencies[k] = blimp_log_point(blimp_band_bottom(rate), BLIMP_BAND * rate, k, POINTS);
  blimp_query query = {.count = POINTS, .frequencies = frequencies};
  double complex actual[POINTS], wanted[POINTS];
  if (!blimp_processor_response(processor, &query, actual) ||
      !blimp_processor_model(processor, &query, wanted))
    return false;
  for (size_t k = 0; k < POINTS; k++) peak = fmax(peak, cabs(wanted[k]));
  double least = peak * blimp_db_to_gain(DEPTH_DB), excess[POINTS], worst = 0;
  *miss = (blimp_miss){0};
  for (size_t k = 0, run = 0; k < POINTS; k++) {
    excess[k] = blimp_gain_to_db(fmax(cabs(actual[k]), least) / fmax(cabs(wanted[k]), least));
    bool goes_on = run && excess[k] * excess[k - 1] > 0;
    run = fabs(excess[k]) > TOLERANCE_DB ? 1 + goes_on * run : 0;
    for (size_t i = k + 1 - run; run >= SIXTH_OF_AN_OCTAVE && i <= k; i++) {
      if (fabs(excess[i]) <= worst) continue;
      worst = fabs(excess[i]);
      *miss = (blimp_miss){frequencies[i], blimp_gain_to_db(cabs(actual[i])),
                           blimp_gain_to_db(cabs(wanted[i]))};
    }
  }
  return true;
}
