/* The methods that every processor has. Its object's state is the runner behind `process`. */
#include "bindings.h"
#include "blep/shaper.h"
#include "core/limits.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "graph/independence.h"
#include "graph/measure.h"

/* `process` plans for its first buffer, within these, since later ones may be much shorter. */
enum { LEAST_PLANNED_BLOCK = 64, MOST_PLANNED_BLOCK = 4096 };

static object *handle_of(lua_State *L) {
  return check_object(L, 1, &processor_type, "self");
}

static blimp_processor *self_of(lua_State *L) {
  return handle_of(L)->resource;
}

static const blimp_buffer *check_input(lua_State *L, const blimp_processor *self) {
  const blimp_buffer *input = check_buffer(L, 2, "buffer");
  if (input->channels != self->inputs)
    raise_error(
        L, "the buffer has %zu channel(s), but the %s takes %zu%s", input->channels, self->name,
        self->inputs,
        self->inputs == 1 && self->outputs == 1 ? "; blimp.render gives each channel its own" : "");
  if (input->rate != self->rate)
    raise_error(L, "the buffer has a rate of %g Hz, but the %s has %g Hz", input->rate, self->name,
                self->rate);
  check_engine(L, blimp_buffer_check_finite(input, "the buffer"));
  return input;
}

/* A block at a time, so that a time limit or Ctrl-C can stop it. */
static void run_until_stopped(lua_State *L, blimp_runner *runner, const blimp_buffer *input,
                              const blimp_buffer *output) {
  const double *in[BLIMP_MAX_CHANNELS];
  double *out[BLIMP_MAX_CHANNELS];
  for (size_t done = 0; done < output->frames; done += MOST_PLANNED_BLOCK) {
    if (done) check_engine(L, blimp_keep_going());
    for (size_t c = 0; input && c < input->channels; c++) in[c] = input->samples[c] + done;
    for (size_t c = 0; c < output->channels; c++) out[c] = output->samples[c] + done;
    blimp_runner_process(runner, input ? in : NULL, out,
                         blimp_min(MOST_PLANNED_BLOCK, output->frames - done));
  }
}

static int process(lua_State *L) {
  object *handle = handle_of(L);
  blimp_processor *self = handle->resource;
  if (blimp_processor_is_playing(self))
    raise_error(L, "the %s is playing; stop its stream first", self->name);
  const blimp_buffer *input = self->inputs ? check_input(L, self) : NULL;
  size_t frames = input ? input->frames : check_count(L, 2, "frames", 0, BLIMP_MAX_SAMPLES);
  object *result = new_object(L, &buffer_type);
  fill_object(L, result, blimp_buffer_create(self->outputs, frames, self->rate));
  if (frames == 0) return 1;
  size_t block =
      blimp_min(blimp_max(blimp_power_of_two(frames), LEAST_PLANNED_BLOCK), MOST_PLANNED_BLOCK);
  if (!handle->state) handle->state = blimp_runner_start(self, (blimp_plan){.block = block});
  check_engine(L, handle->state != NULL);
  run_until_stopped(L, handle->state, input, result->resource);
  check_engine(L, blimp_runner_report(handle->state));
  check_engine(L,
               blimp_buffer_check_finite(result->resource, "the sound is too large: the output"));
  return 1;
}

static int reset(lua_State *L) {
  object *handle = handle_of(L);
  blimp_runner_stop(handle->state);
  handle->state = NULL;
  return 0;
}

static size_t check_frames(lua_State *L, const blimp_processor *self) {
  return optional_count(L, 2, "frames", 0, BLIMP_MAX_SAMPLES, blimp_processor_tail(self) + 1);
}

static int impulse(lua_State *L) {
  blimp_processor *self = self_of(L);
  size_t frames = check_frames(L, self),
         input = optional_count(L, 3, "input", 1, BLIMP_MAX_CHANNELS, 1);
  object *result = new_object(L, &buffer_type);
  return fill_object(L, result, blimp_processor_impulse(self, frames, input - 1));
}

static int evaluate(lua_State *L, blimp_response_function *function) {
  const blimp_processor *self = self_of(L);
  blimp_query query = {.output = optional_count(L, 3, "output", 1, BLIMP_MAX_CHANNELS, 1) - 1,
                       .input = optional_count(L, 4, "input", 1, BLIMP_MAX_CHANNELS, 1) - 1};
  query.frequencies = check_frequencies(L, 2, &query.count);
  double complex *values = push_scratch(L, query.count, sizeof *values);
  check_engine(L, function(self, &query, values));
  return push_spectrum(L, query.frequencies, values, query.count);
}

static int response(lua_State *L) {
  return evaluate(L, blimp_processor_response);
}

static int model(lua_State *L) {
  return evaluate(L, blimp_processor_model);
}

