local blimp = require "blimp"
local check = require "support.check"

local function lowpass(taps)
  return blimp.filter {system = blimp.analog {num = {6000}, den = {1, 6000}}, taps = taps}
end

describe("wiring", function()
  it("applies gains and matrices", function()
    local input = blimp.buffer {data = {{1, 2}, {10, 20}}}
    local mixed = blimp.matrix {rows = {{1, 1}, {0, -2}, {0, 0}}}:process(input)
    assert.are.same(
      {{11, 22}, {-20, -40}, {0, 0}},
      {mixed:totable(1), mixed:totable(2), mixed:totable(3)}
    )
    check.near(0.1, blimp.gain {db = -20}:impulse(1):get(1), 1e-15)
    assert.are.same({1, 0}, blimp.chain {}:impulse(2):totable())
  end)

  it("delays by whole samples exactly", function()
    local delay = blimp.delay {seconds = 3 / 48000}
    assert.are.same({0, 3}, {delay:latency(), delay:tail()})
    assert.are.same({0, 0, 0, 1, 0}, delay:impulse(5):totable())
  end)

  it("delays by fractions within -110 dB", function()
    local frequencies = check.log_points(20, 20000, 60)
    for _, samples in ipairs {0.5, 7.25, 22.9, 23.1, 1000.37} do
      local wanted = {re = {}, im = {}}
      for k, frequency in ipairs(frequencies) do
        local angle = -2 * math.pi * frequency * samples / 48000
        wanted.re[k], wanted.im[k] = math.cos(angle), math.sin(angle)
      end
      check.below(
        check.db(
          check.distance(wanted, check.measured(blimp.delay {samples = samples}, frequencies))
        ),
        -110
      )
    end
  end)

  it("clones a one-in, one-out stage for each channel", function()
    local chain = blimp.chain {
      blimp.delay {samples = 1},
      blimp.matrix {rows = {{1, 0}, {1, 1}}},
      blimp.gain {gain = 2},
    }
    assert.are.same({2, 2}, {chain:inputs(), chain:outputs()})
    assert.are.same(
      {0, 22, 44},
      chain:process(blimp.buffer {data = {{1, 2, 0}, {10, 20, 0}}}):totable(2)
    )
  end)

  it("runs one processor twice with a state each, even once it is closed", function()
    local delay = blimp.delay {samples = 2}
    local chain = blimp.chain {delay, delay}
    delay:close()
    assert.are.same({0, 0, 0, 0, 1}, chain:impulse(5):totable())
  end)

  it("aligns the latencies of parallel and stacked parts", function()
    local sum = blimp.parallel {lowpass(15), blimp.gain {gain = -1}, lowpass(31)}
    assert.are.equal(15, sum:latency())
    local x = 2 * math.pi * 1000 / 6000
    local wanted = {re = {2 / (1 + x * x) - 1}, im = {-2 * x / (1 + x * x)}}
    check.below(check.distance(wanted, check.measured(sum, {1000})), 1e-7)
    check.below(check.distance(wanted, sum:response {1000}), 1e-7)
    local stack = blimp.stack {lowpass(15), blimp.gain {}}
    assert.are.same({0, 1}, {stack:impulse(8, 2):peak(1), stack:impulse(8, 2):get(8, 2)})
  end)

  it("reports the response of every path through a graph", function()
    local chain = blimp.chain {
      blimp.matrix {rows = {{1, 2}, {3, 4}, {5, 6}}},
      lowpass(),
      blimp.stack {blimp.matrix {rows = {{1, -1}}}, blimp.delay {samples = 2.5}},
    }
    for input = 1, 2 do
      for output = 1, 2 do
        local frequencies = {100, 5000}
        check.below(
          check.distance(
            check.measured(chain, frequencies, output, input),
            chain:response(frequencies, output, input)
          ),
          1e-7
        )
      end
    end
  end)

  it("keeps state between blocks, but not after a reset or for an impulse", function()
    local delay = blimp.delay {samples = 1}
    delay:process(blimp.buffer {data = {{5}}})
    assert.are.same({0, 1}, delay:impulse(2):totable())
    assert.are.same({5}, delay:process(blimp.buffer {data = {{7}}}):totable())
    delay:reset()
    assert.are.same({0}, delay:process(blimp.buffer {data = {{7}}}):totable())
  end)

  it("finds the peak gain and its frequency", function()
    for frequency, taps in pairs {[0] = {1, 1}, [12000] = {1, 0, -1}, [24000] = {1, -1}} do
      local db, at = blimp.convolver {ir = blimp.buffer {data = taps}}:peak_gain()
      check.near(check.db(2), db, 1e-4)
      check.near(frequency, at, 6)
    end
  end)

  it("names both sides of a mismatch", function()
    local two, three =
      blimp.matrix {rows = {{1}, {1}}}, blimp.matrix {rows = {{1, 1, 1}}}
    check.fails(function() blimp.chain {two, three} end, "stage 1 (matrix) gives 2", "takes 3")
    check.fails(function() blimp.parallel {two, three} end, "part 2", "3 input", "part 1")
    check.fails(
      function() blimp.chain {two, blimp.gain {rate = 44100}} end,
      "44100 Hz",
      "48000 Hz"
    )
    check.fails(function() three:process(check.noise(4, 2)) end, "2 channel", "takes 3")
    check.fails(function() blimp.chain {two, 5} end, "'chain[2]'", "blimp.processor")
    check.fails(function() blimp.chain {two, nil, two} end, "gap")
    check.fails(function() blimp.gain {dB = 3} end, "unknown option 'dB'", "mean 'db'")
    check.fails(function() blimp.gain {db = 0 / 0} end, "'db'", "NaN")
  end)
end)

