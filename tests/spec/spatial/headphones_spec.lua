local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"
local kemar = require "support.kemar"

-- AmbiX gains from the associated Legendre functions' own sum, with no recurrence.
local function harmonics(order, azimuth, elevation)
  local function factorial(n) return n < 2 and 1.0 or n * factorial(n - 1) end
  local gains, z = {}, math.sin(math.rad(elevation))
  for n = 0, order do
    for m = -n, n do
      local size, sum = math.abs(m), 0
      for k = 0, (n - size) // 2 do
        local below = factorial(k) * factorial(n - k) * factorial(n - size - 2 * k)
        sum = sum + (-1) ^ k * factorial(2 * n - 2 * k) / below * z ^ (n - size - 2 * k)
      end
      local scale = math.sqrt((m == 0 and 1 or 2) * factorial(n - size) / factorial(n + size))
      local around = (m < 0 and math.sin or math.cos)(math.rad(size * azimuth))
      gains[#gains + 1] = {scale * sum / 2 ^ n * (1 - z * z) ^ (size / 2) * around}
    end
  end
  return gains
end

local function encoded(order, azimuth, elevation)
  return blimp.buffer {data = harmonics(order, azimuth, elevation or 0)}
end

local function turned(azimuth, elevation, turns)
  local across = math.cos(math.rad(elevation))
  local v = {across * math.cos(math.rad(azimuth)), across * math.sin(math.rad(azimuth))}
  v[3] = math.sin(math.rad(elevation))
  for _, step in ipairs {{2, 3, turns.roll}, {1, 3, turns.pitch}, {1, 2, turns.yaw}} do
    local a, b, angle = step[1], step[2], math.rad(step[3] or 0)
    local cosine, sine = math.cos(angle), math.sin(angle)
    v[a], v[b] = v[a] * cosine - v[b] * sine, v[a] * sine + v[b] * cosine
  end
  return math.deg(math.atan(v[2], v[1])), math.deg(math.asin(v[3]))
end

local function apply(hrtf, input, ...)
  local output = files.folder() .. "out.wav"
  local result = files.blimp("apply", hrtf, input, output, ...)
  assert.are.equal(0, result.status, result.err)
  return blimp.read(output)
end

local function saved(sound, name)
  local path = files.folder() .. (name or "in.wav")
  blimp.write(path, sound)
  return path
end

-- Saved by ffmpeg, which names the speakers.
local function with_layout(sound, layout, extension)
  local raw, path = saved(sound, "in.raw"), files.folder() .. "in." .. (extension or "wav")
  local result = files.shell(
    ("ffmpeg -v error -f f32le -ar %d -ch_layout '%s' -i %s %s %s"):format(
      sound:rate(),
      layout,
      raw,
      extension and "" or "-c:a pcm_f32le",
      path
    )
  )
  assert.are.equal(0, result.status, result.err)
  return path
end

describe("blimp.rotate", function()
  it("equals encoding the turned direction, and back", function()
    for _, order in ipairs {0, 1, 3, 7, 15} do
      for _, turns in ipairs {
        {yaw = 77},
        {pitch = 31},
        {roll = -118},
        {yaw = -140, pitch = 100, roll = 12},
      } do
        local wanted = encoded(order, turned(25, -40, turns))
        turns.order = order
        local field = blimp.rotate(turns):process(encoded(order, 25, -40))
        check.below(check.difference(wanted, field), -200)
        turns.inverse = true
        check.below(
          check.difference(encoded(order, 25, -40), blimp.rotate(turns):process(field)),
          -200
        )
      end
    end
  end)

  it("has the exact angles at every sample of a signal", function()
    local function ramp(to) return blimp.envelope {points = {{0, 0}, {0.01, to}}} end
    local rotate = blimp.rotate {order = 2, yaw = ramp(480), pitch = ramp(48), roll = ramp(-96)}
    local field =
      rotate:process(blimp.matrix {rows = harmonics(2, 60, 10)}:process(check.ones(480)))
    for n = 0, 479, 37 do
      local wanted = encoded(2, turned(60, 10, {yaw = n, pitch = n / 10, roll = -n / 5}))
      check.below(check.difference(wanted, field:slice(n + 1, n + 1)), -200)
    end
  end)
end)

describe("on headphones,", function()
  before_each(function() blimp.rate = kemar.RATE end)
  after_each(function() blimp.rate = 48000 end)

  it("ambisonics come nearer to the measured ears with each order", function()
    local previous = 2
    for _, order in ipairs {1, 3, 7} do
      local decoder = blimp.binaural {ambisonics = order}
      local sum, count, misses, level_worst = 0, 0, 0, 0
      for m = 1, 710, 7 do
        local one = kemar.measurements()[m]
        local input = encoded(order, one.azimuth, one.elevation)
        local ears = blimp.render {chain = decoder, input = input, align = false}
        sum, count = sum + kemar.band_error(one.ears, ears), count + 1
        local miss = math.abs(kemar.interaural_delay(ears) - kemar.interaural_delay(one.ears))
        misses, level_worst = misses + miss, math.max(level_worst, one.elevation == 0 and miss or 0)
      end
      check.below(sum / count, previous)
      if order >= 3 then check.below(math.max(misses / count, level_worst), 15e-6) end
      previous = sum / count
    end
  end)

  it("a head that turns with the source hears no change", function()
    local turns = {yaw = 50, pitch = -20, roll = 35}
    local wanted =
      blimp.render {chain = blimp.binaural {ambisonics = 2}, input = encoded(2, 70, 15)}
    local input = saved(encoded(2, turned(70, 15, turns)))
    local flags = {"--ambisonics", "--set", "yaw=50", "--set", "pitch=-20", "--set", "roll=35"}
    check.below(check.difference(wanted, apply("kemar", input, table.unpack(flags))), -110)
  end)

  it("7.1 equals ffmpeg's sofalizer but for its gain", function()
    local input, theirs = with_layout(check.noise(9000, 8):scale(0.1), "7.1"), files.folder()
    local filter = ("sofalizer=sofa=%s:normalize=0:type=time:gain=24"):format(kemar.PATH)
    files.shell(("ffmpeg -i %s -af %s -c:a pcm_f32le %sout.wav"):format(input, filter, theirs))
    local ours = apply("kemar", input, "--speakers", "auto"):slice(1, 9000)
    check.below(check.difference(blimp.read(theirs .. "out.wav"):slice(1, 9000), ours), -100)
  end)

  it("one command follows each input's speakers", function()
    for _, case in ipairs {
      {"stereo", 2, 2, -30},
      {"5.1(side)", 6, 5, 110},
      {"5.1", 6, 6, -110, "flac"},
      {"7.1(wide)", 8, 7, 15},
      {"quad", 4, 3, 135},
      {false, 8, 7, 90},
      {false, 1, 1, 0},
    } do
      local pulse = blimp.buffer {frames = 100, channels = case[2]}
      pulse:set(1, 0.5, case[3])
      local input = case[1] and with_layout(pulse, case[1], case[5]) or saved(pulse)
      local ears = apply(kemar.PATH, input, "--speakers", "auto"):slice(1, 512):scale(2)
      check.below(check.difference(kemar.at(case[4]).ears, ears), -110, case[1])
    end
  end)

  it("one channel can be placed, and four are not taken for speakers unsaid", function()
    local ears = apply("kemar", saved(blimp.buffer {data = {1}}), "--azimuth", 75)
    check.below(check.difference(kemar.at(75).ears, ears), -110)
    local input = with_layout(check.noise(9, 4), "quad")
    check.holds(files.blimp("apply", "kemar", input, input .. ".wav").err, "give --ambisonics")
  end)

  it("a HeSuVi file serves 7.1 and less, but does not turn", function()
    local hesuvi = check.noise(300, 14)
    local path = saved(hesuvi, "atmos.wav")
    for layout, channels in pairs {
      ["7.1"] = {{1, 2}, {9, 8}, {7, 14}, false, {5, 6}, {13, 12}, {3, 4}, {11, 10}},
      ["5.1"] = {{1, 2}, {9, 8}, {7, 14}, false, {3, 4}, {11, 10}},
    } do
      local ears = blimp.load(path, {speakers = layout})
      for input, pair in ipairs(channels) do
        local data = pair and {hesuvi:totable(pair[1]), hesuvi:totable(pair[2])} or {{1}, {1}}
        local wanted = blimp.buffer {data = data}:slice(1, 300)
        check.below(check.difference(wanted, ears:impulse(300, input)), -110)
      end
      check.fails(function() ears:set {rotation = {yaw = 1}} end, "nothing can turn")
    end
    local half = blimp.load(saved(check.noise(300, 7)), {speakers = "stereo"}):impulse(300, 2)
    local mirrored = blimp.buffer {data = {hesuvi:totable(2), hesuvi:totable(1)}}
    check.below(check.difference(mirrored, half), -110)
    for _, hrtf in ipairs {path, kemar.PATH} do
      local forgotten = files.blimp("apply", hrtf, saved(check.noise(9, 6)), path .. ".wav")
      check.holds(forgotten.err, "give --speakers auto")
    end
    check.fails(
      function() blimp.load(path, {speakers = "5.1", set = {yaw = 1}}) end,
      "cannot turn"
    )
    assert.are.same({}, blimp.controls(path, {speakers = "7.1"}))
    assert.are.equal(14, blimp.load(path):outputs())
    check.fails(function() blimp.load(path, {speakers = "7.1.4"}) end, "no raised speaker")
    check.fails(function() blimp.load(path, {ambisonics = 1}) end, "cannot turn")
  end)

  it("Furse-Malham files are converted, mixed orders too", function()
    local a, e = math.rad(40), math.rad(25)
    local cos, sin = math.cos, math.sin
    local c, s = cos(e), sin(e)
    local fuma = {W = math.sqrt(0.5), X = cos(a) * c, Y = sin(a) * c, Z = s, R = 1.5 * s * s - 0.5}
    fuma.S, fuma.T, fuma.K = cos(a) * sin(2 * e), sin(a) * sin(2 * e), s * (5 * s * s - 3) / 2
    fuma.U, fuma.V = cos(2 * a) * c * c, sin(2 * a) * c * c
    local first, second = math.sqrt(135 / 256) * c * (5 * s * s - 1), math.sqrt(27 / 4) * s * c * c
    fuma.L, fuma.M, fuma.N, fuma.O =
      first * cos(a), first * sin(a), second * cos(2 * a), second * sin(2 * a)
    fuma.P, fuma.Q = cos(3 * a) * c ^ 3, sin(3 * a) * c ^ 3
    for set, absent in pairs {WXYZRSTUVKLMNOPQ = {}, WXYZ = {}, WXYUV = {3, 6, 7, 8}} do
      local data, order = {}, #set == 16 and 3 or #set == 4 and 1 or 2
      for name in set:gmatch(".") do
        data[#data + 1] = {fuma[name] / 2}
      end
      local wanted, plain = encoded(order, 40, 25):scale(0.5), saved(blimp.buffer {data = data})
      for _, channel in ipairs(absent) do
        wanted:set(1, 0, channel)
      end
      check.below(check.difference(wanted, blimp.read(plain, {fuma = true})), -130)
      local amb = files.folder() .. "in.amb"
      assert.are.equal(0, files.shell(("sox %s -e float %s"):format(plain, amb)).status)
      local decoder = blimp.chain {blimp.gain {}, blimp.binaural {ambisonics = order}}
      local ears = blimp.render {chain = decoder, input = wanted}
      check.below(check.difference(ears, apply("kemar", amb, "--ambisonics")), -110)
      check.below(check.difference(ears, apply("kemar", plain, "--fuma")), -110)
      check.below(check.difference(ears, blimp.render {chain = decoder, input = amb}), -110)
    end
  end)

  it("an array's recording comes from where its source was", function()
    local array = blimp.sphere {mics = "em32", source = {azimuth = 60}}
    local ears = apply("kemar", saved(array:impulse():slice(1, 400)), "--array", "em32")
    local wanted = kemar.at(60).ears
    check.near(kemar.interaural_delay(wanted), kemar.interaural_delay(ears), 60e-6)
    for ear = 1, 2 do
      for _, frequency in ipairs {500, 1000, 2500} do
        check.near(wanted:spectrum(frequency, ear).db[1], ears:spectrum(frequency, ear).db[1], 3)
      end
    end
  end)

  it("channels that fit nothing are refused", function()
    for _, case in ipairs {
      {9, "--speakers auto", "9 channels fit no usual layout"},
      {4, "--speakers auto", "--speakers quad or --ambisonics"},
      {2, "--speakers 5.1", "take 6 channel(s), but the input has 2"},
      {2, "--speakers FL,FL", "names FL twice"},
      {6, "--ambisonics", "but the input has 6"},
      {10, "--fuma", "not 10"},
      {4, "", "give --ambisonics", "in.amb"},
      {4, "--array em32", "32 microphones, but the input has 4"},
      {4, "--ambisonics --speakers quad", "only one of"},
    } do
      local plain = saved(check.noise(10, case[1]))
      local input = files.new(case[4] or "in.wav", files.read(plain))
      local result = files.shell(("blimp apply kemar %s %s.wav %s"):format(input, input, case[2]))
      assert.are.equal(1, result.status)
      check.holds(result.err, case[3])
    end
  end)
end)
