/* libyaml's events, one at a time; formats/camilladsp/yaml.lua makes a tree of them. */
#include <yaml.h>

#include "bindings.h"
#include "core/memory.h"
#include "io/late_library.h"

typedef struct {
  __typeof__(yaml_parser_initialize) *initialize;
  __typeof__(yaml_parser_set_input_string) *set_input;
  __typeof__(yaml_parser_parse) *parse;
  __typeof__(yaml_event_delete) *delete_event;
  __typeof__(yaml_parser_delete) *delete_parser;
} yaml_library;

/* Its object's user value is the text. */
typedef struct {
  yaml_library yaml;
  yaml_parser_t parser;
  yaml_event_t event; /* the last, kept here in case pushing it raises an error */
  bool started;
} reading;

static void release(object *self) {
  reading *state = self->resource;
  if (state && state->started) {
    state->yaml.delete_event(&state->event);
    state->yaml.delete_parser(&state->parser);
  }
  blimp_free(state);
}

static int open_yaml(lua_State *L) {
  size_t size;
  const char *text = luaL_checklstring(L, 1, &size);
  object *result = new_object(L, &yaml_type);
  lua_pushvalue(L, 1);
  lua_setiuservalue(L, -2, 1);
  fill_object(L, result, blimp_alloc(1, sizeof(reading)));
  reading *state = result->resource;
  yaml_library *yaml = &state->yaml;
  const blimp_symbol symbols[] = {{"yaml_parser_initialize", &yaml->initialize},
                                  {"yaml_parser_set_input_string", &yaml->set_input},
                                  {"yaml_parser_parse", &yaml->parse},
                                  {"yaml_event_delete", &yaml->delete_event},
                                  {"yaml_parser_delete", &yaml->delete_parser},
                                  {0}};
  check_engine(L, blimp_load_library("libyaml-0.so.2", symbols, "YAML needs the library libyaml"));
  state->started = yaml->initialize(&state->parser);
  if (!state->started) raise_error(L, "not enough memory");
  yaml->set_input(&state->parser, (const unsigned char *)text, size);
  return 1;
}

static int push_event(lua_State *L, const char *kind, yaml_mark_t place,
                      const yaml_char_t *anchor) {
  lua_pushstring(L, kind);
  lua_pushinteger(L, (lua_Integer)place.line + 1);
  lua_pushstring(L, (const char *)anchor);
  return 3;
}

/* The kind, line and anchor; for a scalar also its text, and whether that is unquoted. An "error"
 * has its message in the anchor's place. */
static int next_event(lua_State *L) {
  reading *state = check_object(L, 1, &yaml_type, "self")->resource;
  yaml_event_t *event = &state->event;
  state->yaml.delete_event(event);
  if (!state->yaml.parse(&state->parser, event))
    return push_event(L, "error", state->parser.problem_mark,
                      (const yaml_char_t *)state->parser.problem);
  switch (event->type) {
  case YAML_SCALAR_EVENT:
    push_event(L, "scalar", event->start_mark, event->data.scalar.anchor);
    lua_pushlstring(L, (const char *)event->data.scalar.value, event->data.scalar.length);
    lua_pushboolean(L, event->data.scalar.style == YAML_PLAIN_SCALAR_STYLE);
    return 5;
  case YAML_ALIAS_EVENT:
    return push_event(L, "alias", event->start_mark, event->data.alias.anchor);
  case YAML_SEQUENCE_START_EVENT:
    return push_event(L, "list", event->start_mark, event->data.sequence_start.anchor);
  case YAML_MAPPING_START_EVENT:
    return push_event(L, "map", event->start_mark, event->data.mapping_start.anchor);
  case YAML_STREAM_START_EVENT:
  case YAML_DOCUMENT_START_EVENT:
    return push_event(L, "start", event->start_mark, NULL);
  default:
    return push_event(L, "end", event->start_mark, NULL);
  }
}

static void describe(const object *self, char *text, size_t size) {
  snprintf(text, size, "line %zu", ((const reading *)self->resource)->parser.mark.line + 1);
}

const object_type yaml_type = {.name = "blimp.yaml",
                               .methods = (const luaL_Reg[]){{"next", next_event}, {0}},
                               .release = release,
                               .describe = describe};
const luaL_Reg yaml_core[] = {{"open_yaml", open_yaml}, {0}};
