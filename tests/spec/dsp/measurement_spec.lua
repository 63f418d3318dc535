-- What any processor can be asked of itself: its peak gain, its error and its arrival.
local blimp = require "blimp"
local check = require "support.check"
local core = require "blimp.core"

local function convolver(layout, ...)
  return blimp.convolver {ir = blimp.buffer {data = {...}}, layout = layout, precision = "double"}
end

describe("a processor's peak gain", function()
  it("adds the sizes of all that reaches one output", function()
    local db, frequency = convolver("2x2", {1, 1}, {0, 1}, {0, -3}, {0, 0.5}):peak_gain()
    check.near(check.db(5), db, 1e-9)
    assert.are.equal(0, frequency)
    db, frequency = convolver("2x1", {1, 0, -1}, {0, 0, 3}):peak_gain()
    check.near(check.db(5), db, 1e-5)
    check.near(12000, frequency, 6)
  end)

  it("is at 0 Hz if it is flat, and counts the last sample of the tail", function()
    local db, frequency = blimp.delay {samples = 777}:peak_gain()
    check.near(0, db, 1e-9)
    assert.are.equal(0, frequency)
  end)

  it("is exact for a response that is longer than its transform", function()
    local late = blimp.chain {blimp.delay {samples = (1 << 21) - 1}, convolver(nil, {1, 0, -1})}
    local db, frequency = late:peak_gain()
    check.near(check.db(2), db, 1e-6)
    check.near(12000, frequency, 0.1)
  end)
end)

describe("a processor's responses", function()
  local paths = convolver("2x3", {1, 0, 0}, {0, 2, 0}, {3, 0, 0}, {0, 4, 0}, {0, 0, -7}, {6, 0, 0})

  it("are listed input by input", function()
    local all = core.all_responses(paths)
    assert.are.same({6, 3}, {all:channels(), all:frames()})
    assert.are.same({{0, 2, 0}, {0, 4, 0}}, {all:totable(2), all:totable(4)})
    assert.are.same({6, 0, 0}, all:totable(6))
  end)

  it("are found all at once for independent channels, over many blocks", function()
    local long, short = blimp.delay {samples = 70001}, blimp.delay {samples = 9000}
    local own = core.own_responses(blimp.stack {long, blimp.gain {gain = 3}, short})
    local wanted = blimp.buffer {frames = 70002, channels = 3}
    for channel, tap in ipairs {{70002, 1}, {1, 3}, {9001, 1}} do
      wanted:mix(check.ones(1), tap[2], tap[1], channel)
    end
    assert.are.equal(-math.huge, check.difference(wanted, own))
  end)

  it("arrive at their largest sample, or the first of equals", function()
    assert.are.equal(2, core.main_arrival(paths))
    assert.are.equal(1, core.main_arrival(convolver(nil, {0.5, 1, 1, 1 + 1e-7})))
  end)
end)

describe("a processor's error", function()
  it("is found within a narrow band, as a search of every frequency finds it", function()
    local system = blimp.analog {type = "lowpass", frequency = 9000, q = 1}
    local bilinear = blimp.filter {system = system, method = "bilinear", check = false}
    local peak = check.db(1 / math.sqrt(0.75))
    for _, band in ipairs {{20, 20000}, {3000, 5000}, {16000, 19000}} do
      local frequencies, worst, where = blimp.linspace(band[1], band[2], 2000), 0, nil
      local wanted, got = system:response(frequencies), bilinear:response(frequencies)
      for k, frequency in ipairs(frequencies) do
        local miss = math.sqrt((wanted.re[k] - got.re[k]) ^ 2 + (wanted.im[k] - got.im[k]) ^ 2)
        if miss > worst then
          worst, where = miss, frequency
        end
      end
      local db, frequency = bilinear:error {from = band[1], to = band[2]}
      check.near(check.db(worst) - peak, db, 0.01)
      check.near(where, frequency, 40)
    end
  end)
end)
