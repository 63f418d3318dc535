local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"
local jack = require "support.jack"

describe("no script can crash blimp", function()
  it("has a specimen of every function", function()
    local covered = {}
    for _, specimen in ipairs(require "support.specimens") do
      covered[specimen.name] = true
    end
    for name, value in pairs(blimp) do
      assert.is_true(covered[name] or type(value) ~= "function", name)
    end
  end)

  for chosen, least in pairs {offline = 1000, live = 50} do
    it("by spoiling any argument, " .. chosen, function()
      local folder = files.folder()
      local command = ("SPECIMENS=%s %s 1 40"):format(chosen, files.support_script("abuse.lua"))
      local result = chosen == "live" and jack.shell(folder, command)
        or files.shell(("cd %s; %s"):format(folder, command))
      assert.are.equal(
        0,
        result.status,
        ("in %s: %s"):format(files.read(folder .. "last"), result.err)
      )
      local calls, refused = result.out:match("(%d+)\t(%d+)")
      assert.is_true(tonumber(refused) > least and calls - refused > least, result.out)
    end)
  end

  it("by a chain that contains itself, or nests without end", function()
    local parts = {blimp.gain {}}
    parts[2] = parts
    check.fails(function() blimp.chain(parts) end, "chain[2]")
    for _, copies in ipairs {1, 2} do
      check.fails(function()
        local chain = blimp.gain {}
        while true do
          chain = blimp.chain {chain, copies == 2 and chain or blimp.gain {}}
        end
      end, "limit")
    end
  end)

  it("by closing its argument from a finaliser", function()
    assert.is_nil(getmetatable(blimp.gain {}).__gc)
    for _ = 1, 200 do
      local sound = check.noise(5000)
      local peak = sound:peak()
      setmetatable({}, {__gc = function() sound:close() end})
      repeat
        local ok, result = pcall(sound.slice, sound)
        assert.is_true(ok and result:peak() == peak or result:find("closed") ~= nil)
      until not ok
    end
  end)

  it("by closing what is in use", function()
    local chain, input = blimp.gain {gain = 2}, blimp.buffer {data = {1, 2, 3}}
    local output = blimp.render {
      chain = chain,
      input = input,
      block = 1,
      control = function()
        chain:close()
        input:close()
        collectgarbage()
      end,
    }
    assert.are.same({2, 4, 6}, output:totable())
  end)
end)

describe("past a limit, under a cap of 1 GB, the refusal is clear #plain", function()
  for code, words in pairs {
    ["blimp.buffer {frames = 1, channels = 1025}"] = "1024",
    ["blimp.buffer {frames = 1 << 30, channels = 2}"] = "limit",
    ["blimp.buffer {frames = 1 << 29}"] = "not enough memory",
    ["blimp.delay {seconds = 1000}"] = "33554432",
    ["blimp.convolver {ir = 'long.wav'}"] = "limit of 33554432 taps",
    ["blimp.sphere {radius = 0.1, order = 1001}"] = "1000",
    ["blimp.sphere {radius = 100}"] = "16384 taps",
    ["blimp.sphere {radius = 0.1, order = 51, method = 'lagrange'}"] = "50",
    ["blimp.room {size={3, 3, 3}, source={1, 1, 1}, position={2, 2, 2}, t60=30}"] = "50000000",
    ["blimp.sparse {domain = 'time', first = 1e4, per_decade = 9, weights = {1}}"] = "limit",
    ["blimp.load('huge.txt')"] = "32 MB",
    ["blimp.load('self.txt')"] = "includes itself",
    ["blimp.load('greedy.lua')"] = "memory limit",
  } do
    it(code, function()
      local folder = files.folder()
      files.write(folder .. "self.txt", "Include: self.txt\n")
      files.write(folder .. "greedy.lua", "local s = 'x' while true do s = s .. s end return s")
      files.write(folder .. "huge.txt", ("100 0\n"):rep(1000))
      files.write(
        folder .. "long.wav",
        string.pack(
          "<c4I4c8I4I2I2I4I4I2I2c4I4",
          "RIFF",
          36 + (1 << 28),
          "WAVEfmt ",
          16,
          1,
          1,
          48000,
          96000,
          2,
          16,
          "data",
          1 << 28
        )
      )
      local result = files.shell(
        (
          "cd %s; truncate -s 2G huge.txt; truncate -s +256M long.wav; "
          .. "ulimit -v 1000000 -t 10; blimp -e %s"
        ):format(folder, files.quote(code))
      )
      assert.are.equal(1, result.status)
      check.holds(result.err, words)
    end)
  end
end)
