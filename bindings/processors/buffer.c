#include <float.h>
#include <stdio.h>

#include "bindings.h"
#include "core/limits.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "math/fft.h"
#include "math/resample.h"

blimp_buffer *check_buffer(lua_State *L, int index, const char *what) {
  return check_object(L, index, &buffer_type, what)->resource;
}

static blimp_buffer *self_of(lua_State *L) {
  return check_buffer(L, 1, "self");
}

static size_t check_channel(lua_State *L, int index, const blimp_buffer *self) {
  return optional_count(L, index, "channel", 1, (double)self->channels, 1) - 1;
}

static int from_data(lua_State *L, int data, double rate) {
  size_t items = check_list(L, data, "data", 0, BLIMP_MAX_SAMPLES);
  bool nested = lua_rawgeti(L, data, 1) == LUA_TTABLE;
  size_t frames = nested ? lua_rawlen(L, -1) : items;
  object *result = new_object(L, &buffer_type);
  fill_object(L, result, blimp_buffer_create(nested ? items : 1, frames, rate));
  const blimp_buffer *buffer = result->resource;
  if (!nested) read_numbers(L, data, "data", frames, DBL_MAX, buffer->samples[0]);
  for (size_t c = 0; nested && c < items; c++) {
    char name[ITEM_NAME_SIZE];
    int row = push_item(L, data, c, "data", name);
    size_t length = check_list(L, row, name, 0, BLIMP_MAX_SAMPLES);
    if (length != frames)
      raise_error(L, "'%s' has %zu samples, but 'data[1]' has %zu", name, length, frames);
    read_numbers(L, row, name, frames, DBL_MAX, buffer->samples[c]);
    lua_pop(L, 1);
  }
  return 1;
}

int bind_buffer(lua_State *L) {
  size_t frames = SIZE_MAX, channels = 0;
  double rate;
  int data = 0;
  read_options(L, 1, NULL,
               (option[]){{"frames", .count = &frames, .high = BLIMP_MAX_SAMPLES},
                          {"channels", .count = &channels, RANGE_CHANNELS},
                          {"data", .value = &data},
                          {"rate", .rate = &rate},
                          {0}});
  if (data ? frames != SIZE_MAX || channels : frames == SIZE_MAX)
    raise_error(L, "give either 'frames', with 'channels' if need be, or 'data'");
  if (data) return from_data(L, data, rate);
  object *result = new_object(L, &buffer_type);
  return fill_object(L, result, blimp_buffer_create(blimp_max(channels, 1), frames, rate));
}

static int frames(lua_State *L) {
  lua_pushinteger(L, (lua_Integer)self_of(L)->frames);
  return 1;
}

static int channels(lua_State *L) {
  lua_pushinteger(L, (lua_Integer)self_of(L)->channels);
  return 1;
}

static int rate(lua_State *L) {
  push_rate(L, self_of(L)->rate);
  return 1;
}

static double *check_sample(lua_State *L, int channel_index) {
  const blimp_buffer *self = self_of(L);
  return &self->samples[check_channel(L, channel_index, self)]
                       [check_count(L, 2, "index", 1, (double)self->frames) - 1];
}

static int get(lua_State *L) {
  lua_pushnumber(L, *check_sample(L, 3));
  return 1;
}

static int set(lua_State *L) {
  double *sample = check_sample(L, 4);
  *sample = check_number(L, 3, "value", -DBL_MAX, DBL_MAX);
  self_of(L)->meaning = 0; /* the script may be converting it by hand */
  return 0;
}

static int to_table(lua_State *L) {
  const blimp_buffer *self = self_of(L);
  push_numbers(L, self->samples[check_channel(L, 2, self)], self->frames);
  return 1;
}

static int slice(lua_State *L) {
  const blimp_buffer *self = self_of(L);
  size_t first = optional_count(L, 2, "first", 1, (double)self->frames + 1, 1);
  size_t last = optional_count(L, 3, "last", (double)first - 1, BLIMP_MAX_SAMPLES, self->frames);
  object *result = new_object(L, &buffer_type);
  return fill_object(L, result, blimp_buffer_slice(self, first - 1, last + 1 - first));
}

/* A view, which owns nothing. */
static blimp_buffer one_channel(lua_State *L, int index) {
  blimp_buffer one = *self_of(L);
  one.samples += check_channel(L, index, &one);
  one.channels = 1;
  one.meaning = 0;
  return one;
}

