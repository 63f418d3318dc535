#include "core/parameter.h"

#include <stdio.h>
#include <string.h>

#include "core/limits.h"
#include "core/range.h"

static void release_signals(void *owner) {
  const blimp_processor *processor = owner;
  for (size_t i = 0; i < processor->parameter_count; i++)
    blimp_processor_release(processor->settings[i].signal);
}

blimp_setting *blimp_parameters_create(blimp_processor *processor, size_t count) {
  blimp_arena *arena = &processor->arena;
  processor->settings = blimp_arena_alloc(arena, count, sizeof *processor->settings);
  processor->warned = blimp_arena_alloc(arena, count, sizeof *processor->warned);
  if (!blimp_arena_adopt(arena, processor, release_signals)) return NULL;
  processor->parameter_count = count;
  return processor->settings;
}

blimp_parameter blimp_parameter_declared(const blimp_processor *processor, size_t index) {
  blimp_parameter parameter = processor->kind->declare(processor, index);
  if (parameter.followed.low == 0 && parameter.followed.high == 0)
    parameter.followed = parameter.range;
  if (!parameter.unit) parameter.unit = "";
  return parameter;
}

const char *blimp_parameter_name(const blimp_parameter *parameter, char name[BLIMP_NAME_SIZE]) {
  snprintf(name, BLIMP_NAME_SIZE, "%s", parameter->group ? parameter->group : "");
  if (!parameter->group && !parameter->name) return name;
  const size_t places[] = {parameter->row, parameter->column};
  for (size_t i = 0; i < 2 && places[i]; i++)
    snprintf(name + strlen(name), BLIMP_NAME_SIZE - strlen(name), "[%zu]", places[i]);
  if (parameter->name)
    snprintf(name + strlen(name), BLIMP_NAME_SIZE - strlen(name), "%s%s", *name ? "." : "",
             parameter->name);
  return name;
}

double blimp_parameter_convert(const blimp_parameter *parameter, double value) {
  if (parameter->decibels) return blimp_db_to_gain(value);
  return parameter->factor == 0 ? value : parameter->factor * value;
}

double blimp_parameter_value(const blimp_processor *processor, size_t index) {
  blimp_parameter parameter = processor->kind->declare(processor, index);
  return blimp_parameter_convert(&parameter, processor->settings[index].value);
}

blimp_range blimp_parameter_bounds(const blimp_processor *processor, size_t index) {
  const blimp_setting *setting = &processor->settings[index];
  blimp_parameter parameter = blimp_parameter_declared(processor, index);
  blimp_range bounds = {setting->value, setting->value};
  if (setting->signal)
    bounds = (blimp_range){blimp_clamp(setting->bounds.low, parameter.followed),
                           blimp_clamp(setting->bounds.high, parameter.followed)};
  return (blimp_range){blimp_parameter_convert(&parameter, bounds.low),
                       blimp_parameter_convert(&parameter, bounds.high)};
}

blimp_parameter blimp_gain_parameter(const blimp_setting *setting) {
  if (!setting->alternative)
    return (blimp_parameter){.name = "gain", .range = {-BLIMP_MAX_GAIN, BLIMP_MAX_GAIN}};
  return (blimp_parameter){
      .name = "db", .unit = "dB", .range = {-HUGE_VAL, BLIMP_MAX_DB}, .decibels = true};
}
