#include "convolve/convolver.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "bindings.h"
#include "core/limits.h"
#include "core/numbers.h"
#include "math/resample.h"
#include "processors/latency.h"
#include "sofa/sofa.h"

static const char LAYOUTS[] =
    "\"mono\", \"channels\", \"true_stereo\", a matrix such as \"1x4\", or {inputs =, outputs =}";

static bool parse_matrix(const char *text, blimp_convolver_options *options) {
  char *end;
  options->inputs = strtoul(text, &end, 10);
  if (*end != 'x' || options->inputs < 1 || options->inputs > BLIMP_MAX_CHANNELS) return false;
  options->outputs = strtoul(end + 1, &end, 10);
  return *end == '\0' && options->outputs >= 1 && options->outputs <= BLIMP_MAX_CHANNELS;
}

static void one_response_a_channel(lua_State *L, size_t channels,
                                   blimp_convolver_options *options) {
  blimp_route *routes = push_scratch(L, channels, sizeof *routes);
  for (size_t c = 0; c < channels; c++) routes[c] = (blimp_route){c, c};
  options->routes = routes;
  options->inputs = options->outputs = channels;
}

static void read_routes(lua_State *L, int list, size_t channels, blimp_convolver_options *options) {
  blimp_route *routes =
      push_scratch(L, check_list(L, list, "layout.routes", channels, channels), sizeof *routes);
  for (size_t c = 0; c < channels; c++) {
    char name[ITEM_NAME_SIZE];
    int pair = push_item(L, list, c, "layout.routes", name);
    check_list(L, pair, name, 2, 2);
    lua_rawgeti(L, pair, 1);
    lua_rawgeti(L, pair, 2);
    routes[c] = (blimp_route){check_count(L, -2, name, 1, (double)options->inputs) - 1,
                              check_count(L, -1, name, 1, (double)options->outputs) - 1};
    lua_pop(L, 3);
  }
  options->routes = routes;
}

static void read_layout(lua_State *L, int layout, size_t channels,
                        blimp_convolver_options *options) {
  if (!layout && channels == 4)
    raise_error(L, "a response of 4 channels is ambiguous. Give its 'layout': "
                   "\"true_stereo\" (LL, LR, RL, RR), \"channels\" (one response a channel) "
                   "or \"1x4\" (one input, as for ambisonics)");
  if (layout && lua_istable(L, layout)) {
    int routes = 0;
    read_options(
        L, layout, "layout",
        (option[]){{"inputs", .count = &options->inputs, RANGE_CHANNELS, .required = true},
                   {"outputs", .count = &options->outputs, RANGE_CHANNELS, .required = true},
                   {"routes", .value = &routes},
                   {0}});
    if (routes) read_routes(L, routes, channels, options);
    return;
  }
  const char *name = !layout                              ? "channels"
                     : lua_type(L, layout) == LUA_TSTRING ? lua_tostring(L, layout)
                                                          : "";
  if (strcmp(name, "channels") == 0)
    one_response_a_channel(L, channels, options);
  else if (!parse_matrix(strcmp(name, "mono") == 0          ? "1x1"
                         : strcmp(name, "true_stereo") == 0 ? "2x2"
                                                            : name,
                         options))
    refuse_value(L, layout, "layout", LAYOUTS);
}

/* Pushes the responses after as much silence as makes their latency whole frames at `rate` too, or
 * most nearly so. Paths that are summed must not be a fraction of a frame apart. */
static blimp_buffer *push_padded(lua_State *L, blimp_buffer *responses, double rate,
                                 size_t *latency) {
  enum { MOST_PADDING = 1280 }; /* the cycle of 384 and 44.1 kHz */
  double ratio = rate / responses->rate, least = 1;
  size_t best = 0;
  for (size_t padding = 0; padding < MOST_PADDING && least > 1e-6; padding++) {
    double miss = fabs(remainder((double)(*latency + padding) * ratio, 1));
    if (miss < least - 1e-6) best = padding, least = miss;
  }
  if (!best) return responses;
  object *padded = new_object(L, &buffer_type);
  fill_object(L, padded,
              blimp_buffer_create(responses->channels, best + responses->frames, responses->rate));
  check_engine(L, blimp_buffer_mix(padded->resource, responses, 1, best));
  *latency += best;
  return padded->resource;
}

