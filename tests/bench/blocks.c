/* Block by block with no latency, beside zita-convolver: the CPU time of all threads, without the
 * set-up. Both take and give floats. Usage: blocks CHANNELS TAPS BLOCK SECONDS pairs|matrix */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "bench/timing.h"
#include "bench/zita.h"
#include "convolve/convolver.h"
#include "support/signals.h"

enum { LOOP = 1 << 16 /* frames of input, repeated; and of output, kept */ };

typedef struct {
  size_t channels, block, frames;
  bool matrix;
  blimp_buffer *responses;
  float *in, *ours, *theirs; /* [channel][LOOP] */
} work;

static blimp_route route_of(const work *job, size_t path) {
  return job->matrix ? (blimp_route){path / job->channels, path % job->channels}
                     : (blimp_route){path, path};
}

static double time_blimp(const work *job) {
  blimp_arena arena = {0};
  blimp_route *routes = blimp_arena_alloc(&arena, job->responses->channels, sizeof *routes);
  for (size_t path = 0; path < job->responses->channels; path++) routes[path] = route_of(job, path);
  blimp_convolver_options options = {job->channels, job->channels, routes, BLIMP_SINGLE, 0};
  blimp_runner *runner = blimp_runner_start_in(
      &arena, blimp_processor_adopt(&arena, blimp_convolver_create(job->responses, &options)),
      (blimp_plan){job->block, true});
  double **in = blimp_arena_channels(&arena, job->channels, job->block),
         **out = blimp_arena_channels(&arena, job->channels, job->block);
  double start = clock_seconds(CLOCK_PROCESS_CPUTIME_ID);
  for (size_t at = 0; at < job->frames; at += job->block) {
    for (size_t c = 0; c < job->channels; c++)
      for (size_t n = 0; n < job->block; n++) in[c][n] = job->in[c * LOOP + at % LOOP + n];
    blimp_runner_process(runner, blimp_as_input(in), out, job->block);
    for (size_t c = 0; c < job->channels; c++)
      for (size_t n = 0; n < job->block; n++)
        job->ours[c * LOOP + at % LOOP + n] = (float)out[c][n];
  }
  double spent = clock_seconds(CLOCK_PROCESS_CPUTIME_ID) - start;
  blimp_arena_free(&arena);
  return spent;
}

static double time_zita(const work *job, unsigned largest_partition, bool vectors) {
  unsigned taps = (unsigned)job->responses->frames;
  Convproc *zita = zita_create((unsigned)job->channels, taps, (unsigned)job->block,
                               largest_partition, job->matrix ? 1 : 0, vectors);
  float *response = blimp_alloc(taps, sizeof *response);
  for (size_t path = 0; path < job->responses->channels; path++) {
    for (size_t n = 0; n < taps; n++) response[n] = (float)job->responses->samples[path][n];
    blimp_route route = route_of(job, path);
    zita_add(zita, (unsigned)route.input, (unsigned)route.output, response, taps);
  }
  blimp_free(response);
  zita_start(zita);
  size_t bytes = job->block * sizeof(float);
  double start = clock_seconds(CLOCK_PROCESS_CPUTIME_ID);
  for (size_t at = 0; at < job->frames; at += job->block) {
    for (size_t c = 0; c < job->channels; c++)
      memcpy(zita_input(zita, (unsigned)c), job->in + c * LOOP + at % LOOP, bytes);
    zita_process(zita);
    for (size_t c = 0; c < job->channels; c++)
      memcpy(job->theirs + c * LOOP + at % LOOP, zita_output(zita, (unsigned)c), bytes);
  }
  double spent = clock_seconds(CLOCK_PROCESS_CPUTIME_ID) - start;
  zita_destroy(zita);
  return spent;
}

static double difference_db(const work *job) {
  double worst = 0, peak = 0;
  for (size_t n = 0; n < job->channels * LOOP; n++) {
    worst = fmax(worst, fabsf(job->ours[n] - job->theirs[n]));
    peak = fmax(peak, fabsf(job->theirs[n]));
  }
  return 20 * log10(worst / peak);
}

static size_t count_of(const char *text) {
  return strtoul(text, NULL, 10);
}

/* Prints our seconds, zita's at its best settings, its largest partition, and the difference. */
int main(int argc, char **argv) {
  if (argc != 6) return 2;
  work job = {count_of(argv[1]), count_of(argv[3]), 48000 * count_of(argv[4]),
              strcmp(argv[5], "matrix") == 0};
  job.responses =
      random_buffer(job.channels * (job.matrix ? job.channels : 1), count_of(argv[2]), 1);
  job.in = blimp_alloc(3 * job.channels * LOOP, sizeof(float));
  job.ours = job.in + job.channels * LOOP, job.theirs = job.ours + job.channels * LOOP;
  uint64_t seed = 2;
  for (size_t n = 0; n < job.channels * LOOP; n++) job.in[n] = (float)next_random(&seed);
  double ours = INFINITY, theirs = INFINITY;
  unsigned chosen = 0;
  bool with_vectors = false;
  for (unsigned partition = 8192; partition >= 1024; partition /= 2)
    for (int vectors = 0; vectors < 2; vectors++) {
      double seconds = time_zita(&job, partition, vectors);
      if (seconds < theirs) theirs = seconds, chosen = partition, with_vectors = vectors;
    }
  theirs = INFINITY;
  for (int run = 0; run < 4; run++) { /* in turn, so that a busy spell falls on both */
    ours = fmin(ours, time_blimp(&job));
    theirs = fmin(theirs, time_zita(&job, chosen, with_vectors));
  }
  if (!(difference_db(&job) < -100)) return fputs("the outputs differ\n", stderr), 1;
  printf("%g %g %u %.0f\n", ours, theirs, chosen, difference_db(&job));
  return 0;
}
