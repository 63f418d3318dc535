#include "filter/tuning.h"

#include "core/error.h"
#include "core/numbers.h"

blimp_parameter blimp_tuning_parameter(const blimp_prototype *prototype, size_t index,
                                       double rate) {
  blimp_parameter all[] = {
      [BLIMP_TUNING_FREQUENCY] = {.name = "frequency",
                                  .unit = "Hz",
                                  .range = {BLIMP_MIN_TUNING_HZ, BLIMP_MAX_TUNING_HZ},
                                  /* Lower, two real poles no longer share a section. */
                                  .followed = {rate / 48000, rate / 2},
                                  .scale = BLIMP_LOGARITHMIC},
      [BLIMP_TUNING_Q] = {.name = "q",
                          .range = {BLIMP_MIN_TUNING_Q, BLIMP_MAX_TUNING_Q},
                          .scale = BLIMP_LOGARITHMIC},
      [BLIMP_TUNING_DB] = {
          .name = "db", .unit = "dB", .range = {-BLIMP_MAX_TUNING_DB, BLIMP_MAX_TUNING_DB}}};
  if (!prototype || !blimp_prototype_has(prototype->type, index)) all[index].name = NULL;
  return all[index];
}

blimp_parameter blimp_scale_parameter(bool listed, double fastest_pole, double rate) {
  /* As with a frequency, a signal that falls to 0 must not leave the filter ringing for ever. */
  double least = fmin(2 * BLIMP_PI * rate / 48000 / fastest_pole, 1);
  return (blimp_parameter){.name = listed ? "scale" : NULL,
                           .range = {BLIMP_MIN_SCALE, BLIMP_MAX_SCALE},
                           .followed = {fmax(least, BLIMP_MIN_SCALE), BLIMP_MAX_SCALE},
                           .scale = BLIMP_LOGARITHMIC};
}

void blimp_tuning_create(blimp_processor *processor, const blimp_prototype *prototype) {
  if (!blimp_parameters_create(processor, BLIMP_FILTER_PARAMETERS) || processor->arena.failed)
    return;
  processor->settings[BLIMP_TUNING_SCALE].value = 1;
  blimp_tuning_assume(processor, prototype);
}

double blimp_tuning_scale(const blimp_processor *processor) {
  return processor->settings[BLIMP_TUNING_SCALE].value;
}

bool blimp_tuning_is_scaled(const blimp_processor *processor) {
  return processor->settings[BLIMP_TUNING_SCALE].signal || blimp_tuning_scale(processor) != 1;
}

bool blimp_tuning_check_untouched(const blimp_processor *processor, const blimp_prototype *before) {
  const double values[] = {before->frequency, before->q, before->db};
  for (size_t i = 0; i < BLIMP_TUNINGS; i++)
    if (processor->settings[i].signal || processor->settings[i].value != values[i])
      return blimp_fail("this filter was not made from a prototype");
  return true;
}

void blimp_tuning_changes(const blimp_prototype *prototype, blimp_change *changes) {
  /* Those that it lacks still need a value that is in range. */
  double values[] = {[BLIMP_TUNING_FREQUENCY] = 1, [BLIMP_TUNING_Q] = 1, [BLIMP_TUNING_DB] = 0};
  for (size_t i = 0; i < BLIMP_TUNINGS; i++) {
    if (prototype && blimp_prototype_has(prototype->type, i))
      values[i] = (const double[]){prototype->frequency, prototype->q, prototype->db}[i];
    changes[i] = (blimp_change){.index = i, .setting.value = values[i], .abrupt = true};
  }
}

void blimp_tuning_assume(blimp_processor *processor, const blimp_prototype *prototype) {
  blimp_change changes[BLIMP_TUNINGS];
  blimp_tuning_changes(prototype, changes);
  for (size_t i = 0; i < BLIMP_TUNINGS; i++) processor->settings[i] = changes[i].setting;
}

blimp_prototype blimp_tuning_applied(const blimp_processor *processor, blimp_prototype prototype) {
  prototype.frequency = processor->settings[BLIMP_TUNING_FREQUENCY].value;
  prototype.q = processor->settings[BLIMP_TUNING_Q].value;
  prototype.db = processor->settings[BLIMP_TUNING_DB].value;
  return prototype;
}
