-- What moves, against closed forms, at every block.
local blimp = require "blimp"
local check = require "support.check"
local series = require "support.series"

local math = math -- a global is slow to reach under busted

local BLOCKS = {1, 64, 256, 1024}

local function envelope(points, shape)
  return blimp.envelope {points = points, shape = shape}
end

local function sine(frequency, gain, offset)
  return blimp.oscillator {shape = "sine", frequency = frequency, gain = gain, offset = offset}
end

local function lowpass(method, frequency)
  local system = blimp.analog {type = "lowpass", frequency = 125, q = 8}
  return blimp.filter {system = system, method = method, frequency = frequency}
end

-- The output under signals, once it has been found the same at every block.
local function at_every_block(processor, input)
  local first
  for _, block in ipairs(BLOCKS) do
    local output = blimp.render {
      chain = processor,
      input = input,
      seconds = not input and 0.5 or nil,
      block = block,
      tail = false,
    }
    first = first or output
    check.below(check.difference(first, output), -120, "block " .. block)
  end
  return first
end

local function by_set(processor, input, block, change)
  return blimp.render {
    chain = processor,
    input = input,
    block = block,
    tail = false,
    control = function(time) processor:set(change(time)) end,
  }
end

-- The worst distance of the frames from `first` on from a function of time, in dB of its peak.
local function distance_from(wanted, output, first, stride)
  local worst, peak = 0, 0
  for n = first, output:frames() - 100, stride or 1 do
    local value = wanted(n / 48000)
    worst, peak =
      math.max(worst, math.abs(output:get(n + 1) - value)), math.max(peak, math.abs(value))
  end
  assert.is_true(output:rms() > 0.1 * peak)
  return check.db(worst / peak)
end

local function bessel(order, x)
  local sum = 0
  for k = 1, 200 do
    sum = sum
      + math.cos(order * math.pi * (k - 0.5) / 200 - x * math.sin(math.pi * (k - 0.5) / 200))
  end
  return sum / 200
end

describe("an oscillator under signals", function()
  it("has the Bessel functions as its sidebands, by frequency and by phase", function()
    local by_phase =
      blimp.oscillator {shape = "sine", frequency = 5000, phase = sine(200, math.deg(2.5))}
    for _, oscillator in ipairs {sine(sine(200, 500, 5000)), by_phase} do
      local output = at_every_block(oscillator):scale(1 / 12000)
      for order = -8, 8 do
        local wanted = check.db(math.abs(bessel(order, 2.5)))
        check.near(wanted, output:spectrum {5000 + 200 * order}.db[1], 0.001, "order " .. order)
      end
    end
  end)

  it("has the integral of its frequency as its phase, from time zero", function()
    local chirp = at_every_block(sine(envelope {{0, 100}, {1, 8100}}))
    local function wanted(t) return math.sin(2 * math.pi * (100 * t + 4000 * t * t)) end
    check.below(distance_from(wanted, chirp, 0), -100)
  end)

  it("keeps a modulated saw and pulse free of aliases", function()
    for _, options in ipairs {
      {shape = "saw", frequency = sine(70, 100, 4130)},
      {shape = "pulse", frequency = 4130, width = sine(70, 0.4, 0.5)},
      {shape = "pulse", frequency = 70, width = sine(490, 0.45, 0.5)}, -- faster than the phase
    } do
      local levels = at_every_block(blimp.oscillator(options)):slice(2401, 21600):spectrum().db
      local alias, strongest = -math.huge, math.max(table.unpack(levels))
      for bin = 1, 8000 do -- of 2.5 Hz; all that belongs lies on multiples of 70 Hz
        if bin % 28 ~= 0 then alias = math.max(alias, levels[bin + 1]) end
      end
      check.below(alias - strongest, -80)
    end
  end)

  it("is high for as much of the time as its width says", function()
    local width = envelope {{0, 0}, {0.5, 1}}
    local pulse =
      at_every_block(blimp.oscillator {shape = "pulse", frequency = 1000, width = width})
    for _, period in ipairs {100, 250, 400} do
      local mean = pulse:slice(48 * period - 239, 48 * period + 240):spectrum {0}.re[1] / 480
      check.near(2 * period / 500 - 1, mean, 0.005)
    end
  end)

  it("takes up a width that is set at once, not a period later", function()
    local pulse = blimp.oscillator {shape = "pulse", frequency = 1, width = 0.9}
    check.near(1, pulse:process(4800):get(4800), 1e-9)
    local later = pulse:set {width = 0.2}:process(19200)
    check.near(1, later:get(4000), 1e-9)
    check.near(-1, later:get(19200), 1e-9)
  end)
end)

