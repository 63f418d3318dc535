-- Scenes beside the image method.
local blimp = require "blimp"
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

local room = harness.best(
  function()
    blimp.room {
      size = SIZE,
      source = SOURCE,
      position = CENTRE,
      mics = "em32",
      t60 = 1,
      seconds = 1,
    }
  end,
  1
)
harness.row("em32, t60 of 1 s", "blimp.room", "s", room, em32(1, 1))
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

local points, bands = {}, {}
for i = 1, 8 do
  points[i] = {position = {CENTRE[1] + 0.05 * i, CENTRE[2], CENTRE[3]}}
end
for i, absorption in ipairs {0.18, 0.12, 0.10, 0.09, 0.08, 0.07, 0.07} do
  bands[i] = {frequency = 62.5 * 2 ^ i, reflection = math.sqrt(1 - absorption)}
end
local rooms = harness.best(function()
  for _, point in ipairs(points) do
    blimp.room {
      size = SIZE,
      source = SOURCE,
      position = point.position,
      bands = bands,
      seconds = 0.6,
      rate = 16000,
    }
  end
end, 2)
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
harness.row("8 points, 0.6 s at 16 kHz", "blimp.room, 7 bands", "s", rooms, scene)
