-- Microphone layouts: a table of azimuth and elevation or colatitude, told by its header.
local columns = require "blimp.formats.columns"
local errors = require "blimp.support.errors"
local paths = require "blimp.support.paths"
local text = require "blimp.support.text"

local array = {}

---In degrees. Without a unit in the header, only angles beyond a turn in radians prove it.
---@param data Columns
---@param column integer
---@param beyond_radians boolean
---@return number[]
local function angles(data, column, beyond_radians)
  local name, values = data.names[column], columns.values(data, column, "an angle")
  if name:find("rad") then
    for i, value in ipairs(values) do
      values[i] = math.deg(value)
    end
  elseif not (name:find("deg") or name:find("°") or beyond_radians) then
    errors.fail_at(
      data.path,
      nil,
      "the column %s could be degrees or radians: end its name in _deg or _rad",
      errors.quote(name)
    )
  end
  return values
end

---@param data Columns
---@return number? metres
local function radius_of(data)
  local column = columns.find(data, "^radius", "^r$", "^r%A")
  if not column then return nil end
  local values, name = columns.values(data, column, "a radius"), data.names[column]
  for i, value in ipairs(values) do
    if math.abs(value - values[1]) > 1e-3 * values[1] then
      errors.fail_at(
        data.path,
        data.lines[i],
        "the radius is %g, but the first is %g; all lie on one sphere",
        value,
        values[1]
      )
    end
  end
  return values[1] / (name:find("mm") and 1000 or name:find("cm") and 100 or 1)
end

---The rows in the order of their channel numbers, if they have them.
---@param data Columns
---@return integer[]
local function row_order(data)
  local column = columns.find(data, "^ch", "^mic", "^capsule", "^index")
  local order, numbers = {}, {}
  for i, row in ipairs(data.rows) do
    order[i], numbers[i] = i, tonumber((row[column] or ""):match("%d+")) or i
  end
  table.sort(
    order,
    function(a, b)
      return numbers[a] < numbers[b] or numbers[a] == numbers[b] and a < b
    end
  )
  for i = 2, #order do
    if numbers[order[i]] == numbers[order[i - 1]] then
      errors.fail_at(
        data.path,
        data.lines[order[i]],
        "channel %d is listed twice",
        numbers[order[i]]
      )
    end
  end
  return order
end

---@param content string
---@param path string
---@return {azimuth: number, elevation: number}[]
---@return number? radius
function array.parse(content, path)
  local data = columns.read(content, path)
  local around, up = columns.find(data, "^az"), columns.find(data, "^el")
  local down = not up and columns.find(data, "^colat", "^zen", "^incl", "^polar")
  if not around or not (up or down) then
    errors.fail_at(
      path,
      nil,
      "the header must name the columns, as in: azimuth_deg,elevation_deg (or colatitude, or _rad)"
    )
  end
  local beyond_radians = false
  for _, column in ipairs {around, up or down} do
    for _, value in ipairs(columns.values(data, column, "an angle")) do
      beyond_radians = beyond_radians or math.abs(value) > 6.3
    end
  end
  local azimuths, heights, mics =
    angles(data, around, beyond_radians), angles(data, up or down, beyond_radians), {}
  for i, row in ipairs(row_order(data)) do
    local elevation = up and heights[row] or 90 - heights[row]
    if math.abs(elevation) > 90.1 or math.abs(azimuths[row]) > 720 then
      errors.fail_at(
        path,
        data.lines[row],
        "azimuth %g and elevation %g, in degrees, are out of range",
        azimuths[row],
        elevation
      )
    end
    mics[i] = {azimuth = azimuths[row], elevation = math.max(-90, math.min(90, elevation))}
  end
  return mics, radius_of(data)
end

---@param name string
---@return {azimuth: number, elevation: number}[]
---@return number? radius
function array.read(name)
  local path = paths.for_reading(name)
  if not paths.stamp(path) and not name:find("[./]") then
    errors.fail(
      "'mics' must be a list of directions, a file, or one of em32, em64, zm1, head; " .. "not %s",
      errors.quote(name)
    )
  end
  return array.parse(text.read(path), path)
end

return array
