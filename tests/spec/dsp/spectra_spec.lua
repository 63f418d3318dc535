-- What blimp.deconvolve, blimp.correct and the plots read from a response, against closed forms.
local blimp = require "blimp"
local check = require "support.check"
local core = require "blimp.core"

local RATE = 48000

-- Heights by the frames before them.
local function clicks(frames, heights)
  local sound = blimp.buffer {frames = frames}
  for frame, height in pairs(heights) do
    sound:set(frame + 1, height)
  end
  return sound
end

local function delayed(sound, frames, length)
  return blimp.buffer {frames = length}:mix(sound, 1, frames + 1)
end

describe("a band's envelope", function()
  it("has a tone's power through a sixth-order Butterworth band-pass", function()
    local function warped(frequency) return math.tan(math.pi * frequency / RATE) end
    for _, band in ipairs {{707, 1414}, {8000, 20000}} do
      local low, high = warped(band[1]), warped(band[2])
      for _, frequency in ipairs {300, 700, 1000, 1500, 8000, 13000, 21000} do
        local detuning = (warped(frequency) ^ 2 - low * high) / (warped(frequency) * (high - low))
        local powers = core.envelope(check.sine(frequency, 7200), 5, band[1], band[2])
        check.near(1, 2 * powers[2] * (1 + detuning ^ 6), 1e-4, frequency)
      end
    end
  end)

  it("is centred on a click, and holds the band's share of it", function()
    for _, band in ipairs {{1000, 1050}, {500, 1000}} do
      local energy, moment = 0, 0
      for n, power in ipairs(core.envelope(clicks(12000, {[9000] = 1}), 12000, band[1], band[2])) do
        energy, moment = energy + power, moment + (n - 1) * power
      end
      check.near(9000, moment / energy, 1)
      check.near(1, energy / (math.pi / 3 * (band[2] - band[1]) / (RATE / 2)), 1e-3)
    end
  end)

  it("of the whole spectrum is the mean square of each part", function()
    local sound = blimp.buffer {data = {1, -3, 2, 4, 0, -6}}
    assert.are.same({5, 10, 18}, core.envelope(sound, 3))
    assert.are.same({1, 1, 9, 9, 4, 4, 16, 16, 0, 0, 36, 36}, core.envelope(sound, 12))
  end)

  it("is refused for a band that is too narrow, or passes half the rate", function()
    for _, band in ipairs {{100, 100.5}, {0.5, 100}, {20000, 24000}} do
      check.fails(function() core.envelope(check.ones(9), 1, band[1], band[2]) end, "a band must")
    end
  end)
end)

describe("a response's powers", function()
  it("are the means over the frequencies nearest to each", function()
    local lag = 300
    local echo, turn = clicks(400, {[0] = 1, [lag] = 0.5}), 2 * math.pi * lag / RATE
    for _, frequencies in ipairs {
      {0, 30, 100, 1000, 1040, 23900, RATE / 2},
      blimp.linspace(1000, 1003, 11), -- closer than a transform's bins
    } do
      for k, power in ipairs(core.powers(echo, frequencies)) do
        local at = frequencies[k]
        local from = (at + (frequencies[k - 1] or at)) / 2
        local to = (at + (frequencies[k + 1] or at)) / 2
        local ripple = (math.sin(turn * to) - math.sin(turn * from)) / (turn * (to - from))
        check.near(1.25 + ripple, power, 5e-4, at)
      end
    end
    for _, alone in ipairs {0, 1000, RATE / 2} do
      check.near(1.25 + math.cos(turn * alone), core.powers(echo, {alone})[1], 5e-4, alone)
    end
  end)

  it("end at half the rate", function()
    local powers = core.powers(clicks(2, {[0] = 1, [1] = -1}), {12000, 20000, 40000})
    local from = math.pi * 16000 / (RATE / 2)
    check.near(2 + 2 * math.sin(from) / (math.pi - from), powers[2], 1e-6)
    check.near(4, powers[3], 1e-6)
  end)

  it("under a window are those of so many cycles about the peak", function()
    local ir, cycles, frequencies = check.noise(900):scale(0.1), 3, {100, 333, 1700, 15000}
    ir:set(301, -2)
    for k, power in ipairs(core.powers(ir, frequencies, cycles)) do
      local samples = ir:totable()
      for n, sample in ipairs(samples) do
        local away = (n - 301) * frequencies[k] / RATE / cycles
        samples[n] = math.abs(away) < 1 and sample * math.cos(math.pi / 2 * away) ^ 2 or 0
      end
      local re, im = check.dft(samples, frequencies[k], RATE)
      check.near(re * re + im * im, power, 1e-9, frequencies[k])
    end
  end)
end)

