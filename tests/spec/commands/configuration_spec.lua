local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"

describe("a Lua configuration", function()
  local function refused(code, ...)
    local path = files.new("c.lua", code)
    local limit = ... and table.concat({...}):find("time limit") and 0.2 or nil
    check.fails(function() blimp.load(path, {time_limit = limit}) end, ...)
  end

  it("sees the constructors, math, string and table, at the rate asked for", function()
    local path = files.new(
      "c.lua",
      [[
      local blimp = require "blimp"
      local gain = ("%d"):format(math.floor(2.5)):match("%d") * #table.pack(1, 2)
      math.floor, string.rep = nil, nil
      return blimp.gain {gain = gain}]]
    )
    local gain = blimp.load(path, {rate = 8000})
    assert.are.same({4, 8000, 48000}, {gain:impulse(1):get(1), gain:rate(), blimp.rate})
    assert.are.equal("aa", string.rep("a", math.floor(2.5)))
  end)

  it("cannot write files, start processes, open devices or load code", function()
    for _, code in ipairs {
      "os.execute('true')",
      "io.open('x', 'w')",
      "load('')",
      "dofile('x')",
      "require 'os'",
      "blimp.write()",
      "blimp.render {output = 'x.wav'}",
      "debug.sethook()",
      "getmetatable('')",
      "pcall(error)",
    } do
      refused("local unused\n" .. code .. "\nreturn blimp.gain {}", "c.lua:2:", "not available")
    end
    refused("return blimp.read('/dev/zero')", "ordinary files")
    refused(
      "blimp.fit {ir = blimp.buffer {data = {1}}, domain = 'time', step = 1}:write('x') "
        .. "return",
      "cannot write"
    )
  end)

  it("is stopped past its time and memory", function()
    refused("while true do end", "c.lua:1:", "time limit")
    refused("while true do blimp.gain {} end", "time limit")
    refused("return (('a'):rep(50)):find(('a*'):rep(50) .. 'b')", "time limit")
    refused("return table.move({}, 1, 1 << 60, 2)", "time limit")
    local vast = "local t = {} for k = 50, 0, -1 do t[1 << k] = 1 end assert(#t == 1 << 50) "
    refused(vast .. "table.remove(t, 1)", "time limit")
    refused(vast .. "table.insert(t, 1, 1)", "time limit")
    refused("table.sort {1, {}}", "c.lua:1: attempt to compare")
    local long = "local s, t = ('x'):rep(1e7), {} local u = s .. 'x' "
    refused(long .. "for i = 1, 1e4, 2 do t[i], t[i + 1] = s, u end table.sort(t)", "time limit")
    refused("return string.rep('', 1 << 60)", "time limit")
    refused("return ('x'):rep(1 << 30)", "c.lua", "memory limit")
    refused("local s = 'x' while true do s = s .. s end", "c.lua", "limit")
    refused("return blimp.buffer {frames = 1 << 29}", "c.lua:1:", "memory", "limit")
    refused("return blimp.load('c.lua')", "includes itself")
    assert.is_truthy(("a"):rep(3000):find(".-.-a"))
  end)

  it("must be valid, and return a processor", function()
    refused("return blimp.gain {db = }", "c.lua:1:")
    refused("local x = blimp.gain {}", "must return a processor")
    refused("\n\nreturn blimp.gain {dbb = 1}", "c.lua:3:", "'dbb'")
  end)
end)

describe("commands", function()
  it("export a response that loads back the same", function()
    for rows, channels in pairs {
      ["{{2}}"] = 1,
      ["{{2, 0}, {0, 3}}"] = 2,
      ["{{1, 2}, {3, 4}}"] = 4,
      ["{{1}, {2}, {3}}"] = 3,
    } do
      local path = files.new(
        "c.lua",
        ("return blimp.chain {blimp.matrix {rows = %s}, blimp.delay {samples = 2}}"):format(rows)
      )
      local result = files.blimp("export", path, path .. ".wav", "--rate", "8000")
      assert.are.equal(channels, blimp.read(path .. ".wav"):channels())
      local original, exported =
        blimp.load(path, {rate = 8000}),
        blimp.load(path .. ".wav", {rate = 8000, layout = result.err:match("layout (%S+),")})
      for input = 1, original:inputs() do
        check.below(check.difference(original:impulse(4, input), exported:impulse(4, input)), -200)
      end
    end
  end)

  it("warn when the peak gain can clip", function()
    local loud, quiet =
      files.new("loud.txt", "Filter: ON PK Fc 1000 Hz Gain 6 dB Q 1"),
      files.new("quiet.txt", "Preamp: -1 dB")
    local sound = files.folder() .. "in.wav"
    blimp.write(sound, check.sine(1000, 4800))
    check.holds(files.blimp("info", loud).err, "+6.0 dB", "clip")
    check.holds(
      files.blimp("apply", loud, sound, sound .. ".flac").err,
      "+6.0 dB",
      "sample(s) clipped"
    )
    assert.are.equal("", files.blimp("apply", loud, sound, sound .. ".flac", "--db", "-6.1").err)
    assert.are.equal("", files.blimp("info", quiet).err)
    check.holds(files.blimp("info", quiet, "--layout", "mono").err, "does not apply")
  end)

  it("apply every example configuration without a warning", function()
    local sound = files.folder() .. "in.wav"
    blimp.write(sound, blimp.noise {channels = 2, rate = 44100}:process(4410))
    for _, name in ipairs(files.list("examples/configs")) do
      local result = files.blimp(
        "apply",
        "examples/configs/" .. name,
        sound,
        sound .. ".wav",
        "--time-limit",
        "30"
      )
      assert.are.same({0, ""}, {result.status, result.err}, name)
      check.below(0.005, blimp.read(sound .. ".wav"):peak(), name)
    end
  end)
end)
