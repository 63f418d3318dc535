-- When a filter's changes are heard, and what it becomes.
local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"

local function filter(form, method, options)
  options = options or {}
  options.system, options.method, options.check = blimp.analog(form), method, false
  return blimp.filter(options)
end

-- Far above its corner a shelf is only a gain, which a tone at a quarter of the rate shows in every
-- other sample.
local SHELF = {type = "highshelf", frequency = 1}

local function gains_of(shelf, frames, block, control)
  local gains = {}
  for start = 0, 1 do
    local samples = {}
    for n = 0, frames - 1 do
      samples[n + 1] = math.cos(math.pi / 2 * (n - start))
    end
    local subject = shelf()
    local output = blimp.render {
      chain = subject,
      input = blimp.buffer {data = {samples}},
      block = block,
      tail = false,
      control = control and function(seconds) control(subject, seconds * 48000) end,
    }
    for n = start, frames - 1, 2 do
      gains[n] = output:get(n + 1) / samples[n + 1]
    end
  end
  return gains
end

describe("a filter under a signal", function()
  it("is heard six samples after each value, the middle of its fade", function()
    for _, method in ipairs {"bilinear", "fitted"} do
      for _, block in ipairs {3, 64} do
        local gains = gains_of(function()
          return filter(SHELF, method, {db = blimp.envelope {points = {{0, 0}, {0.1, 4.8}}}})
        end, 400, block)
        for n = 60, 340 do
          check.near(n - 6, 1000 * check.db(gains[n]), 0.03, method)
        end
      end
    end
  end)

  it("has the tail of the slowest filter that it can become", function()
    local function tail(frequency, q)
      return filter({type = "lowpass", frequency = 900}, nil, {frequency = frequency, q = q}):tail()
    end
    local function from(a, b) return blimp.envelope {points = {{0, a}, {1, b}}} end
    assert.are.equal(tail(100, 9), tail(from(2000, 100), from(1, 9)))
    assert.are.equal(tail(100, 0.01), tail(100, from(2, 0.01)))
  end)

  it("follows it from 1/48000 of the rate to a half", function()
    local frequency = blimp.envelope {points = {{0, 100}}, rate = 96000}
    local followed = filter(SHELF, nil, {frequency = frequency, rate = 96000}):parameters()[1]
    assert.are.same({2, 48000}, {followed.min, followed.max})
  end)

  it("warns of a poor design with the time, unless its method is the default", function()
    local result = files.blimp("-e", [[
      for _, method in ipairs {"fitted", "bilinear"} do
        local frequency = blimp.envelope {points = {{0.1, 200}, {0.11, 15000}, {1, 16000}}}
        local bell = blimp.analog {type = "peak", frequency = 200, db = 12}
        blimp.filter {system = bell, method = method, frequency = frequency}
          :process(blimp.buffer {frames = 9600})
      end]])
    assert.are.equal(1, select(2, result.err:gsub("warning", "")))
    check.near(0.11, tonumber(result.err:match("at ([%d.]+) s")), 0.011)
    check.holds(result.err, "'frequency'", "-30 dB")
  end)
end)

describe("a filter whose method breaks down under a signal", function()
  it("tells the time to within a hop, and keeps its last good design", function()
    local result = files.blimp("-e", [[
      blimp.rate = 1000
      local frequency = blimp.envelope {points = {{0.14, 20}, {0.14, 480}}}
      local bell = blimp.analog {type = "peak", frequency = 20, q = 0.1, db = -12}
      local function filter(tuned)
        return blimp.filter {system = bell, method = "lagrange", frequency = tuned}
      end
      local noise = blimp.noise {}:process(400)
      print(filter(frequency):process(noise):mix(filter():process(noise), -1):peak())]])
    check.holds(result.err, "breaks down")
    check.near(0.142, tonumber(result.err:match("at ([%d.]+) s")), 0.0041)
    check.below(tonumber(result.out), 1e-12)
  end)
end)

