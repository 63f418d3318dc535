-- Each design method against its own definition, and at the edges of what it takes.
local blimp = require "blimp"
local check = require "support.check"

local function filter(form, method, options)
  options = options or {}
  options.system, options.method = blimp.analog(form), method
  options.check = options.check or false
  return blimp.filter(options)
end

local function times(list, count)
  local result = {}
  for i = 1, count * #list do
    result[i] = list[(i - 1) % #list + 1]
  end
  return result
end

-- The worst error at those frequencies, in dB of the system's peak there.
local function error_of(form, design, frequencies)
  local wanted = blimp.analog(form):response(frequencies)
  return check.db(check.distance(wanted, design:response(frequencies)))
    - math.max(table.unpack(wanted.db))
end

local BAND = blimp.linspace(0, 20000, 101)

local REPEATED = {
  {poles = times({-5000}, 4), zeros = {0}},
  {poles = times({-70000}, 3), zeros = {0, -900, 400}},
  {poles = times({{-4000, 20000}, {-4000, -20000}}, 3), zeros = {0, 0}},
  {poles = times({{-20000, 90000}, {-20000, -90000}}, 3), zeros = times({-3000}, 5)},
  {poles = {-3000, -3000, -3000, {-900, 9000}, {-900, -9000}, -4e5, -4e5}, zeros = {0, 0, 0}},
}

describe("the least-squares method", function()
  it("leaves an error that no change to a tap would lessen", function()
    for _, case in ipairs {{48000, 2, 7}, {48000, 2, 15}, {100, 1, 7}} do
      local rate, lowest, taps = table.unpack(case)
      local form = {type = "peak", frequency = rate / 5, q = 2, db = 9}
      local frequencies = check.log_points(lowest, rate / 2, 2 * taps)
      local wanted = blimp.analog(form):response(frequencies)
      local got = filter(form, "least_squares", {taps = taps, rate = rate}):response(frequencies)
      for tap = -(taps // 2), taps // 2 do
        local slope = 0
        for k, frequency in ipairs(frequencies) do
          local angle = 2 * math.pi * frequency * tap / rate
          slope = slope
            + (wanted.re[k] - got.re[k]) * math.cos(angle)
            - (wanted.im[k] - got.im[k]) * math.sin(angle)
        end
        check.near(0, slope, 1e-8)
      end
    end
  end)
end)

describe("the analytic method", function()
  it("with one tap starts at the mean of the band's response", function()
    -- Of 12000 / (s + 12000), up to half the rate.
    local first = filter({num = {12000}, den = {1, 12000}}, "analytic", {taps = 1}):impulse(1)
    check.near(0.25 / math.pi * math.atan(math.pi / 0.25), first:get(1), 1e-14)
  end)
end)

describe("the sinc and fitted methods", function()
  it("take repeated poles, slow or fast, as roots or as terms", function()
    for i, form in ipairs(REPEATED) do
      local terms, direct = blimp.analog(form):terms()
      for _, given in ipairs {form, {terms = terms, direct = direct}} do
        check.below(error_of(form, filter(given, "sinc"), BAND), -105, i)
        check.below(error_of(form, filter(given, "fitted"), BAND), -60, i)
      end
    end
  end)

  it("cancel the aliasing of a slow repeated pole as well as that of a single one", function()
    for _, pole in ipairs {{-20000}, {{-9000, 30000}, {-9000, -30000}}} do
      for power = 1, 4 do
        local form = {poles = times(pole, power), zeros = times({-500}, power - 1)}
        check.below(error_of(form, filter(form, "fitted"), BAND), -72, power)
      end
    end
  end)

  it("take a high power of a pole that dies within a sample", function()
    local form = {poles = times({-6e6}, 20), gain = 6e6 ^ 20}
    check.below(error_of(form, filter(form, "sinc"), BAND), -105)
  end)

  it("are refused beyond their limits, which are named", function()
    check.fails(function() filter({poles = {{-3e8, 4e8}, {-3e8, -4e8}}}, "sinc") end, "5e+08 rad/s")
    check.fails(function() filter({poles = {-1}}, "fitted", {taps = 47}) end, "has 48 'taps'")
  end)

  it("fade a fitted mode's section out over the last 4% of the rate below half", function()
    for turns, share in pairs {[0.3] = 1, [0.46] = 1, [0.48] = 0.5, [0.501] = 0} do
      local terms = {}
      for i, side in ipairs {1, -1} do
        terms[i] = {residue = 24000, pole = {-2000, side * 2 * math.pi * 48000 * turns}}
      end
      local section = filter({terms = terms}, "fitted"):coefficients().sections[1]
      check.near(share, section and section[1] or 0, 1e-9)
    end
  end)
end)

describe("the Lagrange method", function()
  it("treats ten derivatives, or as many as its taps allow", function()
    local form = {type = "lowpass", frequency = 5000}
    local function fir(options) return filter(form, "lagrange", options):coefficients().fir end
    assert.are.same(fir {taps = 21, discontinuities = 10}, fir {taps = 21})
    assert.are.same(fir {taps = 7, discontinuities = 6}, fir {taps = 7})
    assert.are.equal(7, #fir {taps = 7, discontinuities = 7})
  end)

  it("is accurate at its greatest size", function()
    local form = {type = "lowpass", frequency = 3000}
    local largest = filter(form, "lagrange", {taps = 31, discontinuities = 31})
    check.below(error_of(form, largest, {100, 3000, 8000}), -180)
  end)

  it("stops its series where the lower half of the band is best", function()
    local lower_half = blimp.linspace(20000 / 24, 10000, 12)
    for _, frequency in ipairs {19000, 22000} do
      local form, least = {type = "lowpass", frequency = frequency}, math.huge
      for count = 2, 10 do
        local trial = filter(form, "lagrange", {discontinuities = count})
        least = math.min(least, error_of(form, trial, lower_half))
      end
      check.near(least, error_of(form, filter(form, "lagrange", {check = true}), lower_half), 1e-9)
    end
  end)
end)

describe("a method that breaks down", function()
  it("is refused with its error in the lower half of the band", function()
    local points = blimp.linspace(0, 20000, 25)
    for method, form in pairs {
      lagrange = {poles = {{-2e4, 3e5}, {-2e4, -3e5}}, gain = 1e13},
      analytic = {poles = {{-900, 2.7e5}, {-900, -2.7e5}}, gain = 1e13},
      least_squares = {poles = {{-900, 2.7e5}, {-900, -2.7e5}}, gain = 1e13},
    } do
      local system, lower = blimp.analog(form), {table.unpack(points, 2, 13)}
      local count = method == "lagrange" and 10 or nil
      local got = filter(form, method, {discontinuities = count}):response(lower)
      local db = check.db(check.distance(system:response(lower), got))
        - math.max(table.unpack(system:response(points).db))
      check.fails(
        function() filter(form, method, {discontinuities = count, check = true}) end,
        ("below 10000 Hz is %+.0f dB"):format(db)
      )
    end
  end)
end)

describe("the impulse method", function()
  it("puts two real poles in one section, unless they would lose their digits there", function()
    for poles, count in pairs {
      [{-100, -3000}] = 1,
      [{-100, -100}] = 1,
      [{-100, -3000, -50, -9000}] = 2,
      [{-1, -4}] = 2,
      [{-1, -1}] = 3,
    } do
      local design = filter({zeros = {0}, poles = poles}, "impulse")
      assert.are.equal(count, #design:coefficients().sections)
    end
  end)

  it("samples slow real poles as exactly as fast ones", function()
    for _, pole in ipairs {-0.5, -700} do
      local terms, wanted = {}, {}
      for i, term in ipairs {{1, 1}, {3, 1}, {3, 2}, {7, 1}, {9, 1}} do
        terms[i] = {residue = 48000 * i, pole = pole * term[1], power = term[2]}
      end
      for n = 1, 200 do
        local t = (n - 1) / 48000
        local decay = math.exp(pole * t)
        wanted[n] = decay + (2 + 3 * t) * decay ^ 3 + 4 * decay ^ 7 + 5 * decay ^ 9
      end
      local got = filter({terms = terms}, "impulse"):impulse(200)
      check.below(check.difference(blimp.buffer {data = {wanted}}, got), -220)
    end
  end)
end)

describe("the matched method", function()
  it("is level with the system at 0 Hz, or else at 1 kHz, or else at its peak", function()
    for frequency, form in pairs {
      [0] = {type = "highshelf", frequency = 9000, db = 2.5},
      [1000] = {type = "highpass", frequency = 700},
      [7000] = {type = "bandpass", frequency = 7000, q = 40},
      [20000] = {type = "highpass", frequency = 15000},
    } do
      local wanted = blimp.analog(form):response(frequency).db[1]
      check.near(wanted, filter(form, "matched"):response(frequency).db[1], 1e-9, frequency)
    end
  end)

  it("pairs real zeros and poles by their size, after the complex ones", function()
    local form = {
      zeros = {-9000, -10, {-5, 800}, {-5, -800}, -400},
      poles = {-7000, -300, {-50, 900}, -20, {-50, -900}},
    }
    local rows = filter(form, "matched"):coefficients().sections
    for i, sums in ipairs {{10, 100}, {410, 320}} do
      check.near(math.exp(-sums[1] / 48000), rows[i][3] / rows[i][1], 1e-14)
      check.near(math.exp(-sums[2] / 48000), rows[i][6], 1e-14)
    end
    check.near(-math.exp(-9000 / 48000), rows[3][2] / rows[3][1], 1e-14)
    check.near(-math.exp(-7000 / 48000), rows[3][5], 1e-14)
  end)
end)

describe("the bilinear method", function()
  it("is prewarped up to half the rate, and no further", function()
    local form = {type = "butterworth", order = 3, frequency = 20000}
    check.below(error_of(form, filter(form, "bilinear", {prewarp = 23000}), {23000}), -200)
    check.fails(function() filter(form, "bilinear", {prewarp = 24000}) end, "rate, 24000 Hz")
  end)
end)

describe("frequency sampling", function()
  it("is exact at every bin, with odd or even taps, and keeps their number when set", function()
    for _, taps in ipairs {15, 16} do
      local sampled =
        filter({type = "peak", frequency = 500, db = 6}, "frequency_sampling", {taps = taps})
      local system = blimp.analog {type = "peak", frequency = 9000, db = 6}
      local bins = blimp.linspace(0, 7 * 48000 / taps, 8)
      sampled:set {frequency = 9000}
      assert.are.same({taps // 2, taps - 1}, {sampled:latency(), sampled:tail()})
      check.below(check.distance(system:response(bins), check.measured(sampled, bins)), 1e-12)
      if taps == 16 then
        check.near(system:response(24000).re[1], check.measured(sampled, {24000}).re[1], 1e-12)
      end
    end
  end)
end)
