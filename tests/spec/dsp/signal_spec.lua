local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"

local function envelope(points, shape, loop)
  return blimp.envelope {points = points, shape = shape, loop = loop}
end

local function sine(frequency, gain, offset)
  return blimp.oscillator {shape = "sine", frequency = frequency, gain = gain, offset = offset}
end

local ones = check.ones

describe("an envelope", function()
  it("holds its ends, and is straight or exponential between its points", function()
    local points = {{0.001, 2}, {0.003, 8}, {0.003, 1}, {0.004, 4}}
    local straight, curved =
      envelope(points):process(300), envelope(points, "exponential"):process(300)
    for n = 0, 299 do
      local x, from, to = math.max(n - 48, 0) / 96, 2, 8
      if n >= 144 then
        x, from, to = math.min((n - 144) / 48, 1), 1, 4
      end
      check.near(from + x * (to - from), straight:get(n + 1), 1e-12)
      check.near(from * (to / from) ^ x, curved:get(n + 1), 1e-12)
    end
  end)

  it("is smooth on request: through its points, with no corner and no overshoot", function()
    local eased = envelope({{0, 0}, {0.01, 1}}, "smooth"):process(480)
    for n = 0, 479 do
      check.near((n / 480) ^ 2 * (3 - n / 240), eased:get(n + 1), 1e-12)
    end
    local path =
      envelope({{0, 0}, {0.1, 1}, {0.15, 3}, {0.3, 3.1}, {0.4, 0}}, "smooth", true)
    local values = path:process(40000)
    check.near(3, values:get(7201), 1e-12)
    check.near(3.1, values:peak(), 1e-12)
    local bends = values:slice(3):mix(values:slice(2), -2):mix(values)
    check.below(bends:slice(1, 39990):peak(), 3e-6) -- a corner at 0.1 s would be 6e-4
    check.below(0.01, values:get(4900) - values:get(4800)) -- it does not stop on the way up
  end)

  it("loops", function()
    local saw = envelope({{0, 0}, {0.01, 480}}, "linear", true):process(2000)
    for n = 0, 1999 do
      check.near(n % 480, saw:get(n + 1), 1e-9)
    end
  end)

  it("names the point that is wrong", function()
    check.fails(function() envelope {{1, 0}, {0.5, 1}} end, "points[2]", "before")
    check.fails(function() envelope {0, 1} end, "points[1]", "{seconds, value}")
    check.fails(function() envelope {{0, 0 / 0}} end, "points[1][2]", "NaN")
    check.fails(
      function() envelope({{0, 1}, {1, 0}}, "exponential") end,
      "points[2]",
      "cross 0"
    )
    check.fails(function() envelope({{0, 1}}, "linear", true) end, "'loop'")
  end)
end)

