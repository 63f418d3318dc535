/* The one interface of everything that makes or changes sound.
 *
 * A processor is a design: it says what to compute, and may be shared. A runner is the state of one
 * use of it. Only the functions marked "audio thread" may run there; call the others from one
 * controlling thread. */
#ifndef BLIMP_CORE_PROCESSOR_H
#define BLIMP_CORE_PROCESSOR_H

#include <complex.h>
#include <stdint.h>

#include "core/buffer.h"
#include "core/memory.h"

typedef struct blimp_processor blimp_processor;
typedef struct blimp_runner blimp_runner;
typedef struct blimp_parameter blimp_parameter; /* core/parameter.h has these two */
typedef struct blimp_setting blimp_setting;
typedef struct blimp_tracks blimp_tracks;
typedef struct blimp_notices blimp_notices;

typedef struct {
  double low, high;
} blimp_range;

/* How a runner will be driven. */
typedef struct {
  size_t block; /* the usual, and largest, number of frames in one run */
  bool live;    /* by an audio thread */
  bool fixed;   /* nothing will be set while it runs, so it need not prepare for that */
  /* In frames from the first of the input. Only a runner that joins late has these two. */
  int64_t start;    /* of its own first frame */
  int64_t entrance; /* from which it is heard, and a sweep begins */
  size_t lag;       /* the latency of what comes before it, by which its signals are delayed */
  blimp_notices *notices; /* for blimp_runner_report; NULL to keep its own */
  bool linearised;        /* for a response: a shaper passes sound as it would a faint one */
} blimp_plan;

/* Asks for the transfer function of one path, with the latency removed. Channels count from 0. */
typedef struct {
  size_t input, output, count;
  const double *frequencies; /* Hz */
  bool whole_series; /* of a model: the true system, though the processor stops at some order */
  bool by_models;    /* whatever has a model answers with that, in place of its response */
} blimp_query;

typedef bool blimp_response_function(const blimp_processor *processor, const blimp_query *query,
                                     double complex *result);

/* What one kind of processor implements. */
typedef struct {
  const char *name;
  size_t size;        /* of its struct, which begins with a blimp_processor */
  size_t runner_size; /* of its runner's, which begins with a blimp_runner */
  /* Fills a zeroed runner from its arena. Failure shows in the arena. May be NULL. */
  void (*start)(blimp_runner *runner);
  /* Audio thread. 1 <= frames <= plan.block; `out` does not overlap `in`. */
  void (*run)(blimp_runner *runner, const double *const *in, double *const *out, size_t frames);
  size_t (*tail)(const blimp_processor *processor); /* NULL: none */
  blimp_response_function *response;                /* NULL for a generator */
  /* The rest may be NULL. */
  /* One of its parameters, in the unit of its present setting. */
  blimp_parameter (*declare)(const blimp_processor *processor, size_t index);
  /* Brings the design, and what its runners will need, up to new settings; or fails, and changes
   * nothing. */
  bool (*retune)(blimp_processor *processor);
  /* What its outputs stay within, given that of its inputs. */
  blimp_range (*bounds)(const blimp_processor *processor, blimp_range input);
  /* Faster than `run`, for input whose answer nobody wants; nor that to the next `later` frames.
   * Any number of frames. */
  void (*hear)(blimp_runner *runner, const double *const *in, size_t frames, size_t later);
  /* Up to `room` frequencies, in Hz, at which its response or its model may be sharp. */
  size_t (*resonances)(const blimp_processor *processor, double *frequencies, size_t room);
  /* What it does to the meaning of its channels, where that follows from its parts or settings. */
  blimp_meaning_rule (*meaning_rule)(const blimp_processor *processor);
} blimp_kind;

typedef struct blimp_part {
  blimp_processor *processor;
  struct blimp_part *next;
} blimp_part;

