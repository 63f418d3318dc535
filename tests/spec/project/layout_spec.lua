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

local PUBLIC, INTERNAL = headers_in("engine/public.txt"), headers_in("engine/internal.txt")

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

  it("of the bindings are the engine's public and internal headers", function()
    for file, header in each_include("bindings") do
      local private = files.read("engine/" .. header) and not (PUBLIC[header] or INTERNAL[header])
      assert.is_falsy(private, file .. " includes " .. header)
    end
  end)

  for folder, least in pairs {engine = 500, bindings = 300} do
    it("make no circle of calls among the files of " .. folder, function()
      local list = "find %s -name '*.c' ! -path '*/python/*' | sed 's,^,%s/,; s,c$,o,'"
      local symbols = files.shell(list:format(folder, files.BUILD) .. " | xargs nm -A -g").out
      local homes, calls = {}, {}
      for file, name in symbols:gmatch("(%S+%.o):%x+ %u (%S+)") do
        homes[name] = file
      end
      for file, name in symbols:gmatch("(%S+%.o): + U (%S+)") do
        calls[#calls + 1] = homes[name] and file .. " " .. homes[name]
      end
      assert.is_true(#calls > least)
      local sorted = files.shell("tsort " .. files.new("calls", table.concat(calls, "\n")))
      assert.are.equal(0, sorted.status, sorted.err)
    end)
  end
end)

describe("a library module", function()
  it("still loads by the name that it was released under", function()
    assert.are.equal(require "blimp.config.load", (require "blimp.load"))
    for old, new in files.read("scripts/former_names.txt"):gmatch("\n(%S+) (%S+)") do
      assert.are.equal(require(new), (require(old)))
    end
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

describe("the library's exported symbols #plain", function()
  local function names(command)
    local set = {}
    for name in files.shell(command).out:gmatch("blimp_[%w_]+") do
      set[name] = true
    end
    return set
  end

  local library = files.BUILD .. "/libblimp.so.2"

  it("are those that are listed", function()
    local exported = names("nm -D --defined-only " .. library)
    local listed = names("cat engine/exported.txt")
    for name in pairs(listed) do -- each machine has only its own kernels
      if name:find("^blimp_avx") or name:find("^blimp_neon") then listed[name] = exported[name] end
    end
    listed.blimp_first_copy = true
    assert.are.same(listed, exported)
    assert.is_true(names("nm " .. library).blimp_failure_keep and not exported.blimp_failure_keep)
  end)

  it("include all that the public headers declare", function()
    local listed = names("cat engine/exported.txt")
    local defined = names(("nm -g --defined-only %s/engine/*/*.o"):format(files.BUILD))
    for name in pairs(names("cd engine; grep -v '#' public.txt | xargs cat")) do
      assert.is_true(listed[name] or not defined[name], name)
    end
  end)
end)
