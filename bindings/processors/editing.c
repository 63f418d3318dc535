/* The methods that make a new buffer of a response, and blimp.join and blimp.from_spectrum. */
#include "analysis/editing.h"

#include <string.h>

#include "bindings.h"
#include "core/limits.h"
#include "core/numbers.h"
#include "lua/by_frequency.h"

static const blimp_buffer *check_operand(lua_State *L, int index, const char *what) {
  const blimp_buffer *buffer = check_buffer(L, index, what);
  const char *name = index == 1 ? "the buffer" : lua_pushfstring(L, "'%s'", what);
  if (!buffer->frames) raise_error(L, "%s has no samples", name);
  check_engine(L, blimp_buffer_check_finite(buffer, name));
  if (index != 1) lua_pop(L, 1);
  return buffer;
}

static const blimp_buffer *self_of(lua_State *L) {
  return check_operand(L, 1, "self");
}

static void check_taps(lua_State *L, double frames) {
  if (frames <= BLIMP_MAX_TAPS) return;
  check_engine(L, blimp_fail_as(BLIMP_PAST_LIMIT, "%.0f frames pass a response's limit of %d taps",
                                frames, BLIMP_MAX_TAPS));
}

/* For the methods whose working memory is many times the buffer's. */
static const blimp_buffer *response_of(lua_State *L) {
  check_taps(L, (double)check_buffer(L, 1, "self")->frames);
  return self_of(L);
}

/* Fills the object on top, which was pushed before the buffer was made. */
static int give(lua_State *L, object *result, blimp_buffer *made) {
  fill_object(L, result, made);
  check_engine(L, blimp_buffer_check_finite(made, "the samples are too large: the result"));
  return 1;
}

static size_t frames_in(const blimp_buffer *buffer, double seconds) {
  return (size_t)fmin(round(seconds * buffer->rate), (double)buffer->frames + 1);
}

static size_t check_start(lua_State *L, int from, const blimp_buffer *self) {
  if (lua_type(L, from) == LUA_TNUMBER)
    return frames_in(self, check_number(L, from, "from", 0, LARGE));
  if (lua_type(L, from) != LUA_TSTRING || strcmp(lua_tostring(L, from), "onset") != 0)
    refuse_value(L, from, "from", "a time in seconds, or \"onset\"");
  return blimp_find_onset(self);
}

static int trim(lua_State *L) {
  int from = 0;
  double to = HUGE_VAL, db = NAN;
  lua_settop(L, 2);
  read_options(L, 2, NULL,
               (option[]){{"from", .value = &from},
                          {"to", .number = &to, .high = HUGE_VAL},
                          {"db", .number = &db, .low = -BLIMP_MAX_DB, .high = 0},
                          {0}});
  object *result = new_object(L, &buffer_type);
  const blimp_buffer *self = self_of(L);
  size_t first = from ? check_start(L, from, self) : 0;
  size_t end = blimp_min(frames_in(self, to), self->frames);
  if (given(db)) end = blimp_min(end, blimp_find_length_above(self, blimp_db_to_gain(db)));
  if (first >= end)
    raise_error(L, "nothing is left: 'from' must come before the end, which %s at %g s",
                end == self->frames          ? "is"
                : end == frames_in(self, to) ? "'to' puts"
                                             : "'db' puts",
                (double)end / self->rate);
  return give(L, result, blimp_buffer_slice(self, first, end - first));
}

static size_t check_fade(lua_State *L, const blimp_buffer *self, const char *what, double seconds) {
  if (frames_in(self, seconds) > self->frames)
    raise_error(L, "'%s' is %g s, but the buffer lasts only %g s", what, seconds,
                (double)self->frames / self->rate);
  return frames_in(self, seconds);
}

static int fade(lua_State *L) {
  double rise = 0, fall = 0;
  read_options(L, 2, NULL,
               (option[]){{"rise", .number = &rise, .high = LARGE},
                          {"fall", .number = &fall, .high = LARGE},
                          {0}});
  object *result = new_object(L, &buffer_type);
  const blimp_buffer *self = self_of(L);
  size_t rising = check_fade(L, self, "rise", rise), falling = check_fade(L, self, "fall", fall);
  return give(L, result, blimp_buffer_fade(self, rising, falling));
}

static int reverse(lua_State *L) {
  lua_settop(L, 1);
  object *result = new_object(L, &buffer_type);
  return give(L, result, blimp_buffer_reverse(self_of(L)));
}

static int stretch(lua_State *L) {
  double factor = check_number(L, 2, "factor", 0.01, 100);
  object *result = new_object(L, &buffer_type);
  const blimp_buffer *self = self_of(L);
  check_taps(L, (double)self->frames * factor);
  return give(L, result, blimp_buffer_stretch(self, factor));
}

static int decay(lua_State *L) {
  int t60 = 0;
  read_options(L, 2, NULL, (option[]){{"t60", .value = &t60, .required = true}, {0}});
  blimp_curve times = check_by_frequency(L, t60, "t60", 0.1, 1000);
  object *result = new_object(L, &buffer_type);
  return give(L, result, blimp_buffer_decay(response_of(L), &times));
}

