local blimp = require "blimp"
local check = require "support.check"

local PHASES = {"minimum", "linear"}

-- The product of analog filters, as a tree of two-way crossovers has them.
local function analog_db(splits, order, band, frequencies)
  local levels = {}
  for i = 1, math.min(band, #splits) do
    local form =
      {type = "linkwitz_riley", frequency = splits[i], order = order, highpass = i < band}
    for k, db in ipairs(blimp.analog(form):response(frequencies).db) do
      levels[k] = (levels[k] or 0) + db
    end
  end
  return levels
end

local function check_crossover(options)
  local crossover, frequencies = blimp.crossover(options), check.log_points(10, 20000, 45)
  local splits, order, phase = options.frequencies, options.order, options.phase
  local sum = blimp.buffer {frames = crossover:tail() + 1, rate = options.rate}
  local what = ("%s, order %d, %d ways at %d Hz"):format(phase, order, #splits + 1, options.rate)
  assert.are.same({1, #splits + 1}, {crossover:inputs(), crossover:outputs()})
  local bands = crossover:impulse()
  for band = 1, #splits + 1 do
    sum:mix(bands:channel(band))
    local levels = bands:spectrum(frequencies, band).db
    for k, wanted in ipairs(analog_db(splits, order, band, frequencies)) do
      if wanted > -90 then
        check.near(wanted, levels[k], phase == "linear" and 0.05 or 0.04 * order, what)
      else
        check.below(levels[k], -89.5, what)
      end
    end
  end
  for _, db in ipairs(sum:spectrum(frequencies).db) do
    check.near(0, db, 1e-4, what)
  end
end

describe("a crossover", function()
  it("of 2 to 8 ways sums flat, and keeps the analog slopes down to -90 dB", function()
    for _, rate in ipairs {44100, 48000, 96000} do
      for ways = 2, 8 do
        for _, phase in ipairs(PHASES) do
          local splits = ways == 2 and {2000} or check.log_points(640 / ways, 1500 * ways, ways - 1)
          check_crossover {frequencies = splits, order = 4, phase = phase, rate = rate}
        end
      end
    end
  end)

  it("does so at other orders, at the ends of the band, and with splits that are close", function()
    for _, order in ipairs {2, 6, 8, 24} do
      for _, phase in ipairs(PHASES) do
        for _, splits in ipairs {{30, 18000}, {1000, 1001, 1100}, {16000}} do
          check_crossover {frequencies = splits, order = order, phase = phase, rate = 44100}
        end
      end
    end
  end)

  it("is of order 4 and has no latency, unless it is told otherwise", function()
    local crossover = blimp.crossover {frequencies = {1000}}
    assert.are.same({0, "crossover"}, {crossover:latency(), crossover:info().kind})
    check.near(check.db(1 / 17), crossover:response({2000}, 1).db[1], 0.05)
  end)

  it("has its bands in phase, and under a sample later than the analog ones", function()
    local crossover, frequencies = blimp.crossover {frequencies = {1000}}, {100, 700, 3000}
    local low = check.measured(crossover, frequencies, 1)
    local high = check.measured(crossover, frequencies, 2)
    local analog = blimp.analog {type = "linkwitz_riley", frequency = 1000}:response(frequencies)
    for k, frequency in ipairs(frequencies) do
      check.near(low.phase[k], high.phase[k], 1e-3)
      check.near(0.75, (analog.phase[k] - low.phase[k]) / 360 * 48000 / frequency, 0.25)
    end
  end)

  it("in linear phase is symmetric about its latency, and sums to its input", function()
    local crossover = blimp.crossover {frequencies = {300, 3000}, phase = "linear"}
    local bands, centre = crossover:impulse(), crossover:latency() + 1
    assert.are.equal(2 * centre - 1, bands:frames())
    check.near(0.0135, crossover:latency() / 48000, 1e-4)
    for n = 1, centre, 7 do
      check.near(bands:get(n, 2), bands:get(2 * centre - n, 2), 1e-14)
    end
    local input = check.noise(3000)
    local chain = blimp.chain {crossover, blimp.matrix {rows = {{1, 1, 1}}}}
    local output = blimp.render {chain = chain, input = input, tail = false, block = 100}
    check.below(check.difference(input, output), -250)
  end)

  it("names what is wrong", function()
    for _, case in ipairs {
      {{frequencies = {}}, "'frequencies'"},
      {{frequencies = {1, 2, 3, 4, 5, 6, 7, 8}}, "'frequencies'", "7"},
      {{frequencies = {300, 300}}, "must rise"},
      {{frequencies = {300, 24000}}, "'frequencies[2]'", "half the rate"},
      {{frequencies = {0}}, "'frequencies[1]'"},
      {{frequencies = {0 / 0}}, "'frequencies[1]'"},
      {{frequencies = {300}, order = 3}, "must be even"},
      {{frequencies = {0.5}, phase = "linear"}, "limit of 524288"},
    } do
      check.fails(function() blimp.crossover(case[1]) end, table.unpack(case, 2))
    end
  end)

  it("in the three-way example delays each driver by its distance", function()
    local speaker = blimp.load "examples/configs/three_way.lua"
    assert.are.same({2, 6}, {speaker:inputs(), speaker:outputs()})
    for band, driver in ipairs {{100, 0, 0}, {1000, 0.03, 0}, {3000, 0.05, -3}} do
      local frequency, metres, db = table.unpack(driver)
      local response = check.measured(speaker, {frequency}, 3 + band, 2)
      check.near(analog_db({300, 3000}, 4, band, {frequency})[1] + db, response.db[1], 0.01)
      check.near(-360 * frequency * metres / 343, response.phase[1], 0.1)
    end
  end)
end)
