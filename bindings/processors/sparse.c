/* Interpolators, sparse convolvers and the engine's part of blimp.fit. */
#include "sparse/sparse.h"

#include <stdio.h>

#include "bindings.h"
#include "core/limits.h"
#include "core/numbers.h"

enum { LONGEST_DELAY = 1000 /* seconds */ };

static const char *const shapes[] = {"hann", "kaiser", "cubic", "tukey", NULL};

static blimp_interpolator read_interpolator(lua_State *L, int index, const char *within) {
  blimp_interpolator result = {.beta = NAN, .taper = NAN};
  int shape = BLIMP_HANN;
  read_options(
      L, index, within,
      (option[]){{"shape", .choice = &shape, .choices = shapes},
                 {"width", .count = &result.width, .low = 2, .high = BLIMP_MAX_INTERPOLATOR_WIDTH},
                 {"beta", .number = &result.beta, .high = 100},
                 {"taper", .number = &result.taper, .low = 0.01, .high = 1},
                 {0}});
  result.shape = (blimp_interpolator_shape)shape;
  if (given(result.beta) && shape != BLIMP_KAISER)
    raise_error(L, "'beta' is for shape = \"kaiser\"");
  if (given(result.taper) && shape != BLIMP_TUKEY)
    raise_error(L, "'taper' is for shape = \"tukey\"");
  if (!given(result.taper)) result.taper = 0.5;
  /* Its tails must be long enough to draw the ramps. */
  size_t for_ramps = blimp_min(2 * (size_t)ceil(6 * (2 - result.taper) / result.taper),
                               BLIMP_MAX_INTERPOLATOR_WIDTH);
  if (!result.width) result.width = shape == BLIMP_TUKEY ? for_ramps : 8;
  if (!given(result.beta)) result.beta = fmin((double)result.width, 14);
  check_engine(L, blimp_interpolator_check(&result));
  return result;
}

int bind_interpolator(lua_State *L) {
  blimp_interpolator value = read_interpolator(L, 1, NULL);
  object *result = new_object(L, &interpolator_type);
  fill_object(L, result, blimp_alloc(1, sizeof value));
  *(blimp_interpolator *)result->resource = value;
  return 1;
}

static int interpolator_at(lua_State *L) {
  const blimp_interpolator *self = check_object(L, 1, &interpolator_type, "self")->resource;
  lua_pushnumber(L, blimp_interpolator_at(self, check_number(L, 2, "x", -HUGE_VAL, HUGE_VAL)));
  return 1;
}

/* The options that place the taps, and `more`. `first` stays NAN if it is left out. */
static blimp_sparse_options read_taps(lua_State *L, const option *more) {
  static const char *const domains[] = {"time", "frequency", NULL},
                           *const spacings[] = {"linear", "log", NULL},
                           *const edge_names[] = {"zero", "hold", NULL};
  blimp_sparse_options options = {.first = NAN,
                                  .interpolator = {.shape = BLIMP_HANN, .width = 8, .beta = 0}};
  int domain = 0, spacing = -1, edges = 0, shape = 0;
  read_options(L, 1, NULL,
               (option[]){{"domain", .choice = &domain, .choices = domains, .required = true},
                          {"spacing", .choice = &spacing, .choices = spacings},
                          {"first", .number = &options.first, .high = 1e7},
                          {"step", .number = &options.step, .low = 1e-9, .high = 1e7},
                          {"per_decade", .number = &options.per_decade, .low = 0.5, .high = 1000},
                          {"interpolator", .value = &shape},
                          {"edges", .choice = &edges, .choices = edge_names},
                          {.more = more},
                          {0}});
  if ((options.step > 0) == (options.per_decade > 0) || spacing == (options.step > 0))
    raise_error(L, "spacing = \"linear\" takes 'step', and spacing = \"log\" takes 'per_decade'");
  if (options.per_decade > 0 && options.first < 1e-12)
    raise_error(L, "'first' must be above 0 for logarithmic spacing");
  options.domain = (blimp_domain)domain;
  options.hold = edges;
  if (shape && lua_istable(L, shape))
    options.interpolator = read_interpolator(L, shape, "interpolator");
  else if (shape)
    options.interpolator =
        *(const blimp_interpolator *)check_object(L, shape, &interpolator_type, "interpolator")
             ->resource;
  return options;
}

static const double complex *check_weights(lua_State *L, int index, size_t *count) {
  const double complex *weights = check_complexes(L, index, "weights", BLIMP_MAX_WEIGHTS, count);
  for (size_t i = 0; i < *count; i++)
    if (cabs(weights[i]) > LARGE) raise_error(L, "'weights[%zu]' is too large", i + 1);
  return weights;
}

static void set_sparse(lua_State *L, object *self) {
  int list = 0;
  read_options(L, 2, NULL, (option[]){{"weights", .value = &list, .required = true}, {0}});
  size_t count, taps = blimp_sparse_options_of(self->resource)->count;
  const double complex *weights = check_weights(L, list, &count);
  if (count != taps) raise_error(L, "'weights' has %zu items, but there are %zu taps", count, taps);
  check_engine(L, blimp_sparse_set(self->resource, weights));
}

static void sparse_info(lua_State *L, const blimp_processor *processor) {
  const blimp_sparse_options *options = blimp_sparse_options_of(processor);
  double *places = push_scratch(L, options->count, sizeof *places);
  for (size_t tap = 0; tap < options->count; tap++)
    places[tap] = blimp_sparse_place(options, (double)tap);
  push_numbers(L, places, options->count);
  lua_setfield(L, -3, "taps");
  lua_pop(L, 1);
}

