local blimp = require "blimp"

local run = blimp.experiment {
  name = "motion",
  title = "Ours: what changes while it sounds",
  parameters = {blocks = {1, 64, 256, 1024}},
}
local RATE, C, HEAD = 48000, 343, 0.0875

---@param frequency number|Processor
---@param gain? number
---@param offset? number
---@param phase? number
---@return Processor
local function sine(frequency, gain, offset, phase)
  return blimp.oscillator {
    shape = "sine",
    frequency = frequency,
    gain = gain,
    offset = offset,
    phase = phase,
    rate = RATE,
  }
end

---@param from number
---@param to number after 2 s
---@param shape? string
---@return Processor
local function ramp(from, to, shape)
  return blimp.envelope {points = {{0, from}, {2, to}}, shape = shape, rate = RATE}
end

---@param ratio number
---@return number
local function db(ratio)
  return 20 * math.log(ratio, 10)
end

local blocks_apart = -math.huge

---Renders at every block, and notes how far the outputs differ.
---@param chain Processor
---@return Buffer
local function by_signals(chain)
  local first
  for _, block in ipairs(run.parameters.blocks) do
    local sound = blimp.render {chain = chain, seconds = 1.25, block = block}
    first = first or sound
    blocks_apart = math.max(blocks_apart, db(sound:slice():mix(first, -1):peak() / first:peak()))
  end
  return first
end

---@param frequency number of a tone that goes through the processor
---@param processor Processor
---@param change fun(seconds: number): table
---@return Buffer
local function by_set(frequency, processor, change)
  return blimp.render {
    chain = blimp.chain {sine(frequency), processor},
    seconds = 1.25,
    block = 256,
    control = function(time) processor:set(change(time)) end,
  }
end

---The spectrum of the last second, under a sin^8 window, in dB of its peak. Bins are 1 Hz apart.
---@param sound Buffer
---@return number[]
---@return integer hertz of the peak
local function levels_of(sound)
  local hann = blimp.gain {gain = sine(1, 0.5, 0.5, -90), rate = RATE}
  local last = sound:channel(1):slice(sound:frames() - RATE + 1)
  local levels = blimp.chain {hann, hann, hann, hann}:process(last):spectrum().db
  local top = 1
  for bin, level in ipairs(levels) do
    if level > levels[top] then top = bin end
  end
  local peak = levels[top]
  for bin, level in ipairs(levels) do
    levels[bin] = math.max(level - peak, -200)
  end
  return levels, top - 1
end

local panels = {}

