local blimp = require "blimp"

local run = blimp.experiment {
  name = "a_weighting",
  title = "Ours: A-weighting by every method",
  parameters = {rate = 48000},
}
local rate = run.parameters.rate

local METHODS = {
  "sinc",
  "fitted",
  "bilinear",
  "lagrange",
  "analytic",
  "least_squares",
  "matched",
  "impulse",
  "frequency_sampling",
}
local COLORS = {1, 3, 2, 4, 5, 6, 8, "#8c510a", "#542788"}

local system, frequencies =
  blimp.analog {type = "a_weighting"}, blimp.logspace(20, rate * 20 / 48, 400)
local analog = system:response(frequencies)
local levels, deviations, worst = {}, {}, {}
for i, method in ipairs(METHODS) do
  local filter = blimp.filter {system = system, method = method, rate = rate, check = false}
  local response = filter:response(frequencies)
  local relative, db, degrees = blimp.deviation(response, analog), 0, 0
  for k in ipairs(frequencies) do
    relative[k] = relative[k] - analog.db[k]
    db = math.max(db, math.abs(response.db[k] - analog.db[k]))
    degrees = math.max(degrees, math.abs((response.phase[k] - analog.phase[k] + 180) % 360 - 180))
  end
  levels[i], deviations[i] =
    {x = frequencies, y = response.db, label = method, color = COLORS[i]},
    {x = frequencies, y = relative, label = method, color = COLORS[i]}
  worst[method] = {db = db, degrees = degrees}
end

-- These lie on the analog curve, so they are drawn as points on it, in turn.
local top = {{x = frequencies, y = analog.db, label = "analog", color = 7}}
local ON_THE_CURVE = {sinc = 0, fitted = 2, frequency_sampling = 4}
for i, series in ipairs(levels) do
  local turn = ON_THE_CURVE[series.label]
  top[i + 1] = turn and {
    x = {},
    y = {},
    label = series.label,
    color = series.color,
    style = "points",
  } or series
  for k = #frequencies - (turn or #frequencies), 1, -6 do
    table.insert(top[i + 1].x, frequencies[k])
    table.insert(top[i + 1].y, series.y[k])
  end
end

run:plot("methods", "The magnitude, and the complex error relative to the analog response.", {
  xscale = "log",
  xlabel = "Frequency (Hz)",
  width = 21,
  height = 21,
  panels = {
    {series = {top[1], top[2]}, ylabel = "Magnitude (dB)", yrange = {-55, 10}},
    {
      series = top,
      ylabel = "Magnitude (dB)",
      xrange = {rate / 16, rate * 20 / 48},
      xscale = "linear",
      yrange = {-26, 4},
    },
    {series = deviations, ylabel = "Relative error (dB)", yrange = {-260, 60}},
  },
})
run:claim {
  text = "`sinc` is right in magnitude over the band",
  value = worst.sinc.db,
  unit = "dB",
  below = 0.001,
}
run:claim {text = "And in phase", value = worst.sinc.degrees, unit = "degrees", below = 0.01}
run:claim {
  text = "The default, `fitted`, nearly is",
  value = worst.fitted.db,
  unit = "dB",
  below = 0.01,
}
run:claim {
  text = "The bilinear transform is far off at the top",
  value = worst.bilinear.db,
  unit = "dB",
  above = 10,
}
run:finish()
