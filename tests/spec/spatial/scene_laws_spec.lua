-- What physics and the standards ask of a scene, however it is worked out.
local blimp = require "blimp"
local check = require "support.check"
local kemar = require "support.kemar"

local SIZE, SOURCE, LISTENER = {6, 5, 3}, {4.1, 3.3, 1.6}, {1.9, 1.7, 1.2}
local RATE = 16000

local function scene(options)
  options.sources = options.sources or {{position = SOURCE}}
  options.receivers = options.receivers or {{position = LISTENER}}
  return blimp.scene(options)
end

-- From 80 ms to a second, of a room that hardly decays in that time.
local function tails(options)
  options.size, options.t60, options.seconds = SIZE, 20, 1
  options.air, options.rate = false, RATE
  local room, each = scene(options), {}
  for input = 1, room:inputs() do
    each[input] = room:impulse(RATE, input):slice(0.08 * RATE)
  end
  return table.unpack(each)
end

-- The real and imaginary parts of the gain that best takes one sound to another, within a band.
local function transfer(from, to, low, high)
  local x, y, re, im, power = from:spectrum(), to:spectrum(), 0, 0, 0
  for k, frequency in ipairs(x.frequency) do
    if frequency >= low and frequency <= high then
      re = re + y.re[k] * x.re[k] + y.im[k] * x.im[k]
      im = im + y.im[k] * x.re[k] - y.re[k] * x.im[k]
      power = power + x.re[k] ^ 2 + x.im[k] ^ 2
    end
  end
  return re / power, im / power
end

