-- Made-up ears, simple enough that what they should hear from any direction is a formula.
local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"
local kemar = require "support.kemar"

local RATE = 48000

-- Each ear's heights, by the frames before them.
local function clicks(frames, left, right)
  local ears = blimp.buffer {frames = frames, channels = 2}
  for ear, heights in ipairs {left, right or left} do
    for frame, height in pairs(heights) do
      ears:set(frame + 1, height, ear)
    end
  end
  return ears
end

local function heard(hrtf, azimuth, elevation)
  local source = {azimuth = azimuth, elevation = elevation}
  return blimp.binaural {hrtf = hrtf, sources = {source}}:impulse()
end

local function same(expected, actual, what)
  check.below(check.difference(expected, actual), -100, what)
end

local function warns(text, ...)
  local result = files.blimp("info", ...)
  assert.are.equal(0, result.status, result.err)
  return result.err:find(text, 1, true) ~= nil
end

local function unit_vector(azimuth, elevation)
  local a, e = math.rad(azimuth), math.rad(elevation)
  return math.cos(a) * math.cos(e), math.sin(a) * math.cos(e), math.sin(e)
end

-- Ahead, left, up, behind, right and down.
local AXES = {{0, 0}, {90, 0}, {0, 90}, {180, 0}, {270, 0}, {0, -90}}

local function on_axes(ears_of, latency)
  local measurements = {}
  for i, axis in ipairs(AXES) do
    measurements[i] = {azimuth = axis[1], elevation = axis[2], ears = ears_of(i)}
  end
  return kemar.sofa(measurements, latency), measurements
end

-- Of those six: where a direction passes through their octahedron.
local function axis_weights(azimuth, elevation)
  local weights, sum = {0, 0, 0, 0, 0, 0}, 0
  for i, part in ipairs {unit_vector(azimuth, elevation)} do
    weights[part > 0 and i or i + 3], sum = math.abs(part), sum + math.abs(part)
  end
  for i = 1, 6 do
    weights[i] = weights[i] / sum
  end
  return weights
end

describe("between measured directions,", function()
  -- Where 2% of the energy has come, if each sample's comes evenly.
  local function onset_of(ears, ear)
    local left = 0.02 * ears:rms(ear) ^ 2 * ears:frames()
    for n, sample in ipairs(ears:totable(ear)) do
      if sample ^ 2 > left then return n - 1 + left / sample ^ 2 end
      left = left - sample ^ 2
    end
  end

  it("magnitudes, onsets and the phases that are left are each mixed by their weights", function()
    local path, measurements = on_axes(function(i)
      local data = {{}, {}}
      for n = 1, 200 do
        for ear = 1, 2 do
          local function bump(at) return math.exp(-((n - at) / (1.5 + 0.1 * i)) ^ 2) end
          local at = 40 + 3.3 * i * ear
          data[ear][n] = (i + ear) * (bump(at) + 0.1 * (i - 3) * bump(at + 2 + i + ear))
        end
      end
      return blimp.buffer {data = data}
    end)
    for _, direction in ipairs {{20, 30}, {130, -50}, {-100, 10}, {-35, -5}, {200, 70}} do
      local ears = heard(path, direction[1], direction[2])
      for ear = 1, 2 do
        for _, frequency in ipairs {0, 700, 3000, 7000} do
          local re, im, magnitude, onset = 0, 0, 0, 0
          for i, weight in ipairs(axis_weights(direction[1], direction[2])) do
            local own = onset_of(measurements[i].ears, ear)
            local x, y = check.dft(measurements[i].ears:totable(ear), frequency, RATE, own)
            re, im, onset = re + weight * x, im + weight * y, onset + weight * own
            magnitude = magnitude + weight * math.sqrt(x * x + y * y)
          end
          local x, y = check.dft(ears:totable(ear), frequency, RATE, onset)
          check.near(math.cos(math.atan(im, re)), x / magnitude, 1e-3, frequency)
          check.near(math.sin(math.atan(im, re)), y / magnitude, 1e-3, frequency)
        end
      end
    end
  end)

  it("opposite signs pass smoothly through silence", function()
    local path = on_axes(function(i) return clicks(32, {[9] = i == 2 and -1 or 1}) end)
    for _, azimuth in ipairs {20, 40, 44, 47, 70} do
      local weights = axis_weights(azimuth, 0)
      local height = math.max(math.min(4 * (weights[1] - weights[2]), 1), -1)
      same(clicks(32, {[9] = height}), heard(path, azimuth), azimuth)
    end
  end)

  it("a hole has the mean of the measurements within 5 degrees of its rim", function()
    local measurements = {}
    for i, elevation in ipairs {10, 6, 9, 4, -40} do
      local ears = clicks(64, {[10 + 3 * i] = i}, {[40 - 2 * i] = 6 - i})
      measurements[i] = {azimuth = -72 * i, elevation = elevation, ears = ears}
    end
    local path = kemar.sofa(measurements)
    same(clicks(64, {[16] = 2}, {[36] = 4}), heard(path, 0, 90))
    same(measurements[5].ears, heard(path, 0, -90))
  end)

  it("an axis is a hole if no measurement is within 30 degrees of it", function()
    for elevation, is_hole in pairs {[59] = true, [61] = false} do
      local measurements = {}
      for i, axis in ipairs(AXES) do
        measurements[i] = {azimuth = axis[1], elevation = axis[2], ears = clicks(16, {[5] = 1})}
      end
      measurements[3] = {azimuth = 0, elevation = elevation, ears = clicks(16, {[5] = 2})}
      local behind = math.cos(math.rad(elevation)) -- of the weight that the raised one has
      local height = is_hole and 2 or (2 + behind) / (1 + behind)
      same(clicks(16, {[5] = height}), heard(kemar.sofa(measurements), 0, 90), elevation)
    end
  end)
end)

