local blimp = require "blimp"
local check = require "support.check"

local function of(...)
  return blimp.buffer {data = {...}, rate = 10}
end

local function lists(buffer)
  local channels = {}
  for c = 1, buffer:channels() do
    channels[c] = buffer:totable(c)
  end
  return channels
end

local function holds(buffer, ...)
  check.below(check.difference(of(...), buffer), -250)
  assert.are.equal(10, buffer:rate())
end

local function gain_db(buffer, frequency, channel)
  local re, im = check.dft(buffer:totable(channel), frequency, buffer:rate())
  return check.db(math.sqrt(re * re + im * im))
end

describe("editing in time", function()
  it("trims between two times, and no further than the end", function()
    local ramp = of({1, 2, 3, 4, 5}, {6, 7, 8, 9, 10})
    holds(ramp:trim {from = 0.1, to = 0.3}, {2, 3}, {7, 8})
    holds(ramp:trim {from = 0.38, to = 9}, {5}, {10})
    check.fails(function() ramp:trim {from = 0.5} end, "'from'", "is at 0.5 s")
    check.fails(function() ramp:trim {from = 0.2, to = 0.2} end, "'to' puts at 0.2 s")
    check.fails(function() ramp:trim {from = "peak"} end, "'from'", "onset")
  end)

  it("trims to the strong channels' first onset, and their last strong sample", function()
    local ir = of(
      {0, 0.05, 0, 1, 0.011, 0, 0},
      {0, 0, -0.3, 0, 0, -0.011, 0.009},
      {0.09, 0, 0, 0, 0, 0, 0}
    )
    assert.are.same(
      {{0, 1, 0.011, 0}, {-0.3, 0, 0, -0.011}, {0, 0, 0, 0}},
      lists(ir:trim {from = "onset", db = -40})
    )
    assert.are.equal(5, ir:trim {to = 0.5, db = -40}:frames())
    check.fails(function() ir:trim {from = 0.4, db = 0} end, "'db' puts at 0.4 s")
  end)

  it("fades by half a cosine, and leaves the original alone", function()
    local flat = of({1, 1, 1, 1, 1, 1}, {2, 2, 2, 2, 2, 2})
    holds(flat:fade {rise = 0.3, fall = 0.2}, {0, 0.25, 0.75, 1, 0.5, 0}, {0, 0.5, 1.5, 2, 1, 0})
    holds(of {1, 1, 1}:fade {fall = 0.3}, {0.75, 0.25, 0})
    assert.are.equal(1, flat:get(1))
    check.fails(function() flat:fade {fall = 0.7} end, "'fall' is 0.7 s", "0.6 s")
  end)

  it("reverses", function() holds(of({1, 2, 3}, {4, 5, 6}):reverse(), {3, 2, 1}, {6, 5, 4}) end)

  it("applies symmetric windows", function()
    holds(of {1, 1, 1, 1}:window(), {0, 0.75, 0.75, 0})
    holds(of {1, 1, 1, 1, 2}:window "hamming", {0.08, 0.54, 1, 0.54, 0.16})
    holds(of {1, 1, 1, 1, 1, 1, 1}:window "blackman", {0, 0.13, 0.63, 1, 0.63, 0.13, 0})
    holds(of {3}:window "hann", {3})
    check.fails(function() of {1}:window "square" end, "'shape'", "hamming")
  end)

  it("multiplies channel by channel, or by a mono buffer", function()
    local pair = of({1, 2, 3}, {4, 5, 6})
    holds(pair:multiply(pair), {1, 4, 9}, {16, 25, 36})
    holds(pair:multiply(of {2, -1}), {2, -2, 0}, {8, -5, 0})
    holds(of {2, -1}:multiply(pair), {2, -2}, {8, -5})
  end)

  it("convolves as the sum does, whichever is longer or mono", function()
    local long, short = check.noise(900, 2), check.noise(300, 1, 2)
    local wanted = blimp.buffer {
      data = {
        check.convolve(long:totable(1), short:totable()),
        check.convolve(long:totable(2), short:totable()),
      },
    }
    check.below(check.difference(wanted, long:convolve(short)), -250)
    check.below(check.difference(wanted, short:convolve(long)), -250)
    holds(of({1, 2}, {0, 3}):convolve(of({1, 1}, {2, 0})), {1, 3, 2}, {0, 6, 0})
  end)

  it("convolves over many blocks", function()
    local sound, echo = check.noise(150000), blimp.buffer {frames = 2000}
    echo:set(1, 1)
    echo:set(2000, -0.5)
    local wanted = sound:slice(1, 151999):mix(sound, -0.5, 2000)
    check.below(check.difference(wanted, sound:convolve(echo)), -250)
  end)

  it("joins channels, as long as the longest", function()
    holds(blimp.join {of {1}, of({2, 3}, {4, 5}), of {6}}, {1, 0}, {2, 3}, {4, 5}, {6, 0})
  end)
end)

