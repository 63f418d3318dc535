#include "files/progress.h"

#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "core/threads.h"

static const double INTERVAL = 0.1;

progress_bar progress_begin(void) {
  return (progress_bar){
      .due = blimp_now() + INTERVAL, .wanted = isatty(STDERR_FILENO), .drawn = false};
}

void progress_show(progress_bar *bar, double done, double total, const char *unit) {
  static const char full[] = "==============================";
  const int width = sizeof full - 1;
  if (!bar->wanted || blimp_now() < bar->due) return;
  bar->due = blimp_now() + INTERVAL;
  bar->drawn = true;
  double share = total > 0 ? fmin(done / total, 1) : 0;
  if (total > 0)
    fprintf(stderr, "\r[%-*.*s] %3.0f%%  %.0f of %.0f %s\033[K", width, (int)(share * width), full,
            100 * share, done, total, unit);
  else
    fprintf(stderr, "\r%.0f %s\033[K", done, unit);
}

void progress_end(const progress_bar *bar) {
  if (bar->drawn) fputs("\r\033[K", stderr);
}