describe("a set of measurements", function()
  it("keeps one for each direction: the farthest, or else the first", function()
    local measurements = {}
    for i, place in ipairs {
      {40, 0.5},
      {130, 1},
      {-90, 0.2},
      {40.005, 2},
      {129.995, 1},
      {40.1, 0.5},
      {-90, 0.4},
      {40, 1.5},
      {130.005, 1},
    } do
      measurements[i] = {azimuth = place[1], distance = place[2], ears = clicks(16, {[5] = i})}
    end
    local path = kemar.sofa(measurements)
    for azimuth, height in pairs {[40] = 4, [40.1] = 6, [129.995] = 2, [130.005] = 2, [-90] = 7} do
      check.near(height, heard(path, azimuth):get(6), 2e-3, azimuth)
    end
    measurements[3].distance = "Infinity"
    check.fails(function() heard(kemar.sofa(measurements), 0) end, "measurement 3 has no direction")
  end)

  it("keeps its time zero at any rate, for the LFE too", function()
    local path = on_axes(function() return clicks(200, {[100] = 1}, {[112] = 0.5}) end, 100)
    local frequencies, sources = {100, 1700}, {{azimuth = 10}, {lfe = true}}
    for _, rate in ipairs {24000, 48000, 96000} do
      local ears = blimp.binaural {hrtf = path, sources = sources, rate = rate}
      local measured = check.measured(ears, frequencies, 2)
      for _, response in ipairs {measured, ears:response(frequencies, 2)} do
        for k, frequency in ipairs(frequencies) do
          check.near(check.db(0.5), response.db[k], 0.01, rate)
          check.near(-360 * frequency * 12 / RATE, response.phase[k], 0.01, rate)
        end
      end
      check.near(1, ears:impulse(nil, 2):get(ears:latency() + 1), 1e-6, rate)
    end
  end)

  it("of a few speakers gives one that lies midway the mean of two", function()
    local hesuvi, path = check.noise(50, 14), files.folder() .. "ears.wav"
    blimp.write(path, hesuvi)
    local function pair(left, right)
      return blimp.buffer {data = {hesuvi:totable(left), hesuvi:totable(right)}}
    end
    local behind = blimp.binaural {hrtf = path, speakers = "BC"}:impulse()
    same(pair(5, 6):mix(pair(13, 12)):scale(0.5), behind)
  end)

  it("is said to have its sides exchanged only if the left ear hears the right better", function()
    for louder, is_exchanged in pairs {[2] = false, [5] = true} do
      local path = on_axes(function(i)
        return clicks(16, {[5] = i == louder and 3 or 1}, {[5] = i == 7 - louder and 3 or 1})
      end)
      assert.are.equal(is_exchanged, warns("exchanged", path, "--speakers", "stereo"))
    end
    local lopsided = kemar.sofa {{azimuth = -90, ears = clicks(16, {[5] = 1}, {[5] = 0.95})}}
    assert.is_false(warns("exchanged", lopsided, "--speakers", "stereo"))
  end)
end)

