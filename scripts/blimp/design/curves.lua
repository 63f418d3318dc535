-- Levels over an even grid of log frequency.
local errors = require "blimp.support.errors"
local options = require "blimp.support.options"
local paths = require "blimp.support.paths"

local curves = {}

---@param low number
---@param high number
---@param per_octave integer
---@return number[] the frequencies between those, of a grid that holds 1 kHz
function curves.grid(low, high, per_octave)
  local frequencies, first = {}, math.ceil(per_octave * math.log(low / 1000, 2) - 1e-9)
  for step = first, math.floor(per_octave * math.log(high / 1000, 2) + 1e-9) do
    frequencies[#frequencies + 1] = 1000 * 2 ^ (step / per_octave)
  end
  return frequencies
end

---@param values number[]
---@param change fun(value: number, index: integer): number
---@return number[]
function curves.map(values, change)
  local result = {}
  for i, value in ipairs(values) do
    result[i] = change(value, i)
  end
  return result
end

---@param power number
---@return number dB
function curves.db(power)
  return 10 * math.log(math.max(power, 1e-60), 10)
end

---@param db number
---@return number
function curves.power(db)
  return 10 ^ (db / 10)
end

---Means under a Hann window.
---@param values number[]
---@param width number in points, at half height
---@param weights? number[]
---@return number[]
function curves.average(values, width, weights)
  local window = {}
  for distance = 0, math.ceil(width) - 1 do
    window[distance] = 1 + math.cos(math.pi * distance / width)
  end
  return curves.map(values, function(_, i)
    local sum, total = 0, 0
    for j = math.max(i - #window, 1), math.min(i + #window, #values) do
      local weight = window[math.abs(j - i)] * (weights and weights[j] or 1)
      sum, total = sum + weight * values[j], total + weight
    end
    return sum / total
  end)
end

---By power, so that a narrow null counts for little.
---@param levels number[] dB
---@param width number in points, at half height
---@return number[]
function curves.smooth(levels, width)
  return curves.map(curves.average(curves.map(levels, curves.power), width), curves.db)
end

---The mean power of the curve's points about each frequency; where there are none, its level there.
---@param curve Curve
---@param frequencies number[] two or more
---@return number[] dB
function curves.sample(curve, frequencies)
  local hz, levels, next_point = curve.frequencies, curve.levels, 1
  local half_step = math.sqrt(frequencies[2] / frequencies[1])
  return curves.map(frequencies, function(frequency)
    while hz[next_point] and hz[next_point] < frequency / half_step do
      next_point = next_point + 1
    end
    local sum, count, above = 0, 0, next_point
    while hz[next_point + count] and hz[next_point + count] < frequency * half_step do
      sum, count = sum + curves.power(levels[next_point + count]), count + 1
    end
    if count > 2 then return curves.db(sum / count) end
    while hz[above] and hz[above] <= frequency do
      above = above + 1
    end
    if above == 1 or not hz[above] then return levels[math.min(above, #hz)] end
    local share = math.log(frequency / hz[above - 1]) / math.log(hz[above] / hz[above - 1])
    return levels[above - 1] + share * (levels[above] - levels[above - 1])
  end)
end

---@param given any the path of a table of levels, or a list of {hz, db}
---@param name string of the option
---@param column? string|integer
---@return Curve[] one, or the left and the right
function curves.read(given, name, column)
  local format, found = require "blimp.formats.curve", {}
  if type(options.check(given, {name, type = "string or table"})) == "table" then
    local frequencies, levels = {}, {}
    for i = 1, options.length(given, name) do
      local item = ("%s[%d]"):format(name, i)
      local point = options.check(given[i], {item, type = "table"})
      frequencies[i] = options.check(point[1], {item .. "[1]", low = 1e-3, high = 1e7})
      levels[i] = options.check(point[2], {item .. "[2]", low = -1000, high = 1000})
    end
    return {format.from_points(frequencies, levels)}
  end
  local path = paths.for_reading(given)
  for i, step in ipairs(format.read(require("blimp.support.text").read(path), path, column)) do
    found[i] = step.curve
      or errors.fail_at(path, nil, "'%s' must be a table of frequencies and levels", name)
  end
  return found
end

return curves
