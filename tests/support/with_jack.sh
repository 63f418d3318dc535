#!/usr/bin/env bash
# Runs a command beside a JACK dummy server of its own, whose process is in JACK_PID. The server is
# synchronous, so a busy machine delays it but loses no samples.
# If it counted xruns meanwhile, a line that says so is added to the file that BLIMP_STALLS names.

# JACK names a client's socket after the client and the user, but not the server. Two clients of one
# name that open at once fail, even on different servers, so only one server runs at a time.
if [ -z "${JACK_TURN:-}" ]; then
  JACK_TURN=taken exec flock --close "/tmp/blimp-test-jack-$(id -u).lock" "$0" "$@"
fi
export JACK_DEFAULT_SERVER=blimp-test-$$ JACK_NO_START_SERVER=1 JACK_NO_AUDIO_RESERVATION=1
ALSA_CONFIG_PATH=$(realpath "$(dirname "$0")/no_devices.conf")
export ALSA_CONFIG_PATH PIPEWIRE_REMOTE=blimp-absent # JACK is the only sound system
log=$(mktemp)
# Where it is allowed, real-time priority keeps the other tests from causing xruns. It also guards a
# race in jackd: if its cycle's thread is held up, it lets a client leave a cycle too soon, and then
# waits twenty seconds for it.
priority=--no-realtime
chrt -f 10 true 2>/dev/null && priority=--realtime
# Each client faults in the memory of every possible port, so there are few.
jackd $priority -S -t 1000 --port-max 128 -n "$JACK_DEFAULT_SERVER" \
  -d dummy -r "${JACK_RATE:-48000}" -p "${JACK_PERIOD:-256}" >/dev/null 2>>"$log" &
export JACK_PID=$!
stop_server() {
  kill -CONT "$JACK_PID" && kill "$JACK_PID"
  wait "$JACK_PID"
  # A server that died uncleanly keeps one of JACK's eight places until its name is used again.
  if [ -n "$(find /dev/shm -name "*$JACK_DEFAULT_SERVER*")" ] && [ -z "${JACK_SWEEPING:-}" ]; then
    jackd -r -n "$JACK_DEFAULT_SERVER" -d dummy >/dev/null &
    JACK_PID=$! JACK_SWEEPING=1
    await_server
    stop_server
    find /dev/shm -name "*$JACK_DEFAULT_SERVER*" -delete
  fi
} 2>/dev/null
await_server() {
  for _ in $(seq 200); do
    timeout 1 jack_lsp 2>/dev/null | grep -q playback_2 && return
    sleep 0.05
  done
  echo "the JACK server did not start" >&2
  return 1
}
# The wait for a client that has died is no stall, and nor is anything on a server that the command
# has left stopped or dead. A time-out that is under way is logged only as the server ends.
report_stalls() {
  awk '/^ending/ { ending = 1 }
    /ClientKill/ { died = waited = 1 }
    /Process XRun/ && !ending { xruns += !waited; waited = 0 }
    /ProcessSync: SuspendRefNum error/ { time_outs++ }
    END {
      if (died) time_outs = 0
      if (xruns + time_outs) printf "JACK counted %d xrun(s) and %d time-out(s)\n", xruns, time_outs
    }' "$log"
}
trap 'stop_server; rm -f "$log"' EXIT
await_server || exit
: >"$log"
"$@"
status=$?
if [ -n "${BLIMP_STALLS:-}" ] && grep -qs '^State:.[RSD]' "/proc/$JACK_PID/status"; then
  echo ending >>"$log"
  stop_server
  trap 'rm -f "$log"' EXIT
  stalls=$(report_stalls)
  [ -z "$stalls" ] || echo "$stalls" >>"$BLIMP_STALLS"
fi
exit $status