describe("a graph's shape", function()
  local function matrix(...) return blimp.matrix {rows = {...}} end

  it("gives each part of a stack its own inputs and outputs", function()
    local stack = blimp.stack {matrix({1, 2}), matrix({3}, {4}), matrix({5, 6}, {7, 8})}
    local wanted = {{1, 2}, {0, 0, 3}, {0, 0, 4}, {0, 0, 0, 5, 6}, {0, 0, 0, 7, 8}}
    for input = 1, 5 do
      for output = 1, 5 do
        assert.are.equal(wanted[output][input] or 0, stack:response(9, output, input).re[1])
        assert.are.equal(wanted[output][input] or 0, stack:impulse(1, input):get(1, output))
      end
    end
  end)

  it("carries the widest of a chain's channels, wherever that stands", function()
    local spread, gather, gain = matrix({1}, {2}, {3}), matrix({1, 10, 100}), blimp.gain {gain = 2}
    for _, stages in ipairs {{spread, gather, gain}, {gain, spread, gather}} do
      local chain = blimp.chain(stages)
      assert.are.same({642, 642}, {chain:impulse(1):get(1), chain:response(9).re[1]})
    end
  end)

  it("takes the width of a parallel from its first wide part", function()
    local sum = blimp.parallel {blimp.gain {gain = 10}, blimp.gain {}, matrix({1, 2}, {3, 4})}
    assert.are.same({2, 15}, {sum:impulse(1, 2):get(1, 1), sum:impulse(1, 2):get(1, 2)})
    check.fails(
      function() blimp.parallel {blimp.gain {}, blimp.gain {}, matrix({1, 2})} end,
      "part 1 (gain)",
      "but part 3 (matrix) has 2 and 1"
    )
  end)

  it("names the stage or part that does not fit", function()
    local gain = blimp.gain {}
    check.fails(
      function() blimp.chain {gain, matrix({1}, {1}), matrix({1, 1, 1})} end,
      "stage 3: stage 2 (matrix) gives 2"
    )
    check.fails(function() blimp.stack {gain, gain, blimp.gain {rate = 8000}} end, "part 3 (gain)")
  end)

  it("adds tails in a chain, and counts the wait of a part that is aligned", function()
    local function delay(samples) return blimp.delay {samples = samples} end
    assert.are.equal(12, blimp.chain {delay(3), delay(4), delay(5)}:tail())
    assert.are.equal(340, blimp.parallel {blimp.limiter {}, delay(100)}:tail())
  end)

  it("cuts a chain's ringing at the limit of a tail, and refuses delays that pass it", function()
    local limit, slow = 1 << 25, blimp.filter {system = blimp.analog {poles = {-1e-9}}}
    local half = blimp.delay {samples = limit // 2}
    assert.are.equal(limit - 1, blimp.chain {slow, half, slow}:tail())
    assert.are.equal(limit + 40, blimp.chain {half, half, blimp.delay {samples = 40}}:tail())
    check.fails(
      function() blimp.chain {half, slow, half, half} end,
      ("add up to %d samples"):format(3 * limit // 2)
    )
  end)
end)
