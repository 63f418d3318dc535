/* Redesigning a running second-order filter for a new system, by each band-limiting method. */
#include <math.h>
#include <stdlib.h>

#include "bench/timing.h"
#include "filter/filter.h"
#include "filter/prototype.h"

enum { SYSTEMS = 16 };

typedef struct {
  blimp_analog systems[SYSTEMS];
  blimp_processor *filter;
} workload;

static void redesign(void *context) {
  workload *work = context;
  for (size_t i = 0; i < SYSTEMS; i++)
    if (!blimp_filter_set(work->filter, &work->systems[i])) abort();
}

static double microseconds(workload *work, blimp_method method, bool unchecked) {
  work->filter = blimp_filter_create(
      work->systems,
      &(blimp_filter_options){.method = method, .rate = 48000, .unchecked = unchecked});
  blimp_runner *runner = blimp_runner_start(work->filter, (blimp_plan){.block = 64});
  double seconds = time_calls(redesign, work) / SYSTEMS;
  blimp_runner_stop(runner);
  blimp_processor_release(work->filter);
  return 1e6 * seconds;
}

int main(void) {
  static workload work;
  for (size_t i = 0; i < SYSTEMS; i++)
    blimp_analog_from_prototype(&work.systems[i],
                                &(blimp_prototype){BLIMP_LOWPASS,
                                                   100 * pow(100, (double)i / (SYSTEMS - 1)), 2, 0,
                                                   2, false});
  double lagrange = microseconds(&work, BLIMP_LAGRANGE, true);
  const char *what = "Lagrange redesign, second order, unchecked";
  print_row(what, "analytic", "us", microseconds(&work, BLIMP_ANALYTIC, true), lagrange);
  print_row(what, "least_squares", "us", microseconds(&work, BLIMP_LEAST_SQUARES, true), lagrange);
  print_row(what, "the same, checked", "us", microseconds(&work, BLIMP_LAGRANGE, false), lagrange);
  return 0;
}
