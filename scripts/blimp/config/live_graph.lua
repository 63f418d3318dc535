-- The processor that plays for a recipe, and is changed in place to follow the next. Each leaf
-- stands in a slot: it is kept, has its parameters set, or is crossfaded, while the others run on.
local blimp = require "blimp"
local core = require "blimp.core"
local errors = require "blimp.support.errors"
local paths = require "blimp.support.paths"
local recipes = require "blimp.config.recipes"

local live_graph = {}

local MOST_LEAVES = 512 -- past which the whole is one, to spare memory
local SPARE_SECONDS = 0.5 -- of input that a slot keeps, beyond twice its tail

local GROUPS = {chain = true, parallel = true, stack = true}

-- The options that glide. Any other is as smooth, and as quick, by its slot.
local GLIDING = {
  binaural = " rotation sources ",
  delay = " seconds samples ",
  filter = " system frequency q db scale ",
  gain = " gain db ",
  limiter = " db ",
  matrix = " rows ",
  morph = " position ",
  oscillator = " frequency sync width phase gain db offset ",
  rotate = " yaw pitch roll ",
  shaper = " gain db ",
  sphere = " source sources ",
}

-- What a signal drives was sized for its bounds, so only what leaves those alone may glide.
local GLIDING_IN_SIGNAL = {oscillator = " frequency phase "}

---@class LiveNode
---@field recipe Recipe
---@field processor Processor
---@field parts? LiveNode[] of a group
---@field own? LiveCopy of a leaf that glides

---A processor that nothing else shares, and so may be set.
---@class LiveCopy
---@field recipe Recipe as it now stands
---@field given table its options, likewise
---@field processor Processor
---@field signals table<Processor, LiveCopy> those among its options that are copies too

---@param recipe Recipe
---@return boolean
local function is_group(recipe)
  return GROUPS[recipe.name] and recipe.parts[1] ~= nil or false
end

local make_copy

---A recipe's arguments, with objects in place of their recipes.
---@param value any
---@param signals table<Processor, LiveCopy> is added to
---@return any
local function realise(value, signals)
  if recipes.is_recipe(value) then
    if not GLIDING_IN_SIGNAL[value.name] then
      return value.made or blimp[value.name](table.unpack(realise(value.arguments, signals)))
    end
    local own = make_copy(value)
    signals[own.processor] = own
    return own.processor
  end
  if type(value) ~= "table" then return value end
  local result = {}
  for name, item in pairs(value) do
    result[name] = realise(item, signals)
  end
  return result
end

---@param recipe Recipe
---@return LiveCopy
function make_copy(recipe)
  local _ <close> = paths.return_to(recipe.place)
  local signals = {}
  local given = realise(recipe.arguments[1] or {}, signals)
  if not given.parts then given.rate = given.rate or recipe.rate end
  -- The design has been checked, and has said what it had to.
  if recipe.name == "filter" or recipe.name == "sphere" then given.check = false end
  return {recipe = recipe, given = given, processor = blimp[recipe.name](given), signals = signals}
end

---@param old any
---@param new any
---@return boolean
local function is_same(old, new)
  if
    recipes.is_recipe(old)
    or recipes.is_recipe(new)
    or type(old) ~= "table"
    or type(new) ~= "table"
  then
    return old == new
  end
  for name, item in pairs(old) do
    if not is_same(item, new[name]) then return false end
  end
  for name in pairs(new) do
    if old[name] == nil then return false end
  end
  return true
end

local glide

---Brings one of a copy's options, at holder[name], from its old value to the new.
---@param own LiveCopy
---@param holder table
---@param name any
---@param old any
---@param new any
---@return boolean possible
local function follow(own, holder, name, old, new)
  if is_same(old, new) then return true end
  if recipes.is_recipe(old) ~= recipes.is_recipe(new) or type(old) ~= type(new) then
    return false
  end
  if own.signals[holder[name]] then
    return glide(own.signals[holder[name]], new, GLIDING_IN_SIGNAL)
  end
  if type(new) == "number" or recipes.is_recipe(new) and new.name == "analog" then
    holder[name] = realise(new, own.signals)
    return true
  end
  if type(new) ~= "table" or recipes.is_recipe(new) then return false end
  for _, side in ipairs {old, new} do
    for inner in pairs(side) do
      if
        (side == old or old[inner] == nil)
        and not follow(own, holder[name], inner, old[inner], new[inner])
      then
        return false
      end
    end
  end
  return true
end

