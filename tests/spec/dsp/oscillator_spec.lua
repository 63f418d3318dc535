local blimp = require "blimp"
local check = require "support.check"

-- Half a second holds whole periods of any even frequency, so each partial fills one bin.
local function spectrum(options)
  return blimp.oscillator(options):process(24000):scale(1 / 12000):spectrum()
end

-- The strongest alias below 20 kHz, in dB of the strongest harmonic.
local function aliasing(options)
  local bins, harmonic, alias = spectrum(options).db, -math.huge, -math.huge
  local period = math.abs(options.sync or options.frequency) // 2
  for bin = 1, 10000 do
    if bin % period == 0 then
      harmonic = math.max(harmonic, bins[bin + 1])
    else
      alias = math.max(alias, bins[bin + 1])
    end
  end
  return alias - harmonic
end

local NAIVE = {
  sine = function(phase) return math.sin(2 * math.pi * phase) end,
  saw = function(phase) return 2 * phase - 1 end,
  square = function(phase) return phase < 0.5 and 1 or -1 end,
  pulse = function(phase) return phase < 0.2 and 1 or -1 end,
  triangle = function(phase) return 1 - 4 * math.abs((phase + 0.25) % 1 - 0.5) end,
}

describe("an oscillator", function()
  for shape, naive in pairs(NAIVE) do
    local width = shape == "pulse" and 0.2 or nil

    it("has the Fourier series of a " .. shape .. ", forwards, backwards and synced", function()
      for _, case in ipairs {{4000}, {-4000}, {10000, 4000}, {-10000, 4000}} do
        local bins, points =
          spectrum {shape = shape, frequency = case[1], sync = case[2], width = width}, 5000
        local period = {}
        for n = 1, points do
          period[n] = naive((n - 0.5) / points * case[1] / 4000 % 1) * 2 / points
        end
        for harmonic = 1, 4 do
          local re, im = check.dft(period, harmonic, points, -0.5)
          check.near(re, bins.re[harmonic * 2000 + 1], 1e-5)
          check.near(im, bins.im[harmonic * 2000 + 1], 1e-5)
        end
      end
    end)

    it("keeps the aliases of a " .. shape .. " 100 dB down", function()
      for _, case in ipairs {{4186}, {-4186}, {9876.5, 4186}, {-7000.1, 4186}, {4186, 1046}} do
        check.below(
          aliasing {shape = shape, frequency = case[1], sync = case[2], width = width},
          -100
        )
      end
    end)
  end

  it("aliases less with each order of the Lagrange kernel", function()
    local previous = 0
    for _, order in ipairs {1, 5, 15, 31} do
      local level = aliasing {shape = "saw", frequency = 4186, kernel = "lagrange", order = order}
      check.below(level, previous - 3)
      previous = level
    end
  end)

  it("stands still at 0 Hz, and refuses what it cannot play", function()
    assert.are.same(
      {1, 1},
      blimp.oscillator {shape = "sine", frequency = 0, phase = 90}:process(2):totable()
    )
    check.fails(function() blimp.oscillator {frequency = 30000} end, "half the rate")
    check.fails(function() blimp.oscillator {} end, "'frequency' is missing")
    check.fails(function() blimp.oscillator {frequency = 1, width = 0.1} end, '"pulse"')
    check.fails(function() blimp.oscillator {frequency = 1}:impulse(4) end, "generator")
  end)
end)

describe("test signals", function()
  it("include seeded, white, independent noise", function()
    local noise = check.noise(100000, 2, 7)
    assert.are.same(noise:slice(1, 9):totable(2), check.noise(9, 2, 7):totable(2))
    assert.are_not.same(noise:slice(1, 9):totable(), check.noise(9, 1, 8):totable())
    check.near(math.sqrt(1 / 3), noise:rms(), 0.005)
    check.near(math.sqrt(2 / 3), noise:channel(1):mix(noise:channel(2)):rms(), 0.01)
    check.near(math.sqrt(2 / 3), noise:slice(2):mix(noise):rms(), 0.01)
  end)

  it("include a logarithmic sweep", function()
    local sweep, growth =
      blimp.sweep {from = 100, to = 10000, seconds = 0.5}:process(24010), math.log(100) / 0.5
    for n = 0, 23999, 1777 do
      check.near(
        math.sin(2 * math.pi * 100 * (math.exp(growth * n / 48000) - 1) / growth),
        sweep:get(n + 1),
        1e-9
      )
    end
    assert.are.equal(0, sweep:slice(24001):peak())
  end)
end)
