/* Convolution with responses that never change. */
#include <string.h>

#include "convolve/convolver.h"
#include "convolve/partitioned.h"
#include "core/error.h"
#include "core/history.h"
#include "core/limits.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "math/fft.h"

typedef struct {
  blimp_processor base;
  blimp_paths paths;
  size_t frames;
  blimp_spectra *spectra; /* a list: one for each block that is being run */
} convolution;

typedef struct {
  blimp_runner base;
  blimp_partitioned *partitioned; /* NULL where direct convolution is cheaper */
  const blimp_kernels *simd;
  blimp_history *histories;
  const double **recent;
} convolution_runner;

static void start(blimp_runner *runner) {
  convolution_runner *self = (convolution_runner *)runner;
  convolution *design = (convolution *)runner->processor;
  const blimp_paths *paths = &design->paths;
  const blimp_spectra *spectra =
      blimp_spectra_use(&runner->arena, &design->spectra, paths, runner->plan.block);
  if (!spectra) return;
  if (spectra->count) {
    self->partitioned = blimp_partitioned_create(&runner->arena, spectra);
    return;
  }
  self->simd = blimp_simd();
  self->recent = blimp_arena_alloc(&runner->arena, paths->inputs, sizeof *self->recent);
  self->histories = blimp_arena_alloc(&runner->arena, paths->inputs, sizeof *self->histories);
  for (size_t c = 0; self->histories && c < paths->inputs; c++)
    self->histories[c] = blimp_history_create(&runner->arena, paths->length, runner->plan.block);
}

static void run(blimp_runner *runner, const double *const *in, double *const *out, size_t frames) {
  convolution_runner *self = (convolution_runner *)runner;
  if (self->partitioned) {
    blimp_partitioned_run(self->partitioned, in, out, frames);
    return;
  }
  const blimp_paths *paths = &((const convolution *)runner->processor)->paths;
  for (size_t c = 0; c < paths->inputs; c++)
    self->recent[c] = blimp_history_push(&self->histories[c], in[c], frames);
  for (size_t c = 0; c < paths->outputs; c++) memset(out[c], 0, frames * sizeof(double));
  for (const blimp_path *path = paths->paths; path < paths->paths + paths->count; path++)
    self->simd->fir(out[path->output], self->recent[path->input] - path->first,
                    path->taps + path->first, path->end - path->first, frames);
}

static void hear(blimp_runner *runner, const double *const *in, size_t frames, size_t later) {
  convolution_runner *self = (convolution_runner *)runner;
  if (self->partitioned) {
    blimp_partitioned_hear(self->partitioned, in, frames, later);
    return;
  }
  for (size_t c = 0; c < runner->processor->inputs; c++)
    for (size_t done = 0; done < frames; done += runner->plan.block)
      blimp_history_push(&self->histories[c], in[c] + done,
                         blimp_min(frames - done, runner->plan.block));
}

static size_t tail(const blimp_processor *processor) {
  return ((const convolution *)processor)->frames - 1;
}

static bool response(const blimp_processor *processor, const blimp_query *query,
                     double complex *result) {
  const blimp_paths *paths = &((const convolution *)processor)->paths;
  memset(result, 0, query->count * sizeof *result);
  for (const blimp_path *path = paths->paths; path < paths->paths + paths->count; path++) {
    if (path->input != query->input || path->output != query->output) continue;
    for (size_t k = 0; k < query->count; k++) {
      if (k % 64 == 63 && !blimp_keep_going()) return false;
      result[k] += blimp_dtft(path->taps + path->first, path->end - path->first,
                              query->frequencies[k] / processor->rate,
                              (double)processor->latency - (double)path->first);
    }
  }
  return true;
}

static const blimp_kind kind = {.name = "convolution",
                                .size = sizeof(convolution),
                                .runner_size = sizeof(convolution_runner),
                                .start = start,
                                .run = run,
                                .tail = tail,
                                .response = response,
                                .hear = hear};

static bool check(const blimp_buffer *responses, const blimp_convolver_options *options) {
  if (responses->frames < 1 || responses->frames > BLIMP_MAX_TAPS)
    return blimp_fail_as(responses->frames ? BLIMP_PAST_LIMIT : BLIMP_BAD_INPUT,
                         "a response has 1 to %d taps, not %zu", BLIMP_MAX_TAPS, responses->frames);
  if (!options->routes && options->inputs * options->outputs != responses->channels)
    return blimp_fail("%zu input(s) and %zu output(s) need %zu responses, but there are %zu",
                      options->inputs, options->outputs, options->inputs * options->outputs,
                      responses->channels);
  for (size_t c = 0; options->routes && c < responses->channels; c++)
    if (options->routes[c].input >= options->inputs ||
        options->routes[c].output >= options->outputs)
      return blimp_fail("route %zu leads outside %zu input(s) and %zu output(s)", c + 1,
                        options->inputs, options->outputs);
  return blimp_buffer_check_finite(responses, "the response");
}

static void add_path(blimp_paths *paths, blimp_route route, const double *taps, size_t frames) {
  blimp_path path = {
      .input = route.input, .output = route.output, .first = 0, .end = frames, .taps = taps};
  while (path.end > 0 && taps[path.end - 1] == 0) path.end--;
  if (path.end == 0) return;
  while (taps[path.first] == 0) path.first++;
  paths->paths[paths->count++] = path;
  paths->length = blimp_max(paths->length, path.end);
}

/* With one input, its outputs are the responses' channels. It may also treat each by itself. */
static void state_meaning(convolution *self, const blimp_buffer *responses,
                          const blimp_route *routes) {
  blimp_processor *base = &self->base;
  bool diagonal = base->inputs == base->outputs,
       in_order = base->inputs == 1 && base->outputs == responses->channels;
  for (size_t i = 0; i < self->paths.count; i++)
    diagonal = diagonal && self->paths.paths[i].input == self->paths.paths[i].output;
  for (size_t c = 0; routes && c < responses->channels; c++)
    in_order = in_order && routes[c].output == c;
  if (diagonal)
    base->keeps = BLIMP_ANY_MEANING;
  else if (in_order)
    base->gives = responses->meaning;
}

static blimp_processor *create(blimp_buffer *responses, const blimp_convolver_options *options) {
  if (!check(responses, options)) return NULL;
  convolution *self =
      blimp_processor_create(&kind, options->inputs, options->outputs, responses->rate);
  if (!self) return NULL;
  self->base.latency = options->latency;
  self->frames = responses->frames;
  self->paths = (blimp_paths){
      .inputs = options->inputs,
      .outputs = options->outputs,
      .paths = blimp_arena_alloc(&self->base.arena, responses->channels, sizeof(blimp_path)),
      .precision = options->precision,
      .rate = responses->rate};
  if (!blimp_buffer_adopt(&self->base.arena, blimp_buffer_retain(responses)))
    return blimp_processor_finish(&self->base);
  for (size_t c = 0; c < responses->channels; c++) {
    blimp_route route = options->routes ? options->routes[c]
                                        : (blimp_route){c / options->outputs, c % options->outputs};
    add_path(&self->paths, route, responses->samples[c], responses->frames);
  }
  state_meaning(self, responses, options->routes);
  self->base.best_block = blimp_max(self->base.best_block, blimp_best_block(&self->paths));
  return &self->base;
}

blimp_processor *blimp_convolver_wrap(blimp_buffer *responses,
                                      const blimp_convolver_options *options, const char *name) {
  blimp_processor *processor = responses ? create(responses, options) : NULL;
  blimp_buffer_release(responses);
  if (processor) processor->name = name;
  return processor;
}
