/* What blimp.plot needs from C: gnuplot as a child process, and a buffer thinned for drawing. */
#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "bindings.h"
#include "core/numbers.h"

/* Without a shell, and without the user's initialisation files. Returns an errno. */
static int spawn_gnuplot(FILE *const streams[3], int *status) {
  /* gnuplot reads its standard input a byte at a time, but the same file by name in blocks. */
  char *script = access("/proc/self/fd", X_OK) == 0 ? "/proc/self/fd/0" : NULL;
  posix_spawn_file_actions_t actions;
  int code = posix_spawn_file_actions_init(&actions);
  if (code) return code;
  for (int i = 0; !code && i < 3; i++)
    code = posix_spawn_file_actions_adddup2(&actions, fileno(streams[i]), i);
  pid_t child = 0;
  if (!code)
    code = posix_spawnp(&child, "gnuplot", &actions, NULL,
                        (char *[]){"gnuplot", "--default-settings", script, NULL}, environ);
  posix_spawn_file_actions_destroy(&actions);
  while (!code && waitpid(child, status, 0) < 0 && errno == EINTR) kill(child, SIGKILL);
  return code;
}

/* gnuplot(input, output, messages), on three open files: whether it succeeded, or nil if it is not
 * installed. */
static int run_gnuplot(lua_State *L) {
  FILE *streams[3];
  for (int i = 0; i < 3; i++) {
    const luaL_Stream *stream = luaL_checkudata(L, i + 1, LUA_FILEHANDLE);
    if (!stream->closef) raise_error(L, "the file is closed");
    streams[i] = stream->f;
  }
  int status = 1, code = spawn_gnuplot(streams, &status);
  if (code == ENOENT) return 0;
  if (code) raise_error(L, "cannot run gnuplot: %s", strerror(code));
  lua_pushboolean(L, status == 0);
  return 1;
}

/* Stretches start short, for logarithmic axes. They double at least every GROWTH, with two points
 * each, and a buffer's length doubles at most 30 times. */
enum { GROWTH = 256, EARLY_POINTS = 2 * GROWTH * 32 };

/* trace(buffer, channel, origin, scale, most): times, as (frame - origin) scale / rate, and values.
 * Past `most` points it keeps each stretch's two extremes, which draws the same. */
static int trace(lua_State *L) {
  const blimp_buffer *buffer = check_buffer(L, 1, "buffer");
  const double *samples =
      buffer->samples[optional_count(L, 2, "channel", 1, (double)buffer->channels, 1) - 1];
  double origin = check_number(L, 3, "origin", -LARGE, LARGE),
         scale = check_number(L, 4, "scale", -LARGE, LARGE) / buffer->rate;
  size_t most = check_count(L, 5, "most", 2, 1 << 20), count = 0;
  size_t longest = buffer->frames <= most ? 1 : 2 * buffer->frames / most + 1;
  double *times = push_scratch(L, most + EARLY_POINTS, sizeof *times),
         *values = push_scratch(L, most + EARLY_POINTS, sizeof *values);
  for (size_t first = 0, stretch; first < buffer->frames; first += stretch) {
    stretch = blimp_min(longest, 1 + first / GROWTH);
    size_t low = first, high = first;
    for (size_t n = first; n < blimp_min(first + stretch, buffer->frames); n++) {
      if (samples[n] < samples[low]) low = n;
      if (samples[n] > samples[high]) high = n;
    }
    size_t kept[] = {blimp_min(low, high), blimp_max(low, high)};
    for (size_t i = low == high; i < 2; i++) {
      times[count] = ((double)kept[i] - origin) * scale;
      values[count++] = samples[kept[i]];
    }
  }
  push_numbers(L, times, count);
  push_numbers(L, values, count);
  return 2;
}

const luaL_Reg plotting_core[] = {{"gnuplot", run_gnuplot}, {"trace", trace}, {0}};
