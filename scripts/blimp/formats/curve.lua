-- Frequency-response curves: FRD, REW's export, microphone calibration, AutoEq's CSV.
local columns = require "blimp.formats.columns"
local errors = require "blimp.support.errors"
local filter_table = require "blimp.formats.apo.filter_table"

local curve = {}

---@class Curve
---@field frequencies number[] above 0, and never falling
---@field levels number[] dB
---@field rounded? boolean its points are the bands of a graphic equaliser

local SLACK = 0.1 -- of its frequency, by which a point traced from a picture may step back

---@param data Columns
---@return integer
local function frequency_column(data)
  local named = columns.find(data, "^fr[eé]+q", "hz", "^cent[re][er]", "^fc?$", "^fc?%A")
  if named or not (data.names[1] and data.rows[2]) then return named or 1 end
  local first = tonumber(data.rows[1][1])
  if
    first
    and first <= 1
    and tonumber(data.rows[2][1]) == first + 1
    and not data.names[1]:find("^x")
  then
    errors.fail_at(
      data.path,
      nil,
      "%s counts the rows, and no column is named as the frequency",
      errors.quote(data.names[1])
    )
  end
  return 1
end

local LEFT = {"left", "%f[%w]l%f[%W]", "links", "gauche", "^ch%a* ?1%f[%D]"}
local RIGHT = {"right", "%f[%w]r%f[%W]", "rechts", "droit", "^ch%a* ?2%f[%D]"}

---@param name string
---@param patterns string[]
---@return boolean
local function is_one_of(name, patterns)
  for _, pattern in ipairs(patterns) do
    if name:find(pattern) then return true end
  end
  return false
end

---@param data Columns
---@return integer[]? columns of the left and the right
local function stereo_columns(data)
  local left, right
  for column, name in ipairs(data.names) do
    if not (name:find("phase") or name:find("deg")) then
      left = left or is_one_of(name, LEFT) and column
      right = right or is_one_of(name, RIGHT) and column
    end
  end
  return left and right and left ~= right and {left, right} or nil
end

---@param data Columns
---@param wanted string|integer|nil
---@param frequency integer the column of those
---@return integer
local function level_column(data, wanted, frequency)
  local names = table.concat(data.names, ", ")
  if wanted then
    local exact = "^" .. tostring(wanted):lower():gsub("%p", "%%%0")
    local column = math.tointeger(tonumber(wanted))
      or columns.find(data, exact .. "$", exact .. "%W")
    return column
      or errors.fail_at(data.path, nil, "there is no column '%s' among: %s", wanted, names)
  end
  if columns.find(data, "thd") then
    errors.fail_at(data.path, nil, "this is a distortion export, not a frequency response")
  end
  if columns.find(data, "ohm", "imped") and not columns.find(data, "db", "spl") then
    errors.fail_at(data.path, nil, "this is an impedance, not a frequency response")
  end
  local column = columns.find(
    data,
    "^equali[sz]ation",
    "^spl",
    "^mag",
    "^gain",
    "^level",
    "^ampl",
    "^raw%f[%W]",
    "^db",
    "db",
    "^resp"
  )
  if column then return column end
  if #data.rows[1] - frequency <= 2 then
    column = frequency == 2 and #data.rows[1] == 2 and 1 or frequency + 1
    local name = data.names[column] or ""
    if
      not (
        name:find("phase")
        or name:find("deg")
        or name:find("delay")
        or name:find("^re%f[%A]")
        or name:find("^real")
      )
    then
      local next_name = column > frequency and data.names[column + 1]
      if next_name and not is_one_of(next_name, {"pha", "deg", "°", "^q$", "^$"}) then
        errors.warn(
          "%s: the column %s is not used; 'column' (--column) chooses",
          data.path,
          errors.quote(next_name)
        )
      end
      return column
    end
  end
  errors.fail_at(
    data.path,
    data.lines[1],
    "there are %d columns%s; say which holds the level with 'column' (--column)",
    #data.rows[1],
    names ~= "" and " (" .. names .. ")" or ""
  )
end

---Sorts points by frequency, leaving out any at 0 Hz, for which a logarithmic axis has no place.
---@param frequencies number[]
---@param levels number[]
---@return Curve
function curve.from_points(frequencies, levels)
  local order, sorted = {}, true
  for i, frequency in ipairs(frequencies) do
    if frequency > 0 then order[#order + 1] = i end
    sorted = sorted and frequency >= (frequencies[i - 1] or 0)
  end
  if not sorted then
    table.sort(
      order,
      function(a, b)
        return frequencies[a] < frequencies[b] or frequencies[a] == frequencies[b] and a < b
      end
    )
  end
  local result = {frequencies = {}, levels = {}}
  for i, from in ipairs(order) do
    result.frequencies[i], result.levels[i] = frequencies[from], levels[from]
  end
  return order[1] and result or {frequencies = {1}, levels = {levels[1]}}
end

---@param data Columns
---@param frequencies number[]
---@param levels number[]
local function check_rows(data, frequencies, levels)
  local direction = frequencies[#frequencies] < frequencies[1] and -1 or 1
  local furthest = frequencies[1]
  for i, frequency in ipairs(frequencies) do
    local problem = (frequency < 0 or frequency > 1e9) and "is out of range"
      or math.abs(levels[i]) > 1000 and ("has a level of %g, which cannot be decibels"):format(
        levels[i]
      )
      or (furthest - frequency) * direction > SLACK * frequency
        and ("follows %g Hz; a file holds one curve, in order"):format(furthest)
    if problem then errors.fail_at(data.path, data.lines[i], "%g Hz %s", frequency, problem) end
    if (frequency - furthest) * direction > 0 then furthest = frequency end
  end
end

---@param data Columns
---@param column integer
---@return number[] dB
local function levels_in(data, column)
  local levels, name = columns.values(data, column, "a level"), data.names[column] or ""
  if name:find("^atten") or name:find("loss") then
    errors.warn(
      "%s: %s is taken as a gain; if a positive number is a cut, give 'invert' (--invert)",
      data.path,
      errors.quote(name)
    )
  end
  local linear = name:find("%f[%a]lin%f[%A]")
    or name:find("linear")
    or name:find("ratio")
    or name:find("%(pa%)")
    or name:find("v/v")
  for i, value in ipairs(linear and not name:find("db") and levels or {}) do
    if value < 0 then
      errors.fail_at(data.path, data.lines[i], "a linear magnitude cannot be %g", value)
    end
    levels[i] = math.max(20 * math.log(value, 10), -400)
  end
  return levels
end

---@param content string
---@param path string
---@param column? string|integer the one with the level
---@return PresetStep[] one curve, one for each ear, or the filters of a table of them
function curve.read(content, path, column)
  local data = columns.read(content, path)
  local frequency = frequency_column(data)
  local wanted = not column and stereo_columns(data) or {level_column(data, column, frequency)}
  local frequencies, steps = columns.values(data, frequency, "a frequency"), {}
  for i, kilohertz in ipairs((data.names[frequency] or ""):find("khz") and frequencies or {}) do
    frequencies[i] = 1000 * kilohertz
  end
  if not column and filter_table.is_one(data) then
    return filter_table.read(data, frequency, frequencies, wanted)
  end
  for i, level in ipairs(wanted) do
    local levels = levels_in(data, level)
    check_rows(data, frequencies, levels)
    steps[i] = {
      curve = curve.from_points(frequencies, levels),
      path = path,
      channels = wanted[2] and {({"L", "R"})[i]},
    }
  end
  return steps
end

return curve
