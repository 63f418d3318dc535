/* The variables of a SOFA file that is being read, by the names of their dimensions. */
#ifndef BLIMP_SOFA_VARIABLES_H
#define BLIMP_SOFA_VARIABLES_H

#include "acoustics/geometry.h"
#include "core/memory.h"
#include "sofa/netcdf_library.h"

enum { BLIMP_SOFA_MOST_RANK = 4, BLIMP_SOFA_TEXT_SIZE = 64 };

typedef struct {
  const blimp_netcdf *nc;
  int file;
  blimp_arena scratch;
} blimp_sofa_reading;

/* Its dimensions without that of the emitters, if there is only one. */
typedef struct {
  int id;
  size_t rank;                        /* 0 if it is absent, or has too many */
  size_t shape[BLIMP_SOFA_MOST_RANK]; /* 1 past the rank */
  size_t axes[BLIMP_SOFA_MOST_RANK];  /* the file's, for each */
  size_t emitters;
} blimp_sofa_array;

blimp_sofa_array blimp_sofa_find(const blimp_sofa_reading *self, const char *name);

/* `start` and `count` have array->rank items. */
bool blimp_sofa_get(const blimp_sofa_reading *self, const blimp_sofa_array *array,
                    const size_t *start, const size_t *count, double *values);

/* As characters or as a string; empty if it is absent. `id` is a variable's, or NC_GLOBAL. */
const char *blimp_sofa_text(const blimp_sofa_reading *self, int id, const char *name,
                            char text[BLIMP_SOFA_TEXT_SIZE]);

/* Where the emitter of each of `count` measurements is, as the listener sees it. They live in the
 * scratch arena. */
blimp_vector *blimp_sofa_places(blimp_sofa_reading *self, size_t count);

#endif