describe("a response at another speed", function()
  local abrupt = blimp.buffer {data = {1, -0.5, 0.25}}

  it("keeps its gain when stretched, though it starts at its first sample", function()
    for _, factor in ipairs {0.5, 0.9, 1, 1.5, math.pi} do
      local stretched = abrupt:stretch(factor)
      assert.are.equal(48000, stretched:rate())
      for _, frequency in ipairs {0, 100, 3000, 20000 * math.min(factor, 1)} do
        check.near(gain_db(abrupt, frequency), gain_db(stretched, frequency / factor), 0.001)
      end
    end
  end)

  it("has its echoes further apart when stretched", function()
    local echoes = blimp.buffer {frames = 1001}
    echoes:set(1, 1)
    echoes:set(1001, 0.5)
    local stretched = echoes:stretch(1.5):trim {from = "onset"}:totable()
    for n = 1, 9 do
      check.near(stretched[n] / 2, stretched[n + 1500], 1e-5)
    end
  end)

  it("keeps its gain and, after the latency that is given, its phase when resampled", function()
    for _, rate in ipairs {44100, 48000, 96000} do
      local converted, latency = abrupt:resample(rate, {response = true})
      assert.are.equal(rate, converted:rate())
      for _, frequency in ipairs {0, 1000, 20000} do
        local re, im = check.dft(abrupt:totable(), frequency, 48000)
        local new_re, new_im = check.dft(converted:totable(), frequency, rate, latency)
        check.near(re, new_re, 1e-3)
        check.near(im, new_im, 1e-3)
      end
    end
  end)
end)

describe("normalize", function()
  local pair = of({1, 0, 0, 0}, {0, 3, -4, 0})

  it("brings the strongest channel's energy or peak to a level", function()
    holds(pair:normalize(), {0.2, 0, 0, 0}, {0, 0.6, -0.8, 0})
    holds(pair:normalize {by = "peak", db = 20}, {2.5, 0, 0, 0}, {0, 7.5, -10, 0})
    holds(of {3e200, 4e200}:normalize(), {0.6, 0.8})
    check.fails(function() of {0}:normalize() end, "silent")
  end)

  it("finds the largest gain at either end of the spectrum", function()
    check.near(1 / 7, pair:normalize {by = "gain"}:get(1), 1e-9)
    check.near(1 / 7, of({3, 4}, {1, 0}):normalize {by = "gain"}:get(1, 2), 1e-9)
  end)

  it("finds a narrow peak between bins, beside a lower one that is on a bin", function()
    local frames = 16384
    local bin = 48000 / frames / 2
    local tones = check.sine(4000 * bin, frames):mix(check.sine(9000.5 * bin, frames), 0.95)
    check.near(0, gain_db(tones:normalize {by = "gain"}, 4000 * bin), 0.02)
    local tone = check.sine(4000.3 * bin, frames)
    check.near(0, gain_db(tone:normalize {by = "gain"}, 4000.3 * bin), 0.02)
  end)
end)