describe("a filter that is set", function()
  it("once fades over 5 ms from then, to a number or to another system", function()
    for _, change in ipairs {
      {db = 6},
      {system = blimp.analog {type = "highshelf", frequency = 1, db = 6}},
      {system = blimp.analog {type = "lowshelf", frequency = 1e7, db = 6}},
      {system = blimp.analog {num = {10 ^ 0.3}, den = {1}}},
    } do
      local gains = gains_of(
        function() return filter(SHELF, "bilinear") end,
        600,
        64,
        function(shelf, frame)
          if math.abs(frame - 128) < 1 then shelf:set(change) end
        end
      )
      local function share(n) return (gains[n] - 1) / (10 ^ 0.3 - 1) end
      check.near(0, share(127), 1e-3)
      check.near(0.5, share(128 + 120), 0.02)
      check.near(1, share(128 + 240), 1e-3)
    end
  end)

  it("in every block follows a ramp, two blocks late", function()
    for as_system, late in pairs {[true] = 256, [false] = 256 + 10} do -- a hop, and its fade
      local gains = gains_of(
        function() return filter(SHELF, "bilinear") end,
        3000,
        128,
        function(shelf, frame)
          local system = blimp.analog {gain = 10 ^ (frame / 2e5), poles = {}}
          shelf:set(as_system and {system = system} or {db = frame / 1e4})
        end
      )
      for n = 1500, 2900, 7 do
        check.near(n - late, 1e4 * check.db(gains[n]), 1.5)
      end
    end
  end)

  it("to another frequency is one that was built there, whatever its order", function()
    local input, frequencies = check.noise(3000), {100, 2500, 9000}
    for _, form in ipairs {
      {type = "butterworth", order = 5},
      {type = "linkwitz_riley", order = 4, highpass = true},
      {type = "bessel", order = 3},
    } do
      for _, method in ipairs {"fitted", "bilinear"} do
        form.frequency = 700
        local moved = filter(form, method)
        moved:process(input)
        moved:set {frequency = 1000}:set {frequency = 2500}
        form.frequency = 2500
        local fresh = filter(form, method)
        check.below(check.distance(fresh:response(frequencies), moved:response(frequencies)), 1e-10)
        check.below(check.distance(fresh:model(frequencies), moved:model(frequencies)), 1e-10)
        check.below(
          check.difference(fresh:process(input):slice(2000), moved:process(input):slice(2000)),
          -180
        )
      end
    end
  end)

  it("to a prototype of another type, order or side becomes that", function()
    local moved = filter({type = "butterworth", order = 3, frequency = 700})
    for _, form in ipairs {
      {type = "butterworth", order = 4},
      {type = "butterworth", order = 4, highpass = true},
      {type = "bessel", order = 4, highpass = true},
    } do
      form.frequency = 900
      local system = blimp.analog(form)
      moved:set {system = system}
      check.below(check.distance(system:response {500, 2000}, moved:response {500, 2000}), 1e-4)
    end
  end)
end)

describe("a poor filter's warning", function()
  local function warning(form, method)
    local code = "blimp.filter {system = blimp.analog {%s}, method = %q}"
    return files.blimp("-e", code:format(form, method)).err
  end

  it("gives the error beside the response, where a peak elsewhere hides it", function()
    local text = warning('type = "lowpass", frequency = 3000, q = 0.7', "bilinear")
    local frequency, db = text:match("errs at (%d+) Hz by (%S+) dB of its response there")
    local system = blimp.analog {type = "lowpass", frequency = 3000, q = 0.7}
    local wanted = system:response(tonumber(frequency))
    local warped = system:response(48000 / math.pi * math.tan(math.pi * frequency / 48000))
    check.near(check.db(check.distance(wanted, warped)) - wanted.db[1], tonumber(db), 0.51)
  end)

  it("gives the error in dB of the peak, whatever the gain", function()
    -- Sampling 1 / (s + 12000) errs most at the top of the band, by 0.136 of its peak.
    for _, gain in ipairs {1, 1e9} do
      check.holds(warning("poles = {-12000}, gain = " .. gain, "impulse"), "-17 dB of its peak")
    end
  end)
end)
