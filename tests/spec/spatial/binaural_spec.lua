local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"
local kemar = require "support.kemar"

local function heard(hrtf, azimuth, elevation, rotation)
  local source = {azimuth = azimuth, elevation = elevation}
  return blimp.binaural {hrtf = hrtf, sources = {source}, rotation = rotation}:impulse()
end

local function ramp(from, to, seconds)
  return blimp.envelope {points = {{0, from}, {seconds, to}}}
end

local function ring(step, first)
  local kept = {}
  for azimuth = first or 0, 359, step do
    kept[#kept + 1] = kemar.at(azimuth)
  end
  return kept
end

describe("blimp.binaural", function()
  before_each(function() blimp.rate = kemar.RATE end)
  after_each(function() blimp.rate = 48000 end)

  it("gives the measurement at every measured direction", function()
    for _, one in ipairs(kemar.measurements()) do
      check.below(check.difference(one.ears, heard("kemar", one.azimuth, one.elevation)), -110)
    end
  end)

  it("gives it at other rates too", function()
    local frequencies = check.log_points(100, 14000, 20)
    for _, rate in ipairs {32000, 48000, 96000} do
      blimp.rate = rate
      local ears = blimp.binaural {sources = {{azimuth = 65, elevation = 10}}}
      local wanted = kemar.at(65, 10).ears:spectrum(frequencies, 2)
      check.below(check.distance(wanted, check.measured(ears, frequencies, 2)), 1e-5)
    end
  end)

  it("is nearer than the nearest measurement, between those of a thinned set", function()
    local kept, left_out, place = {}, {}, 0
    for _, one in ipairs(kemar.measurements()) do
      place = one.azimuth == 0 and 0 or place + 1
      table.insert(place % 3 == 0 and kept or left_out, one)
    end
    local path, sums, counts = kemar.sofa(kept), {0, 0}, {0, 0}
    for _, one in ipairs(left_out) do
      local ears, group = heard(path, one.azimuth, one.elevation), one.elevation == 0 and 1 or 2
      sums[group], counts[group] = sums[group] + kemar.band_error(one.ears, ears), counts[group] + 1
      check.near(kemar.interaural_delay(one.ears), kemar.interaural_delay(ears), 30e-6)
    end
    for group = 1, 2 do
      check.near(0.25, sums[group] / counts[group], 0.1)
    end
  end)

  it("interpolates a delay, and mixes no two echoes", function()
    local pulses = {}
    for i, delay in ipairs {30, 50, 30, 10.5} do
      local ears = blimp.buffer {frames = 64, channels = 2}
      ears:mix(blimp.buffer {data = {1}}, 1, 20)
      pulses[i] = {azimuth = 90 * (i - 1), ears = ears, delays = {30, delay}}
    end
    local ears = blimp.binaural {hrtf = kemar.sofa(pulses), sources = {{azimuth = 45}}}
    local response = check.measured(ears, {100, 1102.5, 8000}, 2)
    check.near(0, response.db[2], 0.01) -- where the two would cancel
    check.near(0, response.db[3], 0.01)
    check.near(-360 * 100 * (19 + 40) / kemar.RATE, response.phase[1], 0.05)
  end)

  it("has a sound from where a grid has no bottom, or only a ring", function()
    local level = kemar.at(0, -40).ears:rms()
    for _, hrtf in ipairs {"kemar", kemar.sofa(ring(15)), kemar.sofa(ring(90))} do
      for _, elevation in ipairs {-90, -65, 90} do
        check.near(0, check.db(heard(hrtf, 20, elevation):rms() / level), 6)
      end
      check.near(0, kemar.interaural_delay(heard(hrtf, 90, -90)), 10e-6)
      check.near(300e-6, kemar.interaural_delay(heard(hrtf, 90, -60)), 130e-6)
      check.below(check.difference(heard(hrtf, 10, -89.999), heard(hrtf, 190, -89.999)), -60)
      check.below(check.difference(kemar.at(90).ears, heard(hrtf, 90)), -110)
    end
    local one = kemar.at(30)
    check.below(check.difference(one.ears, heard(kemar.sofa {one}, 200, 40)), -110)
  end)

  it("takes the farthest of several distances", function()
    local near = {azimuth = 90, distance = 0.3, ears = kemar.at(0).ears}
    local path = kemar.sofa {near, kemar.at(0), kemar.at(90), near, kemar.at(270)}
    check.below(check.difference(kemar.at(90).ears, heard(path, 90)), -110)
  end)

  it("keeps the whole of responses that hold a room, still or turning", function()
    local rooms = {}
    for i, one in ipairs(ring(90)) do
      local ears = blimp.buffer {frames = 6000, channels = 2}:mix(one.ears, 1, 500)
      rooms[i] = {azimuth = one.azimuth, ears = ears:mix(check.noise(5000, 2, i), 0.01, 1001)}
    end
    local path = kemar.sofa(rooms)
    local ears = blimp.binaural {hrtf = path, sources = {{azimuth = 90}}}
    local pulse = blimp.buffer {data = {1}}:slice(1, 6000)
    check.below(check.difference(rooms[2].ears, ears:impulse()), -110)
    check.below(check.difference(rooms[2].ears, ears:process(pulse)), -110)
    ears:set {rotation = {yaw = 90}}:process(pulse:slice():scale(0))
    local turned = ears:process(pulse)
    check.below(check.difference(rooms[1].ears:slice(1, 1500), turned:slice(1, 1500)), -110)
    check.below(check.difference(rooms[2].ears:slice(2600), turned:slice(2600)), -110)
    local result = files.blimp("info", path, "--ambisonics")
    check.holds(result.err, "holds a room", "of its energy")
  end)

  it("is our sphere, with no file", function()
    local frequencies, source = check.log_points(50, 18000, 20), {azimuth = -37, elevation = 23}
    local ears = blimp.binaural {hrtf = "head", sources = {source}}
    for ear = 1, 2 do
      local wanted = blimp.sphere {mics = "head", source = source}:model(frequencies, ear)
      check.below(check.distance(wanted, check.measured(ears, frequencies, ear)), 2e-5)
    end
  end)

  it("turns the head by yaw, pitch and roll", function()
    for _, case in ipairs {
      {{90, 0}, {yaw = 60}, {30, 0}},
      {{0, 0}, {pitch = 30}, {0, -30}},
      {{90, 0}, {roll = 20}, {90, -20}},
      {{180, 0}, {yaw = 90, pitch = 45, roll = 30}, {90, -30}},
    } do
      local wanted = kemar.at(table.unpack(case[3])).ears
      check.below(check.difference(wanted, heard("kemar", case[1][1], case[1][2], case[2])), -110)
    end
  end)

  it("keeps a tone pure while the head turns, by signal or by set", function()
    local tone = check.sine(1000, 2 * kemar.RATE)
    for _, shape in ipairs {{sources = {{}}}, {ambisonics = 3}} do
      local input = tone:slice()
      if shape.ambisonics then
        input = blimp.buffer {frames = tone:frames(), channels = 16}
        for channel, gain in pairs {1, [4] = 1, [7] = -0.5, [9] = 0.866} do
          input:mix(tone, gain, 1, channel)
        end
      end
      shape.rotation = {yaw = ramp(0, 360, 2)}
      local steady = blimp.render {chain = blimp.binaural(shape), input = input, tail = false}
      shape.rotation = nil
      local ears = blimp.binaural(shape)
      local stepped = blimp.render {
        chain = ears,
        input = input,
        tail = false,
        control = function(seconds) ears:set {rotation = {yaw = 180 * seconds}} end,
      }
      for _, sound in ipairs {steady, stepped} do
        check.below(check.splatter(sound:channel(1), 1000, 20, 2), -60)
        local right = sound:slice(20000, 24000)
        check.near(6, check.db(right:rms(2) / right:rms(1)), 2)
      end
    end
  end)

  it("follows a signal on time", function()
    local sweep = blimp.binaural {sources = {{azimuth = ramp(0, 90, 12800 / kemar.RATE)}}}
    local tone = check.sine(3000, 20000)
    local moving = blimp.render {chain = sweep, input = tone}
    for azimuth = 45, 90, 45 do
      local still = blimp.convolver {ir = kemar.at(azimuth).ears, layout = "1x2"}
      local frame = 1 + 12800 * azimuth // 90
      local wanted = blimp.render {chain = still, input = tone}
      check.near(wanted:get(frame, 1), moving:get(frame, 1), 1e-5)
      check.near(wanted:get(frame, 2), moving:get(frame, 2), 1e-5)
    end
  end)

  it("places each layout's speakers, and gives the LFE to both ears", function()
    for layout, azimuths in pairs {
      stereo = {30, -30},
      quad = {45, -45, 135, -135},
      ["5.1"] = {30, -30, 0, false, 110, -110},
      ["7.1"] = {30, -30, 0, false, 150, -150, 90, -90},
      ["lfe, SR+fc"] = {false, -110, 0},
    } do
      local ears = blimp.binaural {speakers = layout, lfe_db = 20}
      assert.are.equal(#azimuths, ears:inputs())
      for input, azimuth in ipairs(azimuths) do
        local wanted = azimuth and kemar.at(azimuth).ears or blimp.buffer {data = {{10}, {10}}}
        check.below(check.difference(wanted:slice(1, 512), ears:impulse(512, input)), -110, layout)
      end
    end
    local raised = blimp.binaural {speakers = "7.1.4"}:impulse(512, 12)
    check.below(check.difference(heard("kemar", -135, 45), raised), -110)
  end)

  it("names what is wrong", function()
    local one = {azimuth = 0, ears = kemar.at(0).ears:channel(1)}
    for message, given in pairs {
      ["one of 'sources', 'speakers' and"] = {speakers = "5.1", ambisonics = 1},
      ["7.1.4; or a list"] = {speakers = "5.2"},
      ["1 receiver(s), but an HRTF has two"] = {hrtf = kemar.sofa {one}, ambisonics = 1},
      ["no file 'kemr'"] = {hrtf = "kemr", ambisonics = 1},
      ["neither SOFA nor sound"] = {hrtf = "README.md", ambisonics = 1},
      ["'ambisonics' must be"] = {ambisonics = 8},
      ["sources[1].elevation"] = {sources = {{elevation = 91}}},
    } do
      check.fails(function() blimp.binaural(given) end, message)
    end
    local swapped = {}
    for i, measurement in ipairs(ring(90)) do
      swapped[i] = {azimuth = -measurement.azimuth, ears = measurement.ears}
    end
    check.holds(files.blimp("info", kemar.sofa(swapped), "--speakers", "stereo").err, "exchanged")
  end)
end)

describe("a scene with measured ears", function()
  before_each(function() blimp.rate = kemar.RATE end)
  after_each(function() blimp.rate = 48000 end)

  it("has them, at the source's delay and level, still or by signal", function()
    local frequencies = check.log_points(100, 16000, 20)
    for _, rate in ipairs {44100, 48000} do
      blimp.rate = rate
      for _, yaw in ipairs {30, ramp(30, 30, 1)} do
        local scene = blimp.scene {
          air = false,
          highpass = 0,
          sources = {{position = {0, 1.3, 0}}},
          receivers = {{position = {0, 0, 0}, hrtf = "kemar", rotation = {yaw = yaw}}},
        }
        for ear = 1, 2 do
          local samples = kemar.at(60).ears:totable(ear)
          local wanted = {re = {}, im = {}}
          for k, frequency in ipairs(frequencies) do
            local re, im = check.dft(samples, frequency, kemar.RATE, -1.3 / 343 * kemar.RATE)
            wanted.re[k], wanted.im[k] = re / (4 * math.pi * 1.3), im / (4 * math.pi * 1.3)
          end
          check.below(check.distance(wanted, check.measured(scene, frequencies, ear)), 2e-5)
        end
      end
    end
  end)

  it("has the late sound that those ears have in a diffuse field", function()
    local function late(receiver)
      receiver.position = {2, 2, 1.5}
      local room = {size = {6, 5, 3}, t60 = 2, air = false, receivers = {receiver}}
      room.sources = {{position = {4, 3, 1.5}}}
      return blimp.scene(room):impulse():slice(4410, 44100)
    end
    local function level(sound, frequency)
      local system = blimp.analog {type = "bandpass", frequency = frequency, q = 3}
      local filter = blimp.filter {system = system}
      return blimp.render {input = sound, chain = blimp.chain {filter, filter, filter}}
    end
    local ears, point = late {hrtf = "kemar"}, late {}
    local alone = kemar.sofa {kemar.at(30)}
    local same = late {hrtf = alone}
    for _, frequency in ipairs {500, 2500, 8000} do
      local band = level(same, frequency)
      local through = blimp.convolver {ir = kemar.at(30).ears, layout = "1x2"}
      local wanted = level(blimp.render {input = point, chain = through}, frequency)
      for ear = 1, 2 do
        check.near(0, check.db(band:rms(ear) / wanted:rms(ear)), 0.5)
      end
    end
    for frequency, range in pairs {[100] = {0.8, 1}, [4000] = {-0.2, 0.2}} do
      local band = level(ears, frequency)
      local sum = band:channel(1):mix(band:channel(2)):rms() ^ 2
      local correlation = (sum - band:rms(1) ^ 2 - band:rms(2) ^ 2) / 2 / band:rms(1) / band:rms(2)
      check.near((range[1] + range[2]) / 2, correlation, (range[2] - range[1]) / 2)
    end
  end)
end)
