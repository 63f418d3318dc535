local blimp = require "blimp"

local run = blimp.experiment {
  name = "keele_forms",
  title = "Keele, Figs. 1 to 6 and 9: the taps of the four interpolating convolvers",
  parameters = {width = 8},
}
local hann, cubic =
  {shape = "hann", width = run.parameters.width}, {shape = "cubic", width = run.parameters.width}

-- One tap of five, alone.
local function tap(form, number, weight)
  form.weights = {0, 0, 0, 0, 0}
  form.weights[number] = weight or 1
  return blimp.sparse(form)
end

local function channels(form, unit, title)
  local series, miss = {}, 0
  for number = 1, 5 do
    local one = tap(form, number)
    local places, impulse = one:info().taps, one:impulse()
    for other, place in ipairs(form.domain == "frequency" and places or {}) do
      miss = math.max(miss, math.abs(one:response(place).re[1] - (other == number and 1 or 0)))
    end
    series[number] = {
      buffer = impulse:scale(0.9 / impulse:peak()),
      origin = one:latency(),
      offset = 1.8 * (5 - number),
      label = ("%.3g %s"):format(places[number], unit),
    }
  end
  return {title = title, series = series, xlabel = "Time (s)", ylabel = "Amplitude (stacked)"}, miss
end

local function bursts(form, frequencies, scale)
  local panels = {}
  for _, first in ipairs(form.at) do
    for _, part in ipairs {{"real", 1, "re"}, {"imaginary", {0, 1}, "im"}} do
      local one = tap({
        domain = "frequency",
        first = first,
        step = form.step,
        per_decade = form.per_decade,
        interpolator = cubic,
      }, 1, part[2])
      local impulse = one:impulse(one:latency() + 481):slice(math.max(one:latency() - 479, 1))
      table.insert(panels, {
        title = ("%d Hz, %s"):format(first, part[1]),
        xlabel = "Time (ms)",
        ylabel = "Amplitude (peak 1)",
        xrange = {-10, 10},
        series = {
          {
            buffer = impulse:scale(1 / impulse:peak()),
            origin = math.min(one:latency(), 480),
            unit = "ms",
          },
        },
      })
      table.insert(panels, {
        title = part[1] .. " part of its spectrum",
        xlabel = "Frequency (Hz)",
        ylabel = "Gain",
        xscale = scale,
        yrange = {-0.3, 1.1},
        series = {{x = frequencies, y = one:response(frequencies)[part[3]], color = 2}},
      })
    end
  end
  return {panels = panels, columns = 2, height = 22}
end

run:plot(
  "fig1",
  "Fig. 1. Linear time.",
  (channels({domain = "time", first = 0.3, step = 0.1, interpolator = hann, rate = 1000}, "s"))
)
run:plot(
  "fig2",
  "Fig. 2. A cubic spline in linear frequency: the burst's width is constant.",
  bursts({at = {500, 1500}, step = 100}, blimp.linspace(0, 2000, 500))
)
local figure, linear_miss =
  channels({domain = "frequency", first = 5, step = 2.5, interpolator = hann, rate = 1000}, "Hz")
figure.xrange = {-0.5, 0.5}
run:plot("fig3", "Fig. 3. Linear frequency.", figure)
figure =
  channels({domain = "time", first = 0.2, per_decade = 10, interpolator = hann, rate = 1000}, "s")
figure.xrange = {0, 1}
run:plot("fig4", "Fig. 4. Log time.", figure)
run:plot(
  "fig5",
  "Fig. 5. A cubic spline in log frequency: the number of cycles is constant.",
  bursts({at = {500, 2000}, per_decade = 10}, blimp.logspace(10, 10000, 800), "log")
)

local log_bands = {
  domain = "frequency",
  first = 5,
  per_decade = 10,
  interpolator = {shape = "tukey", taper = 1},
  rate = 500,
  align = "zero",
}
local at_start, start_miss = channels(log_bands, "Hz", "(a) aligned at their starts")
log_bands.align = "center"
local at_center, center_miss = channels(log_bands, "Hz", "(b) aligned at their centres")
at_start.xrange, at_center.xrange = {0, 2}, {-1, 1}
run:plot(
  "fig6",
  "Fig. 6. Log frequency, with Tukey bursts.",
  {panels = {at_start, at_center}, height = 18}
)

local octave_tap =
  {domain = "time", first = 10, per_decade = 1 / math.log(2, 10), weights = {1}, rate = 80}
local doubling = blimp.sparse(octave_tap):impulse(16000)
local times, values = blimp.logspace(0.1, 199, 800), {}
for i, time in ipairs(times) do
  values[i] = blimp.interpolator {}:at(math.log(time / 10, 2))
end
run:plot("fig9", "Fig. 9. A base-two interpolator at 10 s, of width 8.", {
  xlabel = "Time (s)",
  ylabel = "Amplitude",
  yrange = {-0.3, 1.1},
  panels = {
    {series = {{buffer = doubling}}},
    {series = {{x = times, y = values}}, xscale = "log"},
  },
})

run:claim {
  text = "Weights and frequency response correspond one to one: the worst miss",
  value = math.max(linear_miss, start_miss, center_miss),
  below = 1e-3,
}
log_bands.equal_energy = true
local energies = {}
for number = 1, 5 do
  local burst = tap(log_bands, number):impulse()
  energies[number] = 10 * math.log(burst:rms() ^ 2 * burst:frames(), 10)
end
run:claim {
  text = "With the normalisation that Eq. 4 leaves out, the bursts' energies agree within",
  value = math.max(table.unpack(energies)) - math.min(table.unpack(energies)),
  unit = "dB",
  below = 0.01,
}
run:claim {text = "Fig. 9 peaks at 1 at 10 s", value = doubling:get(801), near = 1, within = 1e-9}
local largest = math.max(doubling:slice(1, 51):peak(), doubling:slice(160 * 80 + 1):peak())
for _, time in ipairs {1.25, 2.5, 5, 20, 40, 80} do
  largest = math.max(largest, math.abs(doubling:get(time * 80 + 1)))
end
run:claim {
  text = "It is zero at 1.25, 2.5, 5, 20, 40 and 80 s, and outside 0.625 to 160 s",
  value = largest,
  below = 1e-9,
}
run:finish()