/* A copy of the convolver's own, since a script may change its buffer later. `latency` grows by
 * what resampling adds. */
static blimp_buffer *push_responses(lua_State *L, int ir, double rate, latency_rule rule,
                                    bool is_sofa, size_t *latency) {
  blimp_buffer *responses = check_response_and_latency(L, ir, rule, is_sofa, latency);
  if (!test_object(L, ir, &buffer_type) && responses->rate == rate) return responses;
  blimp_meaning meaning = responses->meaning;
  if (rule.source != LATENCY_UNSTATED) responses = push_padded(L, responses, rate, latency);
  object *converted = new_object(L, &buffer_type);
  size_t lead;
  fill_object(L, converted, blimp_resample_response(responses, rate, &lead));
  ((blimp_buffer *)converted->resource)->meaning = meaning;
  *latency = lead + (size_t)llround((double)*latency * rate / responses->rate);
  return converted->resource;
}

/* If `ir` names a SOFA file, replaces it by the responses chosen. */
static bool read_if_sofa(lua_State *L, int ir, blimp_sofa_choice *choice) {
  const char *path = lua_type(L, ir) == LUA_TSTRING ? check_input_path(L, ir, "ir") : NULL;
  if (!path || !blimp_is_sofa(path)) return false;
  object *responses = new_object(L, &buffer_type);
  fill_object(L, responses, blimp_sofa_read(path, choice));
  lua_replace(L, ir);
  return true;
}

/* A convolver's user value: what it chose, and what a new response keeps unless it is told. */
typedef struct {
  blimp_sofa_choice choice; /* has no measurement unless from a SOFA file, but always a latency */
  latency_rule latency;
  double wet;
  bool can_be_dry;
  bool is_direct[BLIMP_MAX_CHANNELS]; /* of each response: whether the dry sound goes its way */
} convolver_state;

typedef struct {
  int ir, direction, latency;
  size_t measurement;
  option entries[6];
} response_options;

static const option *response_entries(response_options *response, convolver_state *state) {
  *response = (response_options){
      .entries = {{"ir", .value = &response->ir, .required = true},
                  {"direction", .value = &response->direction},
                  {"measurement", .count = &response->measurement, .low = 1, .high = 1e9},
                  {"latency", .value = &response->latency},
                  {"wet", .number = &state->wet, .high = 1}}};
  return response->entries;
}

/* Pushes the responses at that rate, and notes their choice and latency. */
static blimp_buffer *push_chosen(lua_State *L, const response_options *response, double rate,
                                 convolver_state *state) {
  if (response->direction && response->measurement)
    raise_error(L, "give 'direction' or 'measurement', not both");
  blimp_sofa_choice *choice = &state->choice;
  *choice = (blimp_sofa_choice){.measurement = response->measurement};
  if (response->direction) read_source(L, response->direction, "direction", &choice->source);
  if (response->latency) state->latency = check_latency_rule(L, response->latency);
  bool sofa = read_if_sofa(L, response->ir, choice);
  blimp_buffer *responses =
      push_responses(L, response->ir, rate, state->latency, sofa, &choice->latency);
  if (!sofa && (response->direction || response->measurement))
    raise_error(L, "'direction' and 'measurement' are for a SOFA file");
  return responses;
}

/* Each output's dry sound is its own input, or the only one. */
static void find_direct_paths(const blimp_convolver_options *options, size_t paths,
                              convolver_state *state) {
  bool reached[BLIMP_MAX_CHANNELS] = {false};
  size_t count = 0;
  for (size_t c = 0; c < paths; c++) {
    blimp_route route = options->routes ? options->routes[c]
                                        : (blimp_route){c / options->outputs, c % options->outputs};
    if (reached[route.output] || (options->inputs > 1 && route.input != route.output)) continue;
    state->is_direct[c] = reached[route.output] = true;
    count++;
  }
  state->can_be_dry = count == options->outputs && options->inputs <= count;
}

