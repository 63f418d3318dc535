local blimp = require "blimp"

local run = blimp.experiment {
  name = "spectra",
  title = "Impulse invariance, Fig. 2: the modes' spectra and errors by five methods",
  parameters = {
    order = 10,
    radius = 0.042,
    distance = 1,
    taps = 15,
    discontinuities = 10,
    rate = 48000,
  },
}
local p = run.parameters

local METHODS = {"frequency_sampling", "impulse", "analytic", "least_squares", "lagrange"}
local scale = 20 * math.log(343 / p.radius, 10) -- so that mode 0 starts at 0 dB

-- Frequency sampling is exact at its own bins, so measure there.
local frequencies = blimp.logspace(20, p.rate / 2 - 1, 300)
for k, frequency in ipairs(frequencies) do
  frequencies[k] = frequency // (p.rate / 65536) * p.rate / 65536
end

---Where `least_squares` is fitted, as marks along the foot of its errors.
---@return table series
local function control_frequencies()
  local marks = {x = blimp.logspace(2, p.rate / 2, 2 * p.taps), y = {}, style = "points", color = 7}
  for i in ipairs(marks.x) do
    marks.y[i] = -195
  end
  marks.label = "control"
  return marks
end

local panels, worst, plain_errors = {}, {}, {}
for _, method in ipairs(METHODS) do
  local levels, deviations, analog = {}, {}, {}
  worst[method] = {[1000] = -math.huge, [10000] = -math.huge}
  for order = 0, p.order do
    local mode = blimp.sphere_mode {
      order = order,
      radius = p.radius,
      distance = p.distance,
      rate = p.rate,
      method = method,
      taps = method ~= "frequency_sampling" and p.taps or nil,
      discontinuities = p.discontinuities,
      check = false,
    }
    local response, model = mode:response(frequencies), mode:model(frequencies)
    local deviation = blimp.deviation(response, model)
    analog[order + 1] = {x = frequencies, y = model.db, offset = scale, style = "dashed", color = 7}
    if method == "impulse" then plain_errors[order + 1] = mode:error() end
    for k, frequency in ipairs(frequencies) do
      response.db[k], deviation[k] = response.db[k] + scale, deviation[k] + scale
      for limit, db in pairs(worst[method]) do
        if frequency <= limit then worst[method][limit] = math.max(db, deviation[k]) end
      end
    end
    levels[order + 1] = {x = frequencies, y = response.db}
    deviations[order + 1] =
      {x = frequencies, y = deviation, label = method == METHODS[1] and "n = " .. order or nil}
  end
  analog[1].label = "analog"
  table.move(analog, 1, #analog, #levels + 1, levels)
  if method == "least_squares" then table.insert(deviations, control_frequencies()) end
  table.insert(panels, {
    title = method,
    series = levels,
    ylabel = "Magnitude (dB)",
    yrange = {-100, 10},
    legend = method == METHODS[1],
  })
  table.insert(panels, {
    title = method .. ": error",
    series = deviations,
    ylabel = "Error (dB)",
    yrange = method == "frequency_sampling" and {-360, -160} or {-200, 0},
  })
end

run:plot("fig2", "Fig. 2. Each mode, times c / radius, and its complex error.", {
  panels = panels,
  columns = 2,
  width = 28,
  xrange = {20, p.rate / 2},
  height = 35,
  xscale = "log",
  xlabel = "Frequency (Hz)",
})
run:claim {
  text = "Frequency sampling is exact at its bins",
  value = worst.frequency_sampling[10000],
  unit = "dB",
  below = -250,
}
run:claim {
  text = "Plain impulse invariance aliases over the whole band: its error below 1 kHz",
  value = worst.impulse[1000],
  unit = "dB",
  above = -20,
}
local least_growth = math.huge
for order = 1, p.order do
  least_growth = math.min(least_growth, plain_errors[order + 1] - plain_errors[order])
end
run:claim {
  text = "Its distortion, against the mode's peak, grows with the order: the least step",
  value = least_growth,
  unit = "dB",
  above = 0,
}
run:claim {
  text = "The analytic FIR reduces that considerably, up to 10 kHz",
  value = worst.analytic[10000],
  unit = "dB",
  below = worst.impulse[10000] - 30,
}
for _, method in ipairs {"least_squares", "lagrange"} do
  run:claim {
    text = method .. " outperforms analytic below 10 kHz",
    value = worst[method][10000],
    unit = "dB",
    below = worst.analytic[10000],
  }
end
run:finish()