describe("a signal", function()
  it("is a gain at every sample, in either unit and in every clone", function()
    local input, ramp = check.noise(1000, 2), envelope {{0, -20}, {0.02, 4}}
    local linear = blimp.render {input = input, chain = blimp.gain {gain = ramp}}
    local decibels = blimp.render {input = input, chain = blimp.gain {db = ramp}}
    for n = 0, 999 do
      local value, x = -20 + 24 * math.min(n / 960, 1), input:get(n + 1, 2)
      check.near(x * value, linear:get(n + 1, 2), 1e-12)
      check.near(x * 10 ^ (value / 20), decibels:get(n + 1, 2), 1e-12)
    end
  end)

  it("pans, as the gains of a matrix", function()
    local matrix = blimp.matrix {rows = {{envelope {{0, 1}, {0.01, 0}}}, {0.25}}}
    local output = matrix:process(ones(600))
    check.near(0.5, output:get(241, 1), 1e-12)
    assert.are.same({0, 0.25}, {output:get(600, 1), output:get(600, 2)})
  end)

  it("counts time from the input, whatever latency lies before it or in it", function()
    local late = blimp.eq {points = {{100, 0}}, phase = "linear", taps = 2001}
    local wire = blimp.filter {system = blimp.analog {num = {1}, den = {1}}, method = "sinc"}
    local clock = blimp.chain {envelope {{0, 0}, {1, 48000}}, wire}
    local output = blimp.render {
      input = ones(3000),
      chain = blimp.chain {late, blimp.gain {gain = clock}},
    }
    assert.are.same({1000, 24}, {late:latency(), clock:latency()})
    for n = 0, 2999, 7 do
      check.near(n, output:get(n + 1), 1e-6)
    end
  end)

  it("can be set while it runs, keeps the input's time, and gives way to a number", function()
    local level, ramp = blimp.gain {gain = 2}, envelope {{0, 0}, {1, 1}}
    level:process(ones(4800))
    local following = level:set {gain = ramp}:process(ones(4800))
    check.near(2, following:get(1), 1e-4)
    check.near(5100 / 48000, following:get(301), 1e-12)
    local resting = level:set {gain = -1}:process(ones(4800))
    check.near(0.2, resting:get(1), 1e-4)
    assert.are.same({-1, -1}, {resting:get(240), resting:get(4800)})
  end)

  it("outlives its handle, and follows changes to itself", function()
    local depth = sine(0, 1, 0.5)
    local level = blimp.gain {gain = depth}
    check.near(0.5, level:process(ones(100)):get(100), 1e-12)
    depth:set {offset = 0.25}:close()
    collectgarbage()
    check.near(0.25, level:process(ones(300)):get(300), 1e-12)
  end)

  it("is refused if it is no generator of one output at the same rate", function()
    local function gain(signal)
      return function() blimp.gain {db = signal} end
    end
    check.fails(gain(blimp.noise {channels = 2}), "'db'", "one output", "2 output(s)")
    check.fails(gain(blimp.gain {}), "'db'", "generator", "1 input(s)")
    check.fails(gain(blimp.noise {rate = 44100}), "'db'", "44100 Hz")
    check.fails(gain("loud"), "'db'", "a number or a signal")
    check.fails(function() blimp.analog {type = "peak", frequency = sine(1)} end, "blimp.filter")
    check.fails(
      function()
        blimp.sphere {mics = "head", method = "lagrange", order = 2, source = {azimuth = sine(1)}}
      end,
      '"sinc"'
    )
    check.fails(function()
      local system = blimp.analog {type = "lowpass", frequency = 900}
      blimp.filter {system = system, method = "frequency_sampling", q = sine(1, 1, 2)}
    end, "frequency_sampling", "signal")
  end)

  it("is refused if it makes a loop, and nothing changes", function()
    local first = sine(100)
    local level = blimp.gain {gain = first}
    local second = sine(blimp.chain {blimp.noise {}, level})
    local shaped = blimp.eq {filters = {{frequency = 100}}}
    for _, signal in ipairs {first, second, blimp.parallel {second, sine(1)}} do
      check.fails(function() first:set {gain = 0.5, frequency = signal} end, "'frequency'", "loop")
    end
    check.fails(function() shaped:set {db = blimp.chain {blimp.noise {}, shaped}} end, "loop")
    check.below(check.difference(check.sine(100, 500), first:process(500)), -200)
  end)

  it("is refused past the limit of nesting, even if that grows from below", function()
    local last = sine(1)
    local top = blimp.gain {gain = last}
    check.fails(function()
      for _ = 1, 200 do
        local deeper = sine(1)
        last:set {gain = deeper}
        last = deeper
      end
    end, "limit")
    assert.are.equal(10, top:process(ones(10)):frames())
  end)

  it("is an error from the moment that it is NaN, and no file is written", function()
    local stages = {envelope {{0, 0}, {0.5, 0}, {0.5, 1}}}
    for i = 2, 18 do
      stages[i] = blimp.gain {db = 400}
    end
    stages[#stages + 1] = blimp.gain {gain = 0}
    local level, path = blimp.gain {gain = blimp.chain(stages)}, files.new("out.wav", "old")
    check.fails(
      function() blimp.render {input = ones(48000), chain = level, output = path} end,
      "0.5 s",
      "gain's 'gain'",
      "NaN"
    )
    assert.are.equal("old", files.read(path))
    check.fails(function() level:process(ones(48000)) end, "NaN")
    stages[1] = envelope {{0, 1}}
    check.fails(function() blimp.gain {gain = blimp.chain(stages)} end, "'gain'", "NaN", "0 s")
  end)

  it("is clamped to the parameter's range, which is reported once", function()
    local result = files.blimp(
      "-e",
      [[
      local width = blimp.envelope {points = {{0, 0.5}, {1, 1.5}}}
      local pulse = blimp.oscillator {shape = "pulse", frequency = 100, width = width}
      for _ = 1, 2 do
        local sound = blimp.render {chain = blimp.stack {pulse, pulse}, seconds = 2, block = 64}
        print(("%.6f"):format(sound:slice(30000):rms()), sound:get(90000))
      end]]
    )
    assert.are.equal(("1.000000\t1.0\n"):rep(2), result.out)
    assert.are.equal(1, select(2, result.err:gsub("\n", "")))
    check.holds(result.err, "warning", "0.5 s", "oscillator's 'width'", "clamped", "0 to 1")
  end)

  it("sizes a delay line, or is told to by an option", function()
    local wander = blimp.chain {
      sine(1, 0.01, 0.02),
      blimp.filter {system = blimp.analog {type = "lowpass", frequency = 50}},
    }
    check.fails(function() blimp.delay {seconds = wander} end, "'max_seconds'")
    check.near(4800, blimp.delay {seconds = wander, max_seconds = 0.1}:tail(), 50)
    check.near(9600, blimp.delay {seconds = envelope {{0, 0.1}, {9, 0.2}}}:tail(), 50)
    local sum =
      blimp.parallel {envelope {{0, 0.1}}, blimp.chain {sine(1), blimp.gain {gain = 0.05}}}
    check.near(7200, blimp.delay {seconds = sum}:tail(), 50)
    local far = blimp.chain {wander, blimp.gain {gain = 100}}
    check.fails(
      function() blimp.sphere {mics = "head", source = {distance = far}} end,
      "'max_distance'"
    )
    local head = blimp.sphere {radius = 0.01, source = {distance = far}, max_distance = 34.3}
    check.near(4800, head:tail(), 150)
  end)

  it("may be set further than it went when a delay was built with it", function()
    local length = sine(1, 0, 0.005)
    local delay, input = blimp.delay {seconds = length}, check.noise(9600)
    delay:process(input)
    length:set {offset = 0.1}
    check.below(check.difference(input:slice(1, 4800), delay:process(input):slice(4801)), -200)
    check.near(4800, delay:tail(), 50)
  end)

  it("warns, with the time, of a source that is too fast and of a method that fails", function()
    local result = files.blimp("-e", [[
      local function step(from, to)
        return blimp.envelope {points = {{0, from}, {0.25, from}, {0.25, to}}}
      end
      local bell = blimp.analog {type = "peak", frequency = 900, q = 0.5, db = -12}
      blimp.render {seconds = 0.5, chain = blimp.chain {blimp.noise {},
        blimp.filter {system = bell, method = "lagrange", frequency = step(900, 2e4)},
        blimp.sphere {radius = 0.01, source = {distance = step(1, 9)}}}}]])
    assert.are.same({0, 2}, {result.status, select(2, result.err:gsub("at 0%.2[45]", ""))})
    check.holds(result.err, "half the speed of sound", "breaks down")
  end)

  it("can be made in a configuration", function()
    local path =
      files.new("fade.lua", "return blimp.gain {gain = blimp.envelope {points = {{0, 0}, {1, 1}}}}")
    check.near(0.01, blimp.load(path):process(ones(481)):get(481), 1e-12)
  end)
end)

describe("parameters", function()
  local function listed(processor)
    local rows = {}
    for i, p in ipairs(processor:parameters()) do
      rows[i] = ("%s = %g %s, %g to %g"):format(p.name, p.value, p.unit, p.min, p.max)
        .. (p.signal and ", signal" or "")
    end
    return rows
  end

  it("are declared with name, value, unit and range", function()
    assert.are.same({"db = -6 dB, -inf to 400"}, listed(blimp.gain {db = -6}))
    assert.are.same(
      {"db = 2 dB, -inf to 400"},
      listed(blimp.eq {points = {{1, 0}}}:set {db = 2})
    )
    assert.are.same(
      {"seconds = 0.1 s, 0.000104167 to 1, signal"},
      listed(blimp.delay {seconds = envelope {{0, 0.1}, {1, 0.2}}})
    )
    local lowpass = blimp.filter {system = blimp.analog {type = "lowpass", frequency = 90}, q = 2}
    assert.are.same(
      {"frequency = 90 Hz, 0.001 to 1e+07", "q = 2 , 0.001 to 1e+06"},
      listed(lowpass)
    )
    assert.are.same({}, listed(lowpass:set {system = blimp.analog {poles = {-1}}}))
    assert.are.equal(
      "rows[2][1] = 3 , -1e+20 to 1e+20",
      listed(blimp.matrix {rows = {{1, 2}, {3, 4}}})[3]
    )
    local head = blimp.sphere {mics = "head", sources = {{}, {elevation = 5}}}
    assert.are.equal("sources[2].elevation = 5 degrees, -90 to 90", listed(head)[5])
    assert.are.equal("frequency = 9 Hz, -24000 to 24000", listed(sine(9))[1])
    assert.are.same({}, listed(blimp.noise {}))
  end)
end)
