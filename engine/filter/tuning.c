#include "filter/tuning.h"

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
  for (size_t i = 0; i < processor->parameter_count; i++)
    processor->settings[i] = changes[i].setting;
}

blimp_prototype blimp_tuning_applied(const blimp_processor *processor, blimp_prototype prototype) {
  prototype.frequency = processor->settings[BLIMP_TUNING_FREQUENCY].value;
  prototype.q = processor->settings[BLIMP_TUNING_Q].value;
  prototype.db = processor->settings[BLIMP_TUNING_DB].value;
  return prototype;
}
