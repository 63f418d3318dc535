/* A filter while it runs, and what it knows of its design. */
#ifndef BLIMP_FILTER_RUNNER_H
#define BLIMP_FILTER_RUNNER_H

#include "core/cadence.h"
#include "core/history.h"
#include "core/mailbox.h"
#include "core/processor.h"
#include "filter/designer.h"
#include "filter/ensemble.h"
#include "filter/prototype.h"
#include "filter/review.h"
#include "filter/scaling.h"

/* Frames from one design to the next while a parameter moves. The state meets the parameter in
 * steps of this length; at 16 their images reach -67 dB, where a resonance passes one. */
enum { BLIMP_TUNING_HOP = 4 };

/* All that the audio thread needs to design the filter for other values of its parameters. */
typedef struct {
  bool tunable; /* it was made from a prototype; otherwise it has only its scale */
  blimp_prototype prototype;
  double scale;
  blimp_analog system;                   /* of all but the types with a Q, which are made afresh */
  double system_frequency, system_scale; /* at which that system stands */
} blimp_tuner;

typedef struct {
  blimp_processor base;
  blimp_designer designer;
  blimp_analog system;   /* as it was given */
  blimp_analog arranged; /* as it was designed, if it has more than one section */
  blimp_tuner tuner;
  blimp_design design;
  blimp_review review;
  size_t moving_tail;                     /* the longest that its signals can lead to */
  const blimp_scaled_system *replacement; /* the other system whose settings are being made */
  bool scaled;                            /* it has been given a scale */
} blimp_filter;

typedef struct {
  blimp_design design;
  blimp_tuner tuner;
  unsigned serial; /* of the delivery that brings its parameters */
} blimp_filter_message;

typedef struct {
  blimp_runner base;
  blimp_history history;
  blimp_ensemble ensemble;
  /* Another system. */
  blimp_mailbox systems;
  const blimp_filter_message *waiting;
  blimp_cadence cadence;
  /* Moving parameters. */
  blimp_tuner tuner;
  size_t jump;    /* the length of the next design's fade, if a parameter has jumped */
  size_t designs; /* made so far */
  bool tuning;    /* the newest design is not yet that of the parameters at rest */
  double recent[BLIMP_FILTER_PARAMETERS]
               [BLIMP_TUNING_HOP + 1]; /* the last hop's end, and this hop */
  double **values;                     /* a block of each */
} blimp_filter_runner;

/* The system of its prototype, tuned otherwise but not scaled. */
bool blimp_tuner_system(const blimp_tuner *tuner, const blimp_prototype *prototype,
                        blimp_analog *system);

/* The system for those values of the parameters. */
bool blimp_tuner_system_at(const blimp_tuner *tuner, const double *values, blimp_analog *system);

/* The design for those values of the parameters. False, with no message, if the method breaks down.
 */
bool blimp_tuner_design(const blimp_tuner *tuner, const blimp_designer *designer,
                        const double *values, blimp_design *design);

void blimp_filter_start(blimp_runner *runner);
void blimp_filter_run(blimp_runner *runner, const double *const *in, double *const *out,
                      size_t frames);

/* Controlling thread. Sends every runner the filter's design and tuner. With `before_delivery`,
 * they wait for the parameters that blimp_parameters_set is about to deliver. */
void blimp_filter_post(const blimp_filter *filter, bool before_delivery);

#endif
