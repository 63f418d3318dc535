-- Scenes beside the image method.
local blimp = require "blimp"
local files = require "support.files"
local harness = require "bench.harness"

harness.heading("Scenes")
local SIZE, SOURCE, CENTRE = {6, 5, 3}, {3.6, 2.9, 1.6}, {2.1, 1.7, 1.4}

local function em32(t60, count)
  local sources = {}
  for i = 1, count do
    sources[i] = {position = {SOURCE[1] + 0.1 * i, SOURCE[2], SOURCE[3]}}
  end
  local receivers = {{position = CENTRE, mics = "em32"}}
  return harness.best(
    function()
      blimp.scene {size = SIZE, t60 = t60, sources = sources, receivers = receivers}:close()
    end,
    5
  )
end

local programs = {{"blimp.room", "blimp"}}
local release = harness.release()
programs[2] = release and {"blimp.room of release 0.1", release}

-- `rooms` is Lua that calls room(options) for each room that the scene stands for.
local function compare(work, rooms, scene_seconds)
  local script = files.quote(([[
    local now, best = require("blimp.core").now, math.huge
    local function room(options)
      options.size, options.source = {%g, %g, %g}, {%g, %g, %g}
      blimp.room(options):close()
    end
    for _ = 1, 2 do
      local start = now()
      %s
      best = math.min(best, now() - start)
    end
    print(best)]]):format(SIZE[1], SIZE[2], SIZE[3], SOURCE[1], SOURCE[2], SOURCE[3], rooms))
  for _, program in ipairs(programs) do
    local seconds = tonumber(harness.run(program[2] .. " -e " .. script))
    harness.row(work, program[1], "s", seconds, scene_seconds)
  end
end

compare(
  "em32, t60 of 1 s",
  'room {position = {2.1, 1.7, 1.4}, mics = "em32", t60 = 1, seconds = 1}',
  em32(1, 1)
)
harness.row("the same for 4 s", "4 times that", "s", 4 * em32(1, 1), em32(4, 1))
harness.row("the same with 4 sources", "4 times that", "s", 4 * em32(1, 1), em32(1, 4))

local walking = blimp.scene {
  size = SIZE,
  t60 = 0.6,
  sources = {{position = {blimp.envelope {points = {{0, 1}, {4, 5}}}, 1, 1.6}}},
  receivers = {{position = CENTRE, mics = "head"}},
}
local speech = blimp.noise {}:process(4 * 48000)
local walk = harness.best(
  function() blimp.render {chain = walking, input = speech, block = 256, tail = false} end,
  3
)
harness.row("a walking talker and a head, block 256", "real time", "s", 4, walk)

local points = {}
for i = 1, 8 do
  points[i] = {position = {CENTRE[1] + 0.05 * i, CENTRE[2], CENTRE[3]}}
end
local BANDED = [[
  local bands = {}
  for i, absorption in ipairs {0.18, 0.12, 0.10, 0.09, 0.08, 0.07, 0.07} do
    bands[i] = {frequency = 62.5 * 2 ^ i, reflection = math.sqrt(1 - absorption)}
  end
  for i = 1, 8 do
    room {position = {2.1 + 0.05 * i, 1.7, 1.4}, bands = bands, seconds = 0.6, rate = 16000}
  end]]
local scene = harness.best(
  function()
    blimp
      .scene {
        size = SIZE,
        walls = "wood",
        sources = {{position = SOURCE}},
        receivers = points,
        seconds = 0.6,
        rate = 16000,
      }
      :close()
  end,
  20
)
compare("8 points, 0.6 s at 16 kHz, beside seven bands", BANDED, scene)
