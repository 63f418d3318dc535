-- Processors at rest, beside the last release.
local files = require "support.files"
local harness = require "bench.harness"

local release = harness.release()
if not release then return end

local TIMER = [[
  local function noise(frames, channels)
    return blimp.noise {channels = channels}:process(frames)
  end
  local chain, best = %s, math.huge
  local input = chain:inputs() > 0 and noise(480000, chain:inputs()) or nil
  local control = %s and function() end or nil
  for _ = 1, 5 do
    local start = require("blimp.core").now()
    blimp.render {chain = chain, input = input, seconds = 10,
      block = control and 256, control = control}:close()
    best = math.min(best, require("blimp.core").now() - start)
  end
  print(best)]]

local CASES = {
  {"gain", "blimp.gain {db = -3}"},
  {"delay", "blimp.delay {samples = 300.5}"},
  {"matrix", "blimp.matrix {rows = {{1, 2}, {3, 4}}}"},
  {"oscillator", "blimp.oscillator {frequency = 440}"},
  {"filter", 'blimp.filter {system = blimp.analog {type = "a_weighting"}, method = "lagrange"}'},
  {"eq", "blimp.eq {filters = {{frequency = 90, db = 3}, {frequency = 900, db = 3}}}"},
  {"head", 'blimp.sphere {mics = "head", source = {distance = 1}}'},
  {"convolver, 1000 taps", "blimp.convolver {ir = noise(1000, 2)}"},
  {"convolver, 96,000 taps", "blimp.convolver {ir = noise(96000, 2)}"},
}

harness.heading("At rest")
for _, case in ipairs(CASES) do
  for _, settable in ipairs {false, true} do
    local script, best = files.quote(TIMER:format(case[2], settable)), {}
    for round = 0, 5 do -- in turn, so that a busy spell falls on both
      local side = round % 2 + 1
      local program = side == 1 and release or "blimp"
      local seconds = tonumber(harness.run(("BLIMP_THREADS=1 %s -e %s"):format(program, script)))
      best[side] = math.min(best[side] or math.huge, 1000 * seconds)
    end
    local work = case[1] .. (settable and ", block 256, ready to be set" or ", offline")
    harness.row(work, "release 0.1", "ms", best[1], best[2])
  end
end
