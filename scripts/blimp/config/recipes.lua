-- Remembers how a configuration made each processor, so that running it again designs only what has
-- changed, and live_graph.lua can tell what that is. Nothing that is remembered is ever set, so a
-- run that fails half-way has changed no sound.
local blimp = require "blimp"
local core = require "blimp.core"
local errors = require "blimp.support.errors"
local loading = require "blimp.config.load"
local paths = require "blimp.support.paths"
local sandbox = require "blimp.config.sandbox"

local recipes = {}

local MOST_DEPTH = 8

-- These are quick and give plain values, or buffers, which are known by what they hold.
local FORGOTTEN = {
  buffer = true,
  control = true,
  from_spectrum = true,
  join = true,
  linspace = true,
  logspace = true,
  render = true,
}

---@class Recipe
---@field name string of the constructor
---@field id integer stands for it in the keys of what it is a part of
---@field arguments table a copy, with recipes in place of objects
---@field parts Recipe[] of the processors among those, in order
---@field rate number
---@field place table? as paths.here gave it
---@field stamps table<string, string|false> of the files that it read
---@field made any its result
---@field kind? string what blimp.load said that it was

---@class Recipes
---@field known table<string, Recipe> by a spelling of the call, of the last run
---@field used table<string, Recipe> of this one
---@field of table<userdata, Recipe> by each handle that was given out
---@field count integer
---@field texts table<string, string> of the configurations that the last run read
---@field frozen? boolean this run takes files as they were then
---@field opaque? boolean the configuration sets its own processors, so none can be shared
local Recipes = {}
Recipes.__index = Recipes

local RECIPE = {} -- their metatable

---@param value any
---@param substitutes table<userdata, any>
---@param depth? integer
---@return any
local function copy(value, substitutes, depth)
  if type(value) ~= "table" or depth == MOST_DEPTH then return substitutes[value] or value end
  local result = {}
  for name, item in next, value do
    result[name] = copy(item, substitutes, (depth or 0) + 1)
  end
  return setmetatable(result, getmetatable(value))
end

---@param value any
---@param words string[] is added to
---@param parts Recipe[] likewise
---@param depth integer
function Recipes:spell(value, words, parts, depth)
  local kind = type(value)
  if kind == "number" then
    words[#words + 1] = string.pack("<c1d", "n", value)
  elseif kind == "table" and depth < MOST_DEPTH then
    local names, length = {}, 0
    words[#words + 1] = "{"
    for i, item in ipairs(value) do
      self:spell(item, words, parts, depth + 1)
      length = i
    end
    for name in next, value do
      if math.type(name) ~= "integer" or name < 1 or name > length then names[#names + 1] = name end
    end
    table.sort(names, function(a, b) return tostring(a) < tostring(b) end)
    for _, name in ipairs(names) do
      words[#words + 1] = string.pack("<c1s4", "=", tostring(name))
      self:spell(value[name], words, parts, depth + 1)
    end
    words[#words + 1] = "}"
  elseif kind == "string" or kind == "boolean" or kind == "nil" then
    words[#words + 1] = string.pack("<c2s4", kind:sub(1, 2), tostring(value))
  else
    local recipe, content = self.of[value], core.fingerprint(value)
    if recipe and core.is_processor(value) then parts[#parts + 1] = recipe end
    self.count = self.count + 1 -- what is not known is like nothing else
    words[#words + 1] =
      string.pack("<c1j", content and "b" or "r", content or recipe and recipe.id or self.count)
  end
end

---@param recipe Recipe
---@return boolean
local function is_fresh(recipe)
  for path, stamp in pairs(recipe.stamps) do
    if paths.stamp(path) ~= stamp then return false end
  end
  return true
end

---What a configuration is given, which it may change or close.
---@param recipe Recipe
---@param made any
---@return any
function Recipes:hand_out(recipe, made)
  if core.is_processor(made) then
    made = core.share(made)
  elseif recipe.name == "read" then
    return made:slice()
  elseif type(made) == "table" then
    return copy(made, {})
  end
  self.of[made] = recipe
  return made
end

---@param name string
---@param constructor function
---@param ... any
---@return any ...
function Recipes:construct(name, constructor, ...)
  if FORGOTTEN[name] or self.opaque then return constructor(...) end
  local place, parts, stamps = paths.here(), {}, {}
  local words = {name, "\0", tostring(blimp.rate), "\0", place and place.folder or "", "\0"}
  self:spell({...}, words, parts, 0)
  local key = table.concat(words)
  local recipe = self.used[key] or self.known[key]
  local _ <close> = paths.watch(stamps)
  if recipe and (self.frozen or is_fresh(recipe)) then
    self.used[key] = recipe
    for path, stamp in pairs(recipe.stamps) do
      stamps[path] = stamp
    end
    if not recipe.kind then return self:hand_out(recipe, recipe.made or constructor(...)) end
    return self:hand_out(recipe, recipe.made), recipe.kind
  end
  local rate, made, kind = blimp.rate, constructor(...)
  -- The calls of these have come here themselves.
  if kind == "Lua configuration" or kind == "HRTF" then return made, kind end
  self.count = self.count + 1
  recipe = {
    name = name,
    id = self.count,
    arguments = copy({...}, self.of),
    parts = parts,
    rate = rate,
    place = place,
    stamps = stamps,
    kind = kind,
  }
  -- The rest, such as analog systems, are made again, since a configuration may close them.
  recipe.made = (core.is_processor(made) or name == "read" or type(made) == "table") and made or nil
  self.used[key] = setmetatable(recipe, RECIPE)
  if not kind then return self:hand_out(recipe, made) end
  return self:hand_out(recipe, made), kind
end

---@param path string
---@param settings table
---@return boolean ok
---@return any processor or the error
function Recipes:attempt(path, settings)
  local methods = getmetatable(blimp.gain {rate = 48000}).__index
  local set = methods.set
  local _ <close> = errors.finally(function()
    sandbox.intercept, methods.set = nil, set
  end)
  function sandbox.intercept(...) return self:construct(...) end
  if not self.opaque then
    function methods.set()
      self.opaque = true
      error("a shared processor cannot be set")
    end
  end
  return errors.try(self.construct, self, "load", blimp.load, path, settings)
end

---As blimp.load.
---@param path string
---@param settings table
---@param frozen? boolean to ignore what has been saved since the last run that succeeded
---@return Processor
---@return Recipe? nil if it cannot be taken apart
function Recipes:load(path, settings, frozen)
  local _ <close> = errors.finally(function() loading.texts = nil end)
  loading.texts, self.frozen = frozen and self.texts or {}, frozen
  local was_opaque = self.opaque
  self.used = {}
  local ok, result = self:attempt(path, settings)
  if self.opaque and not was_opaque then
    ok, result = self:attempt(path, settings)
  end
  if not ok then error(result, 0) end
  self.known, self.texts = self.used, loading.texts
  return result, self.of[result]
end

---@return Recipes
function recipes.new()
  return setmetatable({known = {}, of = setmetatable({}, {__mode = "k"}), count = 0}, Recipes)
end

---@param value any
---@return boolean
function recipes.is_recipe(value)
  return getmetatable(value) == RECIPE
end

return recipes
