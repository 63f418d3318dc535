-- A design meets its specification, or says that it does not.
local blimp = require "blimp"
local check = require "support.check"
local configs = require "support.configs"
local cookbook = require "support.cookbook"
local files = require "support.files"

local function highpass(frequency)
  return {{type = "linkwitz_riley", order = 8, frequency = frequency, highpass = true}}
end

local function count_lines(text)
  return select(2, text:gsub("[^\n]+", ""))
end

describe("an equaliser", function()
  local SHORT = {filters = highpass(300), phase = "linear", taps = 255}

  it("with too few taps warns, with a level that is true", function()
    local warning, eq = configs.warnings(blimp.eq, SHORT)
    check.holds(warning, "255 taps", "'taps'")
    local actual, hz, wanted = warning:match "gives (%S+) dB at (%d+) Hz, where its curve has (%S+)"
    check.near(check.measured(eq, {tonumber(hz)}).db[1], tonumber(actual), 0.2)
    check.near(math.max(-check.db(1 + (300 / hz) ^ 8), -160), tonumber(wanted), 0.4)
    check.below(30, actual - wanted)
  end)

  it("warns after set too, once, and not under check = false", function()
    for check_it, lines in pairs {[true] = 1, [false] = 0} do
      local options = {filters = highpass(4000), phase = "linear", taps = 255, check = check_it}
      local eq = configs.quietly(blimp.eq, options)
      check.below(eq:error(), -80)
      local warnings = configs.warnings(function()
        eq:set {filters = highpass(300)}
        eq:set {filters = highpass(200)}
      end)
      assert.are.equal(lines, count_lines(warnings))
      check.below(-20, (eq:error()))
    end
  end)

  it("has an error, which is its worst distance from its curve", function()
    for _, phase in ipairs {"minimum", "linear"} do
      local points = {{100, 6}, {400, 0}}
      local eq = blimp.eq {points = points, phase = phase, taps = 128, db = -9, check = false}
      local frequencies, worst = check.log_points(20, 1000, 200), 0
      for k, db in ipairs(check.measured(eq, frequencies).db) do
        local wanted = math.max(0, math.min(6, 3 * math.log(400 / frequencies[k], 2)))
        worst = math.max(worst, math.abs(10 ^ ((db + 9) / 20) - 10 ^ (wanted / 20)))
      end
      check.near(check.db(worst) - 6, eq:error(), 0.2, phase)
      check.near(3 - 9, eq:model({200}).db[1], 1e-9)
    end
    assert.are.equal(-math.huge, (blimp.eq {filters = highpass(300)}:error()))
  end)

  it("with its own number of taps keeps the stop band", function()
    local eq = configs.quietly(blimp.eq, {filters = highpass(300), phase = "linear"})
    check.near(-96.3, eq:response({75}).db[1], 1)
  end)

  it("says nothing of steps, notches, noise or ripples of under a decibel", function()
    local rough = {}
    for i, frequency in ipairs(check.log_points(20, 20000, 2000)) do
      rough[i] = {frequency, 3 * math.sin(i * i)}
    end
    for _, options in ipairs {
      {points = {{1000, 0}, {1000, -100}}, phase = "linear", taps = 8192},
      {filters = {{type = "notch", frequency = 2000, q = 30}}, phase = "linear", taps = 2048},
      {points = rough, taps = 16384},
      {points = {{100, 1.5}, {400, 0}}, taps = 256},
    } do
      configs.quietly(blimp.eq, options)
    end
    local dip = {points = {{40, 0}, {50, -3}, {63, 0}}, taps = 256}
    check.holds(configs.warnings(blimp.eq, dip), "at 50 Hz")
  end)

  it("warns of a filter above hearing that has no biquad", function()
    local function load(hz, rate, analog)
      local path = configs.saved(("Filter 1: ON PK Fc %d Hz Gain -3 dB Q 1.8"):format(hz))
      return (configs.warnings(blimp.eq, {file = path, rate = rate, analog = analog, channels = 2}))
    end
    check.holds(load(22050, 44100), "config:1:", "22050 Hz has no biquad")
    assert.are.equal(1, count_lines(load(30000, 48000)))
    assert.are.equal("", load(22049, 44100) .. load(22050, 44100, true) .. load(16000, 32000))
  end)

  it("takes more bells than one cascade holds", function()
    local lines, bells = {"Preamp: -2 dB"}, {}
    for i, hz in ipairs(check.log_points(1000, 15000, 770)) do
      local bell = {type = "peak", frequency = math.floor(hz), q = 2, db = i % 3 / 10}
      lines[i + 1] = ("Filter: ON PK Fc %d Hz Gain %g dB Q 2"):format(bell.frequency, bell.db)
      bells[i] = bell
    end
    local eq = configs.loaded(table.concat(lines, "\n"))
    local wanted = cookbook.impulse(bells, 100, -2)
    check.below(check.difference(wanted, eq:impulse(100)), -200)
  end)
end)

