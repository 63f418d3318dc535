local blimp = require "blimp"
local check = require "support.check"
local configs = require "support.configs"
local files = require "support.files"

local function of(...)
  return blimp.buffer {data = {...}}
end

local function saved(buffer, options)
  local path = files.folder() .. "ir.wav"
  blimp.write(path, buffer, options)
  return path
end

local function run(...)
  local result = files.blimp(...)
  assert.are.equal(0, result.status, result.err)
  return result.err
end

describe("a convolver's latency", function()
  local late = of({0, 0.5, 0, 0.25}, {0, 0, -1, 1})

  it("is none, a number, the first peak of any channel, or what the file records", function()
    local path = saved(late, {latency = 3})
    for latency, wanted in pairs {[0] = 0, [1] = 1, peak = 2, file = 3} do
      assert.are.equal(wanted, blimp.convolver {ir = path, latency = latency}:latency())
      assert.are.equal(wanted, blimp.load(path, {latency = latency}):latency())
    end
    assert.are.equal(0, blimp.convolver {ir = late}:latency())
    assert.are.same(late:totable(), blimp.read(path):totable())
  end)

  it("is recorded in every container", function()
    for extension in ("flac aiff caf"):gmatch("%a+") do
      local path = files.folder() .. "ir." .. extension
      blimp.write(path, late:slice():scale(0.5), {latency = 3})
      assert.are.equal(3, blimp.convolver {ir = path, latency = "file"}:latency())
    end
  end)

  it("follows a file that has been given another rate", function()
    local path = saved(late:slice(1, 9), {latency = 3})
    files.write(path, (files.read(path):gsub("at 48000 Hz", "at 24000 Hz")))
    assert.are.equal(6, blimp.convolver {ir = path, latency = "file"}:latency())
    files.write(path, (files.read(path):gsub("at 24000 Hz", "at 00000 Hz")))
    check.fails(function() blimp.convolver {ir = path, latency = "file"} end, "records no")
  end)

  it("is exact at another rate", function()
    for _, rate in ipairs {44100, 96000, 32000} do
      local delayed = blimp.convolver {ir = of {0, 0, 0, 0, 0, 1}, latency = 5, rate = rate}
      local heard = check.measured(delayed, {10000})
      check.near(0, heard.phase[1], 0.01)
      check.near(0, heard.db[1], 0.01)
    end
  end)

  it("is found in the same way for a response that is set", function()
    local convolver = blimp.convolver {ir = of {0, 0, 0, 1}, latency = "peak"}
    convolver:set {ir = of {0, 2}}
    assert.are.equal("1>1 3:2", configs.taps(convolver))
    convolver:set {ir = of {0, 2}, latency = 0}
    assert.are.equal("1>1 4:2", configs.taps(convolver))
  end)

  it("is refused when it cannot be known, or lies past the response", function()
    local function refused(ir, latency, ...)
      check.fails(function() blimp.convolver {ir = ir, latency = latency} end, "latency", ...)
    end
    refused(late, "file", "needs a sound file")
    refused(saved(late), "file", "ir.wav", "records no")
    refused(late, 4, "only 4")
    refused(late, "centre", '"peak"')
    refused(late, 1.5)
  end)

  it("lets the exported halves of a linear-phase crossover sum flat, or warns", function()
    local folder, halves = files.folder(), {}
    for band, taps in ipairs {1023, 2047} do
      local config = ([[
        local half = {type = "%s", frequency = 2000, q = 0.5 ^ 0.5}
        return blimp.eq {filters = {half, half}, phase = "linear", taps = %d}]]):format(
        band == 1 and "lowpass" or "highpass",
        taps
      )
      halves[band] = folder .. band .. ".wav"
      run("export", files.new("half.lua", config), halves[band])
    end
    for _, rate in ipairs {48000, 44100} do
      local sum = blimp.parallel {
        blimp.convolver {ir = halves[1], latency = "file", rate = rate},
        blimp.convolver {ir = halves[2], latency = "file", rate = rate},
      }
      assert.are.equal(rate, sum:rate())
      for _, db in ipairs(check.measured(sum, check.log_points(100, 19000, 15)).db) do
        check.near(0, db, 0.01)
      end
    end
    check.holds(run("info", halves[1]), "1.wav", "latency of 511 samples", "--latency file")
    assert.are.equal("", run("info", halves[1], "--latency", "0"))
    check.holds(files.blimp("info", halves[1], "--latency", "file").out, "511")
  end)
end)

