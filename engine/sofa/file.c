/* netCDF wants a path that it can seek in, and HDF5 beneath it copes badly with a full disk. So the
 * file is drafted among the temporary files, with its space reserved, and then copied out. */
#include "sofa/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "core/error.h"
#include "core/limits.h"
#include "core/version.h"

static const char LETTERS[] = "ICRENM";

static void note(blimp_sofa_file *self, int code) {
  if (!self->code) self->code = code;
}

static void put_text(blimp_sofa_file *self, int variable, const char *name, const char *text) {
  note(self, self->nc->put_text(self->file, variable, name, strlen(text), text));
}

void blimp_sofa_attribute(blimp_sofa_file *self, const char *name, const char *text) {
  put_text(self, NC_GLOBAL, name, text);
}

int blimp_sofa_variable(blimp_sofa_file *self, const char *name, const char *shape,
                        const char *type, const double *values) {
  int dimensions[3], id = 0, rank = (int)strlen(shape);
  size_t count[3];
  for (int i = 0; i < rank; i++) {
    dimensions[i] = self->dimensions[strchr(LETTERS, shape[i]) - LETTERS];
    count[i] = self->sizes[strchr(LETTERS, shape[i]) - LETTERS];
  }
  note(self, self->nc->define_variable(self->file, name, NC_DOUBLE, rank, dimensions, &id));
  if (type) put_text(self, id, "Type", type);
  if (type)
    put_text(self, id, "Units", strcmp(type, "spherical") == 0 ? "degree, degree, metre" : "metre");
  if (values) note(self, self->nc->put(self->file, id, (size_t[3]){0}, count, values));
  return id;
}

static void put_common_attributes(blimp_sofa_file *self, const char *convention, size_t latency) {
  char date[32], samples[32];
  strftime(date, sizeof date, "%Y-%m-%d %H:%M:%S",
           gmtime_r(&(time_t){time(NULL)}, &(struct tm){0}));
  snprintf(samples, sizeof samples, "%zu", latency);
  const char *const attributes[][2] = {
      {"Conventions", "SOFA"},
      {"Version", "2.1"},
      {"SOFAConventions", convention},
      {"SOFAConventionsVersion", "1.0"},
      {"APIName", "blimp"},
      {"APIVersion", BLIMP_VERSION},
      {"DataType", "FIR"},
      {"AuthorContact", ""},
      {"Organization", ""},
      {"License", "No license provided, ask the author for permission"},
      {"DateCreated", date},
      {"DateModified", date},
      {"DatabaseName", "blimp"},
      {"Comment", "Simulated. Time zero is at the sample that the attribute Latency gives."},
      {"Latency", samples}};
  for (size_t i = 0; i < sizeof attributes / sizeof *attributes; i++)
    blimp_sofa_attribute(self, attributes[i][0], attributes[i][1]);
}

static bool create_draft(blimp_sofa_file *self, size_t bytes) {
  const char *folder = getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp";
  char draft[PATH_MAX];
  snprintf(draft, sizeof draft, "%s/blimp-XXXXXX", folder);
  int descriptor = mkostemp(draft, O_CLOEXEC),
      code = descriptor < 0 ? errno : posix_fallocate(descriptor, 0, (off_t)bytes);
  if (!code) code = self->nc->create(draft, NC_NETCDF4 | NC_CLOBBER, &self->file);
  if (descriptor >= 0) unlink(draft); /* so that a kill leaves nothing */
  if (code && descriptor >= 0) close(descriptor);
  self->draft = descriptor;
  return !code || blimp_fail("cannot draft '%s' in '%s': %s", self->output.name, folder,
                             self->nc->describe(code));
}

bool blimp_sofa_begin(blimp_sofa_file *self, const char *path, const char *convention,
                      const blimp_processor *processor, size_t measurements, size_t frames) {
  *self = (blimp_sofa_file){.nc = blimp_netcdf_library(),
                            .sizes = {1, 3, processor->outputs, 1, frames, measurements}};
  double samples = (double)measurements * (double)processor->outputs * (double)frames;
  if (samples > BLIMP_MAX_SAMPLES)
    return blimp_fail_as(BLIMP_PAST_LIMIT, "%.2g samples pass a SOFA file's limit of %d", samples,
                         BLIMP_MAX_SAMPLES);
  if (!self->nc || !blimp_output_open(&self->output, path)) return false;
  if (!create_draft(self, (size_t)samples * sizeof(double) + measurements * 32 + (1 << 17))) {
    blimp_output_abandon(&self->output);
    return false;
  }
  for (size_t i = 0; LETTERS[i]; i++)
    note(self, self->nc->define_dimension(self->file, (char[]){LETTERS[i], '\0'}, self->sizes[i],
                                          &self->dimensions[i]));
  put_common_attributes(self, convention, processor->latency);
  static const double zeros[BLIMP_MAX_CHANNELS];
  self->data = blimp_sofa_variable(self, "Data.IR", "MRN", NULL, NULL);
  put_text(self, blimp_sofa_variable(self, "Data.SamplingRate", "I", NULL, &processor->rate),
           "Units", "hertz");
  blimp_sofa_variable(self, "Data.Delay", "IR", NULL, zeros);
  blimp_sofa_variable(self, "EmitterPosition", "ECI", "cartesian", zeros);
  return true;
}

void blimp_sofa_measurement(blimp_sofa_file *self, size_t index, const blimp_buffer *responses) {
  for (size_t r = 0; r < responses->channels; r++)
    note(self, self->nc->put(self->file, self->data, (size_t[]){index, r, 0},
                             (size_t[]){1, 1, responses->frames}, responses->samples[r]));
}

static bool copy_draft(blimp_sofa_file *self) {
  char chunk[1 << 16];
  ssize_t size;
  while ((size = read(self->draft, chunk, sizeof chunk)) > 0)
    if (!blimp_output_write(&self->output, chunk, (size_t)size)) return false;
  return size == 0 || blimp_output_fail(&self->output, errno);
}

bool blimp_sofa_end(blimp_sofa_file *self, bool keep) {
  note(self, self->nc->close(self->file));
  if (keep && self->code)
    keep = blimp_fail("cannot write '%s': %s", self->output.name, self->nc->describe(self->code));
  keep = keep && copy_draft(self) && blimp_output_commit(&self->output);
  blimp_output_abandon(&self->output);
  close(self->draft);
  return keep;
}
