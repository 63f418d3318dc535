local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"

local function saved(sound)
  local path = files.folder() .. "sound.wav"
  blimp.write(path, sound)
  return path
end

local function delayed(sound, frames, length)
  return blimp.buffer {frames = length, channels = sound:channels()}:mix(sound, 1, frames + 1)
end

describe("blimp.deconvolve", function()
  local taps = blimp.buffer {data = {0.5, -0.2, 0.1, 0, 0.05}}
  local system = blimp.convolver {ir = taps, precision = "double"}
  local sweep = blimp.sweep {seconds = 2, gain = 0.5}:process(96000)

  local function magnitudes_match(ir, tolerance, low, high)
    for _, frequency in ipairs(check.log_points(low or 30, high or 19000, 80)) do
      check.near(taps:spectrum(frequency).db[1], ir:spectrum(frequency).db[1], tolerance, frequency)
    end
  end

  it("is exact without noise, for a sweep or a noise, and keeps time zero", function()
    for _, stimulus in ipairs {sweep, check.noise(20000):scale(0.5)} do
      local recording = blimp.render {input = stimulus, chain = system}
      for _, delay in ipairs {0, 700} do
        local late = delayed(recording, delay, recording:frames() + 1000)
        local ir = blimp.deconvolve {recording = late, stimulus = stimulus}
        check.below(check.difference(delayed(taps, delay, 1005), ir), -120)
      end
    end
  end)

  it("parts each harmonic from the linear response, and says how strong they are", function()
    for _, case in ipairs {
      {0.04, 0, -40, 0},
      {0.04, 0, -40, 500},
      {0, 0.016, -60, 500},
      {0.4, 0, -20, 20000},
    } do
      local samples = sweep:totable()
      for n, x in ipairs(samples) do -- Chebyshev's polynomials, at an amplitude of 0.5
        samples[n] = x + case[1] * (x * x - 0.125) + case[2] * (x ^ 3 - 0.1875 * x)
      end
      local recording = blimp.render {input = blimp.buffer {data = samples}, chain = system}
      local ir, reports = blimp.deconvolve {
        recording = delayed(recording, case[4], 120000),
        stimulus = sweep,
        seconds = 0.5,
        report = true,
      }
      magnitudes_match(ir, case[3] > -40 and 1 or 0.1)
      check.below(ir:slice(1, case[4] // 2):peak(), 1e-3)
      check.near(case[4] / 48000, reports[1].delay, 1.5 / 48000)
      for i = 1, 6 do
        local band, order =
          reports[1].distortion[#reports[1].distortion - i], case[1] > 0 and 2 or 3
        local levels = taps:spectrum {band.frequency, order * band.frequency}.db
        check.near(case[3] + levels[2] - levels[1], band.db, 0.5, band.frequency)
        assert.is_false(band.in_noise)
      end
    end
  end)

  it("does not raise the noise outside a narrow sweep", function()
    local narrow =
      require("blimp.measurement.measure")
        .stimulus {sweep = 1, from = 300, to = 3000, db = -6, rate = 48000}
    local recording = delayed(blimp.render {input = narrow, chain = system}, 4800, 72000)
    recording:mix(check.noise(72000), 1e-4)
    local ir, reports = blimp.deconvolve {recording = recording, stimulus = narrow, report = true}
    magnitudes_match(ir, 0.05, 400, 2500)
    check.below(ir:spectrum(12000).db[1], -50)
    check.near(0.1, reports[1].delay, 1e-4)
    recording:mix(check.noise(72000), -2e-4)
    local noise =
      blimp.deconvolve {recording = recording, stimulus = narrow}:mix(ir, -1):scale(0.5)
    check.near(check.db(ir:peak() / noise:rms()), reports[1].snr, 3)
    for _, band in ipairs(reports[1].distortion) do
      assert.is_true(band.in_noise)
    end
  end)

  it("names what spoilt a recording made elsewhere, and writes nothing", function()
    local folder = files.folder()
    files.blimp("measure", folder .. "sweep.wav", "--stimulus-only", "--sweep", 1, "--seconds", 0.5)
    local stimulus, clipped = blimp.read(folder .. "sweep.wav"), folder .. "clipped.wav"
    blimp.write(clipped, stimulus:slice():scale(20), {format = "pcm16"})
    local function measure(recording, ...)
      local output, played = folder .. "ir.wav", folder .. "sweep.wav"
      return files.blimp("measure", output, "--recording", recording, "--stimulus", played, ...)
    end
    for path, problem in pairs {
      [clipped] = "has clipped",
      [saved(blimp.buffer {frames = 72000})] = "is silent",
      [saved(check.noise(72000):scale(0.01))] = "no response clear of the noise",
      [saved(stimulus:slice(1, 40000))] = "ends 0.17 s before the stimulus does",
      [saved(blimp.sweep {from = 10, seconds = 1.4, db = -20}:process(96000))] = "another sweep",
      [saved(stimulus:slice(4801))] = "0.100 s before it begins",
      [saved(delayed(stimulus, 48000, 120000))] = "1.000 s in, past the 'seconds'",
    } do
      local result = measure(path, "--seconds", 0.5)
      assert.are.equal(1, result.status)
      check.holds(result.err, problem)
    end
    assert.is_nil(files.read(folder .. "ir.wav"))
    local two = saved(blimp.buffer {frames = 72000, channels = 2}:mix(stimulus, 1, 1, 2))
    check.holds(measure(two).err, "--inputs picks")
    check.holds(measure(two, "--inputs", 2).out, "0.00 ms")
    check.holds(files.blimp("analyze", two).err, "looks like a recording")
    local result = measure(saved(delayed(stimulus, 480, 72000):scale(0.5):resample(96000)))
    check.holds(result.out, "10.00 ms")
    check.near(check.db(0.5), blimp.read(folder .. "ir.wav"):spectrum(1000).db[1], 0.01)
  end)
end)

describe("blimp.analyze", function()
  local function decaying(t60, seed, floor_db)
    local frames = math.floor(48000 * (0.1 + 1.5 * t60))
    local fall = blimp.envelope {points = {{0, 1}, {2 * t60, 1e-6}}, shape = "exponential"}
    local ir =
      delayed(blimp.gain {gain = fall}:process(check.noise(frames, 1, seed)), 999, frames)
    return floor_db and ir:mix(check.noise(frames, 1, seed + 1000), 10 ^ (floor_db / 20)) or ir
  end

  it("finds a known decay over a floor at -50 dB", function()
    for _, t60 in ipairs {0.2, 1, 4} do
      local sums, seeds = {t20 = 0, t30 = 0, edt = 0, c80 = 0, ts = 0}, math.min(6 // t60 + 1, 12)
      local misses = {}
      for seed = 1, seeds do
        local clean, noisy = blimp.analyze {ir = decaying(t60, seed)}, decaying(t60, seed, -50)
        for i, band in ipairs(blimp.analyze {ir = noisy}) do
          misses[i] = (misses[i] or 0) + math.abs(clean[i].c80 - band.c80) / seeds
          for name, sum in pairs(i >= 4 and sums or {}) do
            sums[name] = sum + band[name] / 6 / seeds
          end
        end
      end
      check.below(math.max(table.unpack(misses)), 0.3, "C80 in the worst band")
      local constant = t60 / math.log(1e6)
      check.near(1, sums.t20 / t60, 0.02, t60)
      check.near(1, sums.t30 / t60, 0.02, t60)
      check.near(1, sums.edt / t60, 0.05, t60)
      check.near(1, sums.ts / constant, 0.05, t60)
      check.near(10 * math.log(math.exp(0.08 / constant) - 1, 10), sums.c80, 0.4, t60)
    end
  end)

  it("leaves out what the noise hides", function()
    for _, band in ipairs(blimp.analyze {ir = decaying(1, 1, -25), bands = "third"}) do
      assert.are.same({}, {band.t30, band.t20}, band.frequency)
    end
    local whole = blimp.analyze {ir = decaying(1, 1, -40), bands = "none"}[1]
    assert.is_nil(whole.t30)
    check.near(1, whole.t20, 0.03)
    check.near(40, whole.range, 1.5)
    for _, band in ipairs(blimp.analyze {ir = check.noise(48000)}) do
      assert.are.same({}, {band.t30, band.t20, band.edt, band.c50, band.d50, band.ts, band.drr})
    end
    assert.is_nil(blimp.analyze {ir = decaying(2, 1):slice(1, 30000), bands = "none"}[1].t20)
  end)

  it("has the ratios of three echoes", function()
    local ir = blimp.buffer {frames = 24000}
    for milliseconds, height in pairs {[0] = 1, [30] = 0.5, [65] = 0.25, [120] = 0.25} do
      ir:set(101 + 48 * milliseconds, height)
    end
    ir:mix(decaying(0.4, 1), 1e-4)
    for _, bands in ipairs {"none", "octave"} do
      local rows = blimp.analyze {ir = ir, bands = bands}
      local row = rows[math.max(#rows - 3, 1)]
      check.near(10, row.c50, 0.05)
      check.near(10 * math.log(21, 10), row.c80, 0.05)
      check.near(1.25 / 1.375, row.d50, 0.002)
      check.near(10 * math.log(1 / 0.375, 10), row.drr, 0.05)
      check.near((0.25 * 0.03 + 0.0625 * 0.185) / 1.375, row.ts, 1e-4)
    end
  end)

  it("tells the bands apart, and gives a table or a CSV for each channel", function()
    local function part(t60, kind)
      local system =
        blimp.analog {type = "butterworth", order = 12, frequency = 1400, highpass = kind}
      return blimp.filter {system = system}:process(decaying(t60, 3):slice(1, 96000))
    end
    local ir = blimp.buffer {frames = 96000, channels = 2}:mix(part(1.2, false), 1, 1, 2)
    local path = saved(ir:mix(part(0.5, true)))
    local result = files.blimp("analyze", path, "--csv", path .. ".csv")
    check.holds(result.out, "channel 2", "T30 s", "  all ")
    local text = files.read(path .. ".csv")
    check.holds(text, "frequency,edt,t20,t30,c50,c80,d50,ts,drr,range,channel\n63,")
    check.near(1.2, tonumber(text:match("\n500,[^,]*,[^,]*,([^,]*),[^\n]*,2\n")), 0.1)
    check.near(0.5, tonumber(text:match("\n4000,[^,]*,[^,]*,([^,]*),[^\n]*,2\n")), 0.03)
    check.holds(files.blimp("analyze", path, "--csv", path).err, "would be lost")
    check.holds(files.blimp("analyze", path, "--channel", 3).err, "'channel' must be")
    check.holds(files.blimp("analyze", saved(blimp.buffer {frames = 9})).err, "silent")
  end)
end)

describe("blimp.correct", function()
  local function loudspeaker(more)
    local filters = {
      {type = "butterworth", order = 4, frequency = 60, highpass = true},
      {frequency = 200, q = 2, db = 8},
      {frequency = 2500, q = 1, db = -4},
      more,
    }
    return delayed(blimp.eq {filters = filters}:impulse(40000), 2000, 42000)
  end

  local function corrected(ir, fir, frequency)
    return ir:spectrum(frequency).db[1] + fir:spectrum(frequency).db[1]
  end

  it("flattens what plays, and leaves alone what does not, in either phase", function()
    local ir = loudspeaker()
    for _, phase in ipairs {"minimum", "linear"} do
      local result = blimp.correct {measured = ir, phase = phase}
      local level = corrected(ir, result.ir, 1000)
      for _, frequency in ipairs(check.log_points(65, 18000, 50)) do
        check.near(level, corrected(ir, result.ir, frequency), 0.4, frequency)
      end
      for _, frequency in ipairs {5, 10, 20, 35} do
        check.near(0, result.ir:spectrum(frequency).db[1], 0.1, frequency)
      end
      check.near(52, result.channels[1].from, 4)
      check.near(2.5, result.channels[1].before, 0.5)
      check.below(result.channels[1].after, 0.3)
      local after = result.ir:get(result.latency + 11)
      if phase == "linear" then check.near(after, result.ir:get(result.latency - 9), 1e-12) end
      assert.are.equal(phase == "minimum" and 0 or (result.ir:frames() - 1) / 2, result.latency)
    end
  end)

  it("keeps to a range, a target and the most boost", function()
    local ir, target = loudspeaker(), {{100, 3}, {1000, 0}}
    local fir = blimp.correct {measured = ir, from = 100, to = 600, target = target}.ir
    check.near(3 * math.log(4, 10), corrected(ir, fir, 125) - corrected(ir, fir, 500), 0.2)
    for _, frequency in ipairs {60, 75, 800, 2500} do
      check.near(0, fir:spectrum(frequency).db[1], 0.1, frequency)
    end
    check.near(2, blimp.correct {measured = ir, from = 20, max_boost = 2}.peak_gain, 0.1)
  end)

  it("fills no narrow null, and hears no late echo of the treble", function()
    local plain = blimp.correct {measured = loudspeaker()}.ir
    local notched =
      blimp.correct {measured = loudspeaker {type = "notch", frequency = 700, q = 20}}.ir
    check.near(plain:spectrum(700).db[1] + 0.75, notched:spectrum(700).db[1], 0.75)
    local echoed = blimp.correct {measured = loudspeaker():mix(loudspeaker(), 0.5, 961)}.ir
    local tilt = echoed:spectrum(8000).db[1] - plain:spectrum(8000).db[1]
    for frequency = 1000, 1100, 10 do
      check.near(tilt, echoed:spectrum(frequency).db[1] - plain:spectrum(frequency).db[1], 0.05)
    end
  end)

  it("does not make up a roll-off, and warns of sound that the window misses", function()
    local fir = blimp.correct {measured = loudspeaker()}.ir
    for frequency = 40, 60, 2 do
      check.below(fir:spectrum(frequency).db[1], 3.1)
    end
    local function way(highpass, delay)
      local edge = {type = "linkwitz_riley", order = 8, frequency = 2500, highpass = highpass}
      return delayed(blimp.eq {filters = {edge}}:impulse(9000), delay, 12000)
    end
    local output = files.folder() .. "fir.wav"
    local late = files.blimp("correct", saved(way(true, 100):mix(way(false, 700))), output)
    check.holds(late.err, "outside the window")
    assert.are.equal(
      "",
      files.blimp("correct", saved(way(true, 0):mix(way(false, 0))), output, "--overwrite").err
    )
    check.holds(files.blimp("correct", saved(fir), output .. ".flac").err, "use .wav")
  end)

  it("averages responses and curves, and draws them", function()
    local curve, output = {"* Freq(Hz) SPL(dB)"}, files.folder() .. "fir.wav"
    local frequencies = check.log_points(10, 22000, 500)
    for k, db in ipairs(loudspeaker {frequency = 6000, q = 1, db = 6}:spectrum(frequencies).db) do
      curve[k + 1] = ("%f %f"):format(frequencies[k], db + 80)
    end
    local seats = {saved(loudspeaker()), files.new("seat.txt", table.concat(curve, "\n"))}
    local result = files.blimp("correct", seats[1], seats[2], output, "--plot", output .. ".svg")
    check.holds(result.out, "dB rms before", "use it with --db")
    check.holds(files.read(output .. ".svg"), "before", "after", "target")
    local fir, alone = blimp.read(output), blimp.correct {measured = seats[1]}.ir
    local function cut(frequency)
      return fir:spectrum(frequency).db[1] - alone:spectrum(frequency).db[1]
    end
    check.near(-10 * math.log((1 + 10 ^ 0.6) / 2, 10), cut(6000) - cut(400), 0.5)
    local other = saved(loudspeaker())
    local stranger = files.new("seat.wav", files.read(other))
    check.holds(files.blimp("correct", seats[1], stranger).err, "is kept as")
    assert.are.equal(files.read(other), files.read(stranger .. ".bak"))
    check.holds(files.blimp("correct", other, other).err, "would be lost")
    check.holds(
      files.blimp("correct", other, output, "--from", 900, "--to", 300).err,
      "less than a third"
    )
  end)
end)
