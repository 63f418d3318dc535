local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"

describe("the program", function()
  it("runs a script with its arguments, a line of code, and standard input", function()
    local script = files.new("a script.lua", "print(arg[1], ..., require 'blimp'.rate)")
    assert.are.equal("é x\té x\t48000\n", files.blimp(script, "é x").out)
    assert.are.equal("3\n", files.blimp("-e", "print(blimp.buffer {frames = 3}:frames())").out)
    assert.are.equal("7\n", files.shell("echo 'print(7)' | blimp").out)
  end)

  it("has a prompt that survives errors and continues lines", function()
    local result = files.shell("printf 'error(\"oops\")\\nblimp.gain {\\n}\\n6 * 7\\n' | blimp -i")
    check.holds(result.out, "blimp.processor (gain", "42")
    check.holds(result.err, "oops")
    assert.are.equal(0, result.status)
  end)

  it("has history and completion at the prompt, which shows a table's contents", function()
    local result = files.shell(
      "cd "
        .. files.folder()
        .. [[

      await() {
        for _ in $(seq 200); do
          tmux -S tmux capture-pane -p >screen; grep -q "$1" screen && return; sleep 0.05
        done
        cat screen; exit 1
      }
      keys() { tmux -S tmux send-keys "$@"; }
      trap 'tmux -S tmux kill-server' EXIT
      tmux -u -S tmux -f /dev/null new-session -d -x 100 -y 40 \
        "export LC_ALL=C.UTF-8 XDG_STATE_HOME='$PWD' PATH='$PATH'; blimp; echo again; blimp; sh"
      await '^>'; keys 'n = (n or 40) + 1; print("é" .. n)' Enter; await é41
      keys Up Enter; await é42
      keys 'g = blimp.limi' Tab '{}' Enter; sleep 0.1; keys 'g:inf' Tab '()' Enter
      await '{kind = "limiter"}'
      keys 'half a line' C-c; await interrupted; keys 'n + 1' Enter; await '^43'
      keys C-d; await again; sleep 0.5; keys Up Up Up Up Enter; sleep 0.3
      await é41; grep -c ^é41 screen]]
    )
    assert.are.same({0, "2\n"}, {result.status, result.out})
  end)

  it("completes commands, flags, their choices and controls in bash", function()
    local result = files.shell([[. scripts/blimp.bash
      for COMP_LINE in 'blimp pla' 'blimp play a --si' 'blimp apply --format pcm1' 'blimp info ex' \
        'blimp info examples/configs/knobs.lua --set b' \
        'blimp play examples/configs/knobs.lua --set walls=h'; do
        COMP_POINT=${#COMP_LINE}; _blimp blimp; echo "${COMPREPLY[*]}"
      done]])
    assert.are.equal("play\n--sink\npcm16\n\nbell= boost=\nhard\n", result.out)
  end)

  it("suggests the name that was meant, and no far-fetched one", function()
    for code, meant in pairs {
      ["blimp.eq {filters = {{frequency = 9, gain = 3}}}"] = "did you mean 'db'",
      ["blimp.delay {ms = 3}"] = "did you mean 'seconds'",
      ["blimp.gian {}"] = "did you mean 'blimp.gain'",
      ["blimp.gain {}:impluse()"] = "did you mean 'impulse'",
      ["blimp.gain {colour = 1}"] = "'colour'. The options are",
    } do
      check.holds(files.blimp("-e", code).err, meant)
      check.holds(files.blimp("info", files.new("c.lua", "return " .. code)).err, meant)
    end
  end)

  it("says how to use a configuration that is run as a script", function()
    for _, path in ipairs {
      files.new("c.lua", "return blimp.gain {}"),
      files.new("eq.txt", "Preamp: 1 dB"),
    } do
      check.holds(files.blimp(path).err, "blimp apply " .. path .. " IN OUT")
    end
  end)

  it("reports errors with the line and a traceback", function()
    local script = files.new("bad.lua", "local function f()\n  blimp.gain {x = 1}\nend\nf()")
    local result = files.blimp(script)
    assert.are.equal(1, result.status)
    check.holds(
      result.err,
      "bad.lua:2: blimp.gain: unknown option 'x'",
      "stack traceback",
      "bad.lua:4"
    )
  end)

  it("explains itself, and exits with 2 on bad usage", function()
    check.holds(files.blimp("--help").out, "apply CONFIG IN OUT", "BLIMP_SIMD")
    check.holds(files.blimp("apply", "--help").out, "--layout")
    check.holds(
      files.shell("BLIMP_SIMD=scalar BLIMP_THREADS=3 blimp --version").out,
      blimp.version,
      "scalar",
      "3 thread"
    )
    check.holds(files.shell("BLIMP_SIMD=mmx blimp --version").err, "BLIMP_SIMD", "avx2")
    for _, words in ipairs {
      {"--what"},
      {"aply"},
      {"-e"},
      {"apply", "a"},
      {"info", "a", "--rate", "x"},
      {"info", "a", "--nope"},
    } do
      assert.are.equal(2, files.blimp(table.unpack(words)).status)
    end
  end)

  it("applies a Lua configuration at the file's rate, with paths relative to it", function()
    local folder = files.folder()
    blimp.write(folder .. "ir.wav", blimp.buffer {data = {{0.5, 0.25}}, rate = 22050})
    blimp.write(folder .. "in.wav", blimp.buffer {data = {{1, 0.5}}, rate = 22050})
    files.write(folder .. "c.lua", 'return blimp.convolver {ir = "ir.wav"}')
    assert.are.equal(
      0,
      files.blimp("apply", folder .. "c.lua", folder .. "in.wav", folder .. "out.wav").status
    )
    local result = blimp.read(folder .. "out.wav")
    assert.are.same({22050, {0.5, 0.5, 0.125}}, {result:rate(), result:totable()})
  end)

  it("applies and describes a sound file", function()
    local folder = files.folder()
    blimp.write(
      folder .. "ir.wav",
      blimp.buffer {data = {{0.25}, {0.5}, {0.125}, {0}}, rate = 8000}
    )
    blimp.write(folder .. "in.wav", blimp.buffer {data = {{1}}, rate = 8000})
    local apply = ("cd %s; blimp apply ir.wav in.wav out.wav"):format(folder)
    check.holds(files.shell(apply).err, "ir.wav", "layout")
    assert.are.equal(0, files.shell(apply .. " --layout true_stereo").status)
    assert.are.equal(0.375, blimp.read(folder .. "out.wav"):get(1, 1))
    check.holds(
      files.blimp("info", folder .. "ir.wav", "--layout=true_stereo").out,
      "2 in, 2 out",
      "8000 Hz",
      "1 samples",
      "-6.02 dB"
    )
  end)
end)
