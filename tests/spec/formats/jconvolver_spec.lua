local blimp = require "blimp"
local check = require "support.check"
local configs = require "support.configs"

describe("a jconvolver configuration", function()
  local NEW = "/convolver/new 2 2 64 8\n"
  local BESIDE = {
    ["h.wav"] = blimp.buffer {data = {{1, 2, 3, 4}, {5, 6, 7, 8}}},
    ["it's #1.wav"] = blimp.buffer {data = {0.5}},
    ["a\\b.wav"] = blimp.buffer {data = {0.25}},
    ["sub/h.wav"] = blimp.buffer {data = {0.125}},
    ["slow.wav"] = blimp.buffer {data = {1}, rate = 8000},
  }

  local function loaded(lines)
    return configs.loaded(lines, {precision = "double", rate = "own"}, BESIDE)
  end

  it("takes the part of a file that it names, up to its maximum length", function()
    for line, taps in pairs {
      ["read 1 2 1 0 0 0 1 h.wav"] = "1>2 0:1 1:2 2:3 3:4",
      ["read 2 1 -2 3 1 2 2 h.wav"] = "2>1 3:-12 4:-14",
      ["read 1 1 0,5 0 2 9 1 h.wav\n/impulse/dirac 1 1 1 1"] = "1>1 0:1.5 1:3",
      ["read 1 1 1 6 0 0 1 h.wav"] = "1>1 6:1 7:2",
      ["dirac 1 1 1 2\n/impulse/copy 2 2 1 1\n/impulse/dirac 1 1 3 0"] = "1>1 0:3 2:1; 2>2 0:3 2:1",
    } do
      assert.are.equal(taps, configs.taps(loaded(NEW .. "/impulse/" .. line)), line)
    end
  end)

  it("is as long as its longest response, at the rate of its files", function()
    local read = require("blimp.formats.jconvolver.read").read
    local content = NEW .. "/impulse/read 1 1 1 2 1 0 1 h.wav\n/impulse/dirac 2 2 1 0"
    assert.are.equal(5, read(content, configs.saved(content, BESIDE)):frames())
    assert.are.equal(8000, loaded(NEW .. "/impulse/read 1 1 1 0 0 0 1 slow.wav"):rate())
  end)

  it("finds a file by a name in quotes or with backslashes, beside itself if need be", function()
    for name, tap in pairs {
      ['"it\'s #1.wav" # a comment'] = 0.5,
      ["it\\'s\\ #1.wav"] = 0.5,
      ["it\"'\"s' '#1.wav"] = 0.5,
      ["'a\\b.wav'"] = 0.25,
      ["a\\\\b.wav"] = 0.25,
      ["sub/h.wav"] = 0.125,
      ["/home/author/h.wav"] = 1,
    } do
      local content = "My room\n" .. NEW .. "/cd absent\n/impulse/read\t1 1 1 0 0 1 1\t" .. name
      assert.are.equal("1>1 0:" .. tap, configs.taps(loaded(content)), name)
    end
  end)

  it("is refused at a line that cannot be followed", function()
    for line, reason in pairs {
      ["/impulse/dirac 1 1 1 1e0"] = "the delay must be a whole number from 0 to",
      ["/impulse/dirac 1 0 1 0"] = "the output must be a whole number from 1 to 2, not '0'",
      ["/impulse/dirac 1 1 1"] = "not nothing",
      ["/impulse/dirac 1 1 loud 0"] = "the gain must be a number, not 'loud'",
      ["/impulse/dirac 1 1 1e99 0"] = "the gain must be a number",
      ["/impulse/dirac 1 1 1 0 extra"] = "'extra' is not understood",
      ["/impulse/read 1 1 1 0 5 0 1 h.wav"] = "the offset must be a whole number from 0 to 4",
      ["/impulse/read 1 1 1 0 0 0 1 slow.wav"] = "8000 Hz, but the files before it have 48000",
      ["/impulse/read 1 1 1 0 0 0 1 'h.wav"] = "not closed",
      ["/impulse/read 1 1 1 0 0 0 1"] = "expected: input output",
      ["/impulse/copy 2 2 1 2"] = "no response from input 1 to output 2",
      ["/impulse/copy 1 1 1 1"] = "already has a response",
      ["/cd"] = "expected a folder",
      ["A late title"] = "'a' is not understood",
      [NEW] = "already a /convolver/new",
    } do
      local content = NEW .. "/impulse/read 1 1 1 0 0 0 1 h.wav\n" .. line
      check.fails(function() loaded(content) end, "config:3:", reason)
    end
    configs.refused("/impulse/dirac 1 1 1 0", "config:1:", "must come first")
    configs.refused("impulse/dirac 1 1 1 0\n" .. NEW, "config:1:", "not understood")
    configs.refused("/ x\n" .. NEW, "config:1:", "not understood")
    configs.refused(NEW, "no responses")
    configs.refused(NEW .. ("/impulse/dirac 1 1 1 0\n"):rep(8193), "config:8194:", "limit of 8192")
  end)
end)
