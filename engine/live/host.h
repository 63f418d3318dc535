/* Every call into PortAudio, on one thread and with a time limit.
 *
 * In PortAudio 19.6, starting, stopping and closing a JACK stream wait ten minutes for a callback
 * that a dead or frozen server never makes, and terminating after its death fails an assertion. So
 * the library is initialised only while it is needed, and abandoned once a call has
 * not returned. */
#ifndef BLIMP_LIVE_HOST_H
#define BLIMP_LIVE_HOST_H

#include <stdbool.h>
#include <stddef.h>

enum { BLIMP_HOST_ARGUMENT_SIZE = 256 };

/* Runs job on a copy of the argument, which is copied back if it returns in time. The job reports
 * failure as usual. What the sound libraries print meanwhile is discarded, unless verbose. */
bool blimp_host_call(bool (*job)(void *), void *argument, size_t size);

/* Between these, PortAudio is initialised. They nest. Releasing keeps the last error message, and
 * is false if the library has been abandoned. */
bool blimp_host_acquire(void);
bool blimp_host_release(void);

/* No more calls are made, in this process. */
void blimp_host_abandon(void);

void blimp_host_set_verbose(bool verbose);

#endif
