#!/usr/bin/env bash
# Runs a command beside a PipeWire of its own, whose process is in PIPEWIRE_PID. It has the stereo
# sink "speakers", the default, "surround" in ALSA's order of 5.1, and the source "microphone".
# QUANTUM is the least length of a cycle, and PIPEWIRE_RATE its rate.
# If it counted xruns meanwhile, a line that says so is added to the file that BLIMP_STALLS names.
set -u
HOME=$(mktemp -d)
export HOME XDG_RUNTIME_DIR=$HOME/run XDG_CONFIG_HOME=$HOME/.config XDG_STATE_HOME=$HOME/state
export DBUS_SESSION_BUS_ADDRESS=unix:path=$HOME/bus DBUS_SYSTEM_BUS_ADDRESS=unix:path=$HOME/bus
export JACK_DEFAULT_SERVER=blimp-absent JACK_NO_START_SERVER=1 ALSA_CONFIG_PATH=$HOME/alsa.conf
unset PIPEWIRE_REMOTE PIPEWIRE_RUNTIME_DIR PULSE_SERVER DISPLAY
config=$XDG_CONFIG_HOME/pipewire/pipewire.conf.d manager=$XDG_CONFIG_HOME/wireplumber
# pipewire-pulse gives up if pactl makes its folder just as it is about to.
mkdir -m 700 -p "$XDG_RUNTIME_DIR"{,/pulse} "$config"
echo 'pcm.default { type pipewire }' >"$ALSA_CONFIG_PATH"

# The machine's own devices stay out of it. WirePlumber 0.5 reads no configuration in Lua.
if [ -d /usr/share/wireplumber/main.lua.d ]; then
  mkdir -p "$manager"/{bluetooth,main}.lua.d
  : >"$manager/bluetooth.lua.d/90-enable-all.lua"
  echo 'alsa_monitor.enabled, v4l2_monitor.enabled, libcamera_monitor.enabled = false, false, false' \
    >"$manager/main.lua.d/60-no-devices.lua"
else
  mkdir -p "$manager/wireplumber.conf.d"
  echo 'wireplumber.profiles = { main = {
    hardware.audio = disabled, hardware.bluetooth = disabled, hardware.video-capture = disabled
  } }' >"$manager/wireplumber.conf.d/no-devices.conf"
fi

node() {
  echo "{ factory = adapter args = { factory.name = support.null-audio-sink node.name = $1
    media.class = $2 audio.position = [$3] priority.session = $4 priority.driver = $4 } }"
}
quantum=${QUANTUM:-1024}
cat >"$config/test.conf" <<END
context.properties = {
  default.clock.rate = ${PIPEWIRE_RATE:-48000}
  default.clock.quantum = $quantum
  default.clock.min-quantum = $quantum
  default.clock.max-quantum = $quantum
  vm.overrides = { default.clock.min-quantum = $quantum }
}
context.objects = [
  $(node speakers Audio/Sink 'FL FR' 2000)
  $(node surround Audio/Sink 'FL FR RL RR FC LFE' 1000)
  $(node microphone Audio/Source/Virtual 'FL FR' 3000)
]
END

await() {
  for _ in $(seq 300); do
    eval "$1" && return
    sleep 0.02
  done
  echo "PipeWire did not start: $1" >&2
  grep -hsv '^.[DI]]' "$HOME/nodes" "$HOME/log" >&2
  exit 99
}
stop_servers() {
  # shellcheck disable=SC2046 # a list of words
  kill -KILL $(jobs -p)
  wait
  rm -rf "$HOME"
} 2>/dev/null
trap stop_servers EXIT

# A client misses cycles as it comes or goes, so those near a node's change of state do not count.
# Version 0.3 logs only one xrun in two seconds, and counts seconds where later ones tell the time.
report_stalls() {
  [ -n "${BLIMP_STALLS:-}" ] && grep -qs '^State:.[RSD]' "/proc/$PIPEWIRE_PID/status" || return 0
  awk -F '[][]' '
    { now = split($4, part, ":") == 3 ? 3600 * part[1] + 60 * part[2] + part[3] : $4 + 0 }
    /\) ([a-z]+ -> [a-z]+|destroy)$/ { changed = now; while (count && now - at[count] < 0.1) count-- }
    /client too slow|\) xrun state/ && now - changed > 0.1 { at[++count] = now }
    END { if (count) print "PipeWire counted", count, "xrun(s)" >>ENVIRON["BLIMP_STALLS"] }
  ' "$HOME/nodes"
}

dbus-daemon --session --address="$DBUS_SESSION_BUS_ADDRESS" >>"$HOME/log" 2>&1 &
await '[ -S "$HOME/bus" ]'
PIPEWIRE_DEBUG=2,pw.node:4 pipewire >"$HOME/nodes" 2>&1 &
export PIPEWIRE_PID=$!
await '[ -S "$XDG_RUNTIME_DIR/pipewire-0" ]'
wireplumber >>"$HOME/log" 2>&1 &
pipewire-pulse >>"$HOME/log" 2>&1 &
await '[ "$(timeout 2 pactl get-default-sink 2>/dev/null)" = speakers ]'
await '[ "$(timeout 2 pw-link -i | wc -l)" -ge 10 ]'
"$@"
status=$?
report_stalls
exit $status
