/* Parameters: the numbers of a processor that can change while it sounds. Each holds a number or
 * follows a signal, which is any generator with one output. Controlling thread.
 *
 * A lone change takes BLIMP_FADE_SECONDS, and changes that keep coming join into one smooth path.
 * A signal is read at the sample rate, and its time zero is the first frame of the input. */
#ifndef BLIMP_CORE_PARAMETER_H
#define BLIMP_CORE_PARAMETER_H

#include "core/processor.h"

struct blimp_setting {
  double value;            /* under a signal, that at time zero */
  blimp_processor *signal; /* or NULL */
  bool alternative;        /* in the parameter's other unit: dB for a gain, seconds for a delay */
  blimp_range bounds;      /* of the signal, as it was when set; infinite if they are not known */
};

/* The straight way from one value to another. */
typedef enum { BLIMP_LINEAR, BLIMP_LOGARITHMIC, BLIMP_CIRCULAR /* of degrees */ } blimp_scale;

/* What a kind declares of one parameter. Zero is a sensible default for all but the range. */
struct blimp_parameter {
  /* Its name is group[row][column].name, without the parts that are NULL or 0. With neither group
   * nor name, the processor does not have it at present. */
  const char *group, *name;
  size_t row, column;
  const char *unit;
  blimp_range range;      /* of a number; any other is refused */
  const char *limit;      /* what sets that range, for the error */
  blimp_range followed;   /* to which a signal is clamped, if that is narrower */
  const char *widened_by; /* the options that set that, if any */
  /* From that unit to the processor's own. */
  double factor;
  bool decibels;
  /* How it moves. */
  bool crossfades; /* to a lone number, or one beyond the top speed, it jumps instead of gliding */
  blimp_scale scale;
  double top_speed; /* of a path between numbers, in the processor's unit a frame; 0 for any */
  long lead;        /* frames by which a signal is read ahead of the processor's output */
};

typedef struct {
  size_t index;
  blimp_setting setting; /* its `value` or `signal`, and `alternative` */
  bool abrupt;           /* there is no path from the old value, which meant something else */
} blimp_change;

/* Changes the design and every runner of it. On failure nothing changes. */
bool blimp_parameters_set(blimp_processor *processor, const blimp_change *changes, size_t count);

/* `index` is below processor->parameter_count. */
blimp_parameter blimp_parameter_declared(const blimp_processor *processor, size_t index);

enum { BLIMP_NAME_SIZE = 48 };

/* Returns `name`, which is empty if the processor does not have the parameter at present. */
const char *blimp_parameter_name(const blimp_parameter *parameter, char name[BLIMP_NAME_SIZE]);

/* What a generator's output stays within. Infinite where that is not known. */
blimp_range blimp_signal_bounds(const blimp_processor *signal);

/* ---- Writing a processor ---- */

/* Gives a new processor `count` settings of 0, for its constructor to fill. Failure shows in the
 * arena. */
blimp_setting *blimp_parameters_create(blimp_processor *processor, size_t count);

/* A parameter's value in the processor's own unit, and the bounds of that over all time. */
double blimp_parameter_value(const blimp_processor *processor, size_t index);
blimp_range blimp_parameter_bounds(const blimp_processor *processor, size_t index);

/* From the declared unit to the processor's own. Any thread. */
double blimp_parameter_convert(const blimp_parameter *parameter, double value);

/* A gain, whose alternative unit is the decibel. */
blimp_parameter blimp_gain_parameter(const blimp_setting *setting);

#endif