static int measure_error(lua_State *L) {
  const blimp_processor *self = self_of(L);
  double low = blimp_band_bottom(self->rate), high = BLIMP_BAND * self->rate, peak;
  read_options(L, 2, NULL,
               (option[]){{"from", .number = &low, .low = 1e-6, .high = self->rate / 2},
                          {"to", .number = &high, .low = 1e-6, .high = self->rate / 2},
                          {0}});
  blimp_extreme error;
  check_engine(L, blimp_measure_error(self, low, high, &error, &peak));
  lua_pushnumber(L, error.value == 0 ? -HUGE_VAL : blimp_gain_to_db(error.value / peak));
  lua_pushnumber(L, error.frequency);
  return 2;
}

static int peak_gain(lua_State *L) {
  blimp_extreme peak;
  check_engine(L, blimp_measure_peak_gain(self_of(L), &peak));
  lua_pushnumber(L, blimp_gain_to_db(peak.value));
  lua_pushnumber(L, peak.frequency);
  return 2;
}

static int set(lua_State *L) {
  object *handle = handle_of(L);
  const processor_binding *binding = handle->extra;
  const blimp_processor *self = handle->resource;
  if (!binding || !binding->set)
    raise_error(L, "this %s has nothing to set%s", self->name,
                self->depth ? "; set its parts, or swap it" : "");
  if (!lua_istable(L, 2)) refuse_value(L, 2, "options", "a table");
  lua_settop(L, 2);
  binding->set(L, handle);
  lua_settop(L, 1);
  return 1;
}

static int info(lua_State *L) {
  const object *handle = handle_of(L);
  const processor_binding *binding = handle->extra;
  lua_settop(L, 1);
  lua_newtable(L);
  set_text(L, "kind", ((const blimp_processor *)handle->resource)->name);
  if (blimp_has_shaper(handle->resource)) set_flag(L, "nonlinear", true);
  if (binding && binding->info) binding->info(L, handle->resource);
  return 1;
}

static int parameters(lua_State *L) {
  const object *handle = handle_of(L);
  const processor_binding *binding = handle->extra;
  return binding && binding->parameters ? binding->parameters(L)
                                        : push_parameters(L, handle->resource);
}

static int push_count(lua_State *L, size_t count) {
  lua_pushinteger(L, (lua_Integer)count);
  return 1;
}

static int latency(lua_State *L) {
  return push_count(L, self_of(L)->latency);
}
static int tail(lua_State *L) {
  return push_count(L, blimp_processor_tail(self_of(L)));
}
static int inputs(lua_State *L) {
  return push_count(L, self_of(L)->inputs);
}
static int outputs(lua_State *L) {
  return push_count(L, self_of(L)->outputs);
}

static int rate(lua_State *L) {
  push_rate(L, self_of(L)->rate);
  return 1;
}

static int all_responses(lua_State *L) {
  blimp_processor *self = self_of(L);
  size_t frames = check_frames(L, self);
  object *result = new_object(L, &buffer_type);
  return fill_object(L, result, blimp_measure_responses(self, frames));
}

/* A channel for each, if they are independent; otherwise nothing. */
static int own_responses(lua_State *L) {
  blimp_processor *self = self_of(L);
  size_t frames = check_frames(L, self);
  object *result = new_object(L, &buffer_type);
  blimp_buffer *own;
  check_engine(L, blimp_own_responses(self, frames, &own));
  result->resource = own;
  return own != NULL;
}

/* The frame at which the impulse response peaks. */
static int main_arrival(lua_State *L) {
  size_t frame;
  check_engine(L, blimp_measure_arrival(self_of(L), &frame));
  return push_count(L, frame);
}

static bool has_signal(const blimp_processor *processor) {
  for (size_t i = 0; i < processor->parameter_count; i++)
    if (processor->settings[i].signal) return true;
  for (const blimp_part *part = processor->part_list; part; part = part->next)
    if (has_signal(part->processor)) return true;
  return false;
}

static int follows_signal(lua_State *L) {
  lua_pushboolean(L, has_signal(self_of(L)));
  return 1;
}

static int is_processor(lua_State *L) {
  lua_pushboolean(L, test_object(L, 1, &processor_type) != NULL);
  return 1;
}

const luaL_Reg processor_methods[] = {{"process", process},
                                      {"reset", reset},
                                      {"impulse", impulse},
                                      {"response", response},
                                      {"model", model},
                                      {"error", measure_error},
                                      {"peak_gain", peak_gain},
                                      {"set", set},
                                      {"parameters", parameters},
                                      {"info", info},
                                      {"latency", latency},
                                      {"tail", tail},
                                      {"inputs", inputs},
                                      {"outputs", outputs},
                                      {"rate", rate},
                                      {0}};

const luaL_Reg processor_core[] = {
    {"all_responses", all_responses},   {"own_responses", own_responses},
    {"follows_signal", follows_signal}, {"is_processor", is_processor},
    {"main_arrival", main_arrival},     {0}};
