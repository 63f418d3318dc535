#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/error.h"
#include "core/limits.h"
#include "core/numbers.h"
#include "math/fractional_delay.h"
#include "simd/simd.h"
#include "sofa/sofa.h"
#include "sofa/variables.h"

enum { MOST_MEASUREMENTS = 1 << 20 };

bool blimp_is_sofa(const char *path) {
  char start[4] = {0};
  struct stat status;
  FILE *file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "rb") : NULL;
  bool matches = file && fread(start, 1, sizeof start, file) == sizeof start &&
                 memcmp(start, "\x89HDF", sizeof start) == 0;
  if (file) fclose(file);
  return matches;
}

/* Other programs have attributes of this name too. */
static size_t own_latency(const blimp_sofa_reading *self) {
  char text[BLIMP_SOFA_TEXT_SIZE], *end;
  if (strcmp(blimp_sofa_text(self, NC_GLOBAL, "APIName", text), "blimp") != 0) return 0;
  size_t latency = strtoul(blimp_sofa_text(self, NC_GLOBAL, "Latency", text), &end, 10);
  return *end ? 0 : blimp_min(latency, BLIMP_MAX_TAPS);
}

static bool choose(blimp_sofa_reading *self, size_t count, blimp_sofa_choice *choice) {
  const blimp_vector *places = blimp_sofa_places(self, count);
  if (!places) return false;
  if (choice->measurement > count)
    return blimp_fail("there is no 'measurement' %zu, only %zu", choice->measurement, count);
  blimp_sofa_choice best = {.measurement = 1};
  double least = HUGE_VAL;
  for (size_t m = 0; m < count; m++) {
    blimp_source source = {blimp_bearing_of(places[m]),
                           sqrt(blimp_vector_dot(places[m], places[m]))};
    double miss = 1 - blimp_cosine_between(source.bearing, choice->source.bearing);
    /* Distance only decides among measurements from one direction. */
    if (choice->source.distance > 0) miss += 1e-9 * fabs(source.distance - choice->source.distance);
    if (choice->measurement) miss = m + 1 != choice->measurement;
    if (!(miss < least)) continue;
    least = miss;
    best = (blimp_sofa_choice){.source = source, .measurement = m + 1};
  }
  best.latency = own_latency(self);
  *choice = best;
  return true;
}

/* The measurement's row of a variable that may have one row for all. */
static bool get_row(const blimp_sofa_reading *self, const char *name, size_t measurement,
                    size_t width, double *values) {
  blimp_sofa_array from = blimp_sofa_find(self, name);
  if (from.rank && (from.rank > 2 || from.shape[1] != width))
    return blimp_fail("%s has the wrong shape", name);
  return !from.rank ||
         blimp_sofa_get(self, &from, (size_t[2]){from.shape[0] == 1 ? 0 : measurement},
                        (size_t[2]){1, width}, values);
}

/* A short fractional delay is flat only with some latency. Every measurement gets as much, so that
 * one can follow another while it plays. */
static bool find_lead(const blimp_sofa_reading *self, const blimp_sofa_array *data, size_t *lead) {
  double delays[BLIMP_MAX_CHANNELS] = {0};
  *lead = 0;
  for (size_t m = blimp_min(blimp_sofa_find(self, "Data.Delay").shape[0], data->shape[0]);
       m-- > 0;) {
    if (!get_row(self, "Data.Delay", m, data->shape[1], delays)) return false;
    for (size_t r = 0; r < data->shape[1]; r++) {
      if (!(delays[r] >= 0 && delays[r] <= BLIMP_MAX_TAPS))
        return blimp_fail("its Data.Delay of %g is out of range", delays[r]);
      *lead = blimp_max(*lead, blimp_delay_latency(delays[r]));
    }
  }
  return true;
}

/* Fills in a delay for each receiver of each measurement, and returns the frames that they add. */
static size_t design_delays(blimp_sofa_reading *self, size_t first, size_t count, size_t receivers,
                            size_t lead, blimp_delay_taps *taps) {
  double delays[BLIMP_MAX_CHANNELS] = {0};
  size_t longest = 0;
  blimp_kernel sinc = blimp_kernel_sinc(&self->scratch, BLIMP_SINC_WIDTH);
  for (size_t m = first; m < first + count && !self->scratch.failed; m++) {
    self->scratch.failed = !get_row(self, "Data.Delay", m, receivers, delays);
    for (size_t r = 0; r < receivers && !self->scratch.failed; r++, taps++) {
      blimp_delay_design(&sinc, delays[r] + (double)lead, taps);
      longest = blimp_max(longest, taps->first + taps->count - 1);
    }
  }
  return longest;
}

/* `count` measurements, end to end, in the scratch arena. `latency` grows by what the delays add.
 */