describe("a scene's late sound", function()
  it("is unrelated for two sources that stand far apart", function()
    local one, other = tails {sources = {{position = SOURCE}, {position = {2.1, 3.9, 2}}}}
    check.near(1, other:rms() / one:rms(), 0.1)
    for _, band in ipairs {{300, 1500}, {1500, 6000}} do
      local re, im = transfer(one, other, band[1], band[2])
      check.below(math.sqrt(re * re + im * im), 0.15)
    end
  end)

  it("has the power that a source radiates, by its directivity factor", function()
    local function level(directivity)
      local room = scene {
        size = SIZE,
        walls = {absorption = 0.1, scattering = 1},
        air = false,
        rate = RATE,
        seconds = 0.5,
        sources = {{position = SOURCE, directivity = directivity, direction = {azimuth = 130}}},
      }
      return check.db(room:impulse():slice(0.08 * RATE):rms())
    end
    local plain = level(nil)
    for directivity, factor in pairs {cardioid = 3, hypercardioid = 4, figure_of_eight = 3} do
      check.near(-10 * math.log(factor, 10), level(directivity) - plain, 0.5, directivity)
    end
  end)

  it("has, as its mean over a rigid sphere, exp(ika) / (1 + ika) of the free pressure", function()
    local radius, mics = 0.1, {{elevation = 90}, {elevation = -90}}
    for azimuth = 0, 270, 90 do
      mics[#mics + 1] = {azimuth = azimuth}
    end
    local sphere = {position = LISTENER, radius = radius, mics = mics}
    local tail = tails {receivers = {{position = LISTENER}, sphere}}
    local mean = blimp.buffer {frames = tail:frames(), rate = RATE}
    for channel = 2, 7 do
      mean:mix(tail:channel(channel), 1 / 6)
    end
    for _, frequency in ipairs {400, 800, 1200} do
      local ka = 2 * math.pi * frequency * radius / 343
      local re, im = transfer(tail:channel(1), mean, frequency - 100, frequency + 100)
      check.near((math.cos(ka) + ka * math.sin(ka)) / (1 + ka * ka), re, 0.05, frequency)
      check.near((math.sin(ka) - ka * math.cos(ka)) / (1 + ka * ka), im, 0.05, frequency)
    end
  end)
end)

describe("ears that hear all sides alike", function()
  -- The left is a plain microphone, and the right one is two samples late.
  local function plain_ears(frames, latency)
    local ears = blimp.buffer {frames = frames, channels = 2, rate = RATE}
    ears:set(latency + 1, 1, 1)
    ears:set(latency + 3, 1, 2)
    return kemar.sofa({{azimuth = 0, ears = ears}}, latency)
  end

  -- The second set is so long that it is taken to hold a room.
  local SETS = {{100, 40}, {3000, 700}}

  it("hear the direct sound after distance / c, whatever their file's latency", function()
    local resting = blimp.envelope {points = {{0, 0}, {1, 0}}, rate = RATE}
    for _, set in ipairs(SETS) do
      local hrtf = plain_ears(set[1], set[2])
      for _, yaw in ipairs {0, resting} do
        local ears = scene {
          air = false,
          highpass = 0,
          rate = RATE,
          sources = {{position = {0, 343 * 100 / RATE, 0}}},
          receivers = {{position = {0, 0, 0}, hrtf = hrtf, rotation = {yaw = yaw}}},
        }
        local heard = ears:impulse(400):scale(4 * math.pi * 343 * 100 / RATE)
        check.near(1, heard:get(1 + ears:latency() + 100, 1), 1e-3)
        check.near(1, heard:get(1 + ears:latency() + 102, 2), 1e-3)
      end
    end
  end)

  it("hear the late sound of a microphone in their place", function()
    for _, set in ipairs(SETS) do
      local ears = {position = LISTENER, hrtf = plain_ears(set[1], set[2])}
      local tail = tails {receivers = {{position = LISTENER}, ears}}
      local microphone = tail:channel(1)
      check.below(tail:channel(2):mix(microphone, -1):rms() / microphone:rms(), 0.1)
      check.below(tail:channel(3):slice(3):mix(microphone, -1):rms() / microphone:rms(), 0.1)
    end
  end)
end)

describe("a scene's air", function()
  it("absorbs what ISO 9613-2 tabulates, in the cold, the warm and the dry", function()
    for _, row in ipairs { -- degrees Celsius, per cent, and dB a kilometre from 500 Hz to 8 kHz
      {10, 70, {1.9, 3.7, 9.7, 32.8, 117}},
      {30, 70, {3.1, 7.4, 12.7, 23.1, 59.3}},
      {15, 20, {2.7, 8.2, 28.2, 88.8, 202}},
      {15, 80, {2.4, 4.1, 8.3, 23.7, 82.8}},
    } do
      local far = scene {
        air = {temperature = row[1], humidity = row[2]},
        highpass = 0,
        sources = {{position = {100, 0, 0}}},
        receivers = {{position = {0, 0, 0}}},
      }
      for octave, wanted in ipairs(row[3]) do
        local frequency = 1000 * 10 ^ (0.3 * (octave - 2))
        local lost = -10 * (far:response(frequency).db[1] + check.db(400 * math.pi))
        check.near(wanted, lost, 0.05 + 0.005 * wanted, row[1] .. " degrees, " .. frequency)
      end
    end
  end)
end)

describe("a scene's `info`", function()
  it("gives the walls' mean absorption by area, and the scattered share of the rest", function()
    local walls, absorbed, scattered = {}, 0, 0
    for i, area in ipairs {15, 15, 18, 18, 30, 30} do
      walls[i] = {absorption = 0.1 * i, scattering = 0.9 - 0.1 * i}
      absorbed = absorbed + area * walls[i].absorption
      scattered = scattered + area * (1 - walls[i].absorption) * walls[i].scattering
    end
    local bands = scene {size = SIZE, walls = walls, rate = RATE}:info().bands
    assert.are.equal(7, #bands)
    for _, band in ipairs(bands) do
      check.near(absorbed / 126, band.absorption, 1e-9)
      check.near(scattered / (126 - absorbed), band.scattering, 1e-9)
    end
  end)
end)
