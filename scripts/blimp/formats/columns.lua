-- Tables of numbers in text, with any usual separator, header, title and comments.
local errors = require "blimp.support.errors"
local numbers = require "blimp.formats.numbers"
local text = require "blimp.support.text"

local columns = {}

local MOST_OTHERS = 1000 -- lines that are not rows, to look at

---@class Columns
---@field names string[] of the header, in lower case; empty without one
---@field rows string[][]
---@field lines integer[] each row's line number
---@field mark string the decimal mark
---@field path string

---Whether its first cell is a spreadsheet's error, as #DIV/0!, and so no comment.
---@param line string
---@return boolean
function columns.starts_with_error(line)
  return (line:find('^"?#[%u/0]+[!?]') or line:find('^"?#N/A')) ~= nil
end

---@param line string
---@return boolean
local function is_comment(line)
  if columns.starts_with_error(line) then return false end
  return line:find('^"?[*#%%]') ~= nil
    or line:find("^//") ~= nil
    or line:find("^;+ *%a") ~= nil
    or line:sub(1, 16):lower():find('^"?sens factor') ~= nil -- of a calibration file
end

---Splits a line into fields between separators, which may be in double quotes.
---@param separator string
---@return fun(line: string): string[]
local function splitter(separator)
  local pattern = " *([^" .. separator .. "]*)"
  return function(line)
    local fields, count, untidy =
      {},
      0,
      line:find('"', 1, true)
        or line:find(" " .. separator, 1, true)
        or line:find("\t", 1, true) and separator ~= "\t"
    if untidy then
      line = line:gsub('"([^"]*)"', function(quoted) return (quoted:gsub(separator, "\1")) end)
    end
    for field in line:gmatch(pattern) do
      count = count + 1
      fields[count] = untidy and text.trim(field):gsub("\1", separator) or field
    end
    while fields[#fields] == "" do
      fields[#fields] = nil
    end
    return fields
  end
end

---@param line string
---@return string[]
local function split_at_spaces(line)
  local fields, count = {}, 0
  for field in line:gmatch('[^ \t";]+') do
    if field ~= "," then
      count = count + 1
      fields[count] = field:sub(-1) == "," and field:sub(1, -2) or field
    end
  end
  return fields
end

---The ways to split a line, likeliest first: a comma is a separator only where nothing else is.
---@type (fun(line: string): string[])[]
local SPLITTERS = {splitter(";"), splitter("\t"), splitter("|"), split_at_spaces, splitter(",")}

---@param fields string[]
---@return boolean
local function is_data(fields)
  local first = (fields[1] == "" or not numbers.is_number(fields[1]) and #fields > 2) and 2 or 1
  if first == 2 and fields[1]:find("[:=]") then return false end
  return numbers.is_number(fields[first]) and numbers.is_number(fields[first + 1])
end

---A filter's row: a frequency, a gain and a width, after a few single words or numbers.
---@param fields string[]
---@return boolean
local function is_filter_row(fields)
  local run = 0
  for i = 1, math.min(#fields, 8) do
    run = numbers.is_number(fields[i]) and run + 1 or 0
    if run == 3 then return true end
    if run == 0 and not fields[i]:find("^%a*[ _-]?%w*$") then return false end
  end
  return false
end

---A spreadsheet quotes only the cells that hold a comma, as in "20,5",3.
---@param line string
---@return boolean
local function has_comma_beside_quotes(line)
  local outside = line:gsub('"[^"]*"', '"')
  return (outside:find('",', 1, true) or outside:find(',"', 1, true)) ~= nil
end

---@param line string
---@return (fun(line: string): string[])?
local function splitter_for(line)
  for _, split in ipairs(SPLITTERS) do
    local fields = split == split_at_spaces and has_comma_beside_quotes(line) and {} or split(line)
    -- Only between real separators is a first field of words a row's name, and not a title's.
    local separated = split ~= split_at_spaces
    if
      is_data(fields) and (separated or numbers.is_number(fields[1]))
      or separated and is_filter_row(fields)
    then
      return split
    end
  end
end

local UNITS = " hz khz db deg degrees ° rad radians m cm mm s ms us µs "

---Joins a row of nothing but units to the names above it.
---@param units string[]
---@param names string[]
---@return string[]
local function with_names(units, names)
  if #names ~= #units then return units end
  for i, unit in ipairs(units) do
    unit = unit:gsub("[][()-]", "")
    if unit ~= "" and not UNITS:find(" " .. unit .. " ", 1, true) then return units end
    names[i] = unit == "" and names[i] or ("%s(%s)"):format(names[i], unit)
  end
  return names
end

---The last line before the data that names as many columns as it has.
---@param above string[]
---@param split fun(line: string): string[]
---@param width integer
---@return string[]
local function find_header(above, split, width)
  for i = #above, math.max(1, #above - 2), -1 do
    local line = above[i]:sub(1, 4000):lower():gsub("^[*#%%/ \t]+", ""):gsub(" +([(%[])", "%1")
    for _, way in ipairs {split, table.unpack(SPLITTERS)} do
      local names = way(line)
      if
        #names >= width
        and #names < 2 * width + 8
        and not numbers.is_number(names[2])
        and (#names == width or way ~= split_at_spaces)
      then
        return with_names(names, way((above[i - 1] or ""):sub(1, 4000):lower()))
      end
    end
  end
  return {}
end

---@param rows string[][]
---@param first integer with `last`, the columns to look in
---@param last integer
---@return string? mark nil if no number shows it
local function find_mark(rows, first, last)
  for _, row in ipairs(rows) do
    for column = first, math.min(last, #row) do
      local mark = numbers.proven_mark(row[column])
      if mark then return mark end
    end
  end
end

---The header of a text's table, from a look at its start.
---@param content string
---@return {names: string[]}? nil if it has no rows of numbers
function columns.names_in(content)
  local above = {}
  for number, line in text.lines(numbers.normalise(content:sub(1, 1 << 16))) do
    local split = not is_comment(line) and splitter_for(line)
    if split then return {names = find_header(above, split, #split(line))} end
    if line:find("%w") then above[#above + 1] = line end
    if number > 1000 then break end
  end
end

---A line that is not a row may still have numbers in it. One that is like a row is refused.
---@param data Columns
---@param other {number: integer, line: string}
---@param split fun(line: string): string[]
local function account_for(data, other, split)
  local fields, found = split(other.line), false
  for _, field in ipairs(fields) do
    found = found or numbers.is_number(field)
  end
  if not found then return end
  local first = numbers.parse(fields[1], ".")
  local adjoins = other.adjoins or other.number > data.lines[1]
  local like_row = columns.starts_with_error(other.line)
    or split ~= split_at_spaces
      and (fields[1] == "" or #fields >= #data.rows[1] - 1 and #data.rows[1] > 2)
  if
    adjoins
    and #fields <= #data.rows[1]
    and (like_row or first and first < (numbers.parse(data.rows[1][1], ".") or math.huge))
  then
    errors.fail_at(
      data.path,
      other.number,
      "expected a row of numbers, not %s",
      errors.quote(other.line)
    )
  end
  errors.warn_at(
    data.path,
    other.number,
    "%s is not a row, and is skipped",
    errors.quote(other.line)
  )
end

---@param content string
---@param path string
---@return Columns
function columns.read(content, path)
  local result, above = {rows = {}, lines = {}, path = path}, {}
  local split, stray
  local others = {}
  for number, line in text.lines(numbers.normalise(content)) do
    local numeric = line:find('^"?[-+]?[.,]?%d') ~= nil
    local skipped = not numeric and (is_comment(line) or not line:find('[^;,"| \t]'))
    split = split or not skipped and splitter_for(line)
    local fields = split and not skipped and split(line)
    if
      fields and (numeric or is_data(fields) or split ~= split_at_spaces and is_filter_row(fields))
    then
      if stray then
        errors.fail_at(
          path,
          stray.number,
          "expected a row of numbers, not %s",
          errors.quote(stray.line)
        )
      end
      if #fields < 2 then fields = (splitter_for(line) or split)(line) end
      result.rows[#result.rows + 1], result.lines[#result.rows + 1] = fields, number
    elseif fields then
      stray = stray or {number = number, line = line} -- harmless if no more rows follow
      others[#others + 1] = {number = number, line = line}
    elseif not split and line:find("%w") then
      above[#above + 1] = line
      if others[1] then others[#others].adjoins = false end
      if not skipped then others[#others + 1] = {number = number, line = line, adjoins = true} end
    end
  end
  if not split then errors.fail_at(path, nil, "there are no rows of numbers") end
  for i = 1, math.min(#others, MOST_OTHERS) do
    account_for(result, others[i], split)
  end
  result.names = find_header(above, split, #result.rows[1])
  result.mark = find_mark(result.rows, 1, math.maxinteger)
    or (split ~= SPLITTERS[5] and table.concat(result.rows[1]):find(",") and ",")
    or "."
  return result
end

---The first column whose name matches one of the patterns, in their order.
---@param data Columns
---@param ... string
---@return integer?
function columns.find(data, ...)
  for _, pattern in ipairs {...} do
    for column, name in ipairs(data.names) do
      if name:find(pattern) then return column end
    end
  end
end

---@param data Columns
---@param column integer
---@param what string for errors
---@return number[]
function columns.values(data, column, what)
  local values, parse, mark = {}, numbers.parse, find_mark(data.rows, column, column) or data.mark
  for i, row in ipairs(data.rows) do
    values[i] = parse(row[column] or "", mark)
      or errors.fail_at(
        data.path,
        data.lines[i],
        "expected %s in column %d, not %s",
        what,
        column,
        row[column] and errors.quote(row[column]) or "nothing"
      )
  end
  return values
end

return columns
