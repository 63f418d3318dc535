/* Changing parameters: all of them and in every runner, or not at all. */
#include "core/error.h"
#include "core/signal.h"
#include "core/tracks.h"

static bool check(blimp_processor *processor, size_t index) {
  const blimp_setting *setting = &processor->settings[index];
  if (setting->signal) return blimp_signal_examine(processor, index);
  blimp_parameter parameter = blimp_parameter_declared(processor, index);
  if (setting->value >= parameter.range.low && setting->value <= parameter.range.high) return true;
  char name[BLIMP_NAME_SIZE];
  return blimp_fail(
      "'%s' must be from %.10g to %.10g%s%s%s%s, not %.10g", blimp_parameter_name(&parameter, name),
      parameter.range.low, parameter.range.high, *parameter.unit ? " " : "", parameter.unit,
      parameter.limit ? ", " : "", parameter.limit ? parameter.limit : "", setting->value);
}

/* A kind that keeps no tracks changes its runners itself. */
static bool is_told(const blimp_runner *runner) {
  return runner->tracks && !runner->plan.fixed;
}

static bool prepare(blimp_processor *processor, const blimp_change *changes, size_t count) {
  for (size_t i = 0; i < count; i++)
    if (!check(processor, changes[i].index)) return false;
  for (blimp_runner *runner = processor->runners; runner; runner = runner->next)
    if (is_told(runner) && !blimp_tracks_prepare(runner, changes, count)) return false;
  return !processor->kind->retune || processor->kind->retune(processor);
}

static bool check_indices(const blimp_processor *processor, const blimp_change *changes,
                          size_t count) {
  for (size_t i = 0; i < count; i++) {
    if (changes[i].index >= processor->parameter_count)
      return blimp_fail("the %s has no parameter %zu", processor->name, changes[i].index + 1);
    if (i && changes[i].index <= changes[i - 1].index)
      return blimp_fail("changes must come in the order of their parameters, one for each");
  }
  return true;
}

bool blimp_parameters_set(blimp_processor *processor, const blimp_change *changes, size_t count) {
  if (count == 0) return true;
  blimp_setting *previous =
      check_indices(processor, changes, count) ? blimp_alloc(count, sizeof *previous) : NULL;
  if (!previous) return false;
  for (size_t i = 0; i < count; i++) {
    previous[i] = processor->settings[changes[i].index];
    processor->settings[changes[i].index] = changes[i].setting;
  }
  bool ok = prepare(processor, changes, count);
  for (size_t i = 0; i < count; i++) {
    if (!ok) processor->settings[changes[i].index] = previous[i];
    if (!ok || changes[i].setting.signal == previous[i].signal) continue;
    if (changes[i].setting.signal) blimp_processor_retain(changes[i].setting.signal);
    atomic_store(&processor->warned[changes[i].index], false);
  }
  for (blimp_runner *runner = processor->runners; runner; runner = runner->next) {
    if (!is_told(runner)) continue;
    if (ok)
      blimp_tracks_deliver(runner, changes, count);
    else
      blimp_tracks_withdraw(runner);
  }
  for (size_t i = 0; ok && i < count; i++)
    if (previous[i].signal != changes[i].setting.signal)
      blimp_processor_release(previous[i].signal);
  blimp_free(previous);
  return ok;
}
