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
#include "core/threads.h"

/* A host may ignore SIGCHLD, or reap every child itself, and then the status is lost. So gnuplot
 * says this once the script has run, which it does not after an error. */
#define FINISHED "blimp: finished"

static bool await_end(pid_t child) {
  bool goes_on = true;
  for (pid_t ended;
       (ended = waitpid(child, NULL, WNOHANG)) == 0 || (ended < 0 && errno == EINTR);) {
    goes_on = goes_on && blimp_keep_going();
    if (!goes_on) kill(child, SIGKILL);
    blimp_sleep(0.001);
  }
  return goes_on;
}

static bool has_finished(FILE *messages) {
  char last[sizeof FINISHED];
  off_t end = lseek(fileno(messages), 0, SEEK_END) - (off_t)sizeof last;
  return pread(fileno(messages), last, sizeof last, end) == sizeof last &&
         memcmp(last, FINISHED "\n", sizeof last) == 0;
}

/* Without a shell, and without the user's initialisation files. Returns an errno. */
static int spawn_gnuplot(FILE *const streams[3], pid_t *child) {
  /* gnuplot reads its standard input a byte at a time, but the same file by name in blocks. */
  char *script = access("/proc/self/fd", X_OK) == 0 ? "/proc/self/fd/0" : "-";
  posix_spawn_file_actions_t actions;
  int code = posix_spawn_file_actions_init(&actions);
  if (code) return code;
  for (int i = 0; !code && i < 3; i++)
    code = posix_spawn_file_actions_adddup2(&actions, fileno(streams[i]), i);
  char ending[] = "unset output; printerr '" FINISHED "'";
  if (!code)
    code = posix_spawnp(child, "gnuplot", &actions, NULL,
                        (char *[]){"gnuplot", "--default-settings", script, "-e", ending, NULL},
                        environ);
  posix_spawn_file_actions_destroy(&actions);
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
  pid_t child = 0;
  int code = spawn_gnuplot(streams, &child);
  if (code == ENOENT) return 0;
  if (code) raise_error(L, "cannot run gnuplot: %s", strerror(code));
  check_engine(L, await_end(child));
  lua_pushboolean(L, has_finished(streams[2]));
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
