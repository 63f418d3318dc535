-- Runs blimp beside a JACK dummy server, and records it with another client.
local assert = require "luassert"
local blimp = require "blimp"
local files = require "support.files"

local jack = {}

local WRAPPER = files.shell("realpath tests/support/with_jack.sh").out:gsub("\n", "")

-- In the commands, `await_port NAME` waits for a port, and `record SECONDS PORT...` makes rec.wav.
-- Steps that take as long as the machine does go between `begin`, which records blimp's first
-- output, and `finish`; `hear SECONDS` waits until that much more is recorded, at 48 kHz.
-- JACK's tools can hang as they close, if another client comes or goes just then: hence `timeout`.
local HELPERS = [[
await_port() {
  for _ in $(seq 500); do timeout 1 jack_lsp 2>/dev/null | grep -q "$1" && return; sleep 0.01; done
  exit 99
}
record() {
  await_port "${@: -1}"
  timeout -s KILL $(($1 + 15)) jack_rec -f rec.wav -b 32 -B 1000000 -d "$@" >/dev/null || true
}
await() {
  for _ in $(seq 1000); do eval "$1" && return; sleep 0.02; done
  echo "never: $1" >&2; exit 99
}
recorded() { stat -c %s rec.wav 2>/dev/null || echo 0; }
begin() {
  await_port blimp:out_0
  timeout -k 3 50 jack_rec -f rec.wav -b 32 -B 1000000 -d 50 blimp:out_0 >rec.log 2>&1 &
  recorder=$!
  await '[ "$(recorded)" -gt 1000 ]'
}
hear() {
  local goal=$(($(recorded) + 192 * $(LC_ALL=C printf %.0f "$1e3")))
  sleep "$1"
  await '[ "$(recorded)" -ge $goal ]'
}
finish() { hear 0.3; hear 0.1; kill $recorder; wait $recorder || true; }
]]

-- Commands that signal the server or stop a client cause stalls themselves, which are not reported.
function jack.shell(folder, commands, rate, period)
  files.write(folder .. "commands.sh", HELPERS .. commands)
  return files.shell(
    ("cd %s; %s JACK_RATE=%d JACK_PERIOD=%d %s timeout 60 bash commands.sh"):format(
      folder,
      (commands:find("JACK_PID") or commands:find("kill %-STOP")) and "BLIMP_STALLS=" or "",
      rate or 48000,
      period or 256,
      files.quote(WRAPPER)
    )
  )
end

local RECORDED = [[local function recorded(stream, control)
  repeat
    local file <close> = io.open("rec.wav")
  until file and file:seek("end") > 1000 or not stream:wait(0.01, control)
  return stream
end ]]

-- Runs a script, which must succeed, and returns a recording of its first two outputs. In the
-- script, `recorded(stream [, control])` lets the stream play until the recording has begun.
function jack.record(script, seconds, rate)
  local folder = files.folder()
  files.write(folder .. "s.lua", RECORDED .. script)
  local result = jack.shell(
    folder,
    ("blimp s.lua & record %d blimp:out_0 blimp:out_1; wait $!"):format(seconds),
    rate
  )
  assert.are.equal(0, result.status, result.err)
  return blimp.read(folder .. "rec.wav"), result
end

-- Where `part` is most like `whole`: the frames of `whole` before that place.
function jack.offset(part, whole)
  local samples, reversed = part:totable(), {}
  for n, sample in ipairs(samples) do
    reversed[#samples + 1 - n] = sample
  end
  local matched = blimp.convolver {
    ir = blimp.buffer {data = reversed, rate = part:rate()},
    rate = part:rate(),
  }
  local best, offset = -1, nil
  for n, likeness in ipairs(blimp.render {input = whole:channel(1), chain = matched}:totable()) do
    if likeness > best then
      best, offset = likeness, n - #samples
    end
  end
  return offset
end

-- A folder with a steady input of 0.5, so that the level heard is the chain's gain.
function jack.steady_folder(configurations)
  local folder = files.folder()
  blimp.write(folder .. "in.wav", blimp.buffer {data = {0.5, 0.5, 0.5}})
  for name, content in pairs(configurations) do
    files.write(folder .. name, content)
  end
  return folder
end

-- The levels that a recording rests at, in order.
function jack.plateaus(path)
  local heard, levels = blimp.read(path), {}
  for at = 1, heard:frames() - 4800, 480 do
    local part = heard:slice(at, at + 4799):channel(1)
    local level = math.floor(part:get(2400) * 1000 + 0.5) / 1000 -- its ends may touch a fade
    if part:peak() - part:rms() < 1e-6 and level ~= levels[#levels] then
      levels[#levels + 1] = level
    end
  end
  return levels
end

return jack
