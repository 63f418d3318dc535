local blimp = require "blimp"

local run = blimp.experiment {
  name = "scene",
  title = "Ours: scenes beside Eyring's formula and the image method",
  parameters = {
    size = {20, 2.5, 2.7},
    source = {4.1, 1.4, 1.6},
    position = {1.9, 0.7, 1.15},
    absorption = 0.25,
    seconds = 1.5,
    rate = 16000,
  },
}
local p = run.parameters
blimp.rate = p.rate

local STEP_MS = 4

---Schroeder's integral from 2 to 4 kHz.
---@param room Processor
---@return number[] dB at each step
local function decay_of(room)
  local stages = {room}
  for i, frequency in ipairs {2000, 4000} do
    local edge = {type = "butterworth", order = 6, frequency = frequency, highpass = i == 1}
    stages[i + 1] = blimp.filter {system = blimp.analog(edge)}
  end
  local response, step = blimp.chain(stages):impulse(), STEP_MS * p.rate // 1000
  local curve, left = {}, 0
  for i = math.floor(1000 * p.seconds / STEP_MS), 1, -1 do
    left = left + response:slice((i - 1) * step + 1, i * step):rms() ^ 2
    curve[i] = left
  end
  for i = 1, #curve do
    curve[i] = 10 * math.log(curve[i] / left, 10)
  end
  return curve
end

---@param scattering number
---@return number[]
local function scene_with(scattering)
  return decay_of(blimp.scene {
    size = p.size,
    walls = {absorption = p.absorption, scattering = scattering},
    air = false,
    seconds = p.seconds,
    sources = {{position = p.source}},
    receivers = {{position = p.position}},
  })
end

local images = decay_of(blimp.room {
  size = p.size,
  source = p.source,
  position = p.position,
  reflection = math.sqrt(1 - p.absorption),
  seconds = p.seconds,
  bounces = 90,
})
local mirrors, rough = scene_with(0), scene_with(1)
local x, y, z = table.unpack(p.size)
local eyring = 12
  * math.log(10)
  * x
  * y
  * z
  / (-343 * (x * y + y * z + z * x) * math.log(1 - p.absorption))
local times = blimp.linspace(0, STEP_MS * (#images - 1), #images)

run:plot("decay", "Mirrors keep sound running along a corridor; scattering ends that.", {
  width = 20,
  xlabel = "Time (ms)",
  ylabel = "Energy left, 2 to 4 kHz (dB)",
  xrange = {0, 600 * p.seconds},
  yrange = {-50, 0},
  series = {
    {x = times, y = images, label = "the image method"},
    {x = times, y = mirrors, label = "a scene, scattering 0"},
    {x = times, y = scene_with(0.2), label = "scattering 0.2"},
    {x = times, y = rough, label = "scattering 1"},
    {x = {0, 1000 * eyring}, y = {0, -60}, label = "Eyring", style = "dashed"},
  },
})

local worst, from, to = 0, 1, 1
for i, db in ipairs(images) do
  if db > -30 then worst = math.max(worst, math.abs(db - mirrors[i])) end
  from, to = rough[i] > -5 and i or from, rough[i] > -35 and i or to
end
run:claim {
  text = "Without scattering, a scene follows the image method for 30 dB",
  value = worst,
  unit = "dB",
  near = 0,
  within = 1.5,
}
run:claim {
  text = "With full scattering, it decays as Eyring's formula says",
  value = 60 * (to - from) * STEP_MS / 1000 / (rough[from] - rough[to]),
  unit = "s",
  near = eyring,
  within = 0.05 * eyring,
}
run:finish()
