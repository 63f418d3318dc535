-- A filter's `scale`: H(s / scale), of any system.
local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"

local FREQUENCIES = check.log_points(50, 15000, 12)

-- Butterworth's third order at `hz`, as a system that has no type.
local function untyped(hz, highpass)
  local w = 2 * math.pi * hz
  local num = highpass and {1, 0, 0, 0} or {w ^ 3}
  return blimp.analog {num = num, den = {1, 2 * w, 2 * w ^ 2, w ^ 3}}
end

local function typed(hz, highpass)
  return blimp.analog {type = "butterworth", order = 3, frequency = hz, highpass = highpass}
end

local function assert_is(system, filter)
  local wanted = system:response(FREQUENCIES)
  check.below(check.distance(wanted, filter:model(FREQUENCIES)), 1e-12)
  check.below(check.distance(wanted, check.measured(filter, FREQUENCIES)), 1e-3)
end

local function sweep(from, to)
  return blimp.envelope {points = {{0, from}, {0.03, to}}, shape = "exponential"}
end

local function rendered(filter, block, control)
  return blimp.render {
    chain = filter,
    input = check.noise(2400, 2),
    block = block,
    tail = false,
    control = control,
  }
end

describe("a filter's scale", function()
  it("moves any system in frequency, when it is built and by set", function()
    local by_terms = untyped(1000):terms()
    for _, method in ipairs {"fitted", "sinc", "frequency_sampling"} do
      for _, system in ipairs {untyped(1000), typed(1000), blimp.analog {terms = by_terms}} do
        local taps = method == "frequency_sampling" and 1024 or nil
        local filter = blimp.filter {system = system, scale = 0.5, method = method, taps = taps}
        assert_is(typed(500), filter)
        assert_is(typed(1500), filter:set {scale = 1.5})
        assert_is(typed(1200, true), filter:set {system = untyped(800, true)})
        assert_is(typed(1600), filter:set {system = typed(800), scale = 2})
        assert_is(typed(900), filter:set {frequency = 300, scale = 3})
        assert_is(typed(600), filter:set {system = typed(200)})
        assert_is(typed(400), filter:set {system = untyped(400), scale = 1})
      end
    end
  end)

  it("multiplies the frequency of a type that has a Q", function()
    local function peak(hz) return blimp.analog {type = "peak", frequency = hz, q = 2, db = 6} end
    assert_is(peak(600), blimp.filter {system = peak(9), frequency = 200, scale = sweep(3, 3)})
  end)

  it("under a signal sounds as a type's frequency does, at any block", function()
    for _, method in ipairs {"fitted", "bilinear"} do
      local function filter(options)
        options.method, options.check = method, false
        return blimp.filter(options)
      end
      local wanted = rendered(filter {system = typed(1000), frequency = sweep(200, 5000)})
      for _, block in ipairs {1, 100} do
        local moved = rendered(filter {system = untyped(100), scale = sweep(2, 50)}, block)
        check.below(check.difference(wanted, moved), -200, method)
      end
    end
  end)

  it("under set sounds as a type's frequency does", function()
    local tuned, scaled = blimp.filter {system = typed(500)}, blimp.filter {system = untyped(500)}
    local wanted = rendered(tuned, 96, function(t) tuned:set {frequency = 500 + 5e4 * t} end)
    local moved = rendered(scaled, 96, function(t) scaled:set {scale = 1 + 100 * t} end)
    check.below(check.difference(wanted, moved), -200)
  end)

  it("keeps its signal when the system is replaced", function()
    local filter = blimp.filter {system = untyped(300, true), scale = sweep(1, 4)}
    local moved = rendered(filter, 64, function(seconds)
      if seconds * 48000 == 640 then filter:set {system = untyped(500)} end
    end)
    local wanted = rendered(blimp.filter {system = typed(2000)})
    check.below(check.difference(wanted:slice(2000), moved:slice(2000)), -100)
  end)

  it("has the tail of its least value, and a signal stops at 1 Hz", function()
    local function tail(scale)
      return blimp.filter {system = untyped(1000), scale = scale}:tail()
    end
    check.near(blimp.filter {system = typed(100)}:tail(), tail(sweep(1, 0.1)), 1)
    check.near(blimp.filter {system = typed(1)}:tail(), tail(sweep(1, 1e-5)), 1)
  end)

  it("is listed among the parameters once it is used", function()
    local filter = blimp.filter {system = untyped(1000)}
    assert.are.same({}, filter:parameters())
    assert.are.same(
      {{name = "scale", unit = "", value = 1, min = 1e-6, max = 1e6, signal = false}},
      filter:set {scale = 2}:set {scale = 1}:parameters()
    )
  end)

  it("is judged where it takes the system, and not where that stood", function()
    local code = [[local system = blimp.analog {num = {1e5, 0}, den = {1, 1e5, 1e10}}
      local filter = blimp.filter {system = system, method = "bilinear", scale = %s}]]
    assert.are.equal("", files.blimp("-e", code:format "0.001").err)
    local signal = "blimp.envelope {points = {{0, 0.001}}}"
    assert.are.equal("", files.blimp("-e", code:format(signal)).err)
    check.holds(files.blimp("-e", code:format "0.001" .. ":set {scale = 1}").err, "errs by")
  end)

  it("refuses what it cannot do, and changes nothing", function()
    local filter = blimp.filter {system = untyped(1000), scale = 2}
    for _, scale in ipairs {0, -1, 0 / 0, 1e7, blimp.gain {}} do
      check.fails(function() filter:set {scale = scale} end, "'scale'")
      check.fails(function() filter:set {scale = scale, system = typed(9)} end, "'scale'")
    end
    assert_is(typed(2000), filter)
    check.fails(function()
      blimp.filter {system = untyped(9), scale = sweep(1, 2), method = "frequency_sampling"}
    end, "too slowly")
  end)
end)
