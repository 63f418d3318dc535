#include "bindings.h"
#include "blep/oscillator.h"
#include "blep/signals.h"
#include "core/limits.h"
#include "core/numbers.h"

static void read_settings(lua_State *L, int index, const option *more, const int *shape,
                          blimp_setting settings[BLIMP_OSCILLATOR_PARAMETERS]) {
  gain_options gain;
  for (size_t i = 0; i < BLIMP_OSCILLATOR_PARAMETERS; i++) settings[i] = UNSET;
  read_options(
      L, index, NULL,
      (option[]){{"frequency", .setting = &settings[BLIMP_OSCILLATOR_FREQUENCY], RANGE_DECLARED},
                 {"sync", .setting = &settings[BLIMP_OSCILLATOR_SYNC], RANGE_DECLARED},
                 {"width", .setting = &settings[BLIMP_OSCILLATOR_WIDTH], RANGE_DECLARED},
                 {"phase", .setting = &settings[BLIMP_OSCILLATOR_PHASE], RANGE_DECLARED},
                 {.more = gain_entries(&gain)},
                 {"offset", .setting = &settings[BLIMP_OSCILLATOR_OFFSET], RANGE_DECLARED},
                 {.more = more},
                 {0}});
  if (is_set(settings[BLIMP_OSCILLATOR_WIDTH]) && *shape != BLIMP_PULSE)
    raise_error(L, "'width' is for shape = \"pulse\"");
  settings[BLIMP_OSCILLATOR_GAIN] = gain_setting(L, &gain);
}

static void set_oscillator(lua_State *L, object *self) {
  blimp_setting settings[BLIMP_OSCILLATOR_PARAMETERS];
  read_settings(L, 2, NULL, &(int){(int)blimp_oscillator_options_of(self->resource)->shape},
                settings);
  apply_settings(L, self->resource, settings, BLIMP_OSCILLATOR_PARAMETERS);
}

size_t kernel_order(lua_State *L, int kernel, size_t order, const char *option_name) {
  if (kernel == SINC_KERNEL && order)
    raise_error(L, "'%s' is for kernel = \"lagrange\"", option_name);
  return kernel == LAGRANGE_KERNEL && !order ? 5 : order;
}

const char *const kernel_names[] = {"sinc", "lagrange", NULL};

int bind_oscillator(lua_State *L) {
  static const processor_binding binding = {.set = set_oscillator};
  static const char *const shapes[] = {"sine", "saw", "square", "pulse", "triangle", NULL};
  blimp_oscillator_options options = {.settings = {.width = 0.5, .gain = 1}};
  blimp_setting settings[BLIMP_OSCILLATOR_PARAMETERS];
  int shape = BLIMP_SAW, kernel = -1;
  read_settings(
      L, 1,
      (option[]){{"shape", .choice = &shape, .choices = shapes},
                 {"kernel", .choice = &kernel, .choices = kernel_names},
                 {"order", .count = &options.lagrange, .low = 1, .high = BLIMP_MAX_LAGRANGE},
                 {"rate", .rate = &options.rate},
                 {0}},
      &shape, settings);
  if (!is_set(settings[BLIMP_OSCILLATOR_FREQUENCY]))
    raise_error(L, "the option 'frequency' is missing");
  options.shape = (blimp_shape)shape;
  options.lagrange = kernel_order(L, kernel, options.lagrange, "order");
  object *result = new_processor(L, &binding);
  fill_object(L, result, blimp_oscillator_create(&options));
  apply_settings(L, result->resource, settings, BLIMP_OSCILLATOR_PARAMETERS);
  return 1;
}

int bind_noise(lua_State *L) {
  size_t seed = 1, channels = 1;
  double rate;
  level_options level;
  read_options(L, 1, NULL,
               (option[]){{"seed", .count = &seed, .high = UINT32_MAX},
                          {"channels", .count = &channels, RANGE_CHANNELS},
                          {.more = level_entries(&level)},
                          {"rate", .rate = &rate},
                          {0}});
  double gain = level_gain(L, &level, 1);
  object *result = new_processor(L, NULL);
  return fill_object(L, result, blimp_noise_create(seed, channels, gain, rate));
}

int bind_sweep(lua_State *L) {
  double from = 20, to = NAN, seconds = 1, rate;
  level_options level;
  read_options(L, 1, NULL,
               (option[]){{"from", .number = &from, .low = 1e-3, .high = BLIMP_MAX_RATE},
                          {"to", .number = &to, .low = 1e-3, .high = BLIMP_MAX_RATE},
                          {"seconds", .number = &seconds, .low = 1e-6, .high = 1e6},
                          {.more = level_entries(&level)},
                          {"rate", .rate = &rate},
                          {0}});
  double gain = level_gain(L, &level, 1);
  object *result = new_processor(L, NULL);
  return fill_object(L, result,
                     blimp_sweep_create(from, given(to) ? to : fmin(20000, BLIMP_BAND * rate),
                                        seconds, gain, rate));
}