describe("measurements that hold a room", function()
  -- After 50 ms of silence: a direct sound, and echoes 25 and 100 ms later.
  local function room(i, near)
    local left = {[2400 + 10 * i] = 2, [3600 + 10 * i] = 1, [7200 + i] = near}
    return clicks(7300, left, {[2470 - 10 * i] = 1, [7250 + i] = 1})
  end
  local path
  setup(function() path = on_axes(function(i) return room(i, 1) end) end)

  it("have the later sound of one nearest measurement, even midway", function()
    local late = heard(path, 45):slice(7001)
    local ahead, left = room(1, 1):slice(7001), room(2, 1):slice(7001)
    check.below(math.min(check.difference(ahead, late), check.difference(left, late)), -100)
    same(left, heard(path, 46):slice(7001))
  end)

  it("turn for about 40 ms from the first onset, and pass to the rest without a step", function()
    local steady = on_axes(function(i)
      local ears = blimp.buffer {frames = 9000, channels = 2}
      return ears:mix(check.ones(6000), 0.01 * i, 3001):mix(check.ones(1), 10, 3001)
    end)
    local ears = blimp.binaural {hrtf = steady, sources = {{}}}
    ears:process(blimp.buffer {frames = 10})
    ears:set {sources = {{azimuth = 90}}}:process(blimp.buffer {frames = 9000})
    local sound = ears:process(check.ones(1):slice(1, 9000))
    local samples = sound:totable()
    check.near(10.02, samples[3001], 1e-4)
    check.near(0.02, samples[3001 + 0.028 * RATE], 1e-5)
    check.near(0.01, samples[3001 + 0.042 * RATE], 1e-5)
    check.below(sound:slice(3003):mix(sound:slice(3002), -1):peak(), 5e-5, "the largest step")
  end)

  it("are cut short for ambisonics, with a warning of how much is lost", function()
    check.holds(files.blimp("info", path, "--ambisonics").err, "only 41 ms", "leaves out 25%")
    local dry = on_axes(function(i) return room(i, 0):slice(1, 7200) end)
    assert.is_false(warns("holds a room", dry, "--ambisonics"))
  end)
end)

describe("ambisonics at the ears", function()
  local function decoded(decoder, azimuth, elevation)
    local x, y, z = unit_vector(azimuth, elevation)
    local input = blimp.buffer {data = {{1}, {y}, {z}, {x}}}
    return blimp.render {chain = decoder, input = input, align = false}
  end

  it("are exact for ears that hear all sides alike, from their first tap to their last", function()
    for _, case in ipairs {{100, 0, 0}, {100, 99, 30}, {500, 250, 0}, {9000, 5000, 4000}} do
      local frames, at, latency = table.unpack(case)
      local ears = clicks(frames, {[at] = 1}, {[at] = -0.5})
      local path = kemar.sofa({{azimuth = 0, ears = ears}}, latency)
      local decoder = blimp.binaural {hrtf = path, ambisonics = 1}
      local sound = decoded(decoder, 50, 20)
      local wanted = blimp.buffer {frames = sound:frames(), channels = 2}
      same(wanted:mix(ears, 1, 1 + decoder:latency() - latency), sound, frames)
    end
  end)

  it("have a first-order pattern at every frequency", function()
    local measurements = {}
    for i = 1, 400 do
      local azimuth, elevation = 137.508 * i % 360, math.deg(math.asin((i - 200.5) / 200))
      local x, y, z = unit_vector(azimuth, elevation)
      local ears = clicks(16, {[7] = 2 + y + 0.5 * z}, {[7] = 2 - y + 0.3 * x})
      measurements[i] = {azimuth = azimuth, elevation = elevation, ears = ears}
    end
    local decoder = blimp.binaural {hrtf = kemar.sofa(measurements), ambisonics = 1}
    for _, direction in ipairs {{70, 20}, {-160, -50}} do
      local x, y, z = unit_vector(direction[1], direction[2])
      local sound, at = decoded(decoder, direction[1], direction[2]), decoder:latency() + 7
      local wanted = clicks(sound:frames(), {[at] = 2 + y + 0.5 * z}, {[at] = 2 - y + 0.3 * x})
      check.below(check.difference(wanted, sound), -45)
    end
  end)

  it("keep the phase up to 500 Hz an order, or 750, and only the magnitude above", function()
    local ears = clicks(1800, {[900] = 1}, {[906] = 1})
    local path = kemar.sofa {{azimuth = 0, ears = ears}}
    for order, cutoff in pairs {[1] = 750, [3] = 1500} do
      local sound = blimp.binaural {hrtf = path, ambisonics = order}:impulse()
      for _, frequency in ipairs {200, cutoff - 150, cutoff + 300, 15000} do
        local left, right = sound:spectrum(frequency, 1), sound:spectrum(frequency, 2)
        local lag = (left.phase[1] - right.phase[1]) % 360
        check.near(360 * math.min(frequency, cutoff) * 6 / RATE, lag, 1.5, frequency)
        check.near(0, math.max(math.abs(left.db[1]), math.abs(right.db[1])), 0.05, frequency)
      end
    end
  end)

  it("keep the colour of ears that hear all sides alike, to the highest order", function()
    local ears = clicks(400, {[200] = 1, [204] = 0.5}, {[200] = 2, [203] = -0.6})
    local path, frequencies = kemar.sofa {{azimuth = 0, ears = ears}}, {300, 6000, 11000, 17000}
    for _, order in ipairs {1, 7} do
      local sound = blimp.binaural {hrtf = path, ambisonics = order}:impulse()
      for ear = 1, 2 do
        for k, db in ipairs(ears:spectrum(frequencies, ear).db) do
          check.near(db, sound:spectrum(frequencies, ear).db[k], 0.05, frequencies[k])
        end
      end
    end
  end)

  it("have filters that fade in and out", function()
    local path = kemar.sofa {{azimuth = 0, ears = check.noise(110, 2)}}
    local sound = blimp.binaural {hrtf = path, ambisonics = 1}:impulse()
    for _, first in ipairs {1, sound:frames() - 1} do
      check.below(sound:slice(first, first + 1):peak(), 1e-3 * sound:peak())
    end
  end)
end)

