local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"
local jack = require "support.jack"

local CHAIN = [[blimp.chain {
  blimp.filter {system = blimp.analog {type = "lowpass", frequency = 9000}},
  blimp.sphere {mics = "head", source = {azimuth = 40, distance = 0.5}},
  blimp.convolver {ir = blimp.noise {channels = 2, gain = 0.01}:process(20000)}}]]

local TONE = [[blimp.oscillator {shape = "sine", frequency = 1000, gain = 0.5}]]

local function run(script, commands)
  local folder = files.folder()
  files.write(folder .. "s.lua", script)
  return jack.shell(folder, commands or "blimp s.lua"), folder
end

local function assert_runs(script)
  local result = run(script)
  assert.are.same({0, ""}, {result.status, result.err})
end

describe("a stream", function()
  for _, rate in ipairs {48000, 22050} do
    it(("plays a %d Hz file as the offline render does"):format(rate), function()
      local path = files.folder() .. "in.wav"
      blimp.write(path, blimp.noise {rate = rate, gain = 0.5}:process(rate * 5 // 2))
      local heard = jack
        .record(
          ("blimp.stream {chain = %s, input = %q, block = 64}:start():wait()"):format(CHAIN, path),
          1
        )
        :slice(2400, 47000)
      local wanted = blimp.render {
        input = blimp.read(path):resample(48000),
        chain = load("return " .. CHAIN)(),
      }
      local offset = jack.offset(heard, wanted)
      check.below(check.difference(wanted:slice(offset + 1, offset + heard:frames()), heard), -100)
    end)
  end

  it("processes the device's input as the offline render does", function()
    local result, folder = run(
      ([[local stream = blimp.stream(arg[1] == "noise" and {chain = blimp.noise {gain = 0.5}}
        or {chain = %s, input = "device", input_device = "blimp"}):start()
      while not io.open(arg[1] .. ".done") do stream:wait(0.02) end]]):format(CHAIN),
      [[
      blimp s.lua noise &
      await_port blimp:out_1; blimp s.lua chain &
      record 2 blimp:out_0 blimp-01:out_0 blimp-01:out_1
      touch chain.done; wait $!; touch noise.done; wait]]
    )
    assert.are.same({0, ""}, {result.status, result.err})
    local heard = blimp.read(folder .. "rec.wav")
    local wanted = blimp.render {
      input = heard:channel(1),
      chain = load("return " .. CHAIN)(),
      align = false,
    }
    local output = blimp.buffer {frames = 40000, channels = 2}
    for channel = 1, 2 do
      output:mix(heard:channel(channel + 1):slice(48001), 1, 1, channel)
    end
    local offset = jack.offset(output, wanted)
    check.near(48000, offset, 512) -- PortAudio's own buffering
    check.below(check.difference(wanted:slice(offset + 1, offset + 40000), output), -100)
  end)

  it("swaps under a tone with no hole, and nothing above -80 dB over 4 kHz", function()
    local heard = jack.record(
      ([[
      local late = blimp.buffer {frames = 5000}
      late:set(4013, -0.5)
      local chains = {blimp.gain {}, blimp.convolver {ir = late}, blimp.delay {samples = 24},
        blimp.eq {points = {{10, 0}, {5000, -12}}, phase = "linear"}, blimp.delay {seconds = 0.4}}
      local stream = blimp.stream {chain = chains[1], input = %s:process(480), loop = true}:start()
      recorded(stream)
      for i = 1, 15 do stream:swap(chains[i %% 5 + 1]):wait(0.15) end]]):format(TONE),
      2
    )
    check.below(check.clicks(heard:channel(1)) - check.db(0.5), -80)
    local least = 1
    for at = 1, 95000, 480 do
      least = math.min(least, heard:slice(at, at + 479):peak())
      -- Opposite phases cancel in the middle of a fade, but not for all of its 50 ms.
      if at > 9600 and at < 93000 then check.below(0.1, heard:slice(at, at + 2399):peak()) end
    end
    check.below(least, 0.3)
    check.below(0.45, heard:peak())
  end)

  it("swaps a chain for an equal one with no change to be heard", function()
    local make = [[blimp.chain {
      blimp.delay {seconds = 0.5},
      blimp.eq {filters = {{frequency = 40, q = 5, db = 9}}},
      blimp.gain {gain = blimp.oscillator {shape = "sine", frequency = 3, offset = 0.5}},
      blimp.sphere {mics = "head", source = {
        azimuth = blimp.envelope {points = {{0, 0}, {9, 999}}}, distance = 0.5}},
      blimp.convolver {ir = blimp.noise {channels = 2, gain = 0.005}:process(20000)}}]]
    local generator = [[blimp.parallel {blimp.noise {gain = 0.2},
      blimp.oscillator {frequency = 123.4, gain = 0.2}}]]
    for _, case in ipairs {
      {make, "blimp.noise {gain = 0.5}:process(200000)"},
      {("blimp.chain {%s, %s}"):format(generator, make), "nil"},
    } do
      local heard = jack.record(
        ([[
        local function make() return %s end
        local stream = blimp.stream {chain = make(), input = %s}:start()
        recorded(stream)
        for _ = 1, 11 do stream:swap(make()):wait(0.2) end]]):format(case[1], case[2]),
        2
      ):slice(38401, 96000)
      local chain, input = load(("return %s, %s"):format(case[1], case[2]))()
      local wanted = blimp.render {chain = chain, input = input, seconds = 4}
      local offset = jack.offset(heard, wanted)
      check.below(check.difference(wanted:slice(offset + 1, offset + heard:frames()), heard), -90)
    end
  end)

  it("lets a quick swap cut a slow one short", function()
    local heard = jack.record(
      ([[
      local stream = blimp.stream {chain = %s}:start()
      recorded(stream):wait(0.5)
      stream:swap(blimp.noise {gain = 0.5}, 30):wait(0.2)
      stream:swap(blimp.noise {gain = 0}):wait(1.5)]]):format(TONE),
      2
    )
    check.near(0.5, heard:slice(1, 14400):peak(), 0.01)
    assert.are.equal(0, heard:slice(72000):peak())
  end)

  it("stops with an error when a signal is NaN", function()
    local result = run([[
      local stages = {blimp.envelope {points = {{0, 0}, {0.1, 0}, {0.1, 1}}}}
      for i = 2, 18 do stages[i] = blimp.gain {db = 400} end
      blimp.stream {chain = blimp.oscillator {frequency = blimp.chain(stages)}}:start():wait(9)]])
    assert.are.equal(1, result.status)
    check.holds(result.err, "0.1 s", "oscillator's 'frequency'", "NaN")
  end)

  it("orbits a source once a second with nothing above -80 dB over 4 kHz", function()
    local heard = jack.record(
      ([[
      local head = blimp.sphere {mics = "head", source = {distance = 1}}
      local stream = blimp.stream {chain = blimp.chain {%s, head, blimp.gain {gain = 10}}}:start()
      local function orbit(time)
        head:set {source = {azimuth = 360 * time, distance = 1 + 0.3 * math.sin(time)}}
      end
      recorded(stream, orbit):wait(2.2, orbit)]]):format(TONE),
      2
    )
    check.below(check.clicks(heard:channel(1)) - check.db(heard:peak()), -80)
    check.below(0.3, heard:channel(1):mix(heard:channel(2), -1):peak())
  end)

  it("fades in and out, pauses, and is clamped to full scale", function()
    local heard, result = jack.record(
      [[
      local level = blimp.gain {}
      local stream = blimp.stream {chain = level, input = blimp.buffer {data = {0.5}},
        loop = true}:start():pause()
      recorded(stream):wait(0.4)
      stream:resume():wait(0.2)
      level:set {gain = 6}
      stream:wait(0.2)
      local stats = stream:stop():stats()
      print(stats.peak, stats.clipped > 9000, stats.frames < 24000, stats.playing)]],
      2
    )
    assert.are.equal("3.0\ttrue\ttrue\tfalse\n", result.out)
    assert.are.same(
      {1, 0, 0},
      {math.floor(heard:peak() + 1e-6), heard:get(1), heard:get(96000)}
    )
    check.below(heard:slice(2):mix(heard, -1):peak(), 0.03)
  end)

  it("mutes a non-finite sound with a message, until it is mended", function()
    local heard, result = jack.record(
      ([[
      local stages = {%s}
      for i = 2, 17 do stages[i] = blimp.gain {db = 400} end
      local stream = blimp.stream {chain = blimp.chain(stages)}:start()
      recorded(stream):wait(0.5)
      assert(stream:stats().muted)
      stream:swap(stages[1]):wait(1.6)
      assert(not stream:stats().muted)]]):format(TONE),
      2
    )
    check.holds(result.err, "muted", "NaN")
    check.near(0.5, heard:peak(), 1e-3)
    assert.are.equal(0, heard:slice(1, 4800):peak())
  end)

  it(
    "keeps what is playing from the collector and from process",
    function()
      assert_runs([[
      local gain, kept = blimp.gain {}, setmetatable({}, {__mode = "v"})
      kept[1] = blimp.stream {chain = blimp.chain {blimp.noise {gain = 0.1}, gain}}:start()
      collectgarbage()
      assert(kept[1]:wait(0.05))
      assert(select(2, pcall(gain.process, gain, blimp.buffer {frames = 1})):find("playing"))
      assert(gain:impulse(1):get(1) == 1)
      kept[1]:stop()
      gain:process(blimp.buffer {frames = 1})
      gain:close()
      assert(kept[1]:start():wait(0.05) and kept[1]:stats().peak > 0.09)]])
    end
  )

  it(
    "survives 10,000 calls of set and swap #threads",
    function()
      assert_runs([[
      local oscillator, gain, delay = blimp.oscillator {frequency = 100, gain = 0.1}, blimp.gain {},
        blimp.delay {samples = 30}
      local filter = blimp.filter {system = blimp.analog {type = "lowpass", frequency = 500}}
      local sparse = blimp.sparse {domain = "time", step = 0.0001, weights = {0.1}}
      local head = blimp.sphere {radius = 0.01, source = {distance = 1}}
      local hall = blimp.convolver {ir = blimp.buffer {data = {1}}}
      local chain = blimp.chain {blimp.parallel {blimp.chain {blimp.gain {gain = 0}}, gain}, delay,
        filter, hall, sparse, head}
      local file = blimp.stream {chain = chain, input = blimp.noise {rate = 44100}:process(5000),
        loop = true}:start()
      local synth = blimp.stream {chain = oscillator}:start()
      for i = 1, 1500 do
        oscillator:set {frequency = i}
        gain:set {db = -i % 20}
        delay:set {samples = 7.3 * i}
        filter:set {frequency = 100 + i}
        gain:set {db = i % 3 == 0 and blimp.envelope {points = {{0, -9}, {9, 0}}} or nil}
        hall:set {ir = blimp.noise {seed = i, gain = 0.1}:process(i % 7 * 300 + 1)}
        sparse:set {weights = {i / 1e4}}
        head:set {source = {azimuth = i, distance = 1 + i / 20}}
        file:swap(i % 2 == 0 and chain or gain, 0.002)
        if i % 10 == 0 then synth:swap(oscillator, 0.002):wait(0.001) end
      end
      assert(file:stats().frames > 30000 and file:stats().peak > 0)]])
    end
  )

  for _, signal in ipairs {"KILL", "TERM", "STOP"} do
    it("ends with a message within 3 s of the server's SIG" .. signal, function()
      local commands = ([[
        blimp s.lua & await_port blimp:out_1; sleep 0.3
        kill -%s $JACK_PID; start=${EPOCHREALTIME/[.,]}
        wait $!; echo $? $(((${EPOCHREALTIME/[.,]} - start) / 1000))
        kill -KILL $JACK_PID]]):format(signal)
      local result = run("blimp.stream {chain = blimp.noise {gain = 0.1}}:start():wait()", commands)
      local status, milliseconds = result.out:match("^(%d+) (%d+)\n$")
      assert.are.equal("1", status, result.err)
      check.holds(result.err, "has gone")
      check.below(tonumber(milliseconds), 3000)
    end)
  end

  it("says what to do about a device that does not fit", function()
    local result = run([[
      local function refusal(options)
        print((select(2, pcall(function() blimp.stream(options):start() end))))
      end
      refusal {chain = blimp.noise {channels = 5}}
      refusal {chain = blimp.noise {rate = 44100}}
      refusal {chain = blimp.noise {}, device = "nowhere"}
      refusal {chain = blimp.gain {}, input = "device", channels = 3}
      local device = blimp.devices()[#blimp.devices()]
      print(device.name, device.outputs, device.rate,
        blimp.stream {chain = blimp.noise {}, device = device.index})]])
    check.holds(
      result.out,
      "5 outputs",
      "blimp.matrix",
      "set blimp.rate, to 48000",
      "matches 'nowhere'",
      "3 input channels",
      "system\t2\t48000\tblimp.stream"
    )
  end)
end)
