-- Where the program's input may come from, and its output go.
local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"

describe("blimp apply", function()
  local folder, halved

  before_each(function()
    folder = files.folder()
    local sound = check.noise(50000, 2)
    blimp.write(folder .. "in.wav", sound)
    files.write(folder .. "c.lua", "return blimp.gain {gain = 0.5}")
    halved = sound:scale(0.5)
  end)

  local function run(commands, status)
    local result = files.shell(("set -eo pipefail; cd %s; %s"):format(folder, commands))
    assert.are.equal(status or 0, result.status, result.err)
    return result
  end

  local function check_output(name)
    check.below(check.difference(halved, blimp.read(folder .. name)), -140)
  end

  it("sits between other programs", function()
    run([[ffmpeg -v error -i in.wav -c:a pcm_f32le -f wav - | blimp apply c.lua - - |
      ffmpeg -v error -i - -c:a pcm_f32le a.wav
      blimp apply c.lua - - <in.wav >b.wav; blimp apply <(cat c.lua) <(cat in.wav) c.wav]])
    for _, name in ipairs {"a.wav", "b.wav", "c.wav"} do
      check_output(name)
    end
  end)

  it("writes through a symbolic link, a pipe and a device, and replaces none", function()
    run([[echo old >a.wav; ln -s a.wav link.wav; blimp apply c.lua in.wav link.wav; test -L link.wav
      mkfifo pipe; cat pipe >b.wav & blimp apply c.lua in.wav pipe; wait; test -p pipe
      blimp apply c.lua in.wav /dev/null; test -c /dev/null]])
    check_output("a.wav")
    check_output("b.wav")
  end)

  it("says when the disk is full, for every kind of output", function()
    for _, command in ipairs {
      "apply c.lua in.wav /dev/full",
      "apply c.lua in.wav - >/dev/full",
      "export c.lua /dev/full",
    } do
      check.holds(run("blimp " .. command, 1).err, "No space left")
    end
    check.holds(run("blimp info c.lua >/dev/full", 1).err, "cannot write standard output")
  end)

  it("leaves the old output in a read-only folder", function()
    local result = run(
      [[mkdir kept; echo old >kept/a.wav; chmod 555 kept
      trap 'chmod 755 kept' EXIT
      [ "$(id -u)" != 0 ] || plain="setpriv --bounding-set -dac_override --inh-caps -dac_override"
      $plain blimp apply c.lua in.wav kept/a.wav]],
      1
    )
    check.holds(result.err, "kept/a.wav", "Permission denied")
    assert.are.equal("old\n", files.read(folder .. "kept/a.wav"))
  end)

  it("takes paths with spaces and accents", function()
    run([[mkdir 'é ü'; mv c.lua in.wav 'é ü'
      LC_ALL=C blimp apply 'é ü'/{c.lua,in.wav,'ß $x.wav'}]])
    check_output("é ü/ß $x.wav")
  end)

  it("passes a sound of no frames, and names a file of no bytes", function()
    blimp.write(folder .. "in.wav", blimp.buffer {frames = 0})
    run("blimp apply c.lua in.wav out.wav")
    assert.are.equal(0, blimp.read(folder .. "out.wav"):frames())
    check.holds(run(": >none.wav; blimp apply c.lua none.wav out.wav", 1).err, "none.wav", "empty")
    check.holds(run("blimp apply none.wav in.wav out.wav", 1).err, "none.wav", "empty")
  end)
end)
