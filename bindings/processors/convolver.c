#include "convolve/convolver.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "bindings.h"
#include "core/limits.h"
#include "math/resample.h"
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

/* A copy of the convolver's own, since a script may change its buffer later. `latency` grows by
 * what resampling adds. */
static blimp_buffer *push_responses(lua_State *L, int ir, double rate, size_t *latency) {
  blimp_buffer *responses = check_response(L, ir, "ir");
  if (!test_object(L, ir, &buffer_type) && responses->rate == rate) return responses;
  object *converted = new_object(L, &buffer_type);
  size_t lead;
  fill_object(L, converted, blimp_resample_response(responses, rate, &lead));
  ((blimp_buffer *)converted->resource)->meaning = responses->meaning;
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

typedef struct {
  int ir, direction;
  size_t measurement;
  option entries[4];
} response_options;

static const option *response_entries(response_options *response) {
  *response = (response_options){
      .entries = {{"ir", .value = &response->ir, .required = true},
                  {"direction", .value = &response->direction},
                  {"measurement", .count = &response->measurement, .low = 1, .high = 1e9}}};
  return response->entries;
}

/* Pushes the responses at that rate. `choice` becomes what was found in a SOFA file, or has no
 * measurement; its latency is that of the responses in either case. */
static blimp_buffer *push_chosen(lua_State *L, const response_options *response, double rate,
                                 blimp_sofa_choice *choice) {
  if (response->direction && response->measurement)
    raise_error(L, "give 'direction' or 'measurement', not both");
  *choice = (blimp_sofa_choice){.measurement = response->measurement};
  if (response->direction) read_source(L, response->direction, "direction", &choice->source);
  bool sofa = read_if_sofa(L, response->ir, choice);
  blimp_buffer *responses = push_responses(L, response->ir, rate, &choice->latency);
  if (!sofa && (response->direction || response->measurement))
    raise_error(L, "'direction' and 'measurement' are for a SOFA file");
  return responses;
}

/* A convolver's user value is its blimp_sofa_choice. */
static blimp_sofa_choice *choice_of(lua_State *L) {
  lua_getiuservalue(L, 1, 1);
  blimp_sofa_choice *choice = lua_touserdata(L, -1);
  lua_pop(L, 1);
  return choice;
}

static void convolver_info(lua_State *L, const blimp_processor *processor) {
  (void)processor;
  const blimp_sofa_choice *choice = choice_of(L);
  if (!choice->measurement) return;
  set_count(L, "measurement", choice->measurement);
  set_number(L, "azimuth", choice->source.bearing.azimuth);
  set_number(L, "elevation", choice->source.bearing.elevation);
  set_number(L, "distance", choice->source.distance);
}

static void set_convolver(lua_State *L, object *self) {
  blimp_processor *convolver = self->resource;
  response_options response;
  read_options(L, 2, NULL, response_entries(&response));
  blimp_sofa_choice choice;
  blimp_buffer *responses = push_chosen(L, &response, convolver->rate, &choice);
  check_engine(L, blimp_convolver_set(convolver, responses, choice.latency));
  *choice_of(L) = choice;
}

int bind_convolver(lua_State *L) {
  static const char *const precisions[] = {"single", "double", NULL};
  static const processor_binding binding = {.set = set_convolver, .info = convolver_info};
  int layout = 0, precision = BLIMP_SINGLE;
  double rate, longest = 0;
  response_options response;
  read_options(L, 1, NULL,
               (option[]){{.more = response_entries(&response)},
                          {"layout", .value = &layout},
                          {"precision", .choice = &precision, .choices = precisions},
                          {"max_seconds", .number = &longest, .high = BLIMP_MAX_TAPS},
                          {"rate", .rate = &rate},
                          {0}});
  blimp_sofa_choice choice;
  blimp_buffer *responses = push_chosen(L, &response, rate, &choice);
  blimp_convolver_options options = {.precision = (blimp_precision)precision,
                                     .latency = choice.latency,
                                     .history = (size_t)(longest * rate)};
  if (choice.measurement && !layout) {
    options.inputs = 1;
    options.outputs = responses->channels;
  } else {
    read_layout(L, layout, responses->channels, &options);
  }
  object *result = new_processor(L, &binding);
  *(blimp_sofa_choice *)push_scratch(L, 1, sizeof choice) = choice;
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

const luaL_Reg convolver_core[] = {{"sofa_rate", sofa_rate}, {0}};

int bind_write_sofa(lua_State *L) {
  const char *path = check_text(L, 1, "path");
  blimp_processor *processor = check_processor(L, 2, "processor");
  if (is_kind_of_file(L, 3)) lua_settop(L, 2);
  double step = processor->outputs > 2 ? 10 : 5;
  read_options(L, 3, NULL, (option[]){{"step", .number = &step, RANGE_SOFA_STEP}, {0}});
  check_engine(L, blimp_sofa_write(path, processor, step));
  return 0;
}