int bind_sparse(lua_State *L) {
  static const processor_binding binding = {.set = set_sparse, .info = sparse_info};
  enum { CENTER, START, ZERO };
  static const char *const alignments[] = {"center", "start", "zero", NULL};
  static const char *const engines[] = {"fft", "direct", "multirate", NULL};
  int list = 0, align = 0, engine = BLIMP_ENGINE_FFT;
  double rate = 0, delay = 0;
  bool equal_energy = false;
  blimp_sparse_options options =
      read_taps(L, (option[]){{"weights", .value = &list, .required = true},
                              {"align", .choice = &align, .choices = alignments},
                              {"engine", .choice = &engine, .choices = engines},
                              {"equal_energy", .flag = &equal_energy},
                              {"delay", .number = &delay, .high = LONGEST_DELAY},
                              {"rate", .rate = &rate},
                              {0}});
  if (!given(options.first) && options.step == 0) raise_error(L, "the option 'first' is missing");
  if (!given(options.first)) options.first = 0;
  options.align_start = align != CENTER;
  options.tight = align == ZERO;
  options.engine = (blimp_sparse_engine)engine;
  options.rate = rate;
  options.equal_energy = equal_energy;
  options.delay = delay;
  const double complex *weights = check_weights(L, list, &options.count);
  object *result = new_processor(L, &binding);
  return fill_object(L, result, blimp_sparse_create(&options, weights));
}

static void push_fitted(lua_State *L, const blimp_sparse_options *options,
                        const double complex *weights) {
  bool in_time = options->domain == BLIMP_TIME;
  double *reals = push_scratch(L, options->count, sizeof *reals);
  for (size_t tap = 0; tap < options->count; tap++) reals[tap] = creal(weights[tap]);
  lua_newtable(L);
  set_text(L, "domain", in_time ? "time" : "frequency");
  set_text(L, "spacing", options->step > 0 ? "linear" : "log");
  set_text(L, "edges", options->hold ? "hold" : "zero");
  set_number(L, "first", options->first);
  set_number(L, options->step > 0 ? "step" : "per_decade", options->step + options->per_decade);
  set_number(L, "rate", options->rate);
  if (in_time)
    push_numbers(L, reals, options->count);
  else
    push_complexes(L, weights, options->count);
  lua_setfield(L, -2, "weights");
  lua_newtable(L);
  set_text(L, "shape", shapes[options->interpolator.shape]);
  set_count(L, "width", options->interpolator.width);
  if (options->interpolator.shape == BLIMP_KAISER)
    set_number(L, "beta", options->interpolator.beta);
  if (options->interpolator.shape == BLIMP_TUKEY)
    set_number(L, "taper", options->interpolator.taper);
  lua_setfield(L, -2, "interpolator");
}

/* The options for blimp.sparse, and the residual's peak and energy in dB. */
static int fit(lua_State *L) {
  int ir = 0;
  double last = NAN, delay = 0;
  bool refine = true;
  blimp_sparse_options options =
      read_taps(L, (option[]){{"ir", .value = &ir, .required = true},
                              {"last", .number = &last, .high = 1e7},

                              {"delay", .number = &delay, .high = LONGEST_DELAY},
                              {"refine", .flag = &refine},
                              {0}});
  const blimp_buffer *response = check_response(L, ir, "ir");
  bool in_time = options.domain == BLIMP_TIME;
  options.rate = response->rate;
  if (!given(options.first))
    options.first = options.step > 0 ? 0 : in_time ? 0.25 / options.rate : 20;
  if (!given(last))
    last = in_time ? fmax(options.first, (double)(response->frames - 1) / options.rate - delay)
                   : BLIMP_BAND * options.rate;
  if (last < options.first) raise_error(L, "'last' must not be below 'first'");
  double count = floor(blimp_sparse_position(&options, last) + 0.5) + 1;
  if (count > BLIMP_MAX_WEIGHTS)
    raise_past_limit(L, "%.0f taps pass the limit of %d", count, BLIMP_MAX_WEIGHTS);
  options.count = (size_t)count;
  double complex *weights = push_scratch(L, options.count, sizeof *weights);
  blimp_residual residual;
  check_engine(L, blimp_sparse_fit_weights(&options, response->samples[0], response->frames,
                                           (size_t)llround(delay * options.rate), refine, weights,
                                           &residual));
  push_fitted(L, &options, weights);
  lua_pushnumber(L, blimp_gain_to_db(residual.peak));
  lua_pushnumber(L, blimp_gain_to_db(sqrt(residual.energy)));
  return 3;
}

/* The option `ir`, as a buffer. */
static int read_response(lua_State *L) {
  lua_settop(L, 1);
  check_response(L, 1, "ir");
  return 1;
}

static void release(object *self) {
  blimp_free(self->resource);
}

static void describe(const object *self, char *text, size_t size) {
  const blimp_interpolator *value = self->resource;
  snprintf(text, size, "%s, width %zu", shapes[value->shape], value->width);
}

const object_type interpolator_type = {.name = "blimp.interpolator",
                                       .methods = (const luaL_Reg[]){{"at", interpolator_at}, {0}},
                                       .release = release,
                                       .describe = describe};
const luaL_Reg sparse_core[] = {{"fit", fit}, {"read_response", read_response}, {0}};