describe("a delay", function()
  local tone = check.sine(5000, 48000)

  it("glides under a signal, even from nothing", function()
    for _, from in ipairs {0.01, 0} do
      local output = at_every_block(
        blimp.delay {seconds = envelope {{0, from}, {3, from + 0.09}}},
        tone
      )
      local function wanted(t) return math.sin(2 * math.pi * 5000 * (0.97 * t - from)) end
      check.below(distance_from(wanted, output, 600), -120)
      check.below(check.splatter(output:slice(4801), 4850, 30), -90)
    end
  end)

  it("glides flat through short lengths, with no latency reserved", function()
    local output = by_set(
      blimp.delay {samples = 30},
      check.sine(18000, 48000),
      64,
      function(t) return {samples = 30 - 24 * t} end
    )
    check.below(check.splatter(output:slice(4801), 18009, 30), -60)
    check.near(math.sqrt(0.5), output:slice(43201):rms(), 0.002)
  end)

  it("glides under sets that keep coming", function()
    for _, block in ipairs(BLOCKS) do
      local output = by_set(
        blimp.delay {seconds = 0.01},
        tone,
        block,
        function(t) return {seconds = 0.01 + 0.03 * t} end
      )
      check.below(check.splatter(output:slice(9601), 4850, 30), -90)
    end
  end)
end)

