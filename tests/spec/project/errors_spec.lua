local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"

local function code_of(action, ...)
  local ok, problem = pcall(action, ...)
  assert.is_false(ok)
  assert.is_string(problem)
  return blimp.error_code(problem)
end

local function code_of_configuration(text, name)
  local options = {time_limit = not name and 0.1 or nil}
  return code_of(blimp.load, files.new(name or "c.lua", text), options)
end

describe("an error's code", function()
  it("is that of its cause", function()
    assert.are.equal("bad_input", code_of(blimp.gain, {loudness = 1}))
    assert.are.equal("bad_input", code_of(blimp.read, files.folder() .. "absent.wav"))
    assert.are.equal("not_sound", code_of(blimp.read, files.new("a.wav", ("text "):rep(99))))
    assert.are.equal("limit", code_of(blimp.buffer, {frames = 1 << 26, channels = 1024}))
    assert.are.equal("limit", code_of(blimp.convolver, {ir = blimp.buffer {frames = 33554433}}))
    assert.are.equal("device", code_of(blimp.device))
  end)

  it("comes through a configuration, a parser and other threads", function()
    assert.are.equal("limit", code_of_configuration "while true do end")
    assert.are.equal("memory", code_of_configuration 'return ("x"):rep(1 << 28)')
    assert.are.equal("memory", code_of_configuration "blimp.buffer {frames = 1 << 27}")
    assert.are.equal("limit", code_of_configuration("filters: " .. ("["):rep(999), "c.yml"))
    local room = [[return blimp.room {size = {3, 3, 3}, source = {1, 1, 1}, position = {2, 2, 2},
      t60 = 1.2, mics = "em32"}]]
    assert.are.equal("limit", code_of_configuration(room))
  end)

  it("does not follow from its words, or from an earlier error", function()
    assert.are.equal("limit", code_of_configuration "while true do end")
    for _, words in ipairs {"interrupted", "the device has gone, or its server has stopped"} do
      assert.are.equal("bad_input", code_of_configuration(("error(%q, 0)"):format(words)))
    end
  end)

  it("tells Ctrl-C, in Lua and in the engine", function()
    local render = "blimp.render {chain = blimp.noise {}, seconds = 1e6, output = '/dev/null'}"
    for _, work in ipairs {"while true do end", render} do
      local script = ([[local _, problem = pcall(function()
        local _ <close> = io.popen("sleep 0.1; kill -INT $PPID"); %s
      end)
      print(blimp.error_code(problem))]]):format(work)
      check.holds(files.blimp(files.new("s.lua", script)).out, "interrupted")
    end
  end)
end)

describe("a player", function()
  it("takes a save that says 'interrupted' for a broken save", function()
    local playing, said = require "blimp.commands.play.playing"(), nil
    function playing.complain(_, problem) said = problem end
    local path = files.new("c.lua", 'error("the measurement was interrupted")')
    assert.is_false(playing:attempt(function() blimp.load(path) end))
    check.holds(said, "the measurement was interrupted")
  end)
end)