static int channel(lua_State *L) {
  blimp_buffer one = one_channel(L, 2);
  object *result = new_object(L, &buffer_type);
  return fill_object(L, result, blimp_buffer_slice(&one, 0, one.frames));
}

static int mix(lua_State *L) {
  blimp_buffer target = lua_isnoneornil(L, 5) ? *self_of(L) : one_channel(L, 5);
  double gain = lua_isnoneornil(L, 3) ? 1 : check_number(L, 3, "gain", -LARGE, LARGE);
  size_t at = optional_count(L, 4, "at", 1, BLIMP_MAX_SAMPLES, 1);
  const blimp_buffer *other = check_buffer(L, 2, "other");
  check_engine(L, blimp_buffer_mix(&target, other, gain, at - 1));
  if (!target.meaning || other->meaning != target.meaning) self_of(L)->meaning = 0;
  lua_settop(L, 1);
  return 1;
}

static int scale(lua_State *L) {
  blimp_buffer *self = self_of(L);
  blimp_buffer_scale(self, check_number(L, 2, "gain", -LARGE, LARGE));
  lua_settop(L, 1);
  return 1;
}

static int measure(lua_State *L, double (*statistic)(const blimp_buffer *, size_t, size_t)) {
  const blimp_buffer *self = self_of(L);
  lua_pushnumber(
      L, statistic(self, check_channel(L, 2, self), lua_isnoneornil(L, 2) ? self->channels : 1));
  return 1;
}

static int peak(lua_State *L) {
  return measure(L, blimp_buffer_peak);
}

static int rms(lua_State *L) {
  return measure(L, blimp_buffer_rms);
}

static int spectrum(lua_State *L) {
  const blimp_buffer *self = self_of(L);
  const double *samples = self->samples[check_channel(L, 3, self)];
  bool bins = lua_isnoneornil(L, 2);
  size_t count = self->frames ? self->frames / 2 + 1 : 0;
  double *frequencies =
      bins ? push_scratch(L, count, sizeof *frequencies) : check_frequencies(L, 2, &count);
  double complex *values = push_scratch(L, bins ? self->frames : count, sizeof *values);
  for (size_t n = 0; bins && n < self->frames; n++) values[n] = samples[n];
  if (bins) check_engine(L, blimp_dft(values, self->frames, BLIMP_FORWARD));
  for (size_t k = 0; k < count; k++) {
    if (bins)
      frequencies[k] = self->rate * (double)k / (double)self->frames;
    else
      values[k] = blimp_dtft(samples, self->frames, frequencies[k] / self->rate, 0);
    if (k % 64 == 0) check_engine(L, blimp_keep_going());
  }
  return push_spectrum(L, frequencies, values, count);
}

static int resample(lua_State *L) {
  const blimp_buffer *self = self_of(L);
  double new_rate = check_number(L, 2, "rate", BLIMP_MIN_RATE, BLIMP_MAX_RATE);
  bool is_response = false;
  read_options(L, 3, NULL, (option[]){{"response", .flag = &is_response}, {0}});
  if (is_response && !self->frames) raise_error(L, "the response has no samples");
  if (is_response) check_engine(L, blimp_buffer_check_finite(self, "the response"));
  object *result = new_object(L, &buffer_type);
  size_t lead = 0;
  fill_object(L, result,
              is_response ? blimp_resample_response(self, new_rate, &lead)
                          : blimp_resample(self, new_rate));
  ((blimp_buffer *)result->resource)->meaning = self->meaning;
  if (is_response) lua_pushinteger(L, (lua_Integer)lead);
  return is_response ? 2 : 1;
}

static void release(object *self) {
  blimp_buffer_release(self->resource);
}

static void describe(const object *self, char *text, size_t size) {
  const blimp_buffer *buffer = self->resource;
  snprintf(text, size, "%zu frames, %zu channel(s), %g Hz", buffer->frames, buffer->channels,
           buffer->rate);
}

static const luaL_Reg methods[] = {
    {"frames", frames},     {"channels", channels}, {"rate", rate},
    {"get", get},           {"set", set},           {"totable", to_table},
    {"slice", slice},       {"channel", channel},   {"mix", mix},
    {"scale", scale},       {"peak", peak},         {"rms", rms},
    {"spectrum", spectrum}, {"resample", resample}, {0}};

const object_type buffer_type = {
    .name = "blimp.buffer", .methods = methods, .release = release, .describe = describe};
