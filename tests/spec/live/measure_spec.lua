local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"
local jack = require "support.jack"
local pipewire = require "support.pipewire"

-- Another blimp, which is the device "blimp", stands for what is measured.
local function through(configuration, commands, others)
  local folder = jack.steady_folder(others or {})
  files.write(folder .. "system.lua", configuration)
  local result = jack.shell(
    folder,
    [[blimp play system.lua device --input-channels 2 --block 2048 2>playing </dev/null &
    trap "kill $!; wait $!" EXIT
    until grep -qs playing playing; do sleep 0.01; done
    measure() { blimp measure --device blimp --sweep 1 --seconds 0.5 "$@"; }
    ]] .. commands,
    48000,
    2048
  )
  return result, folder
end

local BELL = {1.1, -1.95, 0.87, 1, -1.92, 0.937}
local SYSTEM = ("blimp.sos {sections = {{%s}}}"):format(table.concat(BELL, ", "))

local function bell_db(frequency)
  local above = {check.dft({table.unpack(BELL, 1, 3)}, frequency, 48000)}
  local below = {check.dft({table.unpack(BELL, 4, 6)}, frequency, 48000)}
  return 10 * math.log((above[1] ^ 2 + above[2] ^ 2) / (below[1] ^ 2 + below[2] ^ 2), 10)
end

describe("blimp measure", function()
  it("returns a known filter, by each output, and less the microphone's curve", function()
    local result, folder = through(
      ("return blimp.chain {blimp.matrix {rows = {{1, 0.5}, {0, 0}}}, %s}"):format(SYSTEM),
      "measure ir.wav --channels 1,2 --average 2 --calibration mic.txt",
      {["mic.txt"] = '"Sens Factor =-2.8dB"\r\n10\t-3\r\n20000\t3\r\n'}
    )
    assert.are.equal(0, result.status, result.err)
    check.holds(result.out, "output 2 to input 1", "delay", "signal to noise", "distortion")
    local ir = blimp.read(folder .. "ir.wav")
    for _, frequency in ipairs(check.log_points(30, 20000, 60)) do
      local wanted = bell_db(frequency) + 3 - 6 * math.log(frequency / 10, 2000)
      check.near(wanted, ir:spectrum(frequency, 1).db[1], 0.04, frequency)
      check.near(wanted + check.db(0.5), ir:spectrum(frequency, 2).db[1], 0.04, frequency)
    end
  end)

  it("takes time zero from a loopback", function()
    local result, folder = through(
      "return blimp.stack {blimp.delay {samples = 480}, blimp.gain {gain = 0.3}}",
      "measure ir.wav --loopback 2"
    )
    check.holds(result.out, "10.00 ms, or 3.43 m")
    local wanted = blimp.buffer {frames = 24000}
    wanted:set(481, 1)
    check.below(check.difference(wanted, blimp.read(folder .. "ir.wav")), -60)
  end)

  it("passes no clipping, silence or xrun off as a response", function()
    local result, folder = through(
      "return blimp.matrix {rows = {{10, 0}, {0, 0}}}",
      [[measure ir.wav --db -10; measure ir.wav --inputs 2; measure ir.wav --channels 3
      measure nowhere/ir.wav
      system=$! # stopping the server itself would drop a client that is just connecting
      while sleep 0.4; do kill -STOP $system; sleep 0.15; kill -CONT $system; done &
      measure ir.wav --db -30 --sweep 0.3 --seconds 0.1; kill $!; wait $!; kill -CONT $system]],
      {["ir.wav"] = "the old one"}
    )
    check.holds(result.err, "input 1 clipped", "input 2 is silent", "no output 3", "xruns spoilt 3")
    check.holds(result.err, "cannot write 'nowhere/ir.wav'")
    assert.are.same({"", "the old one"}, {result.out, files.read(folder .. "ir.wav")})
  end)
end)

