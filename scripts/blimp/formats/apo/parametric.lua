-- One filter of an Equalizer APO or REW preset, as options for blimp.analog.
local errors = require "blimp.support.errors"
local numbers = require "blimp.formats.numbers"

local parametric = {}

local TYPES = {
  pk = "peak",
  peq = "peak",
  pa = "peak",
  peak = "peak",
  peaking = "peak",
  bell = "peak",
  lowshelf = "lowshelf",
  highshelf = "highshelf",
  modal = "peak",
  lp = "lowpass",
  lpq = "lowpass",
  hp = "highpass",
  hpq = "highpass",
  bp = "bandpass",
  no = "notch",
  notch = "notch",
  ap = "allpass",
  ap2 = "allpass",
  ls = "lowshelf",
  lsc = "lowshelf",
  lsq = "lowshelf",
  hs = "highshelf",
  hsc = "highshelf",
  hsq = "highshelf",
  lp1 = "lowpass",
  hp1 = "highpass",
}

-- What Equalizer APO takes where a line gives no width.
local DEFAULT_Q =
  {lowpass = math.sqrt(0.5), highpass = math.sqrt(0.5), bandpass = math.sqrt(0.5), notch = 30}
local DEFAULT_SLOPE = 0.9

local NUMBER = "([-+]?[%d.,]+e?[-+]?%d*)"

-- In the order in which they are taken out of a line.
local FIELDS = {
  {"slope", "^ *" .. NUMBER .. " *db"},
  {"kilohertz", "fc *" .. NUMBER .. " *khz"},
  {"frequency", "fc *" .. NUMBER .. " *h? *z?"},
  {"db", "gain *" .. NUMBER .. " *d?b?"},
  {"octaves", "bw *oct *" .. NUMBER},
  {"sixtieths", "bw/60 *" .. NUMBER},
  {"decay", "t60 *target *" .. NUMBER .. " *ms"}, -- the Q beside it already says the same
  {"q", "q *" .. NUMBER},
}

---REW may write a thousand as "1.000" or "1,000", and Equalizer APO always reads those so.
---@param text string
---@param mark string?
---@return number?
function parametric.frequency(text, mark)
  local separator = not numbers.proven_mark(text) and text:match("^%d%d?([.,])%d%d%d$")
  if not separator then return parametric.number(text) end
  local thousands = tonumber((text:gsub("[.,]", "")))
  if separator ~= mark then return thousands + 0.0 end
  if thousands > 24000 then return thousands / 1000 end
  errors.fail("the frequency '%s' is ambiguous: write %d or %s", text, thousands, text .. "0")
end

---@param text string
---@return number?
function parametric.number(text)
  return numbers.parse(text, numbers.proven_mark(text) or text:match("[.,]") or ".")
end

---@param text string in lower case
---@param mark string?
---@return table<string, number>
local function take_fields(text, mark)
  local values = {}
  text = text:gsub("(fc +%d%d?) (%d%d%d)%f[%D]", "%1%2")
  -- In brackets is the same frequency, as a Behringer shows it.
  text = text:gsub("%( *[%d.,]+k? *[-+] *%d+ *%)", " ")
  for _, field in ipairs(FIELDS) do
    text = text:gsub(field[2], function(numeral)
      local value = field[1] == "frequency" and parametric.frequency(numeral, mark)
        or parametric.number(numeral)
      values[field[1]] = value or errors.fail("%s is not a number", errors.quote(numeral))
      return " "
    end, 1)
  end
  local left = text:match("[^ ].*")
  if left then
    errors.fail("%s is not understood in a filter", errors.quote(left:match("^.*[^ ]")))
  end
  values.frequency = values.kilohertz and 1000 * values.kilohertz or values.frequency
  -- By REW's help, the bandwidth is the frequency times BW/60 times the root of 2.
  values.q = values.sixtieths and 60 / (values.sixtieths * math.sqrt(2)) or values.q
  return values
end

---A shelf's Q and centre from its slope, in twelfths of a decibel an octave, or its Q.
---@param filter table
---@param values table<string, number>
---@param at_corner boolean whether the frequency given is the corner's
local function shape_shelf(filter, values, at_corner)
  local a = 10 ^ (filter.db / 40)
  local slope = values.slope and values.slope / 12
    or values.q and 1 / ((1 / values.q ^ 2 - 2) / (a + 1 / a) + 1)
    or DEFAULT_SLOPE
  filter.q = values.q or require("blimp.design.biquads").shelf_q(filter.db, slope)
  if at_corner then
    filter.frequency = filter.frequency
      * 10 ^ (math.abs(filter.db) / 80 / slope * (filter.type == "lowshelf" and 1 or -1))
  end
end