---Draws a tone's surroundings, and claims that little lies further than `gap` Hz from it.
---@param title string
---@param tone {hertz: number, gap: number, pure?: boolean} a pure one must lie just there
---@param ways {[1]: string, [2]: Buffer, [3]: number}[] each a label, its sound and its limit in dB
local function examine(title, tone, ways)
  local panel = {title = title, series = {}, xrange = {tone.hertz - 800, tone.hertz + 800}}
  for i, way in ipairs(ways) do
    local levels, hertz = levels_of(way[2])
    local series, rest =
      {x = {}, y = {}, label = way[1], style = i == 1 and "line" or "dashed"}, -math.huge
    for bin, level in ipairs(levels) do
      local away = math.abs(bin - 1 - tone.hertz)
      if away > tone.gap then rest = math.max(rest, level) end
      if away <= 800 then
        series.x[#series.y + 1], series.y[#series.y + 1] = bin - 1, level
      end
    end
    panel.series[i] = series
    local text = ("%s, %s: "):format(title, way[1])
    run:claim {text = text .. "all but the tone", value = rest, unit = "dB", below = way[3]}
    if tone.pure then
      run:claim {
        text = text .. "the line",
        value = hertz,
        unit = "Hz",
        near = tone.hertz,
        within = 0.5,
      }
    end
  end
  panels[#panels + 1] = panel
end

---@param source table
---@return Processor
local function head(source)
  return blimp.sphere {mics = "head", source = source, rate = RATE}
end

---@param frequency? Processor
---@return Processor
local function lowpass(frequency)
  local system = blimp.analog {type = "lowpass", frequency = 250, q = 8}
  return blimp.filter {system = system, frequency = frequency, rate = RATE}
end

local SIGNAL, SET = "by signal", "by set, block 256"

examine("A gliding delay", {hertz = 4850, gap = 20, pure = true}, {
  {
    SIGNAL,
    by_signals(blimp.chain {sine(5000), blimp.delay {seconds = ramp(0.01, 0.07), rate = RATE}}),
    -90,
  },
  {
    SET,
    by_set(
      5000,
      blimp.delay {seconds = 0.01, rate = RATE},
      function(t) return {seconds = 0.01 + 0.03 * t} end
    ),
    -90,
  },
})

examine("Receding at 10 m/s", {hertz = 5000 / (1 + 10 / C), gap = 20, pure = true}, {
  {SIGNAL, by_signals(blimp.chain {sine(5000), head {distance = ramp(2, 22)}}), -90},
  {
    SET,
    by_set(
      5000,
      head {distance = 2},
      function(t) return {source = {distance = 2 + 10 * t}} end
    ),
    -90,
  },
})

local circling =
  by_signals(blimp.chain {sine(8000), head {azimuth = ramp(0, 720), distance = 1}})
examine("Circling a head once a second", {hertz = 8000, gap = 80}, {
  {SIGNAL, circling, -90},
  {
    SET,
    by_set(8000, head {distance = 1}, function(t) return {source = {azimuth = 360 * t}} end),
    -65,
  },
})

examine("A low-pass of Q 8 at 3 octaves a second", {hertz = 1000, gap = 150}, {
  {SIGNAL, by_signals(blimp.chain {sine(1000), lowpass(ramp(250, 16000, "exponential"))}), -80},
  {SET, by_set(1000, lowpass(), function(t) return {frequency = 250 * 8 ^ t} end), -80},
})

local tremolo = blimp.gain {gain = sine(5, 0.5, 0.5), rate = RATE}
examine("A 5 Hz tremolo", {hertz = 1000, gap = 20}, {
  {SIGNAL, by_signals(blimp.chain {sine(1000), tremolo}), -120},
  {
    SET,
    by_set(
      1000,
      blimp.gain {rate = RATE},
      function(t) return {gain = 0.5 + 0.5 * math.sin(2 * math.pi * 5 * t)} end
    ),
    -65,
  },
})

run:plot("spectra", "A tone through what moves: nothing appears but what the motion makes.", {
  panels = panels,
  xlabel = "Frequency (Hz)",
  ylabel = "Level (dB)",
  yrange = {-180, 5},
  width = 21,
  height = 5.5 * #panels,
})

---J_n(x), by Bessel's integral.
---@param n integer
---@param x number
---@return number
local function bessel(n, x)
  local sum = 0
  for _, angle in ipairs(blimp.linspace(math.pi / 128, math.pi * 127 / 128, 64)) do
    sum = sum + math.cos(n * angle - x * math.sin(angle))
  end
  return sum / 64
end

do
  local sound, worst = by_signals(sine(sine(200, 500, 5000))):slice(1, RATE):scale(2 / RATE), 0
  local heard = {x = {}, y = {}, label = "measured", style = "points"}
  local wanted = {x = heard.x, y = {}, label = "Bessel functions", style = "linepoints"}
  for n = -8, 8 do
    heard.x[n + 9] = 5000 + 200 * n
    heard.y[n + 9], wanted.y[n + 9] =
      sound:spectrum {5000 + 200 * n}.db[1], db(math.abs(bessel(n, 2.5)))
    worst = math.max(worst, math.abs(heard.y[n + 9] - wanted.y[n + 9]))
  end
  wanted.style = "line"
  run:plot("fm", "A 5 kHz sine, modulated in frequency by 200 Hz at an index of 2.5.", {
    series = {wanted, heard},
    xlabel = "Frequency (Hz)",
    ylabel = "Level (dB)",
  })
  run:claim {
    text = "FM's sidebands, against the Bessel functions",
    value = worst,
    unit = "dB",
    below = 0.01,
  }
end

do
  local still, worst = head {distance = 1}, 0
  local level, miss =
    {x = {}, y = {}, label = "still response"}, {x = {}, y = {}, label = "error in motion"}
  for degree = 1, 360 do
    local frame = degree * 133 + RATE // 10
    local azimuth = 360 * (frame / RATE - (1 - HEAD) / C)
    local response = still:set {source = {azimuth = azimuth}}:model {8000}
    local turn = 2 * math.pi * 8000 * frame / RATE
    local gap = circling:get(frame + 1)
      - response.re[1] * math.sin(turn)
      - response.im[1] * math.cos(turn)
    level.x[degree], level.y[degree] = azimuth, response.db[1] + db(4 * math.pi)
    miss.x[degree], miss.y[degree] = azimuth, db(4 * math.pi * math.abs(gap))
    worst = math.max(worst, 4 * math.pi * math.abs(gap))
  end
  run:plot("circling", "8 kHz at the left ear, from a source that circles at 1 m once a second.", {
    series = {level, miss},
    xlabel = "Azimuth at emission (degrees)",
    ylabel = "Level (dB of the incident wave)",
    yrange = {-180, 20},
  })
  run:claim {
    text = "Circling, against the still responses",
    value = db(worst),
    unit = "dB",
    below = -80,
  }
end

run:claim {
  text = "Under signals, the outputs at every block agree",
  value = blocks_apart,
  unit = "dB",
  below = -120,
}

-- Hahn's case for Lagrange: a mode of the sphere, redesigned once a block as its source comes near.
do
  local BLOCK, STEP, TONE, SECONDS = 256, 64, 5000, 0.5
  local METHODS = {"lagrange", "least_squares", "analytic", "impulse", "frequency_sampling"}
  local systems = {} -- one every STEP frames, to compare with; every fourth is set
  for i = 1, SECONDS * RATE // STEP + 2 do
    local distance = 0.1 + 0.9 * math.exp(-(i - 1) * STEP / RATE * 8)
    systems[i] = blimp.sphere_mode {order = 5, radius = 0.042, distance = distance}:system()
  end
  local tone = blimp.stack {sine(TONE, 1, 0, 90), sine(TONE)}
  local errors, costs, worst = {}, {}, {}
  for m, method in ipairs(METHODS) do
    local sampled, spent = method == "frequency_sampling", 0
    local filter = blimp.filter {
      system = systems[1],
      method = method,
      taps = sampled and 1024 or nil,
      rate = RATE,
    }
    local sound = blimp.render {
      chain = blimp.chain {tone, filter},
      seconds = SECONDS,
      block = BLOCK,
      align = false,
      control = function(time)
        local system, began = systems[math.floor(time * RATE / STEP + 1.5)], os.clock()
        filter:set {system = system}
        spent = spent + os.clock() - began
      end,
    }
    local series = {x = {}, y = {}, label = method, style = m == 2 and "dashed" or "line"}
    for i = 32, #systems - 11 do
      -- Sets that keep coming are heard two blocks late; a convolver's 5 ms fades, 247 frames.
      local frame, wanted =
        (i - 1) * STEP + (sampled and 247 or 2 * BLOCK - 1), systems[i]:response {TONE}
      local turn = 2 * math.pi * TONE * (frame - filter:latency()) / RATE
      local re = wanted.re[1] * math.cos(turn)
        - wanted.im[1] * math.sin(turn)
        - sound:get(frame + 1, 1)
      local im = wanted.re[1] * math.sin(turn)
        + wanted.im[1] * math.cos(turn)
        - sound:get(frame + 1, 2)
      local block, miss = i // 4 - 7, db(math.sqrt(re * re + im * im) * C / 0.042)
      series.x[block], series.y[block] = frame / RATE, math.max(series.y[block] or miss, miss)
    end
    errors[m], worst[method] = series, math.max(table.unpack(series.y))
    costs[m] = {
      x = {1e6 * spent * BLOCK / (SECONDS * RATE)},
      y = {worst[method]},
      label = method,
      style = "points",
    }
  end
  run:plot(
    "methods",
    "Mode 5 at 5 kHz by each of Hahn's methods, as a source comes from 1 m to 0.1 m.",
    {
      panels = {
        {series = errors, xlabel = "Time (s); the worst error of each block"},
        {
          series = costs,
          xlabel = "CPU time of one set, from Lua (µs)",
          xscale = "log",
          xrange = {0.5, 500},
        },
      },
      ylabel = "Error (dB of radius / c)",
      yrange = {-160, 0},
      width = 21,
      height = 14,
    }
  )
  run:claim {
    text = "A changing mode by `lagrange`",
    value = worst.lagrange,
    unit = "dB",
    below = -90,
  }
  run:claim {
    text = "By plain impulse invariance it aliases as it does at rest",
    value = worst.impulse,
    unit = "dB",
    above = -30,
  }
end

run:finish()