describe("sources that move", function()
  local function ramp(from, to, frames)
    return blimp.envelope {points = {{0, from}, {frames / RATE, to}}}
  end

  it("fade straight from one design to the next, on time in spite of a latency", function()
    local path = on_axes(function(i) return clicks(40, {[20] = 7 - i}, {[20] = i}) end, 20)
    local function gain(frame, ear)
      local sum = 0
      for i, weight in ipairs(axis_weights(10 + (frame - 20) / 10, 50 - (frame - 20) / 20)) do
        sum = sum + weight * (ear == 1 and 7 - i or i)
      end
      return sum
    end
    local moving = {azimuth = ramp(10, 210, 2000), elevation = ramp(50, -50, 2000)}
    local input = blimp.buffer {frames = 1500, channels = 3}:mix(check.ones(1500))
    for _, block in ipairs {1500, 77} do
      local ears = blimp.binaural {hrtf = path, sources = {{lfe = true}, {azimuth = 90}, moving}}
      local sound = check.in_blocks(ears, input, function() return block end)
      for frame = 128, 1499, 13 do
        local knot, share = frame // 128 * 128, frame % 128 / 128
        for ear, still in ipairs {1 + 5, 1 + 2} do
          local wanted = still + (1 - share) * gain(knot, ear) + share * gain(knot + 128, ear)
          check.near(wanted, sound:get(frame + 1, ear), 1e-4, frame)
        end
      end
    end
  end)

  it("sound as still ones do while their signals rest, for responses of any length", function()
    for _, frames in ipairs {50, 128, 129, 400} do
      local path, measurements = on_axes(function(i) return check.noise(frames, 2, i) end)
      local sources = {{azimuth = ramp(90, 90, 1)}, {elevation = ramp(-90, -90, 1)}}
      local input = check.noise(700, 2)
      local function through(axis, channel)
        local still = blimp.convolver {ir = measurements[axis].ears, layout = "1x2"}
        return blimp.render {chain = still, input = input:channel(channel)}
      end
      local ears = blimp.binaural {hrtf = path, sources = sources}
      same(through(2, 1):mix(through(6, 2)), blimp.render {chain = ears, input = input}, frames)
    end
  end)

  it("have their angles as parameters, but an LFE has none", function()
    local sources = {{azimuth = 10, elevation = 20}, {lfe = true}, {azimuth = 30, elevation = 40}}
    local found = {}
    for _, one in ipairs(blimp.binaural {hrtf = "head", sources = sources}:parameters()) do
      found[one.name] = one.max == 90 and {one.value, one.min} or one.value
    end
    assert.are.same({
      ["rotation.yaw"] = 0,
      ["rotation.pitch"] = 0,
      ["rotation.roll"] = 0,
      ["sources[1].azimuth"] = 10,
      ["sources[1].elevation"] = {20, -90},
      ["sources[3].azimuth"] = 30,
      ["sources[3].elevation"] = {40, -90},
    }, found)
  end)
end)
