local blimp = require "blimp"

local run = blimp.experiment {
  name = "keele_engines",
  title = "Keele, Figs. 7 and 8: the direct and multirate engines beside the summed response",
  parameters = {seed = 1, rate = 48000},
}
math.randomseed(run.parameters.seed)

local FORMS = {
  {"Linear time", 40, {domain = "time", first = 0.004, step = 0.001}},
  {"Log time", 31, {domain = "time", first = 0.0005, per_decade = 10}},
  {"Linear frequency", 10, {domain = "frequency", first = 2000, step = 2000}},
  {"Log frequency", 31, {domain = "frequency", first = 20, per_decade = 10}},
}

local frequencies, panels = blimp.logspace(1, run.parameters.rate * 20 / 48, 400), {}
for i, case in ipairs(FORMS) do
  local name, count, form = table.unpack(case)
  form.weights, form.rate = {}, run.parameters.rate
  for tap = 1, count do
    form.weights[tap] = 2 * math.random() - 1
  end
  local summed = blimp.sparse(form):response(frequencies)
  local peak = math.max(table.unpack(summed.db))
  panels[i] = {
    title = name,
    legend = i % 2 == 0,
    yrange = form.domain == "time" and {-400, 10} or {-220, 10},
    series = {{x = frequencies, y = summed.db, offset = -peak, label = "fft"}},
  }
  for _, engine in ipairs {{"direct", -100}, {"multirate", -60}} do
    form.engine = engine[1]
    local deviation, worst = blimp.deviation(blimp.sparse(form):response(frequencies), summed)
    table.insert(
      panels[i].series,
      {x = frequencies, y = deviation, offset = -peak, label = engine[1] .. " - fft"}
    )
    run:claim {
      text = ("%s: `%s` has the same response"):format(name, engine[1]),
      value = worst - peak,
      unit = "dB",
      below = engine[2],
    }
  end
end

run:plot(
  "errors",
  "Each engine's difference from `fft`. In linear time, `direct` differs by rounding alone.",
  {
    panels = panels,
    columns = 2,
    width = 26,
    height = 16,
    xscale = "log",
    xlabel = "Frequency (Hz)",
    ylabel = "dB of the peak",
  }
)
run:finish()
