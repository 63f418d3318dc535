local blimp = require "blimp"

local run = blimp.experiment {
  name = "radial",
  title = "Radial functions, Figs. 1 to 4: sampled, and with band-limited steps",
  parameters = {radii = {1, 0.3, 0.1}, orders = {1, 2, 3}, lagrange = 5, rate = 44100},
}
local p = run.parameters
local smallest = math.min(table.unpack(p.radii))

-- At radius = c, seconds are c t / r.
local spectra, pulses, arguments = {}, {}, blimp.logspace(0.1, 100, 1500)
for order = 0, 3 do
  local frequencies, radial =
    {},
    blimp.radial {order = order, radius = 343, method = "sampled", rate = 199.9, check = false}
  for k, argument in ipairs(arguments) do
    frequencies[k] = argument / (2 * math.pi)
  end
  spectra[order + 1] = {x = arguments, y = radial:model(frequencies).db, label = "n = " .. order}
  pulses[order + 1] = {
    buffer = radial:impulse():scale(2 * 199.9),
    origin = radial:latency(),
    label = "n = " .. order,
  }
end
run:plot("fig1", "Fig. 1. The radial functions in frequency and in time.", {
  height = 14,
  panels = {
    {
      series = spectra,
      xscale = "log",
      xlabel = "ω r / c",
      ylabel = "Magnitude (dB)",
      yrange = {-60, 5},
    },
    {
      series = pulses,
      xlabel = "c t / r",
      ylabel = "Amplitude × 2 r / c",
      xrange = {-1.2, 1.2},
      yrange = {-1.2, 1.2},
    },
  },
})

local blep, steps = blimp.blep {order = p.lagrange}, {}
for _, shift in ipairs {0.25, 0.5, 0.75} do
  for _, kind in ipairs {"unit step", "band-limited step"} do
    local function trace(x, style)
      local y = {}
      for i, time in ipairs(x) do
        y[i] = kind == "unit step" and (time > shift and 1 or 0) or blep:step(time - shift)
      end
      return {x = x, y = y, style = style, color = style and 2 or 1}
    end
    table.insert(steps, {
      title = ("%s at %g"):format(kind, shift),
      series = {trace(blimp.linspace(-4, 5, 361)), trace(blimp.linspace(-4, 5, 10), "stem")},
    })
  end
end
run:plot(
  "fig2",
  "Fig. 2. Sampling loses a plain step's position, and keeps a band-limited one's.",
  {
    panels = steps,
    columns = 2,
    xlabel = "Time (samples)",
    ylabel = "Amplitude",
    yrange = {-0.2, 1.2},
    height = 16,
  }
)

---@param order integer
---@param radius number
---@param method string
---@return Processor
local function design(order, radius, method)
  return blimp.radial {
    order = order,
    radius = radius,
    method = method,
    lagrange = p.lagrange,
    rate = p.rate,
    check = false,
  }
end

local LOBES_DRAWN = 16

---Past its first lobes, which would then run together, only the peak of each.
---@param frequencies number[]
---@param levels number[]
---@param radius number
---@param series table
---@return table series
local function outline(frequencies, levels, radius, series)
  local x, y, previous = {}, {}, nil
  for k, frequency in ipairs(frequencies) do
    local lobe = frequency // (343 / (2 * radius))
    if lobe < LOBES_DRAWN or lobe ~= previous then
      x[#x + 1], y[#y + 1] = frequency, levels[k]
    elseif levels[k] > y[#y] then
      x[#x], y[#y] = frequency, levels[k]
    end
    previous = lobe
  end
  series.x, series.y = x, y
  return series
end

local function figure(method)
  local panels, frequencies = {}, blimp.logspace(100, p.rate / 2, 6000)
  for row = 1, math.max(#p.radii, #p.orders) do
    for column, case in ipairs {{0, p.radii[row] or smallest}, {p.orders[row] or 0, smallest}} do
      local radial = design(case[1], case[2], method)
      local model, response = radial:model(frequencies), radial:response(frequencies)
      table.insert(panels, {
        title = ("n = %d, r = %g m"):format(case[1], case[2]),
        legend = column == 2,
        series = {
          outline(frequencies, model.db, case[2], {label = "continuous", color = 8}),
          outline(frequencies, response.db, case[2], {label = method, color = 1}),
          outline(
            frequencies,
            blimp.deviation(response, model),
            case[2],
            {label = "error", color = 2}
          ),
        },
      })
    end
  end
  return {
    panels = panels,
    columns = 2,
    width = 28,
    xscale = "log",
    xlabel = "Frequency (Hz)",
    ylabel = "Magnitude (dB)",
    yrange = {-100, 5},
  }
end
local OUTLINED = (" After %d lobes, a line joins their peaks."):format(LOBES_DRAWN)
run:plot("fig3", "Fig. 3. Sampled as they stand." .. OUTLINED, figure("sampled"))
run:plot("fig4", "Fig. 4. With band-limited steps." .. OUTLINED, figure("blep"))

local function worst(order, method, radius)
  local radial = design(order, radius or smallest, method)
  local frequencies = blimp.linspace(10, 10000, 1000)
  return select(2, blimp.deviation(radial:response(frequencies), radial:model(frequencies)))
end
run:claim {
  text = "Even at the smallest radius, order 0 stays below -60 dB up to 10 kHz",
  value = worst(0, "blep"),
  unit = "dB",
  below = -60,
}
run:claim {text = "Plain sampling does not", value = worst(0, "sampled"), unit = "dB", above = -60}
for i = 2, #p.radii do
  local smaller, larger = math.min(p.radii[i - 1], p.radii[i]), math.max(p.radii[i - 1], p.radii[i])
  for _, method in ipairs {"sampled", "blep"} do
    run:claim {
      text = ("The distortion of `%s` grows from a radius of %g m to %g m"):format(
        method,
        larger,
        smaller
      ),
      value = worst(0, method, smaller),
      unit = "dB",
      above = worst(0, method, larger),
    }
  end
end
run:claim {
  text = "Ours: at order 10 the paper's method is worse than plain sampling",
  value = worst(10, "blep"),
  unit = "dB",
  above = worst(10, "sampled"),
}
run:claim {
  text = "Ours: convolving with the kernel (method `exact`) keeps -60 dB there",
  value = worst(10, "exact"),
  unit = "dB",
  below = -60,
}
run:finish()