/* The dry sound is one more tap, at the latency. */
static void add_dry(lua_State *L, blimp_buffer *responses, const convolver_state *state) {
  if (state->wet == 1) return;
  if (!state->can_be_dry)
    raise_error(L, "'wet' needs a 'layout' in which each output has a response from its own input, "
                   "or from the only one");
  blimp_buffer_scale(responses, state->wet);
  size_t at = blimp_min(state->choice.latency, responses->frames - 1);
  for (size_t c = 0; c < responses->channels; c++)
    if (state->is_direct[c]) responses->samples[c][at] += 1 - state->wet;
}

static convolver_state *state_of(lua_State *L) {
  lua_getiuservalue(L, 1, 1);
  convolver_state *state = lua_touserdata(L, -1);
  lua_pop(L, 1);
  return state;
}

static void convolver_info(lua_State *L, const blimp_processor *processor) {
  (void)processor;
  const blimp_sofa_choice *choice = &state_of(L)->choice;
  if (!choice->measurement) return;
  set_count(L, "measurement", choice->measurement);
  set_number(L, "azimuth", choice->source.bearing.azimuth);
  set_number(L, "elevation", choice->source.bearing.elevation);
  set_number(L, "distance", choice->source.distance);
}

static void set_convolver(lua_State *L, object *self) {
  blimp_processor *convolver = self->resource;
  convolver_state state = *state_of(L);
  response_options response;
  read_options(L, 2, NULL, response_entries(&response, &state));
  blimp_buffer *responses = push_chosen(L, &response, convolver->rate, &state);
  add_dry(L, responses, &state);
  check_engine(L, blimp_convolver_set(convolver, responses, state.choice.latency));
  *state_of(L) = state;
}

int bind_convolver(lua_State *L) {
  static const char *const precisions[] = {"single", "double", NULL};
  static const processor_binding binding = {.set = set_convolver, .info = convolver_info};
  int layout = 0, precision = BLIMP_SINGLE;
  double rate, longest = 0;
  convolver_state state = {.wet = 1};
  response_options response;
  read_options(L, 1, NULL,
               (option[]){{.more = response_entries(&response, &state)},
                          {"layout", .value = &layout},
                          {"precision", .choice = &precision, .choices = precisions},
                          {"max_seconds", .number = &longest, .high = BLIMP_MAX_TAPS},
                          {"rate", .rate = &rate},
                          {0}});
  blimp_buffer *responses = push_chosen(L, &response, rate, &state);
  blimp_convolver_options options = {.precision = (blimp_precision)precision,
                                     .latency = state.choice.latency,
                                     .history = (size_t)(longest * rate)};
  if (state.choice.measurement && !layout) {
    options.inputs = 1;
    options.outputs = responses->channels;
  } else {
    read_layout(L, layout, responses->channels, &options);
  }
  find_direct_paths(&options, responses->channels, &state);
  if (options.routes || options.inputs * options.outputs == responses->channels)
    add_dry(L, responses, &state); /* otherwise the engine says what is wrong */
  object *result = new_processor(L, &binding);
  *(convolver_state *)push_scratch(L, 1, sizeof state) = state;
  lua_setiuservalue(L, -2, 1);
  return fill_object(L, result, blimp_convolver_create(responses, &options));
}

/* The rate of a SOFA file. */
static int sofa_rate(lua_State *L) {
  object *responses = new_object(L, &buffer_type);
  fill_object(L, responses,
              blimp_sofa_read(check_text(L, 1, "path"), &(blimp_sofa_choice){.measurement = 1}));
  push_rate(L, ((const blimp_buffer *)responses->resource)->rate);
  return 1;
}

const luaL_Reg convolver_core[] = {
    {"sofa_rate", sofa_rate}, {"timed_response", timed_response}, {0}};

int bind_write_sofa(lua_State *L) {
  const char *path = check_text(L, 1, "path");
  blimp_processor *processor = check_processor(L, 2, "processor");
  if (is_kind_of_file(L, 3)) lua_settop(L, 2);
  double step = processor->outputs > 2 ? 10 : 5;
  read_options(L, 3, NULL, (option[]){{"step", .number = &step, RANGE_SOFA_STEP}, {0}});
  check_engine(L, blimp_sofa_write(path, processor, step));
  return 0;
}
