local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"

local function gains(...)
  local parts = {}
  for i, gain in ipairs {...} do
    parts[i] = blimp.gain {gain = gain}
  end
  return parts
end

local function wave(gain, offset)
  return blimp.oscillator {shape = "sine", frequency = 100, gain = gain, offset = offset}
end

describe("a morph", function()
  it("is the part at a whole position, and a straight mix between two", function()
    for position, gain in pairs {[1] = 2, [1.5] = 4, [2] = 6, [2.25] = 4, [3] = -2} do
      local morph = blimp.morph {parts = gains(2, 6, -2), position = position}
      check.near(gain, morph:impulse():get(1), 1e-15)
      check.near(gain, morph:response({1000}).re[1], 1e-15)
    end
    assert.are.equal(2, blimp.morph({parts = gains(2, 6)}):impulse():get(1))
  end)

  it("lines up its parts' latencies, and its signal with them", function()
    local late = blimp.limiter {db = 100}
    local morph = blimp.morph {parts = {blimp.gain {gain = 3}, late}, position = wave(0.5, 1.5)}
    assert.are.equal(240, morph:latency())
    assert.are.equal(late:tail(), morph:tail())
    local heard = blimp.render {chain = morph, input = check.ones(900), tail = false}
    local expected = check.ones(900):scale(2):mix(check.sine(100, 900), -1)
    check.below(check.difference(expected, heard), -100)
  end)

  it("gives a part its past, so that Keele's weights can follow a signal", function()
    local function taps(weights)
      return blimp.sparse {domain = "time", step = 0.002, weights = weights}
    end
    local morph = blimp.morph {parts = {taps {1, 0, 0}, taps {0, 1, 0}, taps {0, 1, -2}}}
    local sound, still = check.noise(4000), taps {0, 1, -1}
    morph:process(sound)
    still:process(sound)
    morph:set {position = 2.5}
    check.below(
      check.difference(still:process(sound):slice(2000), morph:process(sound):slice(2000)),
      -115
    )
  end)

  it("glides to a position that is set, also when a control sets it", function()
    local live_graph, recipes = require "blimp.config.live_graph", require "blimp.config.recipes"
    local path = files.new(
      "morph.lua",
      [[local at = blimp.control {name = "at", value = 1, min = 1, max = 3}
      local parts = {blimp.gain {}, blimp.gain {gain = 5}, blimp.gain {}}
      return blimp.morph {parts = parts, position = at}]]
    )
    local known = recipes.new()
    local root = live_graph.build((select(2, known:load(path, {}))))
    root.processor:process(check.ones(100))
    assert.is_true(live_graph.update(root, select(2, known:load(path, {set = {at = 3}})), 1))
    local heard = root.processor:process(check.ones(4000))
    check.near(5, heard:peak(), 0.05, "on the way through the second part")
    check.near(1, heard:get(1), 0.01)
    check.near(1, heard:get(4000), 1e-12)
  end)

  it("clones a part to fit the others, and mixes generators within their bounds", function()
    local swap = blimp.matrix {rows = {{0, 1}, {1, 0}}}
    local first = blimp.morph({parts = {blimp.gain {}, swap}, position = 1.25}):impulse()
    assert.are.same({0.75, 0.25}, {first:get(1, 1), first:get(1, 2)})
    local signal = blimp.morph {parts = {wave(10, 100), wave(30, 60)}, position = 1.5}
    check.near(100, signal:process(480):peak(), 1e-3)
    local delay = blimp.delay {samples = signal}
    assert.are.equal(0, delay:latency())
    check.near(110 + 24, delay:tail(), 1)
  end)

  it("refuses what does not fit", function()
    local function fails(options, ...)
      check.fails(function() blimp.morph(options) end, ...)
    end
    fails({parts = {}}, "'parts'")
    fails({parts = gains(1, 2), position = 2.5}, "'position' must be from 1 to 2")
    fails({parts = gains(1, 2), position = 0 / 0}, "'position'")
    fails({parts = {blimp.gain {}, blimp.gain {rate = 44100}}}, "part 2", "44100")
    fails({parts = {blimp.gain {}, blimp.matrix {rows = {{1, 1}}}}}, "part 2", "2 and 1")
  end)
end)
