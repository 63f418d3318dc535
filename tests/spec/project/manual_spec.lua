local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"
local jack = require "support.jack"
local specimens = require "support.specimens"

local entries, methods = dofile(".make/reference.lua")("docs/reference.md")
local pages = {"README.md"}
for _, name in ipairs(files.list("docs")) do
  if name:find("%.md$") then pages[#pages + 1] = "docs/" .. name end
end

local function sorted_keys(set)
  local keys = {}
  for key in pairs(set) do
    keys[#keys + 1] = key
  end
  table.sort(keys)
  return keys
end

describe("the manual's", function()
  for _, page in ipairs(pages) do
    local folder, commands, is_live = files.folder(), {"set -e"}, false
    for language, code in files.read(page):gmatch("```(%a+)\n(.-)```") do
      for name in code:gmatch("blimp[ .](%l+)") do
        is_live = is_live or name == "play" or specimens.ON_DEVICES[name]
      end
      if language == "lua" then
        local name = code:match("^%-%- (%S+%.lua)\n") or ("block%d.lua"):format(#commands)
        files.write(folder .. name, code)
        commands[#commands + 1] = (code:find("\nreturn ") and "blimp info " or "blimp ") .. name
      elseif language == "sh" and code:find("^blimp ") then
        commands[#commands + 1] = code
      end
    end

    if commands[2] then
      it("code in " .. page .. " runs", function()
        local script = table.concat(commands, "\n")
        local result = is_live and jack.shell(folder, script)
          or files.shell(("cd %s; %s"):format(folder, script))
        assert.are.equal(0, result.status, result.err)
      end)
    end
  end

  it("links lead somewhere", function()
    for _, page in ipairs(pages) do
      for target, anchor in files.read(page):gmatch("%]%(([^)#]+)#?([^)]*)%)") do
        local text = files.read((page:match("^.*/") or "") .. target)
        assert.is_truthy(text, page .. ": " .. target)
        assert.is_truthy(
          anchor == "" or text:lower():find("# " .. anchor:gsub("%-", " ") .. "\n"),
          page .. ": " .. anchor
        )
      end
    end
  end)
end)

describe("the reference", function()
  local functions = {}
  for _, entry in ipairs(entries) do
    functions[entry.name] = entry.parameters and entry
  end

  it("has every function, and no other", function()
    local actual = {}
    for name, value in pairs(blimp) do
      actual[name] = type(value) == "function" or nil
    end
    assert.are.same(sorted_keys(actual), sorted_keys(functions))
  end)

  it("has every method, and no other", function()
    local actual, listed = {}, {}
    local INTERNAL = {reader = true, yaml = true, osc = true, web = true, gapless = true}
    for name, metatable in pairs(debug.getregistry()) do
      local class = type(name) == "string" and name:match("^blimp%.(%l+)$")
      for method in pairs(type(metatable) == "table" and class and metatable.__index or {}) do
        actual[class .. ":" .. method] = method ~= "close" and not INTERNAL[class] or nil
      end
    end
    for _, method in ipairs(methods) do
      listed[method.class:lower() .. ":" .. method.name] = method.class ~= "Experiment" or nil
    end
    assert.are.same(sorted_keys(actual), sorted_keys(listed))
  end)

  -- An unknown option's error lists the known ones.
  local function options_of(action, ...)
    local _, message = pcall(action, ...)
    local names = {}
    for name in (tostring(message):match("The options are: (.*)") or ""):gmatch("[%w_]+") do
      names[name] = true
    end
    return sorted_keys(names)
  end

  local function listed_options(entry)
    local names = {}
    for _, source in ipairs {entry, functions[entry.inherits]} do
      for _, field in ipairs(source.fields) do
        names[field.name] = true
      end
    end
    return sorted_keys(names)
  end

  it("has every option, and no other", function()
    local path = files.folder() .. "x.wav"
    local leading = {
      read = {path},
      load = {path},
      controls = {path},
      csv = {path},
      device = {1},
      write = {path, blimp.buffer {frames = 1}},
      write_sofa = {path, blimp.gain {}},
    }
    for name, entry in pairs(functions) do
      local arguments = {table.unpack(leading[name] or {})}
      arguments[#arguments + 1] = {unknown = true}
      assert.are.same(options_of(blimp[name], table.unpack(arguments)), listed_options(entry), name)
    end
  end)

  it("has every field of the nested tables", function()
    local wrong = {unknown = true}
    local actual = {
      Direction = options_of(blimp.sphere, {radius = 1, mics = {wrong}}),
      Source = options_of(blimp.sphere, {radius = 1, source = wrong}),
      Series = options_of(blimp.plot, {output = "x.png", series = {wrong}}),
      Heatmap = options_of(blimp.plot, {output = "x.png", heatmap = wrong}),
      Parameter = sorted_keys(blimp.gain {}:parameters()[1]),
      Response = sorted_keys(blimp.gain {}:response {1}),
    }
    for _, entry in ipairs(entries) do
      if not entry.parameters then assert.are.same(actual[entry.name], listed_options(entry)) end
    end
  end)

  it("agrees with the LuaLS definitions", function()
    assert.are.equal(
      files.blimp(".make/definitions.lua").out,
      files.read("docs/blimp.d.lua"),
      "run: make definitions"
    )
    assert.is_function(loadfile("docs/blimp.d.lua", "t", {})().sphere)
  end)
end)

describe("the examples", function()
  it("are each run by a test", function()
    local specs = files.shell("grep -rh '' tests/spec tests/python").out
    for _, name in ipairs(files.list("examples")) do
      local is_named = specs:find('["/]' .. name:match("^[%w_]+") .. '["./]')
      assert.is_truthy(is_named or name == "__pycache__", name)
    end
  end)

  it("are shown whole in the page on writing configurations, each in under 20 lines", function()
    local page, shown = files.read("docs/writing.md"), 0
    for code, name in page:gmatch("```lua\n(.-)```%s+!%[.-%]%((.-)%.png%)") do
      assert.are.equal(files.read("examples/configs/" .. name .. ".lua"), code)
      check.below(select(2, code:gsub("\n", "")), 20, name)
      shown = shown + 1
    end
    assert.are.equal(5, shown)
  end)

  it("include a demonstration, which takes a recording too", function()
    local folder = files.folder()
    assert.are.equal(0, files.blimp("examples/demo.lua", folder .. "a.wav").status)
    assert.are.equal(
      0,
      files.blimp("examples/demo.lua", folder .. "b.wav", folder .. "a.wav").status
    )
    local sound = blimp.read(folder .. "b.wav")
    assert.is_true(sound:rms(1) > sound:rms(2)) -- the source is on the left
  end)

  it("include a demonstration that begins with a recorded voice, where there is one", function()
    local path = files.folder() .. "a.wav"
    local voice = files.blimp("examples/demo.lua", path).out:match("The voice is (%S+)")
    if not voice then return pending("sound-theme-freedesktop is not installed") end
    assert.are.equal(0, files.blimp("examples/demo.lua", path .. ".wav", voice).status)
    local function beginning(of)
      local part = blimp.read(of):slice(1, 48000)
      return part:scale(1 / part:rms())
    end
    check.below(check.difference(beginning(path .. ".wav"), beginning(path)), -90)
  end)

  it("include an orbit, which passes from the left ear to the right", function()
    local path = files.folder() .. "orbit.wav"
    assert.are.equal(0, files.blimp("examples/orbit.lua", 4, path).status)
    local sound = blimp.read(path)
    local left, right = sound:slice(44000, 52000), sound:slice(140000, 148000)
    assert.is_true(left:rms(1) > left:rms(2) and right:rms(2) > right:rms(1))
  end)
end)
