local blimp = require "blimp"

local run = blimp.experiment {
  name = "keele_resonances",
  title = "Keele: resonances at 10 Hz and 10 kHz, sampled in log time",
  parameters = {frequencies = {10, 10000}, q = 3, per_decade = 60, seconds = 1, rate = 48000},
}
local p = run.parameters

-- Each is a damped sine that starts at amplitude 1.
local terms = {}
for _, frequency in ipairs(p.frequencies) do
  local w = 2 * math.pi * frequency
  for _, side in ipairs {1, -1} do
    table.insert(terms, {
      residue = {0, -side * p.rate / 2},
      pole = {-w / (2 * p.q), side * w * math.sqrt(1 - 1 / (4 * p.q ^ 2))},
    })
  end
end
local filter = blimp.filter {
  system = blimp.analog {terms = terms},
  method = "impulse",
  rate = p.rate,
  check = false,
}
local ir = filter:impulse(math.floor(p.seconds * p.rate))

local fit = blimp.fit {ir = ir, domain = "time", spacing = "log", per_decade = p.per_decade}
local sparse = blimp.sparse(fit)
local rebuilt = sparse:impulse(sparse:latency() + ir:frames()):slice(sparse:latency() + 1)
local miss = rebuilt:slice():mix(ir, -1):scale(1 / ir:peak())

local times = sparse:info().taps
for i, time in ipairs(times) do
  times[i] = 1000 * time
end
run:plot(
  "fit",
  "Taps closer than a sample are band-limited, so there a weight is no longer a sample.",
  {
    xscale = "log",
    xlabel = "Time (ms)",
    xrange = {0.9 * times[1], 1000 * p.seconds},
    width = 20,
    height = 14,
    panels = {
      {
        ylabel = "Amplitude",
        series = {
          {buffer = ir, unit = "ms", label = "response"},
          {x = times, y = fit.weights, style = "points", label = "weights", color = 2},
        },
      },
      {ylabel = "Error / peak", series = {{buffer = miss, unit = "ms"}}},
    },
  }
)
run:claim {
  text = ("They leave far less than keeping the first %d samples does"):format(#fit.weights),
  value = fit.residual,
  unit = "dB",
  below = fit.truncation - 30,
}
run:claim {
  text = "Left to choose its spacing for -40 dB, log time needs far fewer weights than linear time",
  value = #blimp.fit {ir = ir, error = -40}.weights,
  below = #blimp.fit {ir = ir, error = -40, spacing = "linear"}.weights / 20,
}
run:claim {
  text = "They rebuild the response: the worst error, against its peak",
  value = 20 * math.log(miss:peak(), 10),
  unit = "dB",
  below = -40,
}
run:finish()
