local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"

local POINTS = {{-0.5, -0.2}, {0, 0.1}, {0.3, 0.7}, {2, 0.4}}

local CURVES = {
  tanh = function(x) return 1 - 2 / (math.exp(2 * x) + 1) end,
  clip = function(x) return math.max(-1, math.min(1, x)) end,
  fold = function(x) return math.asin(math.sin(math.pi / 2 * x)) * 2 / math.pi end,
  [POINTS] = function(x)
    for i = 2, #POINTS do
      local a, b = POINTS[i - 1], POINTS[i]
      if x < b[1] then return a[2] + (b[2] - a[2]) * math.max(x - a[1], 0) / (b[1] - a[1]) end
    end
    return POINTS[#POINTS][2]
  end,
}

-- The Fourier series of f(10 sin t), by the midpoint rule: each harmonic's amplitude.
local function series(f, count)
  local period, amplitudes = {}, {}
  for n = 1, 1 << 14 do
    period[n] = f(10 * math.sin(2 * math.pi * (n - 0.5) / (1 << 14)))
  end
  local bins = blimp.buffer {data = period}:spectrum()
  for k = 1, count do
    amplitudes[k] = 2 * 10 ^ (bins.db[k + 1] / 20) / #period
  end
  return amplitudes
end

-- The amplitude in each bin up to 20 kHz, for a tone in one of them. The count of bins is a power
-- of two and the tone's is odd, so no alias falls on a harmonic.
local function lines(curve, bin, rate)
  local tone = blimp.oscillator {shape = "sine", frequency = bin * rate / 4096, rate = rate}
  local chain = blimp.chain {tone, blimp.shaper {curve = curve, db = 20, rate = rate}}
  local bins, amplitudes = chain:process(5120):slice(1025):spectrum(), {}
  for k = 1, 20000 * 4096 // rate do
    amplitudes[k] = 2 * 10 ^ (bins.db[k + 1] / 20) / 4096
  end
  return amplitudes
end

describe("a shaper", function()
  for curve, f in pairs(CURVES) do
    local name = curve == POINTS and "points" or curve
    it("gives the Fourier series of " .. name .. ", with aliases below -110 dB", function()
      local wanted = series(f, 20)
      for _, rate in ipairs {44100, 48000, 96000} do
        for _, hz in ipairs {1000, 1237, 2500, 3300, 4187} do
          local bin = math.floor(hz * 4096 / rate) | 1
          for k, amplitude in ipairs(lines(curve, bin, rate)) do
            local harmonic = k % bin == 0 and wanted[k // bin] or 0
            local place = ("%d Hz at %d, bin %d"):format(hz, rate, k)
            if harmonic > 1e-3 then
              check.near(0, check.db(amplitude / harmonic), 0.05, place)
            elseif k % bin ~= 0 and check.db(amplitude) >= -110 then
              error(("%s: %.1f dB"):format(place, check.db(amplitude)))
            end
          end
        end
      end
    end)
  end

  it("follows its curve in time, at rest and under a signal", function()
    for curve, f in pairs(CURVES) do
      local drive = blimp.envelope {points = {{0, -4}, {1, 4}}}
      local chain = blimp.shaper {curve = curve, gain = drive}
      local heard = blimp.render {input = check.ones(48000), chain = chain}
      for n = 700, 47500, 2000 do
        check.near(f(8 * (n - 1) / 48000 - 4), heard:get(n), 1e-6, n)
      end
      check.near(f(0), chain:process(blimp.buffer {frames = 1}):get(1), 1e-15)
    end
  end)

  it("gives the same at any block size, and stays bounded however it is driven", function()
    local noise = check.noise(3000)
    for curve in pairs(CURVES) do
      local shaper = blimp.shaper {curve = curve, db = 12}
      local whole = blimp.render {input = noise, chain = shaper, align = false, tail = false}
      local pieces = check.in_blocks(shaper, noise, function() return math.random(300) end)
      check.below(check.difference(whole, pieces), -200)
      for _, db in ipairs {40, 80, 200, 400} do
        local peak = blimp.shaper {curve = curve, db = db}:process(noise):peak()
        assert.is_true(peak > 0.1 and peak < 2.5, db .. " dB: " .. peak)
      end
    end
  end)

  it("keeps the whole height of a curve that rests far from zero", function()
    local raised = blimp.shaper {curve = {{-1, -9}, {1, -7}}, db = 20}
    local sound = check.sine(440, 4800)
    local clipped = blimp.shaper {curve = "clip", db = 20}:process(sound)
    check.below(check.difference(clipped, raised:process(sound):mix(check.ones(4800), 8)), -200)
  end)

  it("has the response of a faint sound, in any chain, and says that it is not linear", function()
    local chain = blimp.chain {blimp.shaper {curve = POINTS, db = 20}, blimp.gain {gain = 0.5}}
    local gain = check.db(10 * (0.6 + 2) / 2 * 0.5)
    check.near(gain, chain:response({1000}).db[1], 1e-4)
    check.near(gain, check.measured(chain, {19000}).db[1], 1e-4)
    check.near(0, check.measured(chain, {19000}).phase[1], 1e-6)
    assert.is_true(chain:info().nonlinear)
    assert.is_nil(blimp.chain {blimp.gain {}}:info().nonlinear)
    local clipped = blimp.chain {blimp.envelope {points = {{0, 5}}}, blimp.shaper {curve = "clip"}}
    local late = blimp.chain {blimp.delay {samples = 999}, blimp.gain {gain = clipped}}
    check.near(1, late:impulse():peak(), 1e-6) -- a signal is shaped all the same
  end)

  it("is said not to be linear by the commands that show a response", function()
    local folder = files.folder()
    files.write(folder .. "c.lua", "return blimp.shaper {db = 20}")
    local function said(words) return files.shell("cd " .. folder .. "; blimp " .. words).err end
    for _, command in ipairs {"info c.lua", "export c.lua h.wav", "plot c.lua c.svg"} do
      check.holds(said(command), "'c.lua' holds a shaper", "faint sounds")
    end
    check.near(20, blimp.read(folder .. "h.wav"):spectrum(1000).db[1], 1e-3)
    assert.are.equal("", said "apply c.lua h.wav loud.wav")
  end)

  it("refuses a curve that is none", function()
    check.fails(function() blimp.shaper {curve = "soft"} end, "'curve'", "fold")
    check.fails(function() blimp.shaper {curve = {{0, 0}, {1, 1}, {1, 2}}} end, "point 3")
    check.fails(function() blimp.shaper {curve = {{0, 0}, {1, 0 / 0}}} end, "curve[2]")
  end)
end)