static blimp_buffer *read_responses(blimp_sofa_reading *self, const blimp_sofa_array *data,
                                    size_t first, size_t count, size_t *latency) {
  size_t receivers = data->shape[1], frames = data->shape[2], lead;
  double rate = 0;
  double *samples = blimp_arena_alloc(&self->scratch, count * receivers * frames, sizeof *samples);
  blimp_delay_taps *taps = blimp_arena_alloc(&self->scratch, count * receivers, sizeof *taps);
  if (self->scratch.failed || !find_lead(self, data, &lead) ||
      !get_row(self, "Data.SamplingRate", first, 1, &rate) ||
      !blimp_sofa_get(self, data, (size_t[]){first, 0, 0}, (size_t[]){count, receivers, frames},
                      samples))
    return NULL;
  *latency += lead;
  size_t length = frames + design_delays(self, first, count, receivers, lead, taps);
  if (self->scratch.failed) return NULL;
  blimp_buffer *responses =
      blimp_buffer_adopt(&self->scratch, blimp_buffer_create(receivers, count * length, rate));
  for (size_t i = 0; responses && i < count * receivers; i++) {
    double *to = responses->samples[i % receivers] + i / receivers * length + taps[i].first;
    for (size_t j = 0; j < taps[i].count; j++)
      blimp_simd()->fir(to + j, samples + i * frames, &taps[i].taps[j], 1, frames);
  }
  return responses;
}

static bool check_data(const blimp_sofa_array *data) {
  if (data->rank != 3 || data->emitters != 1)
    return blimp_fail("it holds no impulse responses of one emitter (DataType FIR)");
  if (data->shape[0] - 1 >= MOST_MEASUREMENTS || data->shape[1] - 1 >= BLIMP_MAX_CHANNELS ||
      data->shape[2] - 1 >= BLIMP_MAX_TAPS)
    return blimp_fail_as(
        BLIMP_PAST_LIMIT,
        "it is empty, or passes the limits of %d measurements, %d receivers and %d taps",
        MOST_MEASUREMENTS, BLIMP_MAX_CHANNELS, BLIMP_MAX_TAPS);
  return true;
}

static void *read_chosen(blimp_sofa_reading *self, const blimp_sofa_array *data, void *wanted) {
  blimp_sofa_choice *choice = wanted;
  blimp_buffer *responses =
      choose(self, data->shape[0], choice)
          ? read_responses(self, data, choice->measurement - 1, 1, &choice->latency)
          : NULL;
  return responses ? blimp_buffer_retain(responses) : NULL;
}

static void *read_ears(blimp_sofa_reading *self, const blimp_sofa_array *data, void *rate) {
  if (data->shape[1] != BLIMP_EARS)
    return blimp_fail_null(
        "it has %zu receiver(s), but an HRTF has two: the left ear and the right", data->shape[1]);
  if (data->shape[0] * BLIMP_EARS * data->shape[2] > BLIMP_MAX_HRTF_SAMPLES)
    return blimp_fail_null_as(BLIMP_PAST_LIMIT, "it passes an HRTF's limit of %d samples",
                              BLIMP_MAX_HRTF_SAMPLES);
  blimp_measured_ears ears = {.places = blimp_sofa_places(self, data->shape[0]),
                              .count = data->shape[0],
                              .latency = own_latency(self)};
  if (ears.places) ears.responses = read_responses(self, data, 0, ears.count, &ears.latency);
  return ears.responses ? blimp_hrtf_from_measurements(&ears, *(double *)rate) : NULL;
}

/* netCDF takes some names for URLs, and turns a backslash into a slash, so it is given none. */
static int open_by_descriptor(blimp_sofa_reading *self, const char *path) {
  char plain[64];
  int descriptor = open(path, O_RDONLY | O_CLOEXEC);
  snprintf(plain, sizeof plain, "/proc/self/fd/%d", descriptor);
  int code = self->nc->open(plain, NC_NOWRITE, &self->file);
  if (descriptor >= 0) close(descriptor);
  return code;
}

static void *read_file(const char *path,
                       void *(*take)(blimp_sofa_reading *, const blimp_sofa_array *, void *),
                       void *context) {
  if (!blimp_is_sofa(path)) return blimp_fail_null("cannot read '%s': it is not a SOFA file", path);
  blimp_sofa_reading self = {.nc = blimp_netcdf_library()};
  if (!self.nc) return NULL;
  int code = open_by_descriptor(&self, path);
  if (code)
    return blimp_fail_null("cannot read '%s': it is damaged or truncated (%s)", path,
                           self.nc->describe(code));
  blimp_sofa_array data = blimp_sofa_find(&self, "Data.IR");
  void *result = check_data(&data) ? take(&self, &data, context) : NULL;
  self.nc->close(self.file);
  blimp_arena_free(&self.scratch);
  return result
             ? result
             : blimp_fail_null_as(blimp_error_code(), "cannot read '%s': %s", path, blimp_error());
}

blimp_buffer *blimp_sofa_read(const char *path, blimp_sofa_choice *choice) {
  return read_file(path, read_chosen, choice);
}

blimp_hrtf *blimp_sofa_read_ears(const char *path, double rate) {
  return read_file(path, read_ears, &rate);
}
