/* A progress bar on standard error, if that is a terminal and the job is not over at once. */
#ifndef BLIMP_BINDINGS_PROGRESS_H
#define BLIMP_BINDINGS_PROGRESS_H

#include <stdbool.h>

typedef struct {
  double due;
  bool wanted, drawn;
} progress_bar;

progress_bar progress_begin(void);

/* `total` is 0 when unknown. */
void progress_show(progress_bar *bar, double done, double total, const char *unit);
void progress_end(const progress_bar *bar);

#endif