describe("a response's bulk delay", function()
  it("is the silence before a minimum-phase response, however late that peaks", function()
    local samples = {}
    for n = 1, 500 do -- two poles and no zeros, with the peak 19 frames in
      samples[n] = n * 0.95 ^ n
    end
    for _, gain in ipairs {1, -1e-12, 1e12} do
      for _, frames in ipairs {0, 137} do
        local ir = delayed(blimp.buffer {data = samples}, frames, 700):scale(gain)
        assert.are.equal(frames, core.bulk_delay(ir))
      end
    end
  end)

  it("is found through a null, and is the later echo's if that is the stronger", function()
    assert.are.equal(40, core.bulk_delay(clicks(100, {[40] = 1, [41] = 2, [42] = 1})))
    assert.are.equal(70, core.bulk_delay(clicks(100, {[40] = 0.3, [70] = 1})))
  end)
end)

describe("deconvolution", function()
  -- A pulse whose power is exp(-(f / WIDTH)^2). As erf(1.8214) is 0.99, its band ends at EDGE.
  local WIDTH, EDGE = 4000, 1.8214
  local samples = {}
  for n = 1, 61 do
    samples[n] = math.exp(-2 * (math.pi * WIDTH * (n - 31) / RATE) ^ 2)
  end
  local pulse = blimp.buffer {data = samples}

  local function noisy(stimulus, delay, length, noise)
    return delayed(stimulus, delay, length):mix(check.noise(length), noise * stimulus:peak())
  end

  it("tells an exponential sweep's pace, and no other stimulus's", function()
    for _, case in ipairs {{20, 20000, 0.5}, {200, 3000, 0.6}} do
      local from, to, seconds = table.unpack(case)
      local sweep = blimp.sweep {from = from, to = to, seconds = seconds}:process(seconds * RATE)
      for _, silence in ipairs {0, 30000} do
        local stimulus = delayed(sweep, silence, silence + sweep:frames())
        local _, top, stretch = core.deconvolve(sweep:slice(1, 100), stimulus)
        check.near(1, stretch * math.log(to / from) / seconds, 0.01)
        check.near(1, top / to, 0.03)
      end
    end
    local linear, falling = {}, {}
    for n = 1, 8000 do
      linear[n] = math.sin(n * n / 8000)
      falling[n] = math.sin(4000 * math.exp(-n / 2000))
    end
    for _, other in ipairs {linear, falling, check.noise(8000):totable()} do
      assert.is_nil((select(3, core.deconvolve(pulse, blimp.buffer {data = other}))))
    end
  end)

  it("fades out what lies 10 dB below the band of 99% of the energy, at any level", function()
    for _, gain in ipairs {1e-6, 1, 1e6} do
      for _, delay in ipairs {0, 3000} do
        local stimulus = pulse:slice():scale(gain)
        local period, top = core.deconvolve(noisy(stimulus, delay, 8000, 1e-7), stimulus)
        check.near(WIDTH * math.sqrt(EDGE ^ 2 + math.log(2)), top, 120)
        for _, frequency in ipairs {0, 3000, 9000, 11000, 13000} do
          local fade = math.min(10 * math.exp(EDGE ^ 2 - (frequency / WIDTH) ^ 2), 1)
          check.near(check.db(fade), period:spectrum(frequency).db[1], fade < 1 and 1 or 0.01)
        end
      end
    end
  end)

  it("fades with no delay, unless the fade would ring before time zero", function()
    for length, delay in pairs {[9000] = 3000, [8100] = 8000} do -- one nearly fills its period
      local late = core.deconvolve(noisy(pulse, delay, length, 1e-7), pulse)
      for away = 1, 10 do
        check.near(late:get(delay + 1 - away), late:get(delay + 1 + away), 1e-4)
      end
      local prompt = core.deconvolve(noisy(pulse, 0, length, 1e-7), pulse)
      check.below(prompt:slice(prompt:frames() - 100):peak(), 1e-4)
    end
  end)

  it("does not take noise before time zero for ringing", function()
    local sweep = blimp.sweep {from = 20, to = 3000, seconds = 0.25}:process(12000)
    local period = core.deconvolve(noisy(sweep, 3000, 16000, 0.05), sweep)
    for away = 1, 10 do
      check.near(period:get(3001 - away), period:get(3001 + away), 0.05 * period:peak())
    end
  end)

  it("does not raise the noise in a stimulus's nulls", function()
    local comb, noise = clicks(1025, {[0] = 1, [1024] = -0.99999}), check.noise(3000):scale(1e-3)
    local period = core.deconvolve(noise, comb)
    local heard, raised, most = noise:slice(1, period:frames()):spectrum(), period:spectrum(), -1e9
    for k, db in ipairs(raised.db) do
      most = math.max(most, db - heard.db[k])
    end
    check.near(-10 * math.log(2, 10), most, 1, "the gain beside the nulls, which is 1 / sqrt(2)")
  end)

  it("refuses a silent stimulus, and one at another rate", function()
    check.fails(function() core.deconvolve(pulse, blimp.buffer {frames = 9}) end, "is silent")
    check.fails(function() core.deconvolve(pulse, pulse:resample(44100)) end, "resample one")
  end)
end)
