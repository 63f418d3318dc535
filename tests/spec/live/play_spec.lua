local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"
local jack = require "support.jack"

local folder_with, plateaus = jack.steady_folder, jack.plateaus

describe("blimp play", function()
  it("reloads on every kind of save, and plays on over a broken one", function()
    local folder =
      folder_with {["c.lua"] = "return blimp.gain {gain = 0.2}", ["eq.txt"] = "Preamp: 0 dB"}
    local result = jack.shell(
      folder,
      [[
      blimp play c.lua in.wav --loop 2>err &
      trap "kill $!; wait; cat err >&2" EXIT
      reloads() { await "[ \$(grep -c reloaded err) -ge $1 ]"; }
      begin; hear 0.3; echo 'return blimp.gain {gain = 0.4}' > c.lua
      reloads 1; hear 0.3; echo 'return blimp.gain {gian = 1}' > c.lua
      await 'grep -q "plays on" err'; hear 0.2
      echo 'return blimp.eq {file = "eq.txt"}' > new; mv c.lua c.lua~; sleep 0.1; mv new c.lua
      reloads 2; hear 0.3; echo 'Preamp: -20 dB' > eq.txt
      reloads 3; finish]]
    )
    assert.are.same({0.1, 0.2, 0.5, 0.05}, plateaus(folder .. "rec.wav"))
    check.holds(
      result.err,
      "reloaded c.lua",
      "c.lua:1: blimp.gain: unknown option 'gian'",
      "plays on"
    )
    assert.is_nil(result.err:find("No such file"))
  end)

  it("switches, bypasses, pauses and quits by key", function()
    local folder =
      folder_with {["a.lua"] = "return blimp.gain {gain = 0.2}", ["b.txt"] = "Preamp: -20 dB"}
    local result = jack.shell(
      folder,
      [[
      { begin; for key in 2 b ' ' ' ' 1; do hear 0.33; printf "$key"; done; finish; printf q; } |
        blimp play a.lua b.txt in.wav --loop]]
    )
    assert.are.equal(0, result.status, result.err)
    assert.are.same({0.1, 0.05, 0.5, 0, 0.5, 0.1}, plateaus(folder .. "rec.wav"))
  end)

  local function pressing(keys, operands, configurations)
    local folder = folder_with(configurations)
    local result = jack.shell(
      folder,
      ([[{ await 'grep -qs playing err'; begin
        for key in %s; do hear 0.3; printf -- "$key"; done; hear 0.2; finish; printf q; } |
        blimp play %s --loop 2>err; status=$?; cat err >&2; exit $status]]):format(keys, operands)
    )
    assert.are.equal(0, result.status, result.err)
    return plateaus(folder .. "rec.wav"), result.err, blimp.read(folder .. "rec.wav")
  end

  it("chooses and turns controls by the arrows, and has keys for volume and limiter", function()
    local levels, said =
      pressing([['\e[C\e[C' '\e[B\eOC' '\e[A\e[D' -------------------- '']], "c.lua in.wav", {
        ["c.lua"] = [[local a = blimp.control {name = "a", value = 0.2, min = 0, max = 5}
        return blimp.gain {gain = a * blimp.control {name = "b", value = 1, choices = {1, 2}}}]],
      })
    assert.are.same({0.1, 0.2, 0.4, 0.3, 0.03}, {table.unpack(levels, 1, 5)})
    check.holds(said, "--set a=0.3 --set b=2")
    levels, said = pressing("l", "c.lua in.wav", {["c.lua"] = "return blimp.gain {db = 20}"})
    assert.are.same({1, 0.891}, levels)
    assert.is_truthy(said:find("gain of %+20.0 dB.*%-%-db %-20.*%-%-limit.*playing"), said)
  end)

  it("seeks without a click, in a file of another rate too", function()
    for _, rate in ipairs {48000, 8000} do
      local path = files.folder() .. "stairs.flac"
      local points = {{0, 0.1}, {4, 0.1}, {4, 0.2}, {9, 0.2}, {9, 0.3}}
      blimp.write(path, blimp.envelope {points = points, rate = rate}:process(14 * rate))
      local levels, _, heard =
        pressing(". . ,, ''", "c.lua " .. path, {["c.lua"] = "return blimp.gain {}"})
      assert.are.same({0.1, 0.2, 0.3, 0.1}, {table.unpack(levels, 1, 4)})
      check.below(check.clicks(heard:slice(4800)), -70)
    end
  end)

  it("bypasses no crossover unless it is allowed, and keeps --db", function()
    local configurations = {
      ["four.lua"] = "return blimp.matrix {rows = {{0.2}, {0.2}, {0.2}, {0.2}}}",
      ["two.lua"] = "blimp.bypass = false\nreturn blimp.matrix {rows = {{0.2}, {0.2}}}",
    }
    for operands, reason in pairs {
      ["four.lua --channels 3,4"] = "4 outputs",
      ["two.lua"] = "forbids",
    } do
      local levels, said = pressing("b", operands .. " in.wav", configurations)
      assert.are.same({0.1}, levels)
      check.holds(said, reason, "--allow-bypass")
    end
    local levels, _, heard =
      pressing("b", "two.lua in.wav --allow-bypass --db -20", configurations)
    assert.are.same({0.01, 0.05}, levels)
    check.near(0.05, heard:peak(), 1e-6)
  end)

  it("is never louder than either side while a save moves a gain between stages", function()
    local code = "return blimp.chain {blimp.gain {db = %d}, blimp.gain {db = %d}}"
    local folder = folder_with {["c.lua"] = code:format(-20, 0), next = code:format(6, -20)}
    jack.shell(
      folder,
      [[blimp play c.lua in.wav --loop 2>err &
      trap "kill $!; wait" EXIT
      begin; hear 0.3; mv next c.lua; await 'grep -q reloaded err'; finish]]
    )
    assert.are.same({0.05, 0.1}, plateaus(folder .. "rec.wav"))
    check.near(0.5 * 10 ^ -0.7, blimp.read(folder .. "rec.wav"):peak(), 1e-6)
  end)

  it("asks what was meant by a song alone, and takes a response", function()
    local folder = files.folder()
    blimp.write(folder .. "song.flac", check.noise(96000):scale(0.1))
    local decay = blimp.envelope {points = {{0, 0.001}, {2, 1e-6}}, shape = "exponential"}
    blimp.render {
      input = folder .. "song.flac",
      chain = blimp.gain {gain = decay},
      output = folder .. "hall.wav",
    }
    local result = jack.shell(
      folder,
      [[for words in song.flac 'song.flac device' hall.wav; do
      blimp play $words --seconds 0.1; echo $?; done]]
    )
    assert.are.equal("2\n0\n0\n", result.out)
    check.holds(result.err, "blimp play CONFIG song.flac", "blimp play song.flac device")
  end)

  it("matches configurations in latency, and on request in level", function()
    local folder = folder_with {
      ["a.lua"] = "return blimp.gain {db = -12}",
      ["b.lua"] = "return blimp.filter {system = blimp.analog {num = {2}, den = {1}}}",
    }
    for _, match in ipairs {true, false} do
      local audition = require("blimp.commands.play.audition")(
        {folder .. "a.lua", folder .. "b.lua"},
        {match = match},
        48000,
        1
      )
      for index, db in ipairs {-12, check.db(2), 0} do
        local response = audition:matched(audition.entries[index]):impulse(20)
        check.near(match and -12 or db, check.db(response:get(8)), 1e-9)
      end
    end
  end)

  it("aligns a long FIR by its peak, and switches to it or reloads it with no hole", function()
    local folder = folder_with {["a.lua"] = "return blimp.gain {}"}
    local fir = blimp.buffer {frames = 65536}
    fir:set(32769, 1)
    fir:set(65536, 1e-9)
    local input = blimp.noise {gain = 0.5}:process(250000)
    blimp.write(folder .. "fir.wav", fir)
    blimp.write(folder .. "in.wav", input)
    local result = jack.shell(
      folder,
      [[
      { record 3 blimp:out_0 >&2 &
        until [ -e rec.wav ]; do sleep 0.01; done; sleep 1.1; printf 2
        sleep 0.5; touch fir.wav; sleep 0.5; printf b; sleep 0.4; printf 1; wait; printf q; } |
        blimp play a.lua fir.wav in.wav]]
    )
    check.holds(result.err, "reloaded fir.wav")
    local heard = blimp.read(folder .. "rec.wav"):slice(43201, 144000)
    local offset = jack.offset(heard, input)
    check.below(check.difference(input:slice(offset + 1, offset + heard:frames()), heard), -100)
  end)

  it("shows a status line, and restores the terminal on every exit", function()
    local folder = folder_with {["c.lua"] = "return blimp.gain {gain = 3}"}
    local result = jack.shell(
      folder,
      [[
      screen() { tmux -S tmux capture-pane -p; }
      await() {
        for _ in $(seq 200); do screen | grep -q "$1" && return; sleep 0.05; done
        screen; exit 1
      }
      echo 'echo $$ > pid; exec blimp play c.lua in.wav --loop' > play.sh
      trap 'tmux -S tmux kill-server' EXIT
      tmux -S tmux -f /dev/null new-session -d -x 100 -y 20 "ulimit -c 0; PATH='$PATH' exec sh"
      for ending in q C-c TERM HUP server; do
        tmux -S tmux send-keys "trap : INT; stty -g > before; sh play.sh; " \
          "stty -g > after; echo over\$?" Enter
        await 'clipped [1-9].*load.*xruns'
        screen | grep clipped
        case $ending in
          q | C-c) tmux -S tmux send-keys $ending ;;
          server) kill -9 $JACK_PID ;;
          *) kill -$ending $(cat pid) ;;
        esac
        await 'over[0-9]'
        cmp before after || exit 1
        tmux -S tmux send-keys clear Enter
        while screen | grep -q 'over[0-9]'; do sleep 0.02; done
      done]]
    )
    assert.are.equal(0, result.status, result.out .. result.err)
    check.holds(result.out, "3.5 dB", "1 c.lua")
  end)

  it("runs at the device's rate, and says how to pick channels", function()
    local folder = folder_with {["c.lua"] = "return blimp.sphere {mics = 'em32'}"}
    local result = jack.shell(
      folder,
      "blimp devices; blimp play c.lua in.wav; blimp play c.lua in.wav --channels 7,23 --device "
        .. "sys --block 128",
      44100
    )
    assert.are.equal(0, result.status, result.err)
    check.holds(result.out, "44100  system (JACK")
    check.holds(result.err, "32 outputs", "--channels 1,2", "at 44100 Hz")
  end)

  it("says in one line that there is no device", function()
    for _, alsa in ipairs {"", "pcm.broken {type hw card 31}"} do
      local quiet = ("export {JACK_DEFAULT_SERVER,PIPEWIRE_REMOTE}=no ALSA_CONFIG_PATH=%s;"):format(
        files.new("alsa.conf", alsa)
      )
      for _, command in ipairs {"blimp devices", "blimp play examples/configs/third_octave.lua"} do
        local result = files.shell(quiet .. command)
        assert.are.same({1, 1}, {result.status, select(2, result.err:gsub("\n", ""))})
        check.holds(result.err, "no sound", "device")
      end
      check.holds(files.shell(quiet .. "blimp devices --verbose").err, "\nblimp: ")
    end
  end)

  it("outlives a sound library that gives up after it was given up on", function()
    local folder = files.folder()
    -- ALSA waits for its configuration, which turns out to be empty.
    files.write(
      folder .. "s.lua",
      [[print(select(2, pcall(blimp.devices)))
      io.open("alsa.conf", "w"):close()
      os.execute "for _ in $(seq 50); do grep -q Assert err && break; sleep 0.05; done; sleep 0.1"
      print "alive"]]
    )
    local result = files.shell(([[cd %s; mkfifo alsa.conf; ulimit -c 0
      JACK_DEFAULT_SERVER=no ALSA_CONFIG_PATH=$PWD/alsa.conf timeout 30 blimp s.lua 2>err]]):format(
      folder
    ))
    check.holds(result.out, "did not answer", "alive")
    assert.are.equal(0, result.status)
  end)

  it("runs every live example", function()
    for _, name in ipairs {"orbit", "sweep", "synth", "microphone", "compare_heads"} do
      local result =
        files.shell(("tests/support/with_jack.sh blimp examples/%s.lua 0.3"):format(name))
      assert.are.same({0, ""}, {result.status, result.err}, name)
    end
  end)
end)
