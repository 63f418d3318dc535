-- abuse.lua SEED ROUNDS: calls every function and method with arguments spoilt at random. Errors
-- are welcome; a crash, a hang or a sanitizer's report is not. It runs in a scratch folder.
local blimp = require "blimp"
local core = require "blimp.core"
local specimens = require "support.specimens"

local seed, rounds = tonumber(arg[1]), tonumber(arg[2])
local root, report = arg[0]:match("^(.*)tests/support/"), print
_G.arg, _G.print = {}, function() end -- for blimp.experiment

local OPTIONS = {}
for _, entry in ipairs((dofile(root .. ".make/reference.lua")(root .. "docs/reference.md"))) do
  OPTIONS[entry.name] = {}
  for i, field in ipairs(entry.fields) do
    OPTIONS[entry.name][i] = field.name
  end
end

local NUMBERS = {
  0,
  -0.0,
  1,
  -1,
  2,
  3,
  0.5,
  31,
  1000,
  1025,
  1e-9,
  1e-300,
  5e-324,
  1e5,
  1e9,
  1 << 31,
  1 << 53,
  1e30,
  -1e30,
  1e308,
  math.maxinteger,
  math.mininteger,
  1 / 0,
  -1 / 0,
  0 / 0,
}

local function closed(object)
  object:close()
  return object
end

local function strange_value()
  local loop, twice = {}, blimp.gain {}
  loop[1], loop.source = loop, loop
  local values = {
    true,
    false,
    "",
    "x",
    "1",
    "a\0b",
    ("x"):rep(5000),
    {},
    {{}},
    {0 / 0},
    {1e308, -1e308},
    loop,
    {twice, twice},
    twice,
    error,
    io.stderr,
    coroutine.running(),
    blimp.noise {},
    blimp.analog {gain = 0},
    blimp.buffer {frames = 0},
    blimp.buffer {data = {1e308, -1e308}},
    blimp.buffer {frames = 3, rate = 1},
    closed(blimp.gain {}),
    closed(blimp.buffer {frames = 1}),
    closed(blimp.blep {}),
    setmetatable({}, {__index = error, __len = function() return 1 << 40 end}),
    setmetatable({}, getmetatable(twice)),
  }
  return values[math.random(#values + 1)] -- or nil
end

-- A copy, with one value somewhere inside it replaced.
local function spoil(value, names)
  if type(value) ~= "table" then
    if math.random(3) > 1 then return NUMBERS[math.random(#NUMBERS)] end
    return strange_value()
  end
  local copy, keys = {}, {#value + 1}
  for key, item in next, value do
    copy[key], keys[#keys + 1] = item, key
  end
  table.sort(keys, function(a, b) return tostring(a) < tostring(b) end)
  local key = #names > 0 and #value == 0 and math.random(2) == 1 and names[math.random(#names)]
    or keys[math.random(#keys)]
  copy[key] = spoil(math.random(6) > 1 and copy[key], #value > 0 and names or {})
  return copy
end

local calls, refused = 0, 0

local function try(label, action, arguments)
  io.open("last", "w"):write(label):close()
  local ok, result = core.confine(
    function() return action(table.unpack(arguments, 1, 8)) end,
    0.05,
    64 << 20,
    64 << 20
  )
  calls, refused = calls + 1, refused + (ok and 0 or 1)
  return ok and result or nil
end

local function abuse_methods(label, object)
  for _, name in ipairs(specimens.methods_of(object)) do
    local arguments = try(label, specimens.arguments_for, {object, name}) or {}
    table.insert(arguments, 1, object)
    if math.random(2) == 1 and name ~= "wait" then arguments = spoil(arguments, {}) end
    tostring(try(label .. ":" .. name, object[name], arguments))
  end
end

for index, specimen in ipairs(specimens) do
  local valid = {specimen.arguments()}
  local own_rounds = specimen.unspoilt and 1 or rounds
  for round = 1, specimens.is_chosen(specimen) and own_rounds or 0 do
    math.randomseed(seed, index * 1000000 + round)
    local label = ("%s (specimen %d, round %d)"):format(specimen.name, index, round)
    local arguments = round % 8 == 1 and valid or spoil(valid, OPTIONS[specimen.name])
    local object = try(label, blimp[specimen.name], arguments)
    abuse_methods(label, object)
    if type(object) == "userdata" then
      object:close()
      if round == 1 then abuse_methods(label .. ", closed", object) end
    end
  end
end
report(calls, refused)