---@param code string the type, as the preset names it, in lower case
---@param values table<string, number>
---@param shelves string "center" or "corner"
---@return table filter with `octaves` in place of `q` where that was given
function parametric.build(code, values, shelves)
  local kind = TYPES[code]
    or errors.fail("the filter type %s is not supported", errors.quote(code:upper()))
  local is_shelf = kind:find("shelf") ~= nil
  for _, width in ipairs {"q", "octaves", "slope"} do
    if values[width] == 0 then values[width] = nil end -- which asks for the default
  end
  local filter = {
    type = kind,
    frequency = values.frequency or errors.fail("the filter has no frequency (Fc)"),
  }
  if is_shelf or kind == "peak" then
    filter.db = values.db or errors.fail("the filter has no Gain")
  end
  if values.slope and not is_shelf or values.octaves and is_shelf then
    errors.fail("a %s filter takes no %s", code:upper(), is_shelf and "bandwidth" or "slope")
  end
  if code:find("p1$") then
    return {
      type = "butterworth",
      order = 1,
      frequency = filter.frequency,
      highpass = kind == "highpass",
    }
  end
  if is_shelf then
    shape_shelf(
      filter,
      values,
      #code == 2 and (values.slope ~= nil or values.q ~= nil and shelves == "corner")
    )
  elseif values.octaves then
    filter.octaves = values.octaves
  else
    filter.q = values.q or DEFAULT_Q[kind] or errors.fail("the filter has no Q or bandwidth")
  end
  return filter
end

---@param text string what follows "Filter 1:", in lower case
---@param mark string? the file's decimal mark
---@param shelves string
---@param equaliser? string that REW wrote it for, in lower case
---@return table? filter nil if it is off or unused
function parametric.from_line(text, mark, shelves, equaliser)
  local switch, code, rest = text:gsub("\t", " "):match("^(%a+) *([%w_]*)(.*)$")
  if switch == "off" or switch == "on" and code == "none" then return nil end
  if switch ~= "on" or code == "" then
    errors.fail("expected ON or OFF, and then a filter type")
  end
  if rest:find("^ +q +fc") then
    code, rest = code .. "q", rest:gsub("^ +q", "")
  end
  local values = take_fields(rest, mark)
  if code == "bp" and values.db and (equaliser or ""):find("dcx") then code = "pk" end
  if TYPES[code] == "peak" and values.db == 0 and values.q == 0 then return nil end
  return parametric.build(code:gsub("_", ""), values, shelves)
end

---@param text string what follows "Filter 1:", in lower case
---@return {b: number[], a: number[]}? nil unless it gives coefficients, and is on
function parametric.coefficients(text)
  if not text:find("^on%s+iir%f[%W]") then return nil end
  local order, list = text:match("^on%s+iir%s+order%s*(%d%d?)%s+coefficients%s(.*)$")
  if not order then errors.fail("expected, for one: IIR Order 1 Coefficients b0 b1 a0 a1") end
  local values, count = {}, tonumber(order) + 1
  for numeral in list:gmatch("%S+") do
    values[#values + 1] = parametric.number(numeral)
      or errors.fail("%s is not a number", errors.quote(numeral))
  end
  if #values ~= 2 * count then
    errors.fail("order %s has %d coefficients, not %d", order, 2 * count, #values)
  end
  return {b = {table.unpack(values, 1, count)}, a = {table.unpack(values, count + 1)}}
end

---@param line string a row of REW's table, in lower case
---@param names string[] the table's columns
---@param mark string?
---@param shelves string
---@return table? filter
function parametric.from_row(line, names, mark, shelves)
  local separator, cells, values = line:match("[\t;]") or not line:find(" ") and ",", {}, {}
  local count = 0
  for cell in
    (line .. (separator or " ")):gmatch(separator and "([^" .. separator .. "]*)." or "([^ ]+) +")
  do
    count = count + 1
    cells[names[count] or count] = cell:gsub('[ "]', "")
  end
  if cells.enabled == "false" or cells.type == "none" then return nil end
  if cells.enabled ~= "true" then errors.fail("expected True or False under Enabled") end
  for field, name in pairs {frequency = "frequency", db = "gain", q = "q"} do
    local cell = cells[name] or ""
    local parse = field == "frequency" and parametric.frequency or parametric.number
    if cell ~= "" then
      values[field] = parse(cell, mark) or errors.fail("%s is not a number", errors.quote(cell))
    end
  end
  local code, slope = (cells.type or ""):gsub("_", ""):match("^(%a*%d?)$"), nil
  if not code then
    code, slope = cells.type:gsub("_", ""):match("^(%a+)(%d+)db$")
  end
  values.slope = tonumber(slope)
  return parametric.build(code or cells.type, values, shelves)
end

return parametric
