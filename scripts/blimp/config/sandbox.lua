-- The restricted environment in which a Lua configuration runs.
local blimp = require "blimp"
local core = require "blimp.core"
local errors = require "blimp.support.errors"
local patterns = require "blimp.config.patterns"

local sandbox = {}

local LUA_MEGABYTES, ENGINE_MEGABYTES = 128, 768
local MOST_STEPS = 1e9 -- of one call into Lua's own library, which no clock can interrupt
local STEPS_PER_ITEM = 10.0 -- of a table

local BASICS = "assert error ipairs next pairs select tonumber tostring type _VERSION"

local running = false

---While there is one, a configuration's constructors are called through it.
---@type (fun(name: string, constructor: function, ...: any): ...)?
sandbox.intercept = nil

---@return boolean
function sandbox.is_running()
  return running
end

---@param original function
---@param steps fun(...): number
---@return function
local function bounded(original, steps)
  return core.wrap(function(...)
    if steps(...) > MOST_STEPS then
      errors.as("limit", errors.fail, "this call could run past a configuration's time limit")
    end
    return original(...)
  end)
end

---@param source table
---@param names? string a list of words; by default, all
---@return table
local function copy(source, names)
  local result = {}
  for name in (names or ""):gmatch("%S+") do
    result[name] = source[name]
  end
  for name, value in pairs(names and {} or source) do
    result[name] = value
  end
  return result
end

---@return table
local function bounded_strings()
  local strings = copy(string)
  strings.dump = nil
  strings.rep = bounded(
    string.rep,
    function(text, count)
      return text == "" and tonumber(count) or 0
    end
  )
  for name in ("find match gmatch gsub"):gmatch("%S+") do
    strings[name] = core.wrap(function(subject, pattern, ...)
      if patterns.most_steps(subject, pattern) > MOST_STEPS then
        patterns.rehearse(name, tostring(subject), tostring(pattern), ...)
      end
      return string[name](subject, pattern, ...)
    end)
  end
  return strings
end

local BOUNDED_STRINGS = bounded_strings()

---@param list any
---@return integer the length that Lua finds, which a few scattered keys can make vast
local function length(list)
  return type(list) == "table" and #list or 0
end

---@param list any
---@param place any
---@return number
local function shifting_steps(list, place)
  return STEPS_PER_ITEM * (length(list) - (tonumber(place) or math.huge))
end

---Each comparison is made in Lua, where the clock is watched.
---@param list any
---@param before any
local function sort_in_lua(list, before)
  if before ~= nil and type(before) ~= "function" then return table.sort(list, before) end
  local ok, problem, code = errors.try(table.sort, list, function(a, b)
    if before then return before(a, b) end
    return a < b
  end)
  if ok then return end
  local own_words = string.match(tostring(problem), "^%[blimp%]/.-:%d+: (.*)")
  core.raise(own_words and core.user_position() .. own_words or problem, code)
end

local BOUNDED_TABLES = {
  move = bounded(table.move, function(_, first, last)
    return STEPS_PER_ITEM * (tonumber(last) or 0) - STEPS_PER_ITEM * (tonumber(first) or 0)
  end),
  insert = bounded(table.insert, function(list, place, ...)
    return select("#", ...) > 0 and shifting_steps(list, place) or 0
  end),
  remove = bounded(table.remove, shifting_steps),
  sort = core.wrap(sort_in_lua),
}

---Calls a function with the given methods on strings.
---@param methods table
---@param action function
---@param ... any
---@return any ...
local function with_string_methods(methods, action, ...)
  local strings = getmetatable("")
  local previous = strings.__index
  local _ <close> = errors.finally(function() strings.__index = previous end)
  strings.__index = methods
  return action(...)
end

---blimp.render, to a buffer only.
---@param given any
---@return Buffer
local function render(given)
  if type(given) ~= "table" then return blimp.render(given) end
  local settings, control = copy(given), given.control
  if settings.output ~= nil then
    errors.fail("'output' is not available: a configuration cannot write files, only buffers")
  end
  if type(control) == "function" then
    function settings.control(seconds) with_string_methods(BOUNDED_STRINGS, control, seconds) end
  end
  return blimp.render(settings)
end

---@return table
local function constructors()
  local module = copy(blimp, "version " .. table.concat(core.CONSTRUCTORS, " "))
  module.render = render
  for name, constructor in pairs(module) do
    if type(constructor) == "function" then -- our own parsers need no watching
      module[name] = core.wrap(
        function(...)
          if not sandbox.intercept then return with_string_methods(string, constructor, ...) end
          return with_string_methods(string, sandbox.intercept, name, constructor, ...)
        end
      )
    end
  end
  return module
end

---@param name any
local function forbid(name)
  errors.fail(
    "'%s' is not available: a configuration cannot write files, start processes, open "
      .. "devices or load code. Run it as a script for that",
    name
  )
end

---@return table
local function environment()
  local env = copy(_G, BASICS)
  env.math, env.table, env.string = copy(math), copy(table), copy(BOUNDED_STRINGS)
  for name, guarded in pairs(BOUNDED_TABLES) do
    env.table[name] = guarded
  end
  env.blimp = setmetatable(constructors(), {
    __index = function(_, name)
      if name == "rate" then return blimp.rate end
      if blimp[name] then forbid("blimp." .. name) end
    end,
    __newindex = function(module, name, value)
      if name == "bypass" and value == false then
        require("blimp.config.controls").forbid_bypass()
      end
      rawset(name == "rate" and blimp or module, name, value)
    end,
  })
  env.require = function(name) return name == "blimp" and env.blimp or forbid(name) end
  env.print = function(...) -- standard output may be carrying sound
    local words = table.pack(...)
    for i = 1, words.n do
      words[i] = tostring(words[i])
    end
    io.stderr:write(table.concat(words, "\t"), "\n")
  end
  return setmetatable(env, {__index = function(_, name) return _G[name] and forbid(name) end})
end

---Runs a configuration and returns its result.
---@param text string
---@param path string
---@param seconds number of CPU time
---@return any
function sandbox.run(text, path, seconds)
  local chunk, problem = load(text:gsub("^#![^\n]*", ""), "@" .. path, "t", environment())
  if not chunk then error(problem:find(":%d+:") and problem or path .. ": " .. problem, 0) end
  local function confined() return with_string_methods(BOUNDED_STRINGS, chunk) end
  if running then return confined() end -- one configuration loads another, within the same limits
  local methods = getmetatable("").__index
  local _ <close> = errors.finally(function()
    running, getmetatable("").__index = false, methods
  end)
  running = true
  local ok, result, exhausted =
    core.confine(confined, seconds, LUA_MEGABYTES << 20, ENGINE_MEGABYTES << 20)
  if ok then return result end
  if exhausted then
    local message = "stopped at a configuration's memory limit of %d MB"
    errors.as("memory", errors.fail_at, path, nil, message, LUA_MEGABYTES)
  end
  core.raise(errors.with_hint(tostring(result)), blimp.error_code(result))
end

return sandbox