describe("a convolver's wet share", function()
  it("leaves the rest to each output's own input, at the latency", function()
    local ir = of({0, 0, 1}, {2, 0, 0}, {3, 0, 0}, {0, 0, 4})
    local crossed = blimp.convolver {ir = ir, layout = "true_stereo", latency = 1, wet = 0.25}
    local taps = "1>1 1:0.75 2:0.25; 1>2 0:0.5; 2>1 0:0.75; 2>2 1:0.75 2:1"
    assert.are.equal(taps, configs.taps(crossed))
    crossed:set {ir = ir}
    assert.are.equal(taps, configs.taps(crossed))
    assert.are.equal(0, ir:get(2))
  end)

  it("sends a lone input to every output, once", function()
    local layout = {inputs = 1, outputs = 2, routes = {{1, 1}, {1, 2}, {1, 2}}}
    local spread = blimp.convolver {ir = of({0, 1}, {0, 1}, {0, 1}), layout = layout, wet = 0.5}
    assert.are.equal("1>1 0:0.5 1:0.5; 1>2 0:0.5 1:1", configs.taps(spread))
  end)

  it("is refused where inputs and outputs do not pair", function()
    for _, layout in ipairs {"2x1", {inputs = 2, outputs = 2, routes = {{1, 1}, {1, 2}}}} do
      local given = {ir = of({1}, {1}), layout = layout, wet = 0}
      check.fails(function() blimp.convolver(given) end, "'wet'")
    end
  end)
end)

describe("a response that is loaded", function()
  local path = saved(of {0, 0, 0.3, 0.4, 1e-3, 1e-5})

  it("is trimmed, normalized or given minimum phase", function()
    local function taps(options) return configs.taps((blimp.load(path, options))) end
    assert.are.equal("1>1 0:0.3 1:0.4 2:0.001", taps {trim = true})
    assert.are.equal("1>1 2:0.3 3:0.4 4:0.001", taps {trim = true, latency = "peak"})
    assert.are.equal("1>1 0:0.75 1:1 2:0.0025", taps {trim = true, normalize = "peak"})
    assert.are.equal(5, blimp.load(path, {trim = true, latency = 5}):latency())
    local text = files.new("ir.txt", "0\n3\n4\n")
    local least = blimp.load(text, {ir_rate = 48000, phase = "minimum", normalize = true})
    assert.are.equal("1>1 0:0.8 1:0.6", configs.taps(least))
  end)

  it("takes those as flags, and is exported with no latency once of minimum phase", function()
    local out = files.folder() .. "out.wav"
    local source = saved(of {0, 0, 0.3, 0.4}, {latency = 3})
    local said = run("export", source, out, "--trim", "--normalize", "--phase", "minimum")
    assert.is_nil(said:find("warning"))
    check.below(check.difference(of {0.8, 0.6}, blimp.read(out)), -120)
    assert.are.equal(0, blimp.load(out, {latency = "file"}):latency())
  end)

  it("may be a SOFA file's", function()
    local sofa = files.folder() .. "head.sofa"
    blimp.write_sofa(sofa, blimp.sphere {mics = "head"}, {step = 90})
    local plain, scaled = blimp.load(sofa), blimp.load(sofa, {normalize = "peak"})
    local wanted = plain:impulse()
    check.below(check.difference(wanted:scale(1 / wanted:peak()), scaled:impulse()), -120)
    assert.are.equal(plain:latency(), scaled:latency())
    assert.are.equal(plain:latency(), blimp.load(sofa, {latency = "file"}):latency())
    assert.are.equal(0, blimp.load(sofa, {phase = "minimum"}):latency())
  end)

  it("refuses what makes no sense for it", function()
    check.fails(function() blimp.load(path, {phase = "linear"}) end, "ir.wav", "'phase'")
    check.fails(function() blimp.load(path, {normalize = 1000}) end, "'normalize'")
    check.fails(function() blimp.load(path, {phase = "minimum", latency = 2}) end, "'latency'")
    check.fails(function() configs.loaded("return blimp.gain {}", {trim = true}) end, "not apply")
  end)
end)

