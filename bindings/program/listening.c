#include "program/listening.h"

#include <errno.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lua/values.h"

enum { BACKLOG = 64 };

int listen_on(lua_State *L, int type) {
  const char *host = check_text(L, 1, "host"),
             *port = lua_pushfstring(L, "%d", (int)check_count(L, 2, "port", 0, 65535));
  struct addrinfo hints = {.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV, .ai_socktype = type}, *at;
  if (getaddrinfo(host, port, &hints, &at) != 0)
    raise_error(L, "'%s' is no address to listen on; give one of this machine's, or 0.0.0.0", host);
  int result = socket(at->ai_family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  bool stream = type == SOCK_STREAM;
  if (result >= 0 && stream) setsockopt(result, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
  bool ok = result >= 0 && bind(result, at->ai_addr, at->ai_addrlen) == 0 &&
            (!stream || listen(result, BACKLOG) == 0);
  int reason = errno;
  freeaddrinfo(at);
  if (ok) return result;
  if (result >= 0) close(result);
  raise_error(L, "cannot listen on port %s of %s: %s", port, host, strerror(reason));
}

int push_listening(lua_State *L, int descriptor, int socket) {
  struct sockaddr_storage address;
  socklen_t size = sizeof address;
  char port[NI_MAXSERV] = "0";
  if (getsockname(socket, (struct sockaddr *)&address, &size) == 0)
    getnameinfo((struct sockaddr *)&address, size, NULL, 0, port, sizeof port, NI_NUMERICSERV);
  lua_pushinteger(L, descriptor);
  lua_pushinteger(L, strtol(port, NULL, 10));
  return 2;
}
