local blimp = require "blimp"

local run = blimp.experiment {
  name = "room",
  title = "Ours: a microphone array in a room",
  parameters = {
    size = {6, 5, 3},
    source = {3.6, 2.9, 1.6},
    position = {2.1, 1.7, 1.4},
    t60 = 0.3,
    mics = "em32",
    rate = 48000,
  },
}
local p = run.parameters

local array = blimp.room {
  size = p.size,
  source = p.source,
  position = p.position,
  t60 = p.t60,
  mics = p.mics,
  seconds = 1.5 * p.t60,
  highpass = 100,
  rate = p.rate,
}
local response, latency = array:impulse(), array:latency()
local first = response:channel(1)

-- Schroeder's integral.
local times, decay = blimp.linspace(0, 1400 * p.t60, 200), {}
for i, time in ipairs(times) do
  local rest = first:slice(latency + math.floor(time / 1000 * p.rate) + 1)
  decay[i] = 10 * math.log(rest:rms() ^ 2 * rest:frames() / (first:rms() ^ 2 * first:frames()), 10)
end

local distance = math.sqrt(
  (p.source[1] - p.position[1]) ^ 2
    + (p.source[2] - p.position[2]) ^ 2
    + (p.source[3] - p.position[3]) ^ 2
)
local arrival = distance / 343 * p.rate
local from, to = math.max(math.floor(arrival) - 20, 0), math.floor(arrival + 0.008 * p.rate)
run:plot("response", ("%d image sources."):format(array:info().images), {
  width = 20,
  height = 22,
  xlabel = "Time (ms)",
  panels = {
    {
      title = "The first microphone",
      ylabel = "Pressure",
      series = {{buffer = first, origin = latency, unit = "ms"}},
    },
    {title = "Its decay", ylabel = "Energy left (dB)", series = {{x = times, y = decay}}},
    {
      title = "The first arrivals, across the array",
      ylabel = "Microphone",
      heatmap = {
        z = response:slice(latency + from + 1, latency + to + 1),
        x = {1000 * from / p.rate, 1000 * to / p.rate},
        db = true,
        range = {-70, -20},
        label = "Level (dB)",
      },
    },
  },
})

local anechoic =
  blimp.room {size = p.size, source = p.source, position = p.position, t60 = 0, rate = p.rate}
local direct = anechoic:response(1)
run:claim {
  text = "The direct sound arrives at its geometric time",
  value = -direct.phase[1] / 360 * p.rate,
  unit = "samples",
  near = arrival,
  within = 0.01,
}
run:claim {
  text = "It falls as 1 / (4 pi distance)",
  value = direct.db[1],
  unit = "dB",
  near = -20 * math.log(4 * math.pi * distance, 10),
  within = 0.001,
}
run:claim {
  text = "A shoebox decays about as Sabine's formula says",
  value = array:info().t60 or 0,
  unit = "s",
  near = p.t60,
  within = 0.35 * p.t60,
}
run:finish()
