-- A delay at the ends of its range.
local blimp = require "blimp"
local check = require "support.check"

local function envelope(...)
  return blimp.envelope {points = {...}}
end

local function unbounded(signal)
  return blimp.chain {signal, blimp.sos {sections = {{1, 0, 0, 1, 0, 0}}}}
end

describe("a delay with latency", function()
  it("reports the phase of its length alone", function()
    local delay = blimp.delay {samples = 2.5}
    assert.are.equal(21, delay:latency()) -- to make up the 23 samples that a fraction needs
    check.near(-75, delay:response(4000).phase[1], 1e-3)
    check.near(-75.375, blimp.delay {samples = 100.5}:response(100).phase[1], 1e-3)
  end)

  it("reserves it for the least of its signal, in either unit", function()
    for latency, options in pairs {
      [0] = {samples = envelope({0, 90}, {1, 30})},
      [13] = {samples = envelope({0, 90}, {1, 10})},
      [11] = {seconds = envelope({0, 1}, {1, 12 / 48000})},
      [23] = {samples = unbounded(envelope {0, 90}), max_seconds = 1},
      [17] = {samples = unbounded(envelope {0, 90}), max_seconds = 1, min_seconds = 6 / 48000},
    } do
      assert.are.equal(latency, blimp.delay(options):latency())
    end
  end)

  it("is exact at the longest that its signal goes, with a tail that just holds that", function()
    local input = check.noise(700)
    for _, options in ipairs {
      {samples = envelope({0, 300.5}, {1, 300.5}, {2, 0})},
      {samples = unbounded(envelope {0, 300.5}), max_seconds = 300.5 / 48000},
    } do
      local delay = blimp.delay(options)
      local wanted = blimp.render {chain = blimp.delay {samples = 300.5}, input = input}
      for _, block in ipairs {1, 100} do
        check.below(
          check.difference(wanted, blimp.render {chain = delay, input = input, block = block}),
          -110
        )
      end
    end
  end)

  it("is exact at the whole second that it keeps, when it is set there", function()
    local input, delay = check.noise(60000), blimp.delay {samples = 0, min_seconds = 0}
    delay:process(input)
    delay:set {samples = 47970.5}
    local wanted = blimp.render {chain = blimp.delay {samples = 47970.5}, input = input}
    local got = delay:process(input):slice(24 + 240, 1023)
    check.below(check.difference(wanted:slice(60241, 61000), got), -200)
  end)
end)

describe("a delay's signal", function()
  it("is followed from the shortest flat length to the room that there is", function()
    local function range(options)
      local parameter = blimp.delay(options):parameters()[1]
      return {parameter.min, parameter.max}
    end
    assert.are.same({5, 48000}, range {samples = envelope {0, 90}})
    assert.are.same({0, 96000}, range {samples = envelope({0, 0}, {1, 96000})})
    assert.are.same({5 / 48000, 0.25}, range {seconds = envelope {0, 0.1}, max_seconds = 0.25})
    assert.are.same({0, 2 ^ 25 / 48000}, range {seconds = 1})
    assert.are.same({5 / 48000, 600}, range {seconds = envelope {0, 600}})
  end)

  it("is refused if it goes too far, or too near for the latency", function()
    check.fails(function() blimp.delay {seconds = envelope({0, 1}, {1, 800})} end, "reaches 800 s")
    local plain = blimp.delay {samples = 30}
    check.fails(function() plain:set {samples = envelope({0, 30}, {1, 2.5})} end, "2.5 samples")
    assert.are.equal(5, plain:set {samples = envelope({0, 5}, {1, 30})}:parameters()[1].value)
  end)
end)

describe("a delay that is set longer than its input has lasted", function()
  it("changes at once if nothing has come out yet", function()
    local delay, input = blimp.delay {samples = 1000}, check.noise(3000)
    local output = blimp.render {
      chain = delay,
      input = input,
      block = 100,
      control = function(time)
        if math.abs(time * 48000 - 200) < 1 then delay:set {samples = 2000} end
      end,
    }
    local wanted = blimp.buffer {frames = 5000}:mix(input, 1, 2001)
    assert.are.equal(-math.huge, check.difference(wanted, output))
  end)

  it("changes as soon as the input reaches that far back, whatever lies before it", function()
    local clock = envelope({0, 0}, {1, 48000}):process(4000)
    for _, lookahead in ipairs {0, 0.005} do
      local delay = blimp.delay {samples = 100}
      local output = blimp.render {
        chain = blimp.chain {blimp.limiter {db = 120, lookahead = lookahead}, delay},
        input = clock,
        block = 4,
        control = function(time)
          if math.abs(time * 48000 - 500) < 1 then delay:set {samples = 2000} end
        end,
      }
      local function length_at(frame) return frame - output:get(frame + 1) end
      check.near(100, length_at(2023), 1e-9) -- it leaves room for a fraction's 24 taps
      check.near(1050, length_at(2024 + 119), 1e-6)
      check.near(2000, length_at(2024 + 239), 1e-9)
    end
  end)
end)
