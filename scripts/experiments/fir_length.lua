local blimp = require "blimp"

local run = blimp.experiment {
  name = "fir_length",
  title = "Impulse invariance, Fig. 3: one mode by Lagrange FIRs of several lengths",
  parameters = {
    mode = 5,
    radius = 0.042,
    distance = 1,
    lengths = {3, 7, 11, 15, 19},
    rate = 48000,
  },
}
local p = run.parameters

local function design(method, taps)
  return blimp.sphere_mode {
    order = p.mode,
    radius = p.radius,
    distance = p.distance,
    rate = p.rate,
    method = method,
    taps = taps,
    check = false,
  }
end

local frequencies, kilohertz =
  blimp.linspace(p.rate / 6, p.rate / 2, 200), blimp.linspace(p.rate / 6000, p.rate / 2000, 200)
local exact, scale = design("sinc"):model(frequencies), 20 * math.log(343 / p.radius, 10)
local levels, deviations =
  {{x = kilohertz, y = exact.db, offset = scale, label = "analog", style = "dashed", color = 7}},
  {}

local function add(label, mode)
  local response, color = mode:response(frequencies), #deviations + 1
  table.insert(
    levels,
    {x = kilohertz, y = response.db, offset = scale, label = label, color = color}
  )
  table.insert(deviations, {
    x = kilohertz,
    y = blimp.deviation(response, exact),
    offset = scale,
    label = label,
    color = color,
  })
  return (mode:error())
end

local previous = add("impulse", design("impulse"))
for _, taps in ipairs(p.lengths) do
  local db = add(taps .. " taps", design("lagrange", taps))
  run:claim {
    text = ("A longer FIR is more accurate: %d taps, in the whole band"):format(taps),
    value = db,
    unit = "dB",
    below = previous,
  }
  previous = db
end

run:plot("fig3", "Fig. 3. The top of the band, times c / radius.", {
  xlabel = "Frequency (kHz)",
  height = 16,
  panels = {
    {series = levels, ylabel = "Magnitude (dB)"},
    {series = deviations, ylabel = "Error (dB)"},
  },
})
run:finish()
