local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"
local meanings = require "support.meanings"

local SECONDS = {0.0297, 0.0371, 0.0411, 0.0437, 0.0533, 0.0599, 0.0671, 0.0733}

-- y[i][n] = x[i][n - d] + the sum of rows[i][j] y[j][n - d], where d is delays[i].
local function by_equation(input, delays, rows)
  local x, y = {}, {}
  for i in ipairs(delays) do
    x[i], y[i] = input:totable(i), {}
  end
  for n = 1, input:frames() do
    for i, d in ipairs(delays) do
      y[i][n] = x[i][n - d] or 0
      for j, gain in ipairs(rows[i]) do
        y[i][n] = y[i][n] + gain * (y[j][n - d] or 0)
      end
    end
  end
  return blimp.buffer {data = y}
end

local function heard(loop, input, block)
  return blimp.render {chain = loop, input = input, block = block, tail = false}
end

local function fails(options, ...)
  check.fails(function() blimp.feedback(options) end, ...)
end

local function lowpass(frequency)
  return blimp.filter {system = blimp.analog {type = "lowpass", frequency = frequency}}
end

describe("a feedback loop", function()
  it("of one delay equals a comb's difference equation at any block", function()
    local input = check.noise(3000)
    for _, delay in ipairs {1, 2, 100, 700} do
      local comb = blimp.feedback {samples = {delay}, rows = {{-0.9}}}
      local expected = by_equation(input, {delay}, {{-0.9}})
      assert.are.equal(0, comb:latency())
      for _, block in ipairs {1, 2, 7, 64, 100, 1024} do
        check.below(check.difference(expected, heard(comb, input, block)), -280, block)
      end
    end
  end)

  it("mixes its lines by rows that are named, given, or one number", function()
    local input, delays, h = check.noise(300, 4), {3, 5, 8, 13}, 0.25
    for rows, numbers in pairs {
      householder = {{h, -h, -h, -h}, {-h, h, -h, -h}, {-h, -h, h, -h}, {-h, -h, -h, h}},
      hadamard = {{h, h, h, h}, {h, -h, h, -h}, {h, h, -h, -h}, {h, -h, -h, h}},
      [0.5] = {{h}, {0, h}, {0, 0, h}, {0, 0, 0, h}},
      [{{0, 1, 0, 0}, {0, 0, 1.5, 0}, {0, 0, 0, 1}, {-1, 0, 0, 0}}] = {
        {0, 0.5},
        {0, 0, 0.75},
        {0, 0, 0, 0.5},
        {-0.5},
      },
    } do
      local loop = blimp.feedback {samples = delays, rows = rows, through = blimp.gain {gain = 0.5}}
      check.below(check.difference(by_equation(input, delays, numbers), heard(loop, input)), -280)
    end
  end)

  it("takes the latency of `through` out of the delay, or names the least delay", function()
    local input = check.noise(2000, 2)
    local swap = blimp.chain {blimp.limiter {db = 100}, blimp.matrix {rows = {{0, 0.9}, {0.5, 0}}}}
    local loop = blimp.feedback {samples = {241, 300}, rows = {{1, 0}, {0, -1}}, through = swap}
    local expected = by_equation(input, {241, 300}, {{0, 0.9}, {-0.5, 0}})
    check.below(check.difference(expected, heard(loop, input)), -280)
    check.near(check.db(0.9), loop:info().loop_gain, 1e-6)
    fails({samples = {300, 240.5}, through = swap}, "'samples[2]'", "241 samples (0.0050209 s)")
    fails({seconds = 1e-5, rows = 0.5}, "'seconds[1]'", "at least 1 sample")
  end)

  it("has the response of a true delay, when that is a fraction", function()
    for _, case in ipairs {{1.3, 100}, {2.5, 300}, {9.7, 5000}, {23.9, 9000}, {100.25, 19000}} do
      local delay, hz = case[1], case[2]
      local comb = blimp.feedback {seconds = delay / 48000, rows = 0.8}
      -- 1 / (exp(i angle) - 0.8)
      local angle = 2 * math.pi * hz * delay / 48000
      local re, im = math.cos(angle) - 0.8, math.sin(angle)
      local expected = {re = {re / (re * re + im * im)}, im = {-im / (re * re + im * im)}}
      check.below(check.distance(expected, check.measured(comb, {hz})), 1e-4, delay)
      check.below(check.distance(expected, comb:response {hz}), 1e-4, delay)
      check.near(delay, comb:info().samples[1], 1e-12)
    end
  end)

  it("reports the response that it has, whatever it goes through", function()
    local mixed = blimp.chain {lowpass(3000), blimp.matrix {rows = {{0.3, 0.6}, {-0.2, 0.1}}}}
    for _, through in ipairs {lowpass(5000), mixed} do
      local loop = blimp.feedback {
        samples = {60.5, 131},
        rows = {{0.2, 0.7}, {-0.6, 0.1}},
        through = through,
        t60 = {{200, 0.1}, {5000, 0.05}},
      }
      for output = 1, 2 do
        local measured = check.measured(loop, {90, 2500}, output, 2)
        check.below(check.distance(measured, loop:response({90, 2500}, output, 2)), 1e-6)
      end
    end
  end)

  it("has a response where one line alone would never die away", function()
    local loop = blimp.feedback {samples = {1, 1}, rows = {{1, -0.5}, {0.5, 0}}}
    check.near(4, loop:response({0}).re[1], 1e-12) -- the first entry of the inverse of I - rows
  end)

  it("decays in t60, band by band and at any rate", function()
    for _, case in ipairs {{48000, 1.5, 1.5}, {44100, 2, 0.8}, {96000, 0.9, 1.4}} do
      local rate, low, high = table.unpack(case)
      local t60 = low == high and low or {{125, low}, {8000, high}}
      local network = blimp.feedback {seconds = SECONDS, rows = "hadamard", t60 = t60, rate = rate}
      local bands = blimp.analyze {ir = network:impulse():channel(2)}
      for octave = 0, 6 do
        check.near(1, bands[octave + 2].t30 / (low + (high - low) * octave / 6), 0.05, octave)
      end
      check.below(network:info().t60_error, 0.02)
    end
  end)

  it("gives the largest singular value of a trip as its gain", function()
    local rows = {{0.4, 0.2, 0}, {0.2, 0.4, 0.2}, {0, 0.2, 0.4}}
    local expected = check.db(0.4 + 0.2 * math.sqrt(2))
    check.near(expected, blimp.feedback({samples = {9, 9, 9}, rows = rows}):info().loop_gain, 1e-6)
    -- Delays on either side of a matrix only turn its phases.
    local turn = blimp.stack {blimp.gain {}, blimp.delay {samples = 3}, blimp.delay {samples = 7}}
    local through = blimp.chain {turn, blimp.matrix {rows = rows}, turn}
    local network = blimp.feedback {samples = {9, 9, 9}, through = through}
    check.near(expected, network:info().loop_gain, 1e-6)
  end)

  it("says by how much it misses t60", function()
    local comb, worst = blimp.feedback {samples = 480, t60 = {{200, 3}, {2000, 1}}}, 0
    -- At multiples of 100 Hz the delay turns no phase, so the trip is 1 - 1 / response.
    for hz = 100, 8000, 100 do
      local h = comb:response {hz}
      local re, im = h.re[1], h.im[1]
      local trip = math.sqrt(((re - 1) ^ 2 + im ^ 2) / (re ^ 2 + im ^ 2))
      local wanted = 3 - 2 * math.max(0, math.min(1, math.log(hz / 200, 10)))
      worst = math.max(worst, math.abs(-0.6 / check.db(trip) / wanted - 1))
    end
    check.near(worst, comb:info().t60_error, 1e-6)
  end)

  it("has a tail that ends 160 dB down, also when that is far off or `through` is set", function()
    local halving = blimp.feedback {samples = 100, rows = 0.5}
    assert.are.equal(100 * (1 + 8 // math.log(2, 10)), halving:tail())
    check.near(1.05, blimp.feedback({seconds = 0.1, t60 = 100}):tail() / (48e5 * 160 / 60), 0.05)
    local gain = blimp.gain {gain = 0.5}
    local comb = blimp.feedback {samples = 1000, through = gain}
    gain:set {gain = 0.9}
    assert.are.equal(1000 * (1 + 8 // -math.log(0.9, 10)), comb:tail())
  end)

  it("is refused if it would grow or never end, but not if its delays make it stable", function()
    fails({samples = 100, rows = 1.01}, "would grow", "0.0864 dB")
    fails({samples = {100, 131}}, "would never die away", "'t60'")
    fails({samples = {100, 131}, rows = {{0.6, 0.6}, {0.6, 0.6}}}, "would grow", "1.58 dB")
    local bell =
      blimp.filter {system = blimp.analog {type = "peak", frequency = 750, q = 30, db = 7}}
    fails({samples = 100, rows = 0.5, through = bell}, "would grow", "0.979 dB", "750 Hz")
    local wave = blimp.oscillator {shape = "sine", frequency = 0.3, gain = 0.6, offset = 0.5}
    fails({samples = 100, through = blimp.gain {gain = wave}}, "would grow", "into its signal")
    local input, rows = check.noise(300, 2), {{0.5, 7}, {-0.05, 0}}
    local lopsided = blimp.feedback {samples = {1, 2}, rows = rows}
    check.below(check.difference(by_equation(input, {1, 2}, rows), heard(lopsided, input)), -280)
  end)

  it("opens, warns and stays quiet if `through` is set to gain, and closes again after", function()
    local result = files.shell(files.PROGRAM .. " " .. files.new(
      "gaining.lua",
      [[local gain, noise = blimp.gain {gain = 0.5}, blimp.noise {}:process(60000)
      local comb = blimp.feedback {samples = 100, through = gain}
      local before = comb:process(noise)
      gain:set {gain = 1000}
      local during = comb:process(noise)
      assert(during:peak() < 2 * before:peak() and during:peak() >= 0.99 * noise:peak())
      assert(during:slice(5101):mix(noise:slice(5001, 59900), -1):peak() < 1e-9)
      print(select(2, pcall(comb.impulse, comb)))
      gain:set {gain = 0.5}
      comb:process(noise)
      assert(comb:process(noise):mix(before, -1):slice(9000):peak() < 1e-9)]]
    ))
    assert.are.equal(0, result.status, result.err)
    check.holds(result.err, "at 1.25", "the loop was opened")
    check.holds(result.out, "would grow", "60 dB")
  end)

  it("opens within 13 dB, however long `through` rings", function()
    local result = files.shell(files.PROGRAM .. " " .. files.new(
      "ringing.lua",
      [[local gain, noise = blimp.gain {gain = 0.5}, blimp.noise {}:process(20000)
      local slow = blimp.filter {system = blimp.analog {type = "highpass", frequency = 50}}
      local comb = blimp.feedback {samples = 100, through = blimp.chain {gain, slow}}
      local before = comb:process(noise):peak()
      gain:set {gain = 1e6}
      print(comb:process(noise):peak() / before)]]
    ))
    check.holds(result.err, "the loop was opened")
    check.below(check.db(tonumber(result.out)), 13)
  end)

  it("is left alone by that guard while `through` holds energy or follows a signal", function()
    local input = blimp.buffer {frames = 9000}:mix(check.noise(3))
    local echo = blimp.buffer {frames = 2001}
    echo:set(2001, 0.99)
    local loop = blimp.feedback {samples = 50, through = blimp.convolver {ir = echo}}
    local expected = blimp.buffer {frames = 9000}
    for trip = 0, 4 do
      expected:mix(check.noise(3), 0.99 ^ trip, 51 + 2050 * trip)
    end
    check.below(check.difference(expected, heard(loop, input)), -115)
    local wave = blimp.oscillator {shape = "sine", frequency = 120, gain = 0.9}
    local swaying = blimp.feedback {samples = 100, through = blimp.gain {gain = wave}}
    check.near(0.9, swaying:impulse(300):get(201), 1e-5)
  end)

  it("warns of a t60 that changes too sharply, and still dies away", function()
    local script = "print(blimp.feedback {seconds = 0.05, t60 = {{1000, 5}, {1100, 0.1}}}:tail())"
    local result = files.shell(files.PROGRAM .. " " .. files.new("sharp.lua", script))
    check.holds(result.err, "misses 't60'")
    check.below(tonumber(result.out), 48000 * 5 * 160 / 60 * 1.05)
  end)

  it("refuses options that do not fit", function()
    fails({rows = 0.5}, "'seconds' or 'samples'")
    fails({samples = {}}, "'samples'")
    fails({samples = {0 / 0}}, "'samples[1]'")
    fails({seconds = {100, 100}, t60 = 1}, "'seconds'", "limit of 8388608")
    fails({samples = {1, 2, 3}, rows = "hadamard"}, "'rows'", "not for 3")
    fails({samples = {1, 2}, rows = "random"}, "'rows'", "householder")
    fails({samples = {1, 2}, rows = {{0, 0}}}, "'rows' has 1")
    fails({samples = {1, 2}, rows = {{0, 0}, {0}}}, "'rows[2]' has 1")
    fails({samples = 9, through = blimp.gain {rate = 8000}}, "'through'", "8000 Hz")
    fails({samples = 9, through = blimp.limiter {channels = 2}}, "'through' has 2")
    fails({samples = 9, t60 = 0}, "'t60'")
  end)

  it("keeps what its channels mean unless it mixes them, as a morph of it does", function()
    for rows, meaning in pairs {[0.5] = "ambix", hadamard = false} do
      local loop = blimp.feedback {samples = {2, 2, 2, 2}, rows = rows, t60 = 0.01}
      for _, chain in ipairs {loop, blimp.morph {parts = {blimp.gain {}, loop}}} do
        local sound = blimp.render {chain = chain, input = check.noise(4, 4), input_is = "ambix"}
        assert.are.equal(meaning, meanings.of(sound) == "ambix" and "ambix")
      end
    end
  end)

  it("makes the example's reverb", function()
    local reverb = blimp.load("examples/configs/network.lua", {set = {t60 = 1}})
    for channel = 1, 2 do
      local bands = blimp.analyze {ir = reverb:impulse():slice(100), channel = channel}
      check.near(0.7, bands[5].t30, 0.035)
    end
  end)
end)
