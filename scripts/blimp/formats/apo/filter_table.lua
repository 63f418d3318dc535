-- A spreadsheet with a filter in each row, which its column of Q or of bandwidth shows.
local columns = require "blimp.formats.columns"
local errors = require "blimp.support.errors"
local parametric = require "blimp.formats.apo.parametric"

local filter_table = {}

local SWITCHES = {}
for word in ("true yes y on 1 x wahr vrai enabled"):gmatch("%S+") do
  SWITCHES[word] = true
end
for word in ("false no n off 0 - falsch faux disabled"):gmatch("%S+") do
  SWITCHES[word] = false
end

local LABELS = " band filter no nr number index id name label comment comments note notes "

local SPEAKERS = {LEFT = "L", RIGHT = "R", BOTH = "ALL", [""] = "ALL"}

---@param data Columns
---@return integer?
local function type_column(data)
  local column = columns.find(data, "type", "^typ$", "^shape", "^mode", "^filter$")
  local first = column and data.rows[1][column] or ""
  return not (column and data.names[column] == "filter" and first:find("^%D*%d+$")) and column
    or nil
end

---@param data Columns
---@param row integer
---@param column integer?
---@return boolean? nil without such a column
local function switch_in(data, row, column)
  if not column then return nil end
  local cell = data.rows[row][column] or ""
  local on = SWITCHES[cell == "" and "-" or cell:lower()]
  if on == nil then
    errors.fail_at(data.path, data.lines[row], "expected on or off, not %s", errors.quote(cell))
  end
  return on
end

---@param cell string
---@return string[]
local function channels_in(cell)
  local names = {}
  for name in cell:upper():gmatch("%w+") do
    names[#names + 1] = SPEAKERS[name] or name
  end
  return names[1] and names or {"ALL"}
end

---@param data Columns
---@param used table<any, integer> columns
local function warn_of_unused(data, used)
  local names = table.move(data.names, 1, #data.names, 1, {})
  for _, column in pairs(used) do
    names[column] = ""
  end
  for _, name in ipairs(names) do
    local word = name:match("%a+")
    if word and not LABELS:find(" " .. word .. " ", 1, true) then
      errors.warn("%s: the column %s is not used", data.path, errors.quote(name))
    end
  end
end

---@param data Columns
---@return boolean
function filter_table.is_one(data)
  return columns.find(data, "^q$", "^q%A", "^quality", "^bw", "^bandwidth") ~= nil
end

---@param data Columns
---@param frequency integer a column
---@param frequencies number[] its values, in Hz
---@param gains integer[] a column, or those of the left and the right
---@return PresetStep[]
function filter_table.read(data, frequency, frequencies, gains)
  local at = {
    gains[1],
    gains[2],
    frequency = frequency,
    q = columns.find(data, "^q$", "^q%A", "^quality"),
    octaves = columns.find(data, "^bw.*oct", "^bandwidth.*oct"),
    type = type_column(data),
    on = columns.find(data, "^enable", "^on%f[%A]", "^active", "^state"),
    off = columns.find(data, "^bypass", "^disable", "^off$", "^mute"),
    channel = columns.find(data, "^channel", "^ch$", "^side", "^speaker"),
  }
  if not (at.q or at.octaves) then
    errors.fail_at(
      data.path,
      nil,
      "a table of filters needs a column of Q, or of bandwidth in octaves"
    )
  end
  warn_of_unused(data, at)
  local widths, steps = columns.values(data, at.q or at.octaves, "a width"), {}
  for side, column in ipairs(gains) do
    for i, db in ipairs(columns.values(data, column, "a gain")) do
      local row = data.rows[i]
      if switch_in(data, i, at.on) ~= false and not switch_in(data, i, at.off) then
        local values =
          {frequency = frequencies[i], db = db, [at.q and "q" or "octaves"] = widths[i]}
        local code = at.type and (row[at.type] or ""):lower():gsub("[ _-]", "") or "pk"
        steps[#steps + 1] = {
          filter = errors.blame(data.path, data.lines[i], parametric.build, code, values, "center"),
          channels = gains[2] and {({"L", "R"})[side]}
            or at.channel and channels_in(row[at.channel] or ""),
          path = data.path,
          line = data.lines[i],
        }
      end
    end
  end
  return steps
end

return filter_table
