local blimp = require "blimp"
local check = require "support.check"

local math = math -- a global is slow to reach under busted
local files = require "support.files"

local function between(low, high)
  return low * (high / low) ^ math.random()
end

local function random_roots(count, low, high, stable)
  local roots = {}
  while #roots < count do
    local size, side = 2 * math.pi * between(low, high), (stable or math.random(2) == 1) and -1 or 1
    if count - #roots >= 2 and math.random() < 0.7 then
      local damping = 1 / (2 * between(0.501, 100))
      for _, sign in ipairs {1, -1} do
        roots[#roots + 1] = {side * size * damping, sign * size * math.sqrt(1 - damping ^ 2)}
      end
    else
      roots[#roots + 1] = {(stable or math.random() < 0.8) and side * size or 0, 0}
    end
  end
  return roots
end

-- The product of its factors.
local function value_at(zeros, poles, frequency)
  local re, im = 1, 0
  for i, pole in ipairs(poles) do
    local x, y = -pole[1], 2 * math.pi * frequency - pole[2]
    re, im = (re * x + im * y) / (x * x + y * y), (im * x - re * y) / (x * x + y * y)
    if zeros[i] then
      x, y = -zeros[i][1], 2 * math.pi * frequency - zeros[i][2]
      re, im = re * x - im * y, re * y + im * x
    end
  end
  return re, im
end

-- The cookbook's analog bell, in dB.
local function bell_db(frequency, centre, q, db)
  local w, a = frequency / centre, 10 ^ (db / 40)
  return 10
    * math.log(((1 - w * w) ^ 2 + (w * a / q) ^ 2) / ((1 - w * w) ^ 2 + (w / a / q) ^ 2), 10)
end

local function bell(frequency, q, db, rate)
  local system = blimp.analog {type = "peak", frequency = frequency, q = q, db = db}
  return blimp.filter {system = system, rate = rate}
end

describe("the default filter", function()
  it("is within -55 dB of any stable system, and never 6 dB above it", function()
    math.randomseed(13)
    local worst, highest = -math.huge, -math.huge
    for trial = 1, 600 do
      local rate, count = math.floor(between(8000, 192000)), math.random(12)
      local lowest = trial % 2 == 0 and 1 or rate / 10
      local poles = random_roots(count, lowest, 4 * rate, true)
      local zeros = random_roots(math.random(0, count), lowest, 4 * rate)
      local system = blimp.analog {zeros = zeros, poles = poles}
      local filter = blimp.filter {system = system, rate = rate, check = false}
      local frequencies = blimp.linspace(0, rate / 2, 241)
      table.move(blimp.logspace(0.1, rate / 50, 60), 1, 60, 242, frequencies)
      for _, pole in ipairs(poles) do
        table.insert(frequencies, math.min(math.abs(pole[2]) / (2 * math.pi), rate / 2))
      end
      local response, peak, miss = filter:response(frequencies), 0, 0
      for k, frequency in ipairs(frequencies) do
        local re, im = value_at(zeros, poles, frequency)
        peak = math.max(peak, math.sqrt(re * re + im * im))
        if frequency <= rate * 20 / 48 then
          miss = math.max(miss, math.sqrt((response.re[k] - re) ^ 2 + (response.im[k] - im) ^ 2))
        end
      end
      worst = math.max(worst, check.db(miss / peak))
      highest = math.max(highest, math.max(table.unpack(response.db)) - check.db(peak))
      assert.are.equal(7, filter:latency())
    end
    check.below(worst, -55)
    check.below(highest, 6)
  end)

  it("sounds as a bell should, wherever that stands", function()
    for _, case in ipairs {
      {30000, 30, 12, 48000, at = 18000},
      {16000, 1, -12, 44100, at = 16000},
      {8000, 0.5, -12, 48000, at = 8000},
      {1000, 1, 12, 48000, at = 20000},
    } do
      local heard = check.measured(bell(table.unpack(case)), {case.at})
      local db = 10 * math.log(heard.re[1] ^ 2 + heard.im[1] ^ 2, 10)
      check.near(bell_db(case.at, table.unpack(case)), db, 0.005, case[1] .. " Hz")
    end
    check.below(bell(1000, 1, 12):error(), -90)
  end)

  it("has A-weighting at any rate, down to its stop band", function()
    local system = blimp.analog {type = "a_weighting"}
    local levels = blimp.filter {system = system}:response({10, 20000}).db
    check.near(-70.43, levels[1], 0.01)
    check.near(-9.35, levels[2], 0.01)
    for _, rate in ipairs {16000, 22050} do
      check.near(0, blimp.filter({system = system, rate = rate}):response(1000).db[1], 0.001)
    end
  end)

  it("takes poles that are too slow or too fast for a section", function()
    local poles = {{-1e-20, 1e-9}, {-1e-20, -1e-9}, -1e-30, -1e12}
    local system = blimp.analog {poles = poles, zeros = {0, 0, 0}, gain = 1e12}
    local filter = blimp.filter {system = system}
    check.near(1, filter:response(1000).re[1], 1e-5)
    assert.are.same({}, bell(30000, 30, 12):coefficients().sections)
  end)

  it("follows a sweep through the top of the band, by signal or by set", function()
    local function frequency_at(seconds) return 4000 * 6 ^ seconds end
    for _, by_set in ipairs {false, true} do
      local filter = bell(4000, 0.5, -12)
      local points = {{0, frequency_at(0)}, {1, frequency_at(1)}}
      if not by_set then
        filter:set {frequency = blimp.envelope {points = points, shape = "exponential"}}
      end
      local heard = blimp.render {
        chain = filter,
        input = check.sine(12000, 48000),
        block = 64,
        control = by_set and function(seconds) filter:set {frequency = frequency_at(seconds)} end
          or nil,
      }
      for first = 2400, 45000, 2400 do
        local level = check.db(heard:slice(first - 23, first + 24):rms() * math.sqrt(2))
        check.near(bell_db(12000, frequency_at(first / 48000), 0.5, -12), level, 0.1, first)
      end
      check.below(check.splatter(heard:slice(2400, 45000), 12000, 300), -80)
    end
  end)

  it("is Lagrange's once its size is given", function()
    local system = blimp.analog {type = "lowpass", frequency = 500}
    local paper = blimp.filter {system = system, method = "lagrange"}:coefficients()
    assert.are.same(paper, blimp.filter {system = system, taps = 15}:coefficients())
    assert.are.same(paper, blimp.filter {system = system, discontinuities = 10}:coefficients())
    assert.are.equal(48, #blimp.filter {system = system, method = "fitted"}:coefficients().fir)
  end)
end)

describe("a poor design", function()
  local function warnings(code)
    local result = files.blimp("-e", "local A = blimp.analog\n" .. code)
    assert.are.equal(0, result.status, result.err)
    return select(2, result.err:gsub("warning", "")), result.err
  end

  it("is warned of once, with its line, its error and a remedy", function()
    local count, text = warnings [[
      local f = blimp.filter {system = A {type = "a_weighting"}, method = "lagrange"}
      f:set {system = A {type = "c_weighting"}}]]
    assert.are.equal(1, count)
    check.holds(text, ":2:", '"lagrange"', "-24 dB", "20000 Hz", '"fitted"')
  end)

  it("is found however narrow, and however it is come to", function()
    local good = 'local f = blimp.filter {system = A {type = "peak", frequency = 200, db = 6}, '
      .. 'method = "bilinear"} '
    for expected, codes in pairs {
      [0] = {
        good,
        'blimp.filter {system = A {type = "a_weighting"}}',
        'blimp.filter {system = A {type = "a_weighting"}, method = "matched", check = false}',
        'blimp.radial {order = 10, radius = 1, method = "blep"}',
        "blimp.eq {filters = {{frequency = 15000, db = 9}}}",
        'blimp.radial {order = 10, radius = 0.1, kernel = "sinc"}',
        "blimp.sphere_mode {order = 100, radius = 0.01, taps = 32}",
      },
      [1] = {
        'blimp.filter {system = A {type = "peak", frequency = 30100, q = 1e5, db = 12}, taps = 15}',
        'blimp.filter {system = A {poles = {-1}}, method = "frequency_sampling", taps = 256}',
        good .. "for hz = 200, 20000, 100 do f:set {frequency = hz} end",
        good
          .. "f:set {frequency = blimp.envelope {points = {{0, 200}, {1, 2e4}}}}"
          .. ":process(blimp.buffer {frames = 48000})",
        'blimp.filter {system = A {type = "riaa"}, method = "bilinear"}',
        'blimp.sphere {mics = "em32", method = "lagrange", order = 10}',
        'blimp.sphere_mode {order = 3, radius = 0.042, method = "impulse"}',
        'blimp.radial {order = 10, radius = 0.1, method = "blep"}',
      },
    } do
      for _, code in ipairs(codes) do
        assert.are.equal(expected, (warnings(code)), code)
      end
    end
  end)

  it("is refused if it has broken down", function()
    local form = {order = 200, radius = 2, method = "blep"}
    check.fails(function() blimp.radial(form) end, "breaks down", '"exact"')
    form.check = false
    check.near(101, blimp.radial(form):peak_gain(), 15)
  end)

  it("has its error told against the whole series", function()
    check.below(0, blimp.sphere {order = 2, mics = "em32"}:error())
    check.below(blimp.sphere {mics = "head"}:error(), -100)
    for _, distance in ipairs {false, 1} do
      local form = {radius = 0.1, angle = 30, kernel = "sinc", distance = distance or nil}
      form.order = 3
      check.below(-3, blimp.expansion(form):error())
      form.order = 60
      check.below(blimp.expansion(form):error(), -110)
    end
  end)

  it("has its error found at a resonance between any grid's points", function()
    -- The alias at 17.9 kHz adds 10^(12/20) - 1 to a gain of 1.
    local system = blimp.analog {type = "peak", frequency = 30100, q = 1e5, db = 12}
    local db, frequency =
      blimp.filter {system = system, method = "impulse", check = false}:error()
    check.near(check.db(10 ^ 0.6 - 1), db, 0.01)
    check.near(17900, frequency, 0.01)
  end)
end)