describe("apply, of a high-pass to a response that starts at once,", function()
  local config = files.new(
    "high.lua",
    [[local half = blimp.filter {system = blimp.analog {type = "highpass", frequency = 2000}}
      return blimp.chain {half, half, blimp.gain {db = -6}}]]
  )
  local click, wanted = saved(of {1}:slice(1, 4800)), -6 + 80 * math.log(100 / 2000, 10)

  local function apply(input, ...)
    local out = files.folder() .. "out.wav"
    return run("apply", config, input, out, ...), blimp.read(out)
  end

  it("warns that it has cut the ringing, and by how much", function()
    local whole, said = blimp.load(config), apply(click)
    local function energy(buffer) return buffer:rms() ^ 2 * buffer:frames() end
    local share = energy(whole:impulse(whole:latency())) / energy(whole:impulse())
    check.holds(said, "ir.wav", ("at %.0f dB"):format(check.db(share) / 2), "--no-align")
  end)

  it("warns of a long response too, unless the loss is far below it", function()
    local room = check.noise(96000):decay {t60 = 2}:scale(0.001)
    check.holds(apply(saved(room:slice():mix(of {0.5}))), "--no-align")
    assert.are.equal("", (apply(saved(room:mix(of {0.5}, 1, 200):mix(of {0.002})))))
  end)

  it("keeps the stop band with --no-align, in a gapless run too", function()
    local said, result = apply(click, "--no-align")
    assert.are.equal("", said)
    check.near(wanted, result:spectrum {100}.db[1], 0.5)
    local folder = files.folder()
    run("apply", config, click, "--out", folder, "--gapless", "--no-align")
    assert.are.same(result:slice(1, 4800):totable(), blimp.read(folder .. "ir.wav"):totable())
  end)

  it("says nothing of a late start, or of a sound that does not die away", function()
    local click_twice = of {0.5}:slice(1, 4800):mix(of {0.5}, 1, 4000)
    local said, result = apply(saved(blimp.buffer {frames = 4800}:mix(of {1}, 1, 200)))
    assert.are.equal("", said)
    check.near(wanted, result:spectrum {100}.db[1], 0.5)
    assert.are.equal("", (apply(saved(check.noise(960):scale(0.2)))))
    assert.are.equal("", (apply(saved(click_twice))))
  end)
end)

describe("a sample too large for a convolver's precision", function()
  local ir, loud = check.noise(3000), check.noise(3000)
  loud:set(7, 1e39)

  it("is an error in the sound or the response, and never NaN", function()
    local convolver = blimp.convolver {ir = ir}
    check.fails(function() convolver:process(loud) end, "too large")
    check.fails(function() blimp.render {chain = convolver, input = loud} end, "too large")
    check.fails(function() blimp.convolver {ir = loud} end, "1e+39", "'precision'")
  end)

  it("passes in double precision", function()
    local output = blimp.convolver {ir = loud, precision = "double"}:process(ir)
    check.near(ir:get(1), output:get(7) / 1e39, 1e-12)
  end)
end)

describe("a configuration", function()
  it("renders a stereo buffer through a mono processor, as process advises", function()
    local text = [[
      local half, seen = blimp.gain {gain = 0.5}, nil
      local pair = blimp.buffer {data = {{1}, {0}}}:mix(blimp.buffer {data = {2}})
      local ir = blimp.render {chain = half, input = pair, control = function(at) seen = at end}
      return blimp.convolver {ir = ir:scale(seen + 1)}]]
    assert.are.equal("1>1 0:1.5; 2>2 0:1", configs.taps(configs.loaded(text)))
  end)

  it("cannot render to a file, or escape its time limit by rendering", function()
    local out = files.folder() .. "out.wav"
    local call = "blimp.render {chain = blimp.noise {}, seconds = 1, %s} return blimp.gain {}"
    configs.refused(call:format(("output = %q"):format(out)), "config:1:", "cannot write files")
    assert.is_nil(io.open(out))
    configs.refused(call:format("control = function() (''):rep(1e12) end"), "time limit")
  end)
end)

describe("the example", function()
  it("of linear time has one gain at every rate", function()
    local function gain(rate)
      return blimp.load("examples/configs/linear_time.lua", {rate = rate}):response {50}.db[1]
    end
    check.near(gain(48000), gain(96000), 0.01)
    check.near(gain(48000), gain(44100), 0.01)
  end)

  it("of a reversed reverb swells for as long as its controls say", function()
    local function made(set)
      return blimp.load("examples/configs/reverse_reverb.lua", {set = set})
    end
    local swell = made {size = 1.5, length = 1, wet = 1}:impulse():channel(1)
    local forward = made {size = 1.5, length = 1, wet = 1, reversed = false}:impulse():channel(1)
    check.near(1.5, swell:frames() / 48000, 0.01)
    check.below(check.difference(forward:reverse(), swell), -110)
    check.below(10 * swell:trim {to = 0.75}:rms(), swell:trim {from = 0.75}:rms())
    check.near(-0.4, (made {wet = 1}:peak_gain()), 0.41)
  end)
end)
