#include "processors/latency.h"

#include <string.h>

#include "analysis/editing.h"
#include "bindings.h"
#include "io/latency_note.h"

latency_rule check_latency_rule(lua_State *L, int index) {
  if (lua_type(L, index) == LUA_TNUMBER)
    return (latency_rule){LATENCY_IN_SAMPLES, check_count(L, index, "latency", 0, BLIMP_MAX_TAPS)};
  const char *word = lua_type(L, index) == LUA_TSTRING ? lua_tostring(L, index) : "";
  if (strcmp(word, "peak") == 0) return (latency_rule){.source = LATENCY_AT_PEAK};
  if (strcmp(word, "file") == 0) return (latency_rule){.source = LATENCY_FROM_FILE};
  refuse_value(L, index, "latency", "a number of samples, \"peak\" or \"file\"");
}

/* Opens a file in place of its name, and gives what it records if that is wanted. */
static size_t consult_file(lua_State *L, int ir, latency_rule rule) {
  const blimp_reader *reader = push_reader(L, ir, "ir")->resource;
  lua_replace(L, ir);
  size_t recorded = 0;
  if (!blimp_recorded_latency(reader, &recorded) && rule.source == LATENCY_FROM_FILE)
    raise_error(L,
                "%s records no 'latency', as one that blimp exports does: give a number of "
                "samples, or \"peak\"",
                blimp_reader_name(reader));
  if (recorded && rule.source == LATENCY_UNSTATED)
    blimp_warn("%s records a latency of %zu samples, so it will be that much late beside other "
               "paths. Give latency = \"file\" (--latency file) to allow for it, or 0 not to",
               blimp_reader_name(reader), recorded);
  return rule.source == LATENCY_FROM_FILE ? recorded : 0;
}

blimp_buffer *check_response_and_latency(lua_State *L, int ir, latency_rule rule, bool is_sofa,
                                         size_t *latency) {
  if (!test_object(L, ir, &buffer_type))
    *latency = consult_file(L, ir, rule);
  else if (rule.source == LATENCY_FROM_FILE && !is_sofa)
    raise_error(L, "latency = \"file\" needs a sound file: give a number of samples, or \"peak\"");
  blimp_buffer *response = check_response(L, ir, "ir");
  if (rule.source == LATENCY_IN_SAMPLES) *latency = rule.samples;
  if (rule.source == LATENCY_AT_PEAK) *latency = blimp_find_peak_frame(response);
  if (rule.source != LATENCY_UNSTATED && *latency >= response->frames)
    raise_error(L, "'latency' is %zu samples, but the response has only %zu", *latency,
                response->frames);
  return response;
}

int timed_response(lua_State *L) {
  lua_settop(L, 2);
  latency_rule rule = lua_isnil(L, 2) ? (latency_rule){0} : check_latency_rule(L, 2);
  size_t latency = 0;
  check_response_and_latency(L, 1, rule, false, &latency);
  if (lua_gettop(L) == 2) lua_pushvalue(L, 1);
  lua_pushinteger(L, (lua_Integer)latency);
  return 2;
}