describe("minimum_phase", function()
  it("reflects each channel's zeros into the unit circle, and drops its delay", function()
    local mixed = of({0, 1, 2.5, 1}, {1e-3, -3e-3, 0, 0}, {0, 0, 0, 0}, {0, 0, 0, 5}, {1, 0, 4, 0})
    local least = {{2, 2, 0.5, 0}, {3e-3, -1e-3, 0, 0}, {0, 0, 0, 0}, {5, 0, 0, 0}, {4, 0, 1, 0}}
    holds(mixed:minimum_phase(), table.unpack(least))
  end)

  it("keeps the pass band and the stop band of a linear-phase low-pass", function()
    local taps = {}
    for n = -127, 127 do
      taps[#taps + 1] = n == 0 and 0.2 or math.sin(0.2 * math.pi * n) / (math.pi * n)
    end
    local linear = blimp.buffer {data = taps}:window "blackman"
    local least = linear:minimum_phase()
    for _, frequency in ipairs {0, 2000, 4800, 5200} do
      check.near(gain_db(linear, frequency), gain_db(least, frequency), 0.02)
    end
    check.below(gain_db(least, 10000), -100)
    check.below(least:slice(128):peak(), least:peak() / 20)
  end)
end)

describe("from_spectrum", function()
  it("makes the cosines and sines of its bins", function()
    holds(blimp.from_spectrum {bins = {4, {0, -2}, 8}, rate = 10}, {3, 0, 3, -2})
    holds(blimp.from_spectrum {bins = {7}, rate = 10}, {7})
  end)

  it("undoes spectrum, at even and odd lengths", function()
    for frames = 36, 37 do
      local noise = check.noise(frames)
      local again = blimp.from_spectrum {bins = noise:spectrum(), frames = frames}
      check.below(check.difference(noise, again), -250)
    end
  end)

  it("refuses bins that do not make that length", function()
    check.fails(function() blimp.from_spectrum {bins = {}} end, "'bins' is empty")
    check.fails(function() blimp.from_spectrum {bins = {1, 2}, frames = 4} end, "'frames' have 3")
    check.fails(function() blimp.from_spectrum {bins = {re = {1, 2}, im = {1}}} end, "'bins.im'")
    check.fails(function() blimp.from_spectrum {bins = {1, 0 / 0}} end, "'bins[2]'")
  end)
end)

describe("editing refuses", function()
  local CALLS = {
    trim = {},
    fade = {},
    reverse = {},
    stretch = {2},
    decay = {{t60 = 1}},
    normalize = {},
    minimum_phase = {},
    window = {},
    convolve = {of {1}},
    multiply = {of {1}},
    resample = {20, {response = true}},
  }

  it("a buffer that is empty or not finite", function()
    local empty, endless = blimp.buffer {frames = 0}, of {1, 1e300}:scale(1e100)
    for name, arguments in pairs(CALLS) do
      check.fails(function() empty[name](empty, table.unpack(arguments)) end, name, "no samples")
      check.fails(function() endless[name](endless, table.unpack(arguments)) end, "at frame 2")
    end
    check.fails(function() of {1}:convolve(empty) end, "'other' has no samples")
    check.fails(function() blimp.join {of {1}, endless} end, "'buffers[2]' is NaN or infinite")
    check.fails(function() of {1e200}:multiply(of {1e200}) end, "too large")
  end)

  it("rates and channels that do not match", function()
    local fast = blimp.buffer {data = {1}}
    for _, name in ipairs {"convolve", "multiply"} do
      check.fails(function() fast[name](fast, of {1}) end, "'other'", "10 Hz", "48000 Hz")
      check.fails(function() fast[name](of({1}, {2}), of({1}, {2}, {3})) end, "'other' has 3")
    end
    check.fails(function() blimp.join {fast, of {1}} end, "'buffers[2]'", "10 Hz")
  end)

  it("a result past the limit of a response", function()
    local _, problem = pcall(function() blimp.buffer {frames = 340000}:stretch(100) end)
    assert.are.equal("limit", blimp.error_code(problem))
    check.holds(problem, "33554432 taps")
  end)
end)
