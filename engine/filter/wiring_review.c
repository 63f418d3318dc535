#include "filter/wiring_review.h"

#include <stdatomic.h>
#include <string.h>

#include "core/error.h"
#include "core/numbers.h"
#include "filter/runner.h"
#include "graph/graph.h"
#include "graph/specification.h"

enum { POINTS = 12, MOST_PATHS = 16, MOST_PARTS = 1024 };

/* At 44.1 kHz, 20 kHz lies above the band, and one filter alone may be 2.5 dB off there. */
static const double TOP_HZ = 20000, TOLERANCE_DB = 3, STRONG_DB = -10;

static bool is_of_kind(const blimp_processor *processor, const char *name) {
  return strcmp(processor->kind->name, name) == 0;
}

static bool is_filter(const blimp_processor *processor) {
  return processor->kind->run == blimp_filter_run;
}

/* Adds to `filters` those that approximate a system. False if anything is not to be looked at. */
static bool count_filters(const blimp_processor *processor, size_t *filters) {
  static const char *const plain[] = {"chain", "parallel", "stack", "lag",
                                      "gain",  "delay",    "matrix"};
  if (is_filter(processor)) {
    *filters += processor->model != NULL;
    return !atomic_load(&((const blimp_filter *)processor)->review.closed);
  }
  bool ok = false;
  for (size_t i = 0; i < sizeof plain / sizeof *plain; i++) ok |= is_of_kind(processor, plain[i]);
  for (const blimp_part *part = processor->part_list; ok && part; part = part->next)
    ok = count_filters(part->processor, filters);
  return ok;
}

static double size_of(blimp_miss miss) {
  return fabs(miss.actual - miss.wanted);
}

static void check_path(const blimp_processor *processor, const blimp_query *query,
                       blimp_miss *worst) {
  double complex actual[POINTS], wanted[POINTS];
  if (!blimp_processor_response(processor, query, actual) ||
      !blimp_model_of_parts(processor, query, wanted))
    return;
  double peak = 0;
  for (size_t k = 0; k < POINTS; k++) peak = fmax(peak, cabs(wanted[k]));
  for (size_t k = 0; k < POINTS; k++) {
    blimp_miss miss = {query->frequencies[k], blimp_gain_to_db(cabs(actual[k])),
                       blimp_gain_to_db(cabs(wanted[k]))};
    bool strong = miss.wanted > blimp_gain_to_db(peak) + STRONG_DB;
    if (strong && size_of(miss) > fmax(TOLERANCE_DB, size_of(*worst))) *worst = miss;
  }
}

static blimp_miss worst_miss(const blimp_processor *processor) {
  double frequencies[POINTS], top = processor->rate < 44100 ? BLIMP_BAND * processor->rate : TOP_HZ;
  for (size_t k = 0; k < POINTS; k++)
    frequencies[k] = blimp_log_point(blimp_band_bottom(processor->rate), top, k, POINTS);
  blimp_miss worst = {0};
  size_t paths = processor->inputs * processor->outputs;
  for (size_t path = 0; path < paths; path += paths / MOST_PATHS | 1)
    check_path(processor,
               &(blimp_query){.input = path / processor->outputs,
                              .output = path % processor->outputs,
                              .count = POINTS,
                              .frequencies = frequencies},
               &worst);
  return worst;
}

static void review(const blimp_processor *whole, blimp_processor *const *parts, size_t count) {
  blimp_miss miss = worst_miss(whole);
  if (!miss.frequency) return;
  for (size_t i = 0; i < count; i++)
    if (!is_filter(parts[i]) && worst_miss(parts[i]).frequency) return;
  blimp_warn("together, the filters of this %s are %+.1f dB off at %.0f Hz. Use method = \"sinc\", "
             "blimp.crossover for a crossover, or check = false to accept that",
             whole->name, miss.actual - miss.wanted, miss.frequency);
}

/* Stages in series can be judged without the convolvers and the like that stand among them. */
void blimp_review_wiring(const blimp_processor *whole, blimp_processor *const *parts,
                         size_t count) {
  if (whole->parts > MOST_PARTS || count > MOST_PARTS) return;
  blimp_processor *single[MOST_PARTS];
  size_t singles = 0, filters = 0, single_filters = 0;
  bool all_plain = true;
  for (size_t i = 0; i < count; i++) {
    size_t own = 0;
    bool plain = count_filters(parts[i], &own);
    all_plain &= plain;
    filters += own;
    if (!plain || parts[i]->inputs != 1 || parts[i]->outputs != 1) continue;
    single[singles++] = parts[i];
    single_filters += own;
  }
  if (all_plain && filters > 1) review(whole, parts, count);
  if (all_plain || single_filters < 2 || !is_of_kind(whole, "chain")) return;
  blimp_processor *series = blimp_chain_create(single, singles);
  if (series) review(series, single, singles);
  blimp_processor_release(series);
}