---@param own LiveCopy
---@param recipe Recipe
---@param gliding table<string, string> the options that may, by constructor
---@return boolean whether it now is what the recipe makes
function glide(own, recipe, gliding)
  local old, new, changes = own.recipe.arguments[1] or {}, recipe.arguments[1] or {}, {}
  if recipe.name ~= own.recipe.name or not is_same(own.recipe.stamps, recipe.stamps) then
    return false
  end
  for name in pairs(new) do
    if old[name] == nil then return false end
  end
  for name, value in pairs(old) do
    if not is_same(value, new[name]) then
      local glides = gliding[recipe.name]:find(" " .. name .. " ", 1, true)
      if not (glides and follow(own, own.given, name, value, new[name])) then return false end
      changes[name] = not own.signals[own.given[name]] and own.given[name] or nil
    end
  end
  -- A new system would forget how it was tuned.
  if changes.system and (new.frequency or new.q or new.db) then return false end
  if next(changes) and not errors.try(own.processor.set, own.processor, changes) then
    return false
  end
  own.recipe = recipe
  return true
end

---@param recipe Recipe
---@return Processor
---@return LiveCopy?
local function content_for(recipe)
  local copied, own = errors.try(GLIDING[recipe.name] and make_copy or error, recipe)
  if copied then return own.processor, own end
  return recipe.made
end

---@param recipe Recipe
---@return integer
local function count_leaves(recipe)
  if not is_group(recipe) then return 1 end
  local count = 0
  for _, part in ipairs(recipe.parts) do
    count = count + count_leaves(part)
    if count > MOST_LEAVES then break end
  end
  return count
end

---@param recipe Recipe
---@return LiveNode
local function build(recipe)
  if not is_group(recipe) then
    local content, own = content_for(recipe)
    local reach = math.min(content:tail(), 1 << 19) * 2
      + (own and 0.1 or 1) * SPARE_SECONDS * content:rate()
    return {recipe = recipe, own = own, processor = core.slot(content, math.floor(reach))}
  end
  local parts, processors = {}, {}
  for i, part in ipairs(recipe.parts) do
    parts[i] = build(part)
    processors[i] = parts[i].processor
  end
  return {recipe = recipe, parts = parts, processor = blimp[recipe.name](processors)}
end

---@param recipe Recipe?
---@return LiveNode? nil if it is to be played as it was designed, and swapped whole
function live_graph.build(recipe)
  return recipe and count_leaves(recipe) <= MOST_LEAVES and build(recipe) or nil
end

---Lists the nodes whose recipes differ, each with its new one.
---@param node LiveNode
---@param recipe Recipe
---@param changes {[1]: LiveNode, [2]: Recipe}[]
---@return boolean whether the wiring is the same
local function compare(node, recipe, changes)
  if node.recipe == recipe then return true end
  changes[#changes + 1] = {node, recipe}
  if not node.parts then
    local old, new = node.processor, recipe.made
    return old:inputs() == new:inputs()
      and old:outputs() == new:outputs()
      and old:latency() == new:latency()
      and old:rate() == new:rate()
      and is_same({core.meaning_rule(old)}, {core.meaning_rule(new)})
  end
  if recipe.name ~= node.recipe.name or #recipe.parts ~= #node.parts then return false end
  for i, part in ipairs(node.parts) do
    if not compare(part, recipe.parts[i], changes) then return false end
  end
  return true
end

---@param leaf LiveNode
---@param recipe Recipe
---@return boolean whether it could
local function change(leaf, recipe)
  if leaf.own and glide(leaf.own, recipe, GLIDING) then return true end
  if not core.remembers(leaf.processor, recipe.made:tail()) then return false end
  local content, own = content_for(recipe)
  leaf.own = own
  return (errors.try(core.replace, leaf.processor, content))
end

---Makes a graph what another recipe would build, while it plays.
---@param root LiveNode
---@param recipe Recipe
---@param most_leaves number that may change
---@return boolean whether it could; if not, build another and swap to it
function live_graph.update(root, recipe, most_leaves)
  local changes, leaves = {}, 0
  if not compare(root, recipe, changes) then return false end
  for _, pair in ipairs(changes) do
    leaves = leaves + (pair[1].parts and 0 or 1)
  end
  if leaves > most_leaves then return false end
  for _, pair in ipairs(changes) do
    local node, wanted = pair[1], pair[2]
    if not (node.parts or change(node, wanted)) then return false end
    node.recipe = wanted
  end
  return true
end

return live_graph
