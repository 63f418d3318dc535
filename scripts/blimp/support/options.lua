-- Option tables of the functions written in Lua. Names are checked by the bindings' reader.
local core = require "blimp.core"
local errors = require "blimp.support.errors"

local options = {}

---@class OptionRule
---@field [1] string the option's name
---@field type? string the Lua types that it may have, joined by " or "
---@field low? number with `high`, the range of a number
---@field high? number
---@field whole? boolean
---@field choices? string[]
---@field default? any
---@field required? boolean

---@param value any
---@return string
local function describe(value)
  if type(value) == "string" then return errors.quote(value) end
  if value ~= value then return "NaN" end
  if type(value) == "number" then return ("%.10g"):format(value) end
  return value == nil and "nil" or "a " .. type(value)
end

---@param value any
---@param rule OptionRule
---@return string? wanted what the value should have been, if it is not that
local function shortfall(value, rule)
  if rule.choices then
    for _, choice in ipairs(rule.choices) do
      if value == choice then return nil end
    end
    return "one of " .. table.concat(rule.choices, ", ")
  end
  if rule.low and (type(value) == "number" or not rule.type) then
    local within = type(value) == "number" and value >= rule.low and value <= rule.high
    if within and not (rule.whole and value % 1 ~= 0) then return nil end
    return ("a %snumber from %.10g to %.10g"):format(
      rule.whole and "whole " or "",
      rule.low,
      rule.high
    )
  end
  if not rule.type or rule.type:find(type(value), 1, true) then return nil end
  return "a " .. rule.type
end

---Checks one value against a rule.
---@generic T
---@param value T
---@param rule OptionRule
---@param name? string in place of the rule's
---@return T
function options.check(value, rule, name)
  local wanted = shortfall(value, rule)
  if wanted then
    errors.fail("'%s' must be %s, not %s", name or rule[1], wanted, describe(value))
  end
  return value
end

---Checks a table of options, and returns a copy with the defaults filled in.
---@param given table?
---@param rules OptionRule[]
---@param within? string the name of a nested table, for errors
---@return table
function options.read(given, rules, within)
  if given == nil and not within then given = {} end
  local names, result = {}, {}
  for i, rule in ipairs(rules) do
    names[i] = rule[1]
  end
  core.check_options(given, names, within)
  for _, rule in ipairs(rules) do
    local value, name = rawget(given, rule[1]), (within and within .. "." or "") .. rule[1]
    if value == nil and rule.required then errors.fail("the option '%s' is missing", name) end
    if value == nil then
      value = rule.default
    else
      options.check(value, rule, name)
    end
    result[rule[1]] = value
  end
  return result
end

---The length of a list that must have items, and no gaps or named fields.
---@param list any
---@param name string
---@return integer
function options.length(list, name)
  return core.list_length(list, name)
end

---The rule of the option `rate`, which defaults to blimp.rate as it is now.
---@return OptionRule
function options.rate()
  local rule = core.ranged("rate", {"rate"})
  rule.default = options.check(require("blimp").rate, rule, "blimp.rate")
  return rule
end

return options
