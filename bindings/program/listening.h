/* A socket that waits for others, for osc.c and web.c. */
#ifndef BLIMP_BINDINGS_LISTENING_H
#define BLIMP_BINDINGS_LISTENING_H

#include "lua/errors.h"

/* Binds one of `type` to the numeric host and the port that are arguments 1 and 2, or raises an
 * error. Port 0 is any free one. It never blocks. */
int listen_on(lua_State *L, int type);

/* Pushes its descriptor and its port. Returns 2. */
int push_listening(lua_State *L, int descriptor, int socket);

#endif
