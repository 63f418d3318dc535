-- Draws the pictures of docs/writing.md from the configurations that it shows.
local blimp = require "blimp"

local HZ = blimp.logspace(20, 20000, 400)

---@param name string
---@param options? table
---@return Processor
local function example(name, options)
  return (blimp.load("examples/configs/" .. name .. ".lua", options))
end

---@param name string
---@param figure table
local function draw(name, figure)
  figure.output, figure.width, figure.height = "docs/" .. name .. ".png", 14, 5.5
  blimp.plot(figure)
end

---@param name string
---@param series Series[]
---@param yrange number[]
local function draw_levels(name, series, yrange)
  local xlabel, ylabel = "Frequency (Hz)", "Level (dB)"
  draw(name, {series = series, xscale = "log", xlabel = xlabel, ylabel = ylabel, yrange = yrange})
end

local speaker, ways = example "three_way", {}
for output, label in ipairs {"woofer", "midrange", "tweeter"} do
  ways[output] = {x = HZ, y = speaker:response(HZ, output).db, label = label}
end
draw_levels("three_way", ways, {-60, 6})

local swell = example("reverse_reverb", {set = {wet = 1}}):impulse()
draw("reverse_reverb", {series = {{buffer = swell}}, xlabel = "Time (s)", ylabel = "Amplitude"})

local head = blimp.binaural {speakers = "stereo"}
local cancelled, ears = blimp.chain {example "crosstalk", blimp.gain {db = 23}, head}, {}
for ear, label in ipairs {"left ear", "right ear"} do
  ears[ear] = {x = HZ, y = cancelled:response(HZ, ear, 1).db, label = label}
end
ears[3] = {x = HZ, y = head:response(HZ, 2, 1).db, label = "right, uncancelled", style = "dashed"}
draw_levels("crosstalk", ears, {-100, 10})

local asked, measured = {x = {63, 125, 8000}, y = {2, 2, 0.8}, label = "t60"}, {}
local tail = example("network"):impulse():trim {from = 0.01} -- without the dry sound
for channel, label in ipairs {"T30, left", "T30, right"} do
  measured[channel] = {x = {}, y = {}, label = label, style = "points"}
  for i, band in ipairs(blimp.analyze {ir = tail, channel = channel}) do
    measured[channel].x[i], measured[channel].y[i] = band.frequency, band.t30 or 0 / 0
  end
end
draw("network", {
  series = {asked, table.unpack(measured)},
  xscale = "log",
  xlabel = "Frequency (Hz)",
  ylabel = "Seconds",
  xrange = {50, 10000},
  yrange = {0, 2.5},
})

local tone, waves = blimp.oscillator {shape = "sine", frequency = 440, gain = 0.5}, {}
for i, drive in ipairs {0, 10, 30} do
  local chain = blimp.chain {tone, example("overdrive", {set = {drive = drive}})}
  local heard = blimp.render {chain = chain, seconds = 0.105}:trim {from = 0.1}
  waves[i] = {buffer = heard, unit = "ms", label = ("drive %d dB"):format(drive)}
end
draw("overdrive", {series = waves, xlabel = "Time (ms)", ylabel = "Amplitude"})
