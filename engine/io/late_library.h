/* Libraries that are loaded on first use, because linking them would slow every start. */
#ifndef BLIMP_IO_LATE_LIBRARY_H
#define BLIMP_IO_LATE_LIBRARY_H

#include <stdbool.h>

typedef struct {
  const char *name;
  void *slot; /* the function pointer to fill */
} blimp_symbol;

/* `symbols` ends with {0}. `need` begins the message if that fails. The library stays loaded. */
bool blimp_load_library(const char *file, const blimp_symbol *symbols, const char *need);

#endif
