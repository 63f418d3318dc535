/* The latency that a response holds: the option `latency` of a convolver. */
#ifndef BLIMP_BINDINGS_LATENCY_H
#define BLIMP_BINDINGS_LATENCY_H

#include "core/buffer.h"
#include "lua/errors.h"

typedef struct {
  enum { LATENCY_UNSTATED, LATENCY_IN_SAMPLES, LATENCY_AT_PEAK, LATENCY_FROM_FILE } source;
  size_t samples;
} latency_rule;

latency_rule check_latency_rule(lua_State *L, int index);

/* As check_response, with its latency in its own frames. Where the response is a SOFA file's,
 * `latency` comes in as what that file holds. */
blimp_buffer *check_response_and_latency(lua_State *L, int ir, latency_rule rule, bool is_sofa,
                                         size_t *latency);

/* core.timed_response(ir, latency?) gives the buffer and its latency. */
int timed_response(lua_State *L);

#endif