describe("a moving source", function()
  -- A sphere that is small and open hears the free field. Its one microphone faces the source.
  local function point(distance)
    return blimp.sphere {radius = 1e-4, surface = "open", source = {distance = distance}}
  end

  it("obeys the moving-source law", function()
    for _, case in ipairs {{5000, 2, 10}, {1000, 50, -34.3}} do
      local frequency, from, speed = table.unpack(case)
      local sphere = point(envelope {{0, from}, {1, from + speed}})
      local function wanted(t)
        local u = (t - (from - 1e-4) / 343) / (1 + speed / 343)
        local spreading = 4 * math.pi * (from + speed * u - 1e-4) * (1 + speed / 343)
        return math.sin(2 * math.pi * frequency * u) / spreading
      end
      check.below(
        distance_from(wanted, at_every_block(sphere, check.sine(frequency, 48000)), 9600),
        -100
      )
    end
  end)

  it("does so when it speeds up and slows down", function()
    local function distance(u) return 5 + 2 * math.sin(2 * math.pi * 2 * u) end
    local function wanted(t)
      local u = t
      for _ = 1, 20 do
        u = t - (distance(u) - 1e-4) / 343
      end
      local speed = 8 * math.pi * math.cos(2 * math.pi * 2 * u)
      return math.sin(2 * math.pi * 3000 * u)
        / (4 * math.pi * (distance(u) - 1e-4) * (1 + speed / 343))
    end
    local output = at_every_block(point(sine(2, 2, 5)), check.sine(3000, 48000))
    check.below(distance_from(wanted, output, 2000), -90)
  end)

  it("is one line, at the right frequency, by signal or by set", function()
    for _, case in ipairs {{5000, 2, 10, 5000 / (1 + 10 / 343)}, {1000, 50, -34.3, 1000 / 0.9}} do
      local tone, from, speed = check.sine(case[1], 48000), case[2], case[3]
      local function head(distance)
        return blimp.sphere {mics = "head", source = {distance = distance}}
      end
      local outputs = {at_every_block(head(envelope {{0, from}, {1, from + speed}}), tone)}
      for _, block in ipairs(BLOCKS) do
        local sphere = block == 1 and point(from) or head(from) -- a head is slow to set
        outputs[#outputs + 1] = by_set(
          sphere,
          tone,
          block,
          function(t) return {source = {distance = from + speed * t}} end
        )
      end
      for _, output in ipairs(outputs) do
        check.below(check.splatter(output:channel(1):slice(14401, 47000), case[4], 30), -90)
      end
    end
  end)

  -- What the left ear of a head hears of a sine, by the series for a source that stands there.
  local function standing(frequency, azimuth, distance, time)
    local pressure = series.pressure(0.0875, distance, azimuth - 100, {frequency})
    local angle = 2 * math.pi * frequency * time
    return pressure.re[1] * math.sin(angle) + pressure.im[1] * math.cos(angle)
  end

  it("circles a head as the still responses do, angle by angle, far or near", function()
    for _, distance in ipairs {1, 0.12} do
      local azimuth =
        blimp.envelope {points = {{0, 0}, {0.25, 90}, {1, 360}}, loop = true}
      local head =
        blimp.sphere {mics = "head", source = {azimuth = azimuth, distance = distance}}
      local function wanted(t)
        local u = t - (distance - 0.0875) / 343
        return standing(8000, 360 * u, distance, u)
      end
      local output = at_every_block(head, check.sine(8000, 54000)):channel(1)
      check.below(distance_from(wanted, output, 1000, 53), -90)
    end
  end)

  it("does so on its way to the ear, where it needs more latency", function()
    local function distance(t) return 0.5 - 0.19 * t end
    local head = blimp.sphere {
      mics = "head",
      source = {azimuth = 70, distance = envelope {{0, 0.5}, {2, 0.12}}},
    }
    local function wanted(t)
      local u = (t - (0.5 - 0.0875) / 343) / (1 - 0.19 / 343)
      return standing(16000 / (1 - 0.19 / 343), 70, distance(u), t - 0.4125 / 343)
        / (1 - 0.19 / 343)
    end
    local output = blimp.render {chain = head, input = check.sine(16000, 96000), tail = false}
    -- Still responses leave out what changes while the sound creeps round the head.
    check.below(distance_from(wanted, output:channel(1), 1000, 101), -70)
  end)

  it("circles by set without sidebands, taking the short way past 360 degrees", function()
    for _, block in ipairs {64, 256, 1024} do
      local head = blimp.sphere {mics = "head", source = {distance = 1}}
      local output = by_set(
        head,
        check.sine(8000, 60000),
        block,
        function(t) return {source = {azimuth = (360 * t + 180) % 360}} end
      )
      check.below(check.splatter(output:channel(1):slice(9601), 8000, 80, 20), -90)
    end
  end)

  it("leaves the other sources exactly as they are", function()
    local function head()
      return blimp.sphere {mics = "head", sources = {{distance = 1}, {
        azimuth = 50,
        distance = 2,
      }}}
    end
    local input = blimp.buffer {frames = 9000, channels = 2}:mix(check.noise(9000), 1, 1, 2)
    local moved = by_set(
      head(),
      input,
      256,
      function(t) return {sources = {{azimuth = 999 * t}, {}}} end
    )
    check.below(
      check.difference(blimp.render {chain = head(), input = input, tail = false}, moved),
      -250
    )
  end)
end)

describe("a gain that keeps being set", function()
  it("is a tremolo with no sidebands but its own", function()
    for _, block in ipairs(BLOCKS) do
      local output = by_set(
        blimp.gain {},
        check.sine(1000, 57600),
        block,
        function(t) return {gain = 0.5 + 0.5 * math.sin(2 * math.pi * 5 * t)} end
      ):slice(9601)
      check.below(check.splatter(output, 1000, 15), -65)
      check.near(check.db(0.25 * 24000), output:spectrum {1005}.db[1], 0.7)
    end
  end)
end)

