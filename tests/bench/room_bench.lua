-- Rooms beside the last release, on the same threads.
local blimp = require "blimp"
local files = require "support.files"
local harness = require "bench.harness"

local release = harness.release()
if not release then return end

local TIMER = [[
  local now, ring, bands = require("blimp.core").now, {}, {}
  for i = 1, 8 do ring[i] = {azimuth = 45 * i} end
  for i = 1, 7 do bands[i] = {frequency = 62.5 * 2 ^ i, reflection = 0.95 - 0.03 * i} end
  local options = {size = {6, 5, 3}, source = {3.6, 2.9, 1.6}, position = {2.1, 1.7, 1.4}, %s}
  local best, began, room = math.huge, now(), nil
  repeat
    if room then room:close() end
    local start = now()
    room = blimp.room(options)
    best = math.min(best, now() - start)
  until now() > began + 0.3
  blimp.write("%s", room:impulse(), {format = "double"})
  print(best, room:info().images)]]

local RING = 'mics = ring, radius = 0.1, surface = "open", bounces = 40, rate = 16000'
local CASES = {
  {"one point, 40 bounces, 16 kHz", "reflection = 0.9, bounces = 40, rate = 16000"},
  {"an open ring of 8, likewise", "reflection = 0.9, " .. RING},
  {"the same with seven bands", "bands = bands, " .. RING},
  {"em32, 0.2 s at 48 kHz", 'reflection = 0.9, mics = "em32", seconds = 0.2'},
  {"em32, 1 s", 'reflection = 0.9, mics = "em32", seconds = 1'},
}

local folder = files.folder()
harness.heading("Rooms")
for _, case in ipairs(CASES) do
  for _, simd in ipairs(harness.vector_paths()) do
    local best, images = {}, nil
    for round = 0, 5 do -- in turn, so that a busy spell falls on both
      local side = round % 2 + 1
      local script = files.quote(TIMER:format(case[2], folder .. side .. ".wav"))
      local command = ("BLIMP_SIMD=%s %s -e %s"):format(
        simd,
        side == 1 and release or "blimp",
        script
      )
      local seconds, count = harness.run(command):match("(%S+)%s+(%S+)")
      best[side], images = math.min(best[side] or math.huge, 1000 * seconds), count
    end
    harness.row(
      ("%s, %s images, %s"):format(case[1], images, simd),
      "release 0.1",
      "ms",
      best[1],
      best[2],
      harness.agreement(blimp.read(folder .. "2.wav"), blimp.read(folder .. "1.wav"), -90)
    )
  end
end
