-- The Lua side of tests/engine/allocation_test.c.
local blimp = require "blimp"
local files = require "support.files"
local specimens = require "support.specimens"

-- Lua's part of these is thousands of allocations, with no C between; it is sampled.
local MOST_LUA_FAILURES = 60

return function(failing, memory_used, change_folder)
  assert(change_folder(files.folder()))
  _G.print = function() end
  local failures, seen = 0, {}

  local function settled()
    collectgarbage()
    collectgarbage()
    return memory_used()
  end

  local function starve(label, action)
    for n = 0, math.maxinteger do -- first with no transforms planned; those are kept for ever
      if not failing(action, "engine", n) then break end
      failures = failures + 1
    end
    local before = settled()
    for _, side in ipairs {"engine", "lua"} do
      local n = 0
      while failing(action, side, n) do
        n = n + 1 + (side == "lua" and n > MOST_LUA_FAILURES and n // 8 or 0)
        failures = failures + 1
      end
      assert(settled() <= before, ("%s leaks when %s runs out of memory"):format(label, side))
    end
  end

  local function starve_specimen(specimen)
    local arguments = {specimen.arguments()}
    local function make() return blimp[specimen.name](table.unpack(arguments)) end
    starve(specimen.name, make)
    local object = not specimen.fails and make()
    for _, name in ipairs(specimens.methods_of(object)) do
      local given, label = specimens.arguments_for(object, name), specimen.name .. ":" .. name
      if name == "process" or name == "set" or not seen[label] then
        starve(label, function()
          if name == "process" then object:reset() end
          object[name](object, table.unpack(given))
          if name == "start" then object:stop() end
        end)
      end
      seen[label] = true
    end
    if type(object) == "userdata" then object:close() end
  end

  for _, specimen in ipairs(specimens) do
    if specimens.is_chosen(specimen) then starve_specimen(specimen) end
  end
  return failures
end
