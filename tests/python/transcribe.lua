-- Runs every specimen and each of its methods, and prints a line of Python for each: a list of
-- calls as text, with what Lua got from them. Files go in the current folder.
package.path = arg[0]:gsub("python/transcribe.lua$", "?.lua;") .. package.path
local blimp = require "blimp"
local specimens = require "support.specimens"

local NEED_A_DEVICE = {stream = true, device = true, record = true}
local made_by = setmetatable({}, {__mode = "k"})

local function literal(value, of_object)
  local kind = type(value)
  if value == nil or kind == "boolean" then
    return value == nil and "None" or value and "True" or "False"
  elseif kind == "number" then
    return math.type(value) == "integer" and tostring(value) or ('float("%.17g")'):format(value)
  elseif kind == "string" then
    return "'" .. value:gsub("[%c'\\]", function(c) return ("\\x%02x"):format(c:byte()) end) .. "'"
  elseif kind ~= "table" then
    return of_object(value)
  end
  local items, is_list = {}, true
  for key in pairs(value) do
    is_list = is_list and math.type(key) == "integer"
  end
  for key, item in (is_list and ipairs or pairs)(value) do
    items[#items + 1] = (is_list and "" or literal(key) .. ": ") .. literal(item, of_object)
  end
  return (is_list and "[%s]" or "{%s}"):format(table.concat(items, ", "))
end

local function argument_list(...)
  return "*" .. literal({...}, function(object) return made_by[object] or "str" end)
end

local function contents(object)
  if not tostring(object):find("^blimp.buffer") then return literal(tostring(object)) end
  local channels = {}
  for channel = 1, object:channels() do
    channels[channel] = {}
    for frame = 1, object:frames() do
      channels[channel][frame] = object:get(frame, channel)
    end
  end
  return literal {rate = object:rate(), samples = channels}
end

local depth = 0

-- Notes the Python that would make each object. What a function calls in its turn is left alone.
local function traced(action, describe)
  return function(...)
    if depth > 0 then return action(...) end
    depth = depth + 1
    local text, results = describe(...), table.pack(pcall(action, ...))
    depth = depth - 1
    if not results[1] then error(results[2], 0) end
    if type(results[2]) == "userdata" then made_by[results[2]] = text end
    return table.unpack(results, 2, results.n)
  end
end

for name, value in pairs(blimp) do
  if type(value) == "function" then
    blimp[name] = traced(
      value,
      function(...) return ("blimp.%s(%s)"):format(name, argument_list(...)) end
    )
  end
end
for _, sample in ipairs {blimp.gain {}, blimp.buffer {frames = 1}} do
  local methods = getmetatable(sample).__index
  for _, name in ipairs {"process", "resample", "slice", "scale"} do
    methods[name] = methods[name]
      and traced(
        methods[name],
        function(self, ...) return ("%s.%s(%s)"):format(made_by[self], name, argument_list(...)) end
      )
  end
end

local function step(callee, action, arguments, ...)
  local text = ("%s(%s)"):format(callee, argument_list(table.unpack(arguments)))
  local all = {...}
  table.move(arguments, 1, #arguments, #all + 1, all)
  local results = table.pack(pcall(action, table.unpack(all)))
  local last = callee == "blimp.load" and 2 or results.n
  local got = "Refused"
  if results[1] then got = literal({table.unpack(results, 2, last)}, contents) end
  return ("(%s, %s)"):format(literal(text), got), results[1] and results[2]
end

for _, specimen in ipairs(specimens) do
  if not NEED_A_DEVICE[specimen.name] then
    local first, object =
      step("blimp." .. specimen.name, blimp[specimen.name], {specimen.arguments()})
    local steps = {first}
    for _, method in ipairs(specimens.methods_of(object)) do
      local arguments = specimens.arguments_for(object, method)
      steps[#steps + 1] = step("it." .. method, object[method], arguments, object)
    end
    print(("[%s]"):format(table.concat(steps, ", ")))
  end
end
