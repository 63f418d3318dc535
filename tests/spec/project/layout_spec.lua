local files = require "support.files"

local LAYERS = {
  core = 1,
  simd = 2,
  math = 3,
  graph = 4,
  filter = 5,
  blep = 5,
  convolve = 5,
  sparse = 6,
  analysis = 6,
  acoustics = 6,
  io = 6,
  room = 7,
  binaural = 7,
  scene = 8,
  sofa = 9,
  live = 8,
  legacy = 8,
}

local function each_include(folder)
  local lines = files.shell("grep -r '^#include' " .. folder).out
  assert.is_true(#lines > 0)
  return lines:gmatch('([^\n:]+):#include ["<]([^\n">]+)')
end

local function headers_in(path)
  local set = {}
  for header in files.read(path):gmatch("%S+%.h%f[\n]") do
    set[header] = true
  end
  return set
end

local PUBLIC = headers_in("engine/public.txt")

local function forwards(file)
  return files.read(file):find("^/%* Forwards[^\n]*\n#include [^\n]*\n$") ~= nil
end

describe("dependencies", function()
  it("point one way in the engine, which has no Lua", function()
    for file, header in each_include("engine") do
      local own, other = file:match("^engine/(%a+)/"), header:match("^(%a+)/")
      local downward = LAYERS[own] >= (LAYERS[other] or 0)
      assert.is_true(downward or forwards(file), file .. " includes " .. header)
      assert.is_nil(header:find("^lua") or header:find("^lauxlib"), file)
    end
  end)

  it("of the bindings are the engine's public headers", function()
    for file, header in each_include("bindings") do
      local private = files.read("engine/" .. header) and not PUBLIC[header]
      assert.is_falsy(private, file .. " includes " .. header)
    end
  end)

  it("make no circle of calls among the engine's files", function()
    local symbols = files.shell(([[
      find engine -name '*.c' | sed 's,^,%s/,; s,c$,o,' | xargs nm -A -g]]):format(files.BUILD)).out
    local homes, calls = {}, {}
    for file, name in symbols:gmatch("(%S+%.o):%x+ %u (blimp_%S+)") do
      homes[name] = file
    end
    for file, name in symbols:gmatch("(%S+%.o): + U (blimp_%S+)") do
      calls[#calls + 1] = file .. " " .. homes[name]
    end
    assert.is_true(#calls > 500)
    local sorted = files.shell("tsort " .. files.new("calls", table.concat(calls, "\n")))
    assert.are.equal(0, sorted.status, sorted.err)
  end)
end)

describe("the public headers", function()
  it("include only one another", function()
    for file, header in each_include("engine") do
      local private = files.read("engine/" .. header) and not PUBLIC[header]
      local public = PUBLIC[file:match("^engine/(.*)")]
      assert.is_falsy(public and private, file .. " includes " .. header)
    end
  end)
end)