describe("sections in series", function()
  it("are put in an order that survives rounding", function()
    for _, length in ipairs {100, 400} do
      local radius = 0.9 ^ (1 / length) -- of 1 / (1 - 0.9 / z^length)
      local sections = {{1, 0, 0, 1, 0, -radius ^ 2}}
      for k = 1, length // 2 - 1 do
        sections[k + 1] = {1, 0, 0, 1, -2 * radius * math.cos(2 * math.pi * k / length), radius ^ 2}
      end
      local wanted = blimp.buffer {frames = 5 * length}
      for echo = 0, 4 do
        wanted:set(1 + echo * length, 0.9 ^ echo)
      end
      local comb = blimp.sos {sections = sections}
      check.below(check.difference(wanted, comb:impulse(5 * length)), -180)
    end
  end)

  it("keep an order that does no harm", function()
    local given = {{1, 0, 0, 1, -1.8, 0.9}, {1, 0, 0, 1, -1.7, 0.9}, {1, 0, 0, 1, 1.5, 0.7}}
    for i, section in ipairs(blimp.sos {sections = given}:coefficients().sections) do
      assert.are.equal(given[i][5], section[5])
    end
  end)

  it("warn of rounding that no order avoids", function()
    local code = "a = 1 - 1e-7 blimp.sos {sections = {{1, 0, 0, 1, -2 * a, a * a}, "
      .. "{1, -2 * a, a * a, 1, 0, 0}}}"
    check.holds(files.blimp("-e", code).err, "rounding")
  end)
end)

describe("filters together", function()
  local function warnings(code)
    local result = files.blimp("-e", [[
      blimp.rate = 44100
      function F(form) return blimp.filter {system = blimp.analog(form), method = M, check = C} end
      function up(hz) return F {type = "linkwitz_riley", frequency = hz, highpass = true} end
      function down(hz) return F {type = "linkwitz_riley", frequency = hz} end
      function all(hz) return F {type = "allpass", frequency = hz} end
      function four_ways()
        return blimp.parallel {
          blimp.chain {down(320), all(1280), all(5120)},
          blimp.chain {up(320), down(1280), all(5120)},
          blimp.chain {up(320), up(1280), down(5120)},
          blimp.chain {up(320), up(1280), up(5120)},
        }
      end ]] .. code)
    assert.are.equal(0, result.status, result.err)
    return result.err
  end

  it("warn once, where their errors add up to 3 dB by 20 kHz", function()
    for _, code in ipairs {
      "blimp.chain {four_ways(), blimp.gain {db = -20}}",
      "blimp.chain {up(320), blimp.eq {points = {{9, 0}}}, up(1280), up(5120)}",
      "blimp.chain {up(320), blimp.stack {down(900), up(1280)}, up(5120)}",
    } do
      local text = warnings(code)
      assert.are.equal(1, count_lines(text), code)
      check.holds(text, "+3.2 dB off at 20000 Hz", "blimp.crossover")
    end
  end)

  it("are not warned of at 48 kHz, by sinc, unchecked, or as a plain chain", function()
    assert.are.equal("", warnings [[
      blimp.chain {up(80), F {type = "peak", frequency = 3000, db = 4}, down(12000)}
      blimp.chain {down(5000), down(6000)}
      blimp.chain {up(5120), blimp.gain {db = 3}}
      M = "sinc" four_ways()
      M, C = nil, false four_ways()
      C, blimp.rate = nil, 48000 four_ways()]])
  end)

  it("have a model and an error, in which the other parts are exact", function()
    local system = blimp.analog {type = "lowpass", frequency = 3000}
    local filter = blimp.filter {system = system, method = "bilinear", check = false}
    local half = blimp.chain {blimp.gain {gain = 0.5}, filter}
    local whole = blimp.chain {blimp.matrix {rows = {{1}, {1}}}, blimp.parallel {half, half}}
    check.below(check.distance(system:response {9000}, whole:model({9000}, 2)), 1e-14)
    check.near(filter:error(), whole:error(), 0.01)
    check.fails(function() blimp.chain {blimp.gain {}}:error() end, "approximates no")
    check.fails(function() half:coefficients() end, "no coefficients")
  end)
end)

describe("set in every block", function()
  it("is heard two intervals late, each the fewest blocks that last 1.67 ms", function()
    for block, interval in pairs {[1] = 80, [16] = 80, [64] = 128, [80] = 80, [256] = 256} do
      local gain = blimp.gain {gain = 0}
      local output = blimp.render {
        chain = gain,
        input = check.ones(2000),
        block = block,
        control = function(seconds) gain:set {gain = seconds} end,
      }
      check.near(2 * interval, 1900 - 48000 * output:get(1900), 1e-6, "block " .. block)
    end
  end)
end)
