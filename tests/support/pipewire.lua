-- Runs blimp beside a PipeWire of its own, and records what its sinks are given.
local blimp = require "blimp"
local files = require "support.files"

local pipewire = {}

local WRAPPER = files.shell("realpath tests/support/with_pipewire.sh").out:gsub("\n", "")

-- `record SINK CHANNELS [MAP]` writes rec.raw until `finish`. `await COMMAND` waits for success.
local HELPERS = [[
await() {
  for _ in $(seq 1000); do eval "$1" && return; sleep 0.01; done
  echo "never: $1" >&2; exit 99
}
record() {
  parec -d "$1.monitor" --format=float32le --rate "${PIPEWIRE_RATE:-48000}" --channels "$2" \
    ${3:+--channel-map=$3} --latency-msec=100 >rec.raw &
  recorder=$!
  await '[ -s rec.raw ]'
}
finish() { sleep 0.3; kill $recorder; wait $recorder || true; }
trap 'kill $(jobs -p) 2>/dev/null || true' EXIT
]]

-- Commands that signal the server cause its stalls themselves, so those are not reported.
function pipewire.shell(folder, commands, environment)
  files.write(folder .. "commands.sh", HELPERS .. commands)
  return files.shell(
    ("cd %s; %s %s %s timeout -k 2 60 bash commands.sh"):format(
      folder,
      environment or "",
      commands:find("PIPEWIRE_PID") and "BLIMP_STALLS=" or "",
      files.quote(WRAPPER)
    )
  )
end

function pipewire.recording(folder, channels, rate)
  local bytes = files.read(folder .. "rec.raw")
  files.write(folder .. "rec.raw", bytes:sub(1, #bytes - #bytes % (4 * channels)))
  return blimp.read(
    folder .. "rec.raw",
    {format = "float", rate = rate or 48000, channels = channels}
  )
end

return pipewire
