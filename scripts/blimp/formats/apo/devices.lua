-- Which of an Equalizer APO configuration's Device sections apply.
local errors = require "blimp.support.errors"
local text = require "blimp.support.text"

local devices = {}

---@param pattern string words, which must all be in the name
---@param name string
---@return boolean
local function has_words(pattern, name)
  for word in pattern:lower():gmatch("%S+") do
    if not name:lower():find(word, 1, true) then return false end
  end
  return pattern:find("%S") ~= nil
end

---Whether a Device line's value, whose patterns are parted by semicolons, takes in a device.
---@param value string
---@param name string
---@return boolean
function devices.matches(value, name)
  for pattern in value:gmatch("[^;]+") do
    if text.trim(pattern):lower() == "all" or has_words(pattern, name) then return true end
  end
  return false
end

---@param values string[] of every Device line
---@return string[] their distinct patterns
local function patterns_of(values)
  local patterns, seen = {}, {all = true, [""] = true}
  for pattern in table.concat(values, ";"):gmatch("[^;]+") do
    pattern = text.trim(pattern)
    if not seen[pattern:lower()] then
      patterns[#patterns + 1], seen[pattern:lower()] = pattern, true
    end
  end
  return patterns
end

---@param patterns string[]
---@param wanted string a number in the list, part of a pattern, or a device's whole name
---@return string?
local function pick(patterns, wanted)
  local found = {}
  for i, pattern in ipairs(patterns) do
    if wanted == tostring(i) or wanted:lower() == pattern:lower() then return pattern end
    if has_words(wanted, pattern) then found[#found + 1] = pattern end
  end
  if #found == 1 then return found[1] end
  return not found[1] and devices.matches(table.concat(patterns, ";"), wanted) and wanted or nil
end

---@param values string[] of every Device line
---@param wanted string?
---@param path string
---@return string name of the device to act as
function devices.choose(values, wanted, path)
  local patterns = patterns_of(values)
  local name, alike = wanted and pick(patterns, wanted), true
  for _, value in ipairs(values) do
    alike = alike and devices.matches(value, patterns[1] or "")
  end
  if name or not patterns[1] or alike and not wanted then return name or patterns[1] or "" end
  for i, pattern in ipairs(patterns) do
    patterns[i] = ("%d %s"):format(i, errors.quote((pattern:gsub(" *%b{}", ""))))
  end
  errors.fail_at(
    path,
    nil,
    "%s: choose one with 'apo_device' (--apo-device), by its number or part of its name: %s",
    wanted and errors.quote(wanted) .. " is not just one of its devices"
      or "it is for several devices",
    table.concat(patterns, ", ", 1, math.min(#patterns, 20))
  )
end

return devices