struct blimp_processor {
  const blimp_kind *kind;
  const char *name; /* in messages; the kind's unless its maker knows better */
  size_t inputs, outputs;
  double rate;
  size_t latency;      /* whole samples by which the output lags the system modelled */
  size_t best_block;   /* at which it is fastest when nothing waits for it */
  size_t parts, depth; /* of the graph that it heads */
  /* The continuous-time system that it approximates, where there is one. */
  blimp_response_function *model;
  const void *model_data; /* or whatever else its maker keeps with it */
  size_t references;
  blimp_runner *runners;
  blimp_arena arena;
  size_t parameter_count;
  blimp_setting *settings; /* of each parameter */
  _Atomic bool *warned;    /* of each: whether its signal's trouble has been reported */
  blimp_part *part_list;   /* what it has included */
  size_t level;            /* the deepest at which it has stood within a signal */
  size_t ringing; /* of its tail when it was made, what is only a recursive filter dying away */
  /* What it states of its channels, as in a blimp_meaning_rule. Its parts' are not copied here. */
  bool takes_ambix;
  blimp_meaning gives, keeps;
};

struct blimp_runner {
  blimp_processor *processor;
  blimp_plan plan;
  blimp_runner *next, **link; /* among the runners of its processor */
  blimp_arena arena;
  blimp_tracks *tracks; /* NULL if it has no parameters */
};

/* ---- Using a processor ---- */

blimp_processor *blimp_processor_retain(blimp_processor *processor);
void blimp_processor_release(blimp_processor *processor);

/* Gives a reference to an arena, as blimp_arena_adopt does. */
blimp_processor *blimp_processor_adopt(blimp_arena *arena, blimp_processor *processor);

/* Samples after an impulse until the output has rung out, latency included. */
size_t blimp_processor_tail(const blimp_processor *processor);

bool blimp_processor_is_playing(const blimp_processor *processor);

/* `result` has query->count values. */
bool blimp_processor_response(const blimp_processor *processor, const blimp_query *query,
                              double complex *result);

/* The same for the continuous-time system that it approximates; fails if there is none. */
blimp_response_function blimp_processor_model;

/* The response from rest to an impulse on `input`, a channel an output. */
blimp_buffer *blimp_processor_impulse(blimp_processor *processor, size_t frames, size_t input);

/* A runner at rest. It keeps its processor alive. */
blimp_runner *blimp_runner_start(blimp_processor *processor, blimp_plan plan);
void blimp_runner_stop(blimp_runner *runner);

/* Audio thread. Any number of frames, with denormals flushed; `out` must not overlap `in`. */
void blimp_runner_process(blimp_runner *runner, const double *const *in, double *const *out,
                          size_t frames);

/* Prints what its signals have had to warn of since the last report, and fails if one was NaN or
 * infinite. The parameter has then kept its last good value. */
bool blimp_runner_report(blimp_runner *runner);

/* ---- Writing a processor ---- */

/* A zeroed struct of kind->size with one reference. */
void *blimp_processor_create(const blimp_kind *kind, size_t inputs, size_t outputs, double rate);

/* Ends a constructor: returns the processor, or releases it and returns NULL if its
 * arena failed. */
blimp_processor *blimp_processor_finish(blimp_processor *processor);

/* Keeps `part` alive as long as `whole`, which will run it `copies` times. Failure shows in the
 * arena. */
void blimp_processor_include(blimp_processor *whole, blimp_processor *part, size_t copies);

/* Fails unless the processor is of that kind. */
bool blimp_processor_expect(const blimp_processor *processor, const blimp_kind *kind);

/* A runner that ends with the arena. Failure shows in the arena. */
blimp_runner *blimp_runner_start_in(blimp_arena *arena, blimp_processor *processor,
                                    blimp_plan plan);

/* Audio thread. Runs a part from inside another run, under the same conditions. */
static inline void blimp_runner_run(blimp_runner *runner, const double *const *in,
                                    double *const *out, size_t frames) {
  runner->processor->kind->run(runner, in, out, frames);
}

#endif
