/* Open Sound Control over UDP. liblo parses the messages, but its own servers listen on every
 * interface, so the socket is ours. */
#include <arpa/inet.h>
#include <lo/lo.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "bindings.h"
#include "core/memory.h"
#include "io/late_library.h"
#include "program/listening.h"

enum { MOST_BYTES = 4096, MOST_AT_ONCE = 256, MOST_DEPTH = 4, MOST_ARGUMENTS = 8 };

typedef struct {
  __typeof__(lo_message_deserialise) *parse;
  __typeof__(lo_message_get_types) *types;
  __typeof__(lo_message_get_argv) *arguments;
  __typeof__(lo_message_free) *free;
  lo_message message; /* the last, kept here in case pushing it raises an error */
  int socket;
} receiver;

static void release(object *self) {
  receiver *state = self->resource;
  if (state->message) state->free(state->message);
  if (state->socket >= 0) close(state->socket);
  blimp_free(state);
}

/* open_osc(host, port) gives the receiver, its descriptor and its port. */
static int open_osc(lua_State *L) {
  lua_settop(L, 2);
  object *result = new_object(L, &osc_type);
  fill_object(L, result, blimp_alloc(1, sizeof(receiver)));
  receiver *state = result->resource;
  state->socket = -1;
  const blimp_symbol symbols[] = {{"lo_message_deserialise", &state->parse},
                                  {"lo_message_get_types", &state->types},
                                  {"lo_message_get_argv", &state->arguments},
                                  {"lo_message_free", &state->free},
                                  {0}};
  check_engine(L, blimp_load_library("liblo.so.7", symbols, "OSC needs the library liblo"));
  state->socket = listen_on(L, SOCK_DGRAM);
  lua_settop(L, 3);
  return 1 + push_listening(L, state->socket, state->socket);
}

/* liblo aligns an argument to four bytes only. */
static bool push_argument(lua_State *L, char type, const void *argument) {
  union {
    int32_t i;
    int64_t h;
    float f;
    double d;
  } value;
  switch (type) {
  case LO_INT32:
  case LO_FLOAT:
    memcpy(&value, argument, 4);
    lua_pushnumber(L, type == LO_FLOAT ? (double)value.f : (double)value.i);
    return true;
  case LO_INT64:
  case LO_DOUBLE:
    memcpy(&value, argument, 8);
    lua_pushnumber(L, type == LO_DOUBLE ? value.d : (double)value.h);
    return true;
  case LO_STRING:
  case LO_SYMBOL:
    lua_pushstring(L, argument);
    return true;
  case LO_TRUE:
  case LO_FALSE:
    lua_pushboolean(L, type == LO_TRUE);
    return true;
  default:
    return false;
  }
}

static void append_message(lua_State *L, receiver *state, char *bytes, size_t size) {
  if (state->message) state->free(state->message);
  state->message = *bytes == '/' ? state->parse(bytes, size, NULL) : NULL;
  if (!state->message) return;
  const char *types = state->types(state->message);
  lo_arg **arguments = state->arguments(state->message);
  lua_newtable(L);
  set_text(L, "address", bytes);
  for (int i = 0; i < MOST_ARGUMENTS && types[i] && push_argument(L, types[i], arguments[i]); i++)
    lua_rawseti(L, -2, i + 1);
  lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
}

/* A bundle is its mark, a time, and packets that each follow their size. The time is ignored. */
static void append_packet(lua_State *L, receiver *state, char *bytes, size_t size, int depth) {
  enum { FIRST = 16 };
  if (size < 4 || size % 4) return;
  if (size < FIRST || memcmp(bytes, "#bundle", 8) != 0) {
    append_message(L, state, bytes, size);
    return;
  }
  for (size_t at = FIRST; depth < MOST_DEPTH && at + 4 <= size;) {
    uint32_t length;
    memcpy(&length, bytes + at, 4);
    length = ntohl(length);
    at += 4;
    if (length > size - at || length % 4) return;
    append_packet(L, state, bytes + at, length, depth + 1);
    at += length;
  }
}

/* The messages that have come, each its `address` and a list of arguments. Any that is malformed or
 * too long is dropped. */
static int receive(lua_State *L) {
  receiver *state = check_object(L, 1, &osc_type, "self")->resource;
  _Alignas(8) char bytes[MOST_BYTES];
  lua_newtable(L);
  for (int count = 0; count < MOST_AT_ONCE; count++) {
    ssize_t size = recv(state->socket, bytes, sizeof bytes, MSG_TRUNC);
    if (size < 0) break;
    if (size <= MOST_BYTES) append_packet(L, state, bytes, (size_t)size, 0);
  }
  return 1;
}

static void describe(const object *self, char *text, size_t size) {
  snprintf(text, size, "descriptor %d", ((const receiver *)self->resource)->socket);
}

const object_type osc_type = {.name = "blimp.osc",
                              .methods = (const luaL_Reg[]){{"receive", receive}, {0}},
                              .release = release,
                              .describe = describe};
const luaL_Reg osc_core[] = {{"open_osc", open_osc}, {0}};
