/* An HTTP server, on libmicrohttpd. It has no thread and never waits: the script polls it, and
 * answers each request. play/web.lua decides what is served, and to whom. */
#include <limits.h>
#include <microhttpd.h>
#include <stdio.h>
#include <sys/random.h>
#include <unistd.h>

#include "bindings.h"
#include "core/memory.h"
#include "io/late_library.h"
#include "program/listening.h"

enum { MOST_CONNECTIONS = 128, IDLE_SECONDS = 5, BYTES_A_CONNECTION = 16384, TOKEN_BYTES = 16 };

typedef struct {
  __typeof__(MHD_start_daemon) *start;
  __typeof__(MHD_stop_daemon) *stop;
  __typeof__(MHD_run) *run;
  __typeof__(MHD_get_daemon_info) *info;
  __typeof__(MHD_lookup_connection_value) *look_up;
  __typeof__(MHD_create_response_from_buffer) *create_response;
  __typeof__(MHD_add_response_header) *add_header;
  __typeof__(MHD_queue_response) *queue;
  __typeof__(MHD_destroy_response) *destroy_response;
  struct MHD_Daemon *daemon;
  /* While it is being polled. */
  lua_State *L;
  bool failed; /* the script's error is on top of the stack */
} server;

typedef struct {
  const server *state;
  struct MHD_Connection *connection;
  const char *path, *method;
} request;

static void set_fields(lua_State *L, const request *self, enum MHD_ValueKind kind,
                       const char *const *names) {
  for (; *names; names++) set_text(L, *names, self->state->look_up(self->connection, kind, *names));
}

/* In protected mode, with the request and the script's function. */
static int ask_script(lua_State *L) {
  const request *self = lua_touserdata(L, 1);
  lua_newtable(L);
  set_text(L, "path", self->path);
  set_text(L, "method", self->method);
  set_fields(L, self, MHD_HEADER_KIND, (const char *[]){"host", "origin", "sec-fetch-site", NULL});
  set_fields(L, self, MHD_GET_ARGUMENT_KIND, (const char *[]){"token", "name", "value", NULL});
  lua_call(L, 1, 3);
  luaL_checkinteger(L, -3);
  luaL_checkstring(L, -2);
  luaL_checktype(L, -1, LUA_TTABLE);
  return 3;
}

/* From the status, the body and the table of headers on top of the stack. */
static enum MHD_Result respond(const server *self, struct MHD_Connection *connection) {
  lua_State *L = self->L;
  size_t size;
  const char *body = lua_tolstring(L, -2, &size);
  struct MHD_Response *response = self->create_response(size, (void *)body, MHD_RESPMEM_MUST_COPY);
  if (!response) return MHD_NO;
  for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 1))
    if (lua_type(L, -2) == LUA_TSTRING && lua_type(L, -1) == LUA_TSTRING)
      self->add_header(response, lua_tostring(L, -2), lua_tostring(L, -1));
  enum MHD_Result result = self->queue(connection, (unsigned)lua_tointeger(L, -3), response);
  self->destroy_response(response);
  return result;
}

/* It is called once for the headers, and again when the request is whole. One with a body is cut
 * off. */
static enum MHD_Result on_request(void *context, struct MHD_Connection *connection,
                                  const char *path, const char *method, const char *version,
                                  const char *upload, size_t *upload_size, void **begun) {
  (void)version;
  (void)upload;
  server *self = context;
  if (self->failed || *upload_size) return MHD_NO;
  if (!*begun) {
    *begun = self;
    return MHD_YES;
  }
  lua_State *L = self->L;
  lua_pushcfunction(L, ask_script);
  lua_pushlightuserdata(L, &(request){self, connection, path, method});
  lua_pushvalue(L, 2);
  self->failed = lua_pcall(L, 2, 3, 0) != LUA_OK;
  if (self->failed) return MHD_NO;
  enum MHD_Result result = respond(self, connection);
  lua_pop(L, 3);
  return result;
}

/* serve(answer) calls answer(request) for each that is waiting, which gives a status, a body and a
 * table of headers. */
static int serve(lua_State *L) {
  server *self = check_object(L, 1, &web_type, "self")->resource;
  lua_settop(L, check_function(L, 2, "answer"));
  self->L = L;
  self->failed = false;
  self->run(self->daemon);
  return self->failed ? lua_error(L) : 0;
}

static void release(object *self) {
  server *state = self->resource;
  if (state->daemon) state->stop(state->daemon);
  blimp_free(state);
}

/* open_web(host, port) gives the server, a descriptor to poll, and its port. */
static int open_web(lua_State *L) {
  lua_settop(L, 2);
  object *result = new_object(L, &web_type);
  fill_object(L, result, blimp_alloc(1, sizeof(server)));
  server *self = result->resource;
  const blimp_symbol symbols[] = {{"MHD_start_daemon", &self->start},
                                  {"MHD_stop_daemon", &self->stop},
                                  {"MHD_run", &self->run},
                                  {"MHD_get_daemon_info", &self->info},
                                  {"MHD_lookup_connection_value", &self->look_up},
                                  {"MHD_create_response_from_buffer", &self->create_response},
                                  {"MHD_add_response_header", &self->add_header},
                                  {"MHD_queue_response", &self->queue},
                                  {"MHD_destroy_response", &self->destroy_response},
                                  {0}};
  check_engine(L, blimp_load_library("libmicrohttpd.so.12", symbols,
                                     "the web page needs the library libmicrohttpd"));
  int socket = listen_on(L, SOCK_STREAM);
  self->daemon =
      self->start(MHD_USE_EPOLL, 0, NULL, NULL, on_request, self, MHD_OPTION_LISTEN_SOCKET, socket,
                  MHD_OPTION_CONNECTION_LIMIT, (unsigned)MOST_CONNECTIONS,
                  MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)IDLE_SECONDS,
                  MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)BYTES_A_CONNECTION, MHD_OPTION_END);
  if (!self->daemon) raise_error(L, "the web server could not start");
  lua_settop(L, 3);
  return 1 +
         push_listening(L, self->info(self->daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd, socket);
}

/* In hexadecimal. */
static int random_token(lua_State *L) {
  unsigned char bytes[TOKEN_BYTES];
  char text[2 * TOKEN_BYTES + 1];
  if (getentropy(bytes, sizeof bytes) != 0) raise_error(L, "the system gives no random numbers");
  for (size_t i = 0; i < sizeof bytes; i++) snprintf(text + 2 * i, 3, "%02x", bytes[i]);
  lua_pushstring(L, text);
  return 1;
}

static int host_name(lua_State *L) {
  char name[HOST_NAME_MAX + 1] = "localhost";
  gethostname(name, sizeof name - 1);
  lua_pushstring(L, name);
  return 1;
}

static void describe(const object *self, char *text, size_t size) {
  snprintf(text, size, "%s", ((const server *)self->resource)->daemon ? "listening" : "stopped");
}

const object_type web_type = {.name = "blimp.web",
                              .methods = (const luaL_Reg[]){{"serve", serve}, {0}},
                              .release = release,
                              .describe = describe};
const luaL_Reg web_core[] = {
    {"open_web", open_web}, {"host_name", host_name}, {"random_token", random_token}, {0}};