describe("a recording", function()
  it("holds what was played from its first frame to its last, by record or by a stream", function()
    local result, folder = through("return blimp.gain {}", "blimp s.lua", {
      ["s.lua"] = [[local noise = blimp.noise {channels = 2, gain = 0.5}:process(9000)
        local options = {play = noise, seconds = 0.6, channels = 2, device = "blimp"}
        blimp.write("memory.wav", blimp.record(options))
        local stream <close> = blimp.stream {chain = blimp.gain {}, input = noise:slice(1, 30000),
          record = "stream.wav", channels = 2, device = "blimp"}
        stream:start():wait()
        print(stream:stats().recording.peak)]],
    })
    assert.are.equal(0, result.status, result.err)
    check.near(0.5, tonumber(result.out), 1e-3)
    assert.are.equal(28800, blimp.read(folder .. "memory.wav"):frames())
    local noise = check.noise(9000, 2):scale(0.5)
    for _, name in ipairs {"memory.wav", "stream.wav"} do
      local heard = blimp.read(folder .. name)
      local offset = jack.offset(noise:slice(1, 1000):channel(1), heard)
      check.below(check.difference(noise, heard:slice(offset + 1, offset + 9000)), -140, name)
    end
  end)

  it("is kept as a valid file after Ctrl-C, a full disk, or the loss of the device", function()
    local result, folder = through(
      "return blimp.gain {}",
      [[blimp -e 'blimp.write("noise.wav", blimp.noise {gain = 0.5}:process(480000))'
      record() { exec blimp record "$@" --device blimp --play noise.wav; }
      for type in wav flac; do (ulimit -f 100; record full.$type); echo $?; done
      stop() {
        record $1 2>$1.log &
        until ls -A | grep -q '\.tmp$'; do sleep 0.01; done
        sleep 1; kill -$2 ${3:-$!}; wait $!; echo $?; cat $1.log >&2
      }
      stop stopped.wav INT; stop lost.wav KILL $JACK_PID
      for file in full.* stopped.wav lost.wav; do sox $file -n || echo bad; done]]
    )
    assert.are.equal("1\n1\n130\n1\n", result.out)
    check.holds(result.err, "too large; it keeps the first 0.5", "'stopped.wav' keeps the", "gone")
    local noise = check.noise(9000):scale(0.5)
    for name in ("full.wav full.flac stopped.wav lost.wav"):gmatch("%S+") do
      local heard = blimp.read(folder .. name)
      local offset = jack.offset(noise:slice(1, 1000), heard)
      check.below(check.difference(noise, heard:slice(offset + 1, offset + 9000)), -120, name)
    end
  end)

  it("works on PipeWire, with or without playing", function()
    local folder = files.folder()
    blimp.write(folder .. "tone.wav", check.sine(1000, 480000, 0.5))
    local result = pipewire.shell(
      folder,
      [[blimp record both.wav --play tone.wav --seconds 0.5 --input-device "monitor of speakers"
      pw-play tone.wav & await 'pw-link -l | grep -q pw-play'
      blimp record alone.wav --seconds 0.5 --device "monitor of speakers"]]
    )
    assert.are.equal(0, result.status, result.err)
    for _, name in ipairs {"both.wav", "alone.wav"} do
      local heard = blimp.read(folder .. name)
      assert.are.equal(24000, heard:frames())
      check.near(0.5, heard:peak(), 0.01)
    end
  end)
end)

describe("what a script writes after it has recorded", function()
  it("gets a backup when a command replaces it, since it cannot be made again", function()
    local folder = files.folder()
    files.write(folder .. "s.lua", [[blimp.write("made.wav", blimp.buffer {frames = 9})
      blimp.write("heard.wav", blimp.record {seconds = 0.01})]])
    files.write(folder .. "c.lua", "return blimp.gain {}")
    jack.shell(folder, "blimp s.lua; blimp export c.lua made.wav; blimp export c.lua heard.wav")
    assert.are.equal(480, blimp.read(folder .. "heard.wav.bak"):frames())
    assert.is_nil(files.read(folder .. "made.wav.bak"))
  end)
end)