static int normalize(lua_State *L) {
  static const char *const measures[] = {"energy", "peak", "gain", NULL};
  int by = BLIMP_BY_ENERGY;
  double db = 0;
  read_options(L, 2, NULL,
               (option[]){{"by", .choice = &by, .choices = measures},
                          {"db", .number = &db, RANGE_LEVEL},
                          {0}});
  object *result = new_object(L, &buffer_type);
  const blimp_buffer *self = by == BLIMP_BY_GAIN ? response_of(L) : self_of(L);
  return give(L, result,
              blimp_buffer_normalize(self, (blimp_level_measure)by, blimp_db_to_gain(db)));
}

static int minimum_phase(lua_State *L) {
  lua_settop(L, 1);
  object *result = new_object(L, &buffer_type);
  return give(L, result, blimp_buffer_minimum_phase(response_of(L)));
}

static int combine(lua_State *L,
                   blimp_buffer *(*operation)(const blimp_buffer *, const blimp_buffer *)) {
  lua_settop(L, 2);
  object *result = new_object(L, &buffer_type);
  const blimp_buffer *other = check_operand(L, 2, "other");
  return give(L, result, operation(self_of(L), other));
}

static int convolve(lua_State *L) {
  return combine(L, blimp_buffer_convolve);
}

static int multiply(lua_State *L) {
  return combine(L, blimp_buffer_multiply);
}

static int window(lua_State *L) {
  static const char *const shapes[] = {"hann", "hamming", "blackman", NULL};
  const char *name = lua_isnoneornil(L, 2) ? shapes[0] : check_text(L, 2, "shape");
  size_t shape = 0;
  while (shapes[shape] && strcmp(shapes[shape], name) != 0) shape++;
  if (!shapes[shape]) refuse_value(L, 2, "shape", "\"hann\", \"hamming\" or \"blackman\"");
  object *result = new_object(L, &buffer_type);
  return give(L, result, blimp_buffer_window(self_of(L), (blimp_window_shape)shape));
}

const luaL_Reg editing_methods[] = {{"trim", trim},
                                    {"fade", fade},
                                    {"reverse", reverse},
                                    {"stretch", stretch},
                                    {"decay", decay},
                                    {"normalize", normalize},
                                    {"minimum_phase", minimum_phase},
                                    {"convolve", convolve},
                                    {"multiply", multiply},
                                    {"window", window},
                                    {0}};

int bind_join(lua_State *L) {
  size_t count = check_list(L, 1, "buffers", 1, BLIMP_MAX_CHANNELS);
  const blimp_buffer **parts = push_scratch(L, count, sizeof(blimp_buffer *));
  object *result = new_object(L, &buffer_type);
  for (size_t i = 0; i < count; i++) {
    char name[ITEM_NAME_SIZE];
    parts[i] = check_operand(L, push_item(L, 1, i, "buffers", name), name);
    lua_pop(L, 1);
  }
  return give(L, result, blimp_buffer_join(parts, count));
}

static int push_field(lua_State *L, int table, const char *name) {
  lua_pushstring(L, name);
  lua_rawget(L, table);
  return lua_gettop(L);
}

/* A list of complex numbers, or a Response. Pushes scratch memory. */
static const double complex *check_bins(lua_State *L, int index, size_t *count) {
  const size_t most = BLIMP_MAX_TAPS / 2 + 1;
  if (!lua_istable(L, index) || lua_isnil(L, push_field(L, index, "re")))
    return check_complexes(L, index, "bins", most, count);
  const double *re = check_numbers(L, lua_gettop(L), "bins.re", most, LARGE, count);
  double *im = push_scratch(L, *count, sizeof *im);
  int list = push_field(L, index, "im");
  read_numbers(L, list, "bins.im", check_list(L, list, "bins.im", *count, *count), LARGE, im);
  double complex *bins = push_scratch(L, *count, sizeof *bins);
  for (size_t k = 0; k < *count; k++) bins[k] = blimp_complex(re[k], im[k]);
  return bins;
}

int bind_from_spectrum(lua_State *L) {
  int list = 0;
  size_t frames = 0, count;
  double rate;
  read_options(L, 1, NULL,
               (option[]){{"bins", .value = &list, .required = true},
                          {"frames", .count = &frames, RANGE_TAPS},
                          {"rate", .rate = &rate},
                          {0}});
  const double complex *bins = check_bins(L, list, &count);
  if (!count) raise_error(L, "'bins' is empty");
  if (!frames) frames = blimp_max(2 * count - 2, 1);
  if (frames / 2 + 1 != count)
    raise_error(L, "%zu 'frames' have %zu bins, but 'bins' has %zu", frames, frames / 2 + 1, count);
  object *result = new_object(L, &buffer_type);
  return give(L, result, blimp_buffer_from_spectrum(bins, frames, rate));
}
