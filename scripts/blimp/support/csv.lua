-- blimp.csv: tables out, as RFC 4180 has them.
local core = require "blimp.core"
local errors = require "blimp.support.errors"
local options = require "blimp.support.options"

local csv = {}

---The shortest text that reads back as the number, with a point in every locale.
---@param value number
---@return string
function csv.numeral(value)
  if value ~= value then return "nan" end
  local text = math.type(value) == "integer" and tostring(value) or ("%.15g"):format(value)
  if tonumber(text) and tonumber(text) ~= value then text = ("%.17g"):format(value) end
  return (text:gsub(",", "."))
end

---A spreadsheet would run text that starts like a formula, so that gets an apostrophe.
---@param value any
---@return string
local function cell(value)
  if type(value) == "number" then return csv.numeral(value) end
  local text = value == nil and ""
    or tostring(options.check(value, {"a cell", type = "number or string or boolean"}))
  if text:find("^[=+@\t\r-]") then text = "'" .. text end
  return (text:find('[",\r\n]') or text:find("^ ") or text:find(" $"))
      and '"' .. text:gsub('"', '""') .. '"'
    or text
end

---@param path string
---@param given {header: string[], rows: any[][]?, columns: any[][]?}
function csv.csv(path, given)
  options.check(path, {"path", type = "string"})
  local data = options.read(
    given,
    {{"header", required = true}, {"rows", type = "table"}, {"columns", type = "table"}}
  )
  if (data.rows == nil) == (data.columns == nil) then
    errors.fail("give either 'rows' or 'columns'")
  end
  local width, height, lines =
    options.length(data.header, "header"), data.rows and rawlen(data.rows) or 0, {}
  if data.columns and options.length(data.columns, "columns") ~= width then
    errors.fail("'header' has %d names, but there are %d 'columns'", width, #data.columns)
  end
  for i, column in ipairs(data.columns or {}) do
    height =
      math.max(height, rawlen(options.check(column, {"columns[" .. i .. "]", type = "table"})))
  end
  for row = 0, height do
    local cells, values =
      {},
      row == 0 and data.header or data.rows and options.check(
        data.rows[row] or false,
        {"rows[" .. row .. "]", type = "table"}
      )
    for i = 1, width do
      if values then
        cells[i] = cell(values[i])
      else
        cells[i] = cell(data.columns[i][row])
      end
    end
    lines[row + 1] = table.concat(cells, ",") .. "\n"
  end
  core.write_file(path, table.concat(lines))
end

return csv
