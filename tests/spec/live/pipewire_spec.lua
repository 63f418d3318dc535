local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"
local jack = require "support.jack"
local pipewire = require "support.pipewire"

-- Noise between two silences, which the fades at either end leave alone.
local function folder_with_noise(channels, configuration, rate)
  local folder, tenth = files.folder(), (rate or 48000) // 10
  local sound = blimp.buffer {frames = 8 * tenth, channels = channels, rate = rate}
  sound:mix(blimp.noise {channels = channels, rate = rate}:process(6 * tenth), 0.5, tenth + 1)
  blimp.write(folder .. "in.wav", sound)
  files.write(folder .. "c.lua", configuration or "return blimp.gain {gain = 0.5}")
  return folder, sound:scale(0.5):slice(tenth + 1)
end

-- In dB.
local function error_of(folder, wanted)
  local heard = pipewire.recording(folder, wanted:channels(), wanted:rate())
  local offset = jack.offset(wanted:slice(1, 1000):channel(1), heard)
  return check.difference(wanted, heard:slice(offset + 1, offset + wanted:frames()))
end

-- PipeWire does not wait for a late client, so a busy machine can lose a cycle of anyone's. Hence
-- the low rates, at which a short quantum still lasts some milliseconds.
local function plays_whole(commands, channels, quantum, rate)
  local environment = ("QUANTUM=%d PIPEWIRE_RATE=%d"):format(quantum or 1024, rate or 48000)
  local folder, wanted = folder_with_noise(channels, nil, rate)
  local result = pipewire.shell(folder, "set -e\n" .. commands, environment)
  assert.are.equal(0, result.status, result.err)
  check.below(error_of(folder, wanted), -120, result.err)
  return result
end

describe("on PipeWire, blimp play", function()
  for quantum, rate in pairs {[32] = 3000, [256] = 16000, [1024] = 48000} do
    it("gives every frame at a quantum of " .. quantum, function()
      local result =
        plays_whole("record speakers 2; blimp play c.lua in.wav; finish", 2, quantum, rate)
      check.holds(result.err, "'speakers' at " .. rate)
    end)
  end

  it(
    "gives every frame through ALSA's plug-in too",
    function()
      plays_whole("record speakers 2; blimp play c.lua in.wav --device default; finish", 2)
    end
  )

  it(
    "puts 5.1 on its speakers, whatever the sink's order",
    function()
      plays_whole(
        "record surround 6 front-left,front-right,front-center,lfe,rear-left,rear-right\n"
          .. "blimp play c.lua in.wav --device surr; finish",
        6
      )
    end
  )

  it(
    "takes the device's input in stereo",
    function()
      plays_whole(
        [[record speakers 2
      blimp play c.lua 2>err &
      await 'grep -q playing err'
      blimp -e 'local s = blimp.read "in.wav"
        blimp.write("late.wav", blimp.buffer {frames = 90000, channels = 2}:mix(s, 1, 30000))'
      pw-play --target 0 -P '{node.name=talker}' late.wav &
      await 'pw-link talker:output_FR microphone:input_FR 2>/dev/null'
      pw-link talker:output_FL microphone:input_FL
      wait $!; finish]],
        2
      )
    end
  )

  it("is a sink that others can choose, even as the default, and that goes with it", function()
    local result = plays_whole(
      [[blimp play c.lua --sink 'My "EQ"' 2>err &
      player=$!
      await 'grep -q playing err'
      pactl list sinks | grep Description; pactl set-default-sink My__EQ_
      await '[ "$(pactl get-default-sink)" = My__EQ_ ]'
      blimp play c.lua --sink 'My "EQ"' --device speakers || true
      record speakers 2; paplay in.wav; finish; kill -KILL $player
      await '! pactl list short sinks | grep -q EQ']],
      2
    )
    check.holds(result.out, 'Description: My "EQ"')
    check.holds(result.err, "already a sink")
  end)

  it("runs at the graph's rate, and does not mix four outputs down", function()
    local folder =
      folder_with_noise(2, "return blimp.matrix {rows = {{1, 0}, {0, 1}, {1, 0}, {0, 1}}}")
    local result = pipewire.shell(
      folder,
      [[blimp devices; blimp play c.lua in.wav; echo refused $?
      blimp play c.lua in.wav --device default --seconds 0.1
      blimp play c.lua in.wav --device surround --seconds 0.1]],
      "PIPEWIRE_RATE=96000"
    )
    check.holds(
      result.out,
      "96000  speakers (PipeWire, default output)",
      "96000  default (ALSA)",
      "refused 1"
    )
    check.holds(
      result.err,
      "4 outputs, but the device 'speakers' has 2",
      "may be mixed down",
      "'surround' at 96000 Hz"
    )
  end)

  it("ends with an error when its server dies or freezes, or its device goes", function()
    for _, blow in ipairs {
      "kill -KILL $PIPEWIRE_PID",
      "kill -STOP $PIPEWIRE_PID",
      "pw-cli destroy speakers",
    } do
      local result = pipewire.shell(
        folder_with_noise(2),
        [[timeout -s KILL 20 blimp play c.lua --sink eq --device speakers 2>err &
        await 'grep -q playing err'; ]]
          .. blow
          .. "; wait $!; echo status $?; cat err"
      )
      check.holds(result.out, "status 1\n", "'speakers' has gone, or its server has stopped")
    end
  end)

  it("runs the example of a service", function()
    local command = files.read("examples/blimp-eq.service"):match("ExecStart=([^\n]*)")
    local result = pipewire.shell(
      files.folder(),
      'mkdir ~/.config/blimp; echo "Preamp: -3 dB" > ~/.config/blimp/eq.txt\n'
        .. command:gsub("%%h", "~")
        .. " --seconds 0.1"
    )
    assert.are.equal(0, result.status, result.err)
    check.holds(result.err, "the sink 'Equaliser'")
  end)
end)

describe("without PipeWire", function()
  local function folder_with_plug_in()
    local folder = folder_with_noise(2)
    files.write(
      folder .. "alsa.conf",
      [[pcm.jack {
        type jack
        playback_ports { 0 system:playback_1 1 system:playback_2 }
        capture_ports { 0 system:capture_1 1 system:capture_2 }
      }
      pcm.default "jack" ]]
    )
    return folder
  end

  it("JACK goes before its ALSA plug-in, and a sink is refused", function()
    local folder = folder_with_plug_in()
    local result = jack.shell(
      folder,
      [[export ALSA_CONFIG_PATH=$PWD/alsa.conf; blimp devices
      blimp play c.lua in.wav --device jack --seconds 0.1; blimp play c.lua --sink eq]]
    )
    check.holds(result.out, "jack (ALSA)", "system (JACK Audio Connection Kit, default)")
    check.holds(result.err, "on 'system'", "a sink needs PipeWire")
  end)

  it("ALSA's thread has real-time priority where that is allowed", function()
    local folder = folder_with_plug_in()
    local result = jack.shell(
      folder,
      [[ALSA_CONFIG_PATH=$PWD/alsa.conf blimp play c.lua in.wav --device 1 --loop 2>err &
      until [ -s err ]; do sleep 0.02; done; cat err
      for task in /proc/$!/task/*; do chrt -p "${task##*/}"; done; kill $!]]
    )
    check.holds(result.out, "on 'jack'")
    assert.are.equal(
      files.shell("chrt -f 1 true").status == 0,
      result.out:find("SCHED_FIFO\n[^\n]*priority: 1\n") ~= nil -- JACK's own thread has 5
    )
  end)
end)
