local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"
local kemar = require "support.kemar"

describe("an inverse", function()
  it("of an echo is its geometric series, before or after, and undoes the delay", function()
    for _, case in ipairs {{{0, 0, 0, 2, 1}, 1}, {{0, 0, 1, 2}, -1}} do
      local inverse = blimp.invert {ir = blimp.buffer {data = case[1]}, taps = 256, max_boost = 60}
      local taps, zero = inverse:impulse(), inverse:latency() + 1 - 3
      assert.are.equal(128 + 3, inverse:latency())
      for n = -20, 20 do
        check.near(n < 0 and 0 or 0.5 * (-0.5) ^ n, taps:get(zero + case[2] * n), 1e-6, n)
      end
      assert.is_nil(inverse:info().separation)
    end
  end)

  it("passes each channel through any matrix that has enough loudspeakers", function()
    for _, shape in ipairs {{2, 2}, {3, 3}, {4, 2}} do
      local ir = check.noise(4, shape[1] * shape[2]):scale(0.1)
      for ear = 1, shape[2] do
        ir:set(2, ear == 2 and -1 or 1, (ear - 1) * shape[2] + ear)
      end
      local layout, sound = table.concat(shape, "x"), check.noise(500, shape[2], 5)
      local inverse = blimp.invert {ir = ir, layout = layout, taps = 512, max_boost = 40}
      local both = blimp.chain {inverse, blimp.convolver {ir = ir, layout = layout}}
      local heard = blimp.render {input = sound, chain = both, tail = false}
      check.below(check.difference(sound, heard), -110)
      assert.is_true(inverse:info().separation > 110 and inverse:info().error < -110)
    end
  end)

  it("lines up with a processor that has a latency", function()
    local resampled = blimp.convolver {ir = blimp.buffer {data = {1}, rate = 96000}}
    local early = blimp.convolver {ir = check.ones(1):slice(1, 400), latency = 300}
    for _, plant in ipairs {blimp.delay {samples = 2.5}, resampled, early} do
      local both = blimp.chain {blimp.invert {ir = plant, to = 12000, taps = 400}, plant}
      local response = check.measured(both, {300, 9000})
      check.below(check.distance({re = {1, 1}, im = {0, 0}}, response), 1e-3)
    end
  end)

  it("boosts up to max_boost and no more, by frequency", function()
    local weak = blimp.filter {system = blimp.analog {type = "bandpass", frequency = 1000, q = 2}}
    local inverse = blimp.invert {ir = weak, max_boost = {{500, 12}, {2000, 24}}, taps = 8192}
    for _, side in ipairs {{50, 500, 12}, {2000, 20000, 24}} do
      local levels = inverse:response(check.log_points(side[1], side[2], 300)).db
      check.near(side[3], math.max(table.unpack(levels)), 0.05)
    end
  end)

  it("reports the error that max_boost leaves", function()
    local info = blimp.invert {ir = blimp.buffer {data = {0.1}}, max_boost = 20}:info()
    local knee = 7 ^ (7 / 8) / 8 / 10 -- at which s^7 / (s^8 + knee^8) peaks at 10
    check.near(check.db(knee ^ 8 / (0.1 ^ 8 + knee ^ 8)), info.error, 1e-3)
    check.near(info.error, info.bands[20].error, 1e-3)
  end)

  it("leaves what is outside its band as it is, in the response's polarity", function()
    local inverse = blimp.invert {ir = blimp.buffer {data = {-0.25}}, from = 800, to = 4000}
    local points = {100, 399, 400 * 2 ^ 0.5, 800, 4000, 4000 * 2 ^ 0.25, 5660, 20000}
    local gains = check.measured(inverse, points).re
    for i, gain in ipairs {-1, -1, -2.5, -4, -4, -2.5, -1, -1} do
      check.near(gain, gains[i], 0.01, i)
    end
    local bands = inverse:info().bands
    assert.are.same({8, 794, 4000}, {#bands, bands[1].frequency // 1 + 1, bands[8].frequency})
  end)

  it("passes each channel in its own polarity, and tapers both ends alike", function()
    local plant = blimp.matrix {rows = {{2, 1}, {1, -2}}}
    local inverse = blimp.invert {ir = plant, to = 900, taps = 255}
    check.near(1, inverse:response({9000}, 1, 1).re[1], 1e-3)
    check.near(-1, inverse:response({9000}, 2, 2).re[1], 1e-3)
    local taps = inverse:impulse():channel(1)
    check.below(check.difference(taps, taps:reverse()), -130)
    check.below(math.abs(taps:get(1)), 1e-6) -- untapered, it would be 6e-4
  end)

  it("parts KEMAR's ears by 40 dB from 500 Hz to 6 kHz, and says how far", function()
    local ir = blimp.buffer {frames = 512, channels = 4, rate = kemar.RATE}
    for path = 0, 3 do
      ir:mix(kemar.at(path < 2 and 30 or -30).ears:channel(path % 2 + 1), 1, 1, path + 1)
    end
    local head = blimp.convolver {ir = ir, layout = "true_stereo", rate = kemar.RATE}
    for _, given in ipairs {{ir = ir, layout = "true_stereo"}, {ir = kemar.PATH}} do
      given.from, given.to, given.taps, given.rate = 100, 16000, 4096, kemar.RATE
      local inverse = blimp.invert(given)
      local both = blimp.chain {inverse, head}
      for input = 1, 2 do
        local heard, points = both:impulse(nil, input), check.log_points(500, 6000, 400)
        local own, other = heard:spectrum(points, input).db, heard:spectrum(points, 3 - input).db
        for k = 1, #points do
          check.below(other[k] - own[k], -40, points[k])
          check.near(0, own[k], 0.1)
        end
      end
      local band, heard, powers = inverse:info().bands[3], both:impulse(), {0, 0}
      for ear = 1, 2 do
        local edges = blimp.linspace(band.frequency / 2 ^ (1 / 6), band.frequency * 2 ^ (1 / 6), 50)
        for _, db in ipairs(heard:spectrum(edges, ear).db) do
          powers[ear] = powers[ear] + 10 ^ (db / 10)
        end
      end
      check.near(10 * math.log(powers[1] / powers[2], 10), band.separation, 1.5) -- by other points
      assert.is_true(inverse:info().separation <= band.separation)
    end
  end)

  it("has its separation shown by blimp info, within a chain too", function()
    local bands = blimp.invert {ir = "kemar", from = 200, to = 10000}:info().bands
    local least = math.min(bands[4].separation, bands[5].separation, bands[6].separation)
    local shown = files.blimp("info", "examples/configs/crosstalk.lua").out
    check.holds(shown, "separation 198 to 315 Hz", ("397 to 630 Hz %.0f dB"):format(least))
  end)

  it("warns where it cannot do its job, and refuses what has no inverse", function()
    local function said(code) return files.blimp("-e", code).err end
    check.holds(said "blimp.invert {ir = blimp.buffer {data = {0.01}}}", "31 of its 31", "boost")
    check.holds(said "blimp.invert {ir = blimp.matrix {rows = {{1}, {1}}}}", "more outputs")
    assert.are.equal("", said "blimp.invert {ir = 'kemar'}")
    local one = check.ones(1)
    for wanted, given in pairs {
      ["is silent"] = {ir = blimp.buffer {frames = 9}},
      ["no samples"] = {ir = blimp.buffer {frames = 0}},
      ["generator"] = {ir = blimp.noise {}},
      ["'from' must be below"] = {ir = one, from = 900, to = 800},
      ["limit of 1024"] = {ir = one, taps = 1 << 25},
      ["'directions'"] = {ir = one, directions = {{}}},
      ["'layout'"] = {ir = "kemar", layout = "2x2"},
    } do
      check.fails(function() blimp.invert(given) end, wanted)
    end
  end)
end)