describe("a swept resonant low-pass", function()
  local tone = check.sine(1000, 72000)
  local function sweep() return envelope({{0, 250}, {2, 16000}}, "exponential") end

  for method in ("lagrange sinc analytic least_squares impulse bilinear matched"):gmatch("%S+") do
    it("has no zipper by " .. method, function()
      local output = at_every_block(lowpass(method, sweep()), tone)
      check.below(check.splatter(output, 1000, 150, 20), -80)
      check.near(8, output:peak(), 0.5)
    end)
  end

  it("has none by set either", function()
    for _, block in ipairs(BLOCKS) do
      local output = by_set(
        lowpass(),
        tone,
        block,
        function(t) return {frequency = 250 * 8 ^ t} end
      )
      check.below(check.splatter(output, 1000, 150, 20), -80)
      check.near(8, output:peak(), 0.5)
    end
  end)

  it("follows the analog state-variable filter, integrated by Runge and Kutta", function()
    local function slopes(t, low, band)
      local w = 2 * math.pi * 250 * 8 ^ t
      return w * band, w * (math.sin(2 * math.pi * 1000 * t) - low - band / 8)
    end
    local low, band, h, wanted = 0, 0, 1 / 192000, {}
    for step = 0, 4 * 48000 do
      local t = step * h
      if step % 4 == 0 then wanted[step // 4] = low end
      local a1, b1 = slopes(t, low, band)
      local a2, b2 = slopes(t + h / 2, low + h / 2 * a1, band + h / 2 * b1)
      local a3, b3 = slopes(t + h / 2, low + h / 2 * a2, band + h / 2 * b2)
      local a4, b4 = slopes(t + h, low + h * a3, band + h * b3)
      low, band =
        low + h / 6 * (a1 + 2 * a2 + 2 * a3 + a4), band + h / 6 * (b1 + 2 * b2 + 2 * b3 + b4)
    end
    -- The FIR weighs past input by the present frequency, which tells more the longer it is.
    for method, limit in pairs {lagrange = -70, sinc = -55} do
      local output =
        blimp.render {chain = lowpass(method, sweep()), input = tone}:slice(1, 48000)
      local function analog(t) return wanted[math.floor(t * 48000 + 0.5)] end
      check.below(distance_from(analog, output, 4800), limit, method)
    end
  end)

  it("passes through critical damping, and a bell through 0 dB", function()
    local system = blimp.analog {type = "peak", frequency = 1000}
    local bell = blimp.filter {
      system = system,
      q = envelope({{0, 0.25}, {1.5, 1}}, "exponential"),
      db = envelope {{0, -12}, {1.5, 12}},
    }
    local function wanted(t) return 10 ^ ((16 * t - 12) / 20) * math.sin(2 * math.pi * 1000 * t) end
    local output = at_every_block(bell, tone)
    check.below(distance_from(wanted, output, 480), -55) -- the filter's own delay is in this
    check.below(check.splatter(output, 1000, 30), -100)
  end)

  it("stays bounded when it is steep and thrown about", function()
    local thrown =
      envelope({{0, 4000}, {0.1, 4000}, {0.11, 100}, {0.12, 4000}}, "exponential")
    for _, type in ipairs {"butterworth", "bessel"} do
      for _, method in ipairs {"lagrange", "sinc", "bilinear"} do
        local system = blimp.analog {type = type, order = 24, frequency = 900}
        local filter = blimp.filter {system = system, method = method, frequency = thrown}
        local output = blimp.render {chain = filter, input = tone:slice(1, 9600)}
        check.below(output:peak(), 2)
        check.near(1, output:slice(9000, 9600):peak(), 0.03)
      end
    end
  end)
end)
