/* Writing a SOFA file's dimensions, attributes and variables. The first
 * failure sticks. */
#ifndef BLIMP_SOFA_FILE_H
#define BLIMP_SOFA_FILE_H

#include "core/processor.h"
#include "io/output.h"
#include "sofa/netcdf_library.h"

typedef struct {
  const blimp_netcdf *nc;
  blimp_output output;
  int draft; /* a descriptor */
  int file, code, data;
  int dimensions[6];
  size_t sizes[6];
} blimp_sofa_file;

/* With what every convention of impulse responses has, for a processor's outputs and rate. */
bool blimp_sofa_begin(blimp_sofa_file *self, const char *path, const char *convention,
                      const blimp_processor *processor, size_t measurements, size_t frames);

void blimp_sofa_attribute(blimp_sofa_file *self, const char *name, const char *text);

/* `shape` spells its dimensions among I, C, R, E, N and M. `type` is "cartesian", "spherical" or
 * NULL. */
int blimp_sofa_variable(blimp_sofa_file *self, const char *name, const char *shape,
                        const char *type, const double *values);

void blimp_sofa_measurement(blimp_sofa_file *self, size_t index, const blimp_buffer *responses);

/* Puts the file in place if `keep`, and nothing has failed. */
bool blimp_sofa_end(blimp_sofa_file *self, bool keep);

#endif
