local blimp = require "blimp"
local check = require "support.check"

local function limited(input, options)
  return blimp.render {chain = blimp.limiter(options), input = input}
end

describe("a limiter", function()
  it("only delays a sound below its ceiling", function()
    local input = check.noise(9000):scale(0.89)
    assert.are.same(input:totable(), limited(input, {}):totable())
    assert.are.equal(240, blimp.limiter {}:latency())
  end)

  it("reaches its ceiling and never passes it, whatever comes", function()
    for _, lookahead in ipairs {0, 1 / 48000, 0.001, 0.05} do
      for _, gain in ipairs {1.01, 30, 1e6} do
        local input = check.noise(20000):scale(0.4)
        input:mix(check.noise(3000, 1, 2), gain, 5000):set(1, gain)
        local peak = limited(input, {db = -3, lookahead = lookahead}):peak()
        assert.is_true(peak <= 10 ^ (-3 / 20))
        check.near(-3, check.db(peak), 0.03)
      end
    end
  end)

  it("ducks smoothly ahead of a peak, holds, and comes back by its release", function()
    local input = check.ones(48000):scale(0.1)
    input:set(10000, 4)
    local output = limited(input, {db = 0, release = 0.1})
    assert.are.equal(0.1, output:get(10000 - 241))
    check.near(0.625, output:get(10000 - 120) / 0.1, 0.01, "half-way down")
    check.near(1, output:get(10000), 1e-7)
    check.near(0.25, output:get(11190) / 0.1, 1e-7, "held for 25 ms")
    check.near(1 - 0.75 / math.exp(1), output:get(10000 + 1200 + 120 + 4800) / 0.1, 1e-3)
  end)

  it("turns a steady bass tone down without distorting it", function()
    local output = limited(check.sine(40, 96000, 4), {db = 0}):slice(24001, 72000)
    check.below(check.difference(check.sine(40, 48000), output), -120)
  end)

  it("gives its channels one gain, follows `set`, and does not depend on the block", function()
    local input = blimp.buffer {frames = 9000, channels = 2}
    input:mix(check.ones(9000), 2, 1, 1):mix(check.ones(9000), 0.5, 1, 2)
    local limiter = blimp.limiter {db = 0, channels = 2}
    check.near(0.25, limiter:process(input):get(9000, 2), 1e-7)
    check.near(0.025, limiter:set {db = -20}:process(input):get(9000, 2), 1e-7)
    local noise = check.noise(9000):scale(3)
    assert.are.same(
      blimp.limiter {}:process(noise):totable(),
      check.in_blocks(blimp.limiter {}, noise, function() return 7 end):totable()
    )
  end)
end)

describe("a limiter's gain", function()
  local function mean(values, length)
    local means = {}
    for n = 1, #values do
      local sum = 0
      for k = n - length + 1, n do
        sum = sum + (values[k] or 1)
      end
      means[n] = sum / length
    end
    return means
  end

  it("is the least that is needed lately, released, and averaged twice", function()
    local rate, hold = 1000, 25
    local samples = check.noise(900, 1, 7):totable()
    for n, sample in ipairs(samples) do -- bursts, and a long fall that fills the window
      samples[n] = n > 700 and n < 800 and 9 - n / 100 or 3 * sample ^ 9 * (n % 200 // 100)
      samples[n] = samples[n] + 0.1
    end
    for _, latency in ipairs {0, 7, 10} do
      local released = {[0] = 1}
      for n = 1, #samples do
        local least = 1
        for k = math.max(n - latency - hold, 1), n do
          least = math.min(least, 1 / math.abs(samples[k]))
        end
        released[n] = math.min(least, least + (released[n - 1] - least) * math.exp(-1 / 20))
      end
      local gains = mean(mean(released, latency // 2 + 1), latency - latency // 2 + 1)
      local output = blimp
        .limiter {db = 0, lookahead = latency / rate, release = 0.02, rate = rate}
        :process(blimp.buffer {data = {samples}, rate = rate})
      for n = latency + 1, #samples do
        check.near(gains[n], output:get(n) / samples[n - latency], 1e-8)
      end
    end
  end)

  it("is reported as 1 within a channel, and 0 across", function()
    local limiter = blimp.limiter {channels = 2}
    assert.are.same({1, 0}, {limiter:response(50, 2, 2).re[1], limiter:response(50, 1, 2).re[1]})
  end)
end)
