local blimp = require "blimp"
local check = require "support.check"
local cookbook = require "support.cookbook"

local function assert_levels(processor, levels, tolerance)
  for frequency, db in pairs(levels) do
    check.near(
      db,
      check.measured(processor, {frequency}).db[1],
      tolerance or 0.03,
      frequency .. " Hz"
    )
  end
end

describe("an equaliser", function()
  local TILT = {{100, 6}, {10000, -6}}

  it("is exactly flat when its gains are", function()
    local bands = {}
    for i = 1, 31 do
      bands[i] = -3
    end
    for _, options in ipairs {
      {bands = bands},
      {points = {{20, -3}, {20000, -3}}, phase = "linear"},
      {points = {{5, -3}}, smoothing = 1},
    } do
      check.below(
        check.difference(blimp.buffer {data = {10 ^ (-3 / 20)}}, blimp.eq(options):impulse()),
        -200
      )
    end
  end)

  it("meets 31 bands, without ringing beside a deep cut", function()
    math.randomseed(2)
    local bands, levels = {}, {}
    for i = 1, 31 do
      bands[i] = 24 * math.random() - 12
      levels[10 ^ (1.2 + i / 10)] = bands[i]
    end
    assert_levels(blimp.eq {bands = bands}, levels, 0.05)
    for i = 1, 31 do
      bands[i] = i == 18 and -60 or 0
    end
    assert_levels(blimp.eq {bands = bands}, {[600] = 0, [700] = 0, [1000] = -60, [1400] = 0})
  end)

  it(
    "runs straight between points on a logarithmic axis, and flat beyond",
    function()
      assert_levels(
        blimp.eq {points = {TILT[2], TILT[1]}},
        {[20] = 6, [1000] = 0, [10 ^ 3.5] = -3, [20000] = -6}
      )
    end
  )

  it("has minimum or linear phase", function()
    local points, frequencies = {}, {100, 1000, 5000}
    for i, frequency in ipairs(check.log_points(1, 24000, 2000)) do -- of 1 - 0.9 / z
      points[i] = {
        frequency,
        10 * math.log(1.81 - 1.8 * math.cos(2 * math.pi * frequency / 48000), 10),
      }
    end
    local minimum, linear =
      blimp.eq {points = points}, blimp.eq {points = points, phase = "linear"}
    check.below(
      check.difference(blimp.buffer {data = {1, -0.9, 0, 0}}, minimum:impulse(4)),
      -80
    )
    assert.are.same({0, linear:tail() // 2}, {minimum:latency(), linear:latency()})
    for _, phase in ipairs(check.measured(linear, frequencies).phase) do
      check.near(0, phase, 1e-6)
    end
  end)

  it("inverts, normalises, limits and smooths", function()
    assert_levels(
      blimp.eq {points = TILT, invert = true, max_boost = 2},
      {[50] = -6, [1000] = 0, [5000] = 2}
    )
    assert_levels(
      blimp.eq {points = TILT, normalize = "peak", db = -1},
      {[50] = -1, [1000] = -7}
    )
    assert_levels(blimp.eq {points = TILT, normalize = 10000}, {[50] = 12})
    local measured = {{100, 96}, {10000, 84}}
    check.fails(function() blimp.eq {points = measured} end, "sound pressure", "'normalize'")
    assert_levels(blimp.eq {points = measured, normalize = true}, {[50] = 6, [1000] = 0})
    -- A triangle of 0.2 dB octaves under a window one octave wide.
    local spike =
      {{20, 0}, {1000 * 2 ^ -0.01, 0}, {1000, 20}, {1000 * 2 ^ 0.01, 0}, {20000, 0}}
    assert_levels(
      blimp.eq {points = spike, smoothing = 1, taps = 4096},
      {[1000] = 0.2, [1000 * 2 ^ 0.5] = 0.1, [2100] = 0},
      0.002
    )
  end)

  it("uses the cookbook's biquads for parametric filters", function()
    for _, kind in ipairs {
      "peak",
      "lowshelf",
      "highshelf",
      "lowpass",
      "highpass",
      "bandpass",
      "notch",
      "allpass",
    } do
      local filter = {
        type = kind,
        frequency = 9000,
        q = 1.3,
        db = (kind == "peak" or kind:find("shelf")) and -7 or nil,
      }
      check.below(
        check.difference(
          cookbook.impulse({filter}, 200),
          blimp.eq {filters = {filter}}:impulse(200)
        ),
        -250,
        kind
      )
    end
  end)

  it("uses band-limited designs on request, and for a filter beyond the band", function()
    local peak, frequencies = {type = "peak", frequency = 16000, q = 1, db = 9}, {1000, 9000}
    local wanted = blimp.analog(peak):response(frequencies)
    check.below(
      check.distance(
        wanted,
        check.measured(blimp.eq {filters = {peak}, analog = true}, frequencies)
      ),
      1e-5
    )
    check.below(
      check.distance(
        wanted,
        check.measured(blimp.eq {filters = {peak}, rate = 22050}, frequencies)
      ),
      1e-5
    )
    assert_levels(
      blimp.eq {filters = {peak}, invert = true, phase = "linear"},
      {[16000] = -9, [30] = 0}
    )
  end)

  it("names the option at fault", function()
    check.fails(function() blimp.eq {point = TILT} end, "eq_spec.lua:", "mean 'points'")
    check.fails(function() blimp.eq {points = TILT, bands = {}} end, "one of")
    check.fails(function() blimp.eq {points = {{1, 2}, {3}}} end, "'points[2][2]'")
    check.fails(function() blimp.eq {bands = {1, 2}} end, "31")
    check.fails(
      function() blimp.eq {filters = {{frequency = 5}, {frequency = 5, q = 0}}} end,
      "filters[2]",
      "'q'"
    )
  end)
end)

describe("an equaliser's FIR", function()
  local function worst_error(processor, points, frequencies)
    local worst, levels = 0, processor:response(frequencies).db
    for k, frequency in ipairs(frequencies) do
      local wanted = points[1][2]
      for i = 2, #points do
        local from, to = points[i - 1], points[i]
        local share = math.log(frequency / from[1]) / math.log(to[1] / from[1])
        wanted = wanted + math.max(0, math.min(share, 1)) * (to[2] - from[2])
      end
      if wanted > -70 then worst = math.max(worst, math.abs(levels[k] - wanted)) end
    end
    return worst
  end

  it("is the shortest power of two that meets the curve, in the band and above -70 dB", function()
    for _, case in ipairs {
      {rate = 48000, {2000, 0}, {8000, -3}},
      {rate = 48000, {15, 0}, {50, -1}},
      {rate = 48000, {21000, 0}, {22000, -1}, {23500, -1}, {23600, -1.2}},
      {rate = 48000, {3000, 0}, {3010, -0.2}, {3020, 0}},
      {rate = 48000, {3000, 0}, {12000, -72}, {14000, -72}, {14100, -75}},
      {rate = 400, {3, 0}, {10, -1}},
    } do
      local points, rate = {table.unpack(case)}, case.rate
      local lowest = math.min(20, rate / 100)
      local frequencies = check.log_points(lowest, rate * 20 / 48, 200)
      for _, point in ipairs(points) do
        local judged = point[1] >= lowest and point[1] <= 0.48 * rate
        frequencies[#frequencies + 1] = judged and point[1] or nil
      end
      local chosen = blimp.eq {points = points, rate = rate}
      local half = blimp.eq {points = points, rate = rate, taps = (chosen:tail() + 1) // 2}
      assert.are.equal(0, chosen:tail() & chosen:tail() + 1)
      check.below(worst_error(chosen, points, frequencies), 0.0305)
      check.below(0.0295, worst_error(half, points, frequencies))
    end
  end)

  it("stops at the first power of two past a second", function()
    local cliff = {{100, 0}, {100.01, -40}}
    assert.are.equal(8191, blimp.eq {points = cliff, rate = 4096}:tail())
    assert.are.equal(8190, blimp.eq {points = cliff, rate = 4096, phase = "linear"}:tail())
  end)

  it("is the ideal response, faded out over the last quarter of each side", function()
    local points = {{100, 6}, {1000, -6}}
    for phase, taps in pairs {minimum = 200, linear = 201} do
      local long = blimp.eq {points = points, phase = phase, taps = 4001}
      local short = blimp.eq {points = points, phase = phase, taps = taps}
      local whole, cut, centre = long:impulse(), short:impulse(), short:latency()
      assert.are.same({phase == "linear" and 100 or 0, taps}, {centre, cut:frames()})
      for n = -centre, taps - 1 - centre do
        local x = math.min(4 * (1 - math.abs(n) / (taps - centre)), 1)
        local fade = 10 * x ^ 3 - 15 * x ^ 4 + 6 * x ^ 5
        check.near(fade * whole:get(long:latency() + n + 1), cut:get(centre + n + 1), 1e-12)
      end
    end
    assert.are.equal(198, blimp.eq {points = points, phase = "linear", taps = 200}:tail())
  end)

  it("takes its peak from below half the rate", function()
    local points = {{100, 0}, {1000, 3}, {12000, 0}, {48000, 12}}
    assert_levels(blimp.eq {points = points, normalize = "peak"}, {[50] = -6, [1000] = -3})
  end)

  it("goes no deeper than 160 dB below its peak", function()
    local points = {{1000, 20}, {4000, -300}}
    local deep = blimp.eq {points = points, phase = "linear", taps = 16001}
    check.near(-140, deep:response(15000).db[1], 0.5)
    check.fails(function() blimp.eq {points = {{100, -500}}} end, "-500 dB", "limit")
  end)
end)

describe("the Hilbert transformer", function()
  it("leads by 90 degrees at full level, under jconvolver's window", function()
    local taps = require("blimp.core").hilbert(256, 48000):totable()
    for _, frequency in ipairs {2000, 12000, 21000} do
      local re, im = check.dft(taps, frequency, 48000, 128)
      check.near(0, re, 1e-12)
      check.near(1, im, 0.01)
    end
    for _, n in ipairs {1, 63, 127} do
      check.near(0.43 + 0.57 * math.cos(math.pi * n / 128), taps[129 - n] * math.pi * n / 2, 1e-12)
    end
  end)
end)
