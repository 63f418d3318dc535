-- What kind of configuration a text is.
local errors = require "blimp.support.errors"
local text = require "blimp.support.text"

---@param content string
---@return boolean
local function is_valid_lua(content)
  return content:find("return", 1, true) ~= nil and load(content, "=", "t", {}) ~= nil
end

---@param line string
---@return boolean
local function looks_like_lua(line)
  return (
    line:find("blimp%.%a")
    or line:find("^return%f[%W]")
    or line:find("^local ")
    or line:find("^%-%-%s*%a")
    or line:find("^[%a_][%w_.]*%s*%b()$") and not line:find("%([%a ]*%)$")
    or line:find("^while .* do")
    or line:find("^for .* do")
  ) ~= nil
end

local CAMILLA_SECTIONS = {devices = true, filters = true, mixers = true, pipeline = true}

---@param line string
---@return string? kind of a program's configuration, that only it would have such a line
local function kind_of_line(line)
  local section = line:match("^(%l+): *$")
    or line:match("^(%l+): *[#{[]")
    or line:match('^{? *"(%l+)" *: *[{[]')
  if CAMILLA_SECTIONS[section] then return "CamillaDSP configuration" end
  if
    line:find("^filter_length: *%d")
    or line:find("^sampling_rate: *%d+ *;")
    or line:find('^coeff +["%d][^=(]*{ *%l*:?') and not line:find("=")
    or line:find('^%l+put +["%d][^=(]*{[^=]*$')
  then
    return "BruteFIR configuration"
  end
  return (line:lower():find("^/convolver/") or line:lower():find("^/impulse/"))
      and "jconvolver configuration"
    or nil
end

---@param content string
---@param path string
---@return string kind
return function(content, path)
  if is_valid_lua(content) then return "Lua configuration" end
  require("blimp.formats.foreign").refuse(content, path)
  local preset, numbers = require "blimp.formats.apo.read", require "blimp.formats.numbers"
  local coefficients, columns =
    require "blimp.formats.coefficients", require "blimp.formats.columns"
  if coefficients.is_from_rew(content) then return "impulse response in text" end
  local lua, lone_numbers, empty, seen, switched_off = false, 0, true, 0, nil
  for _, line in text.lines(content) do
    line, empty, seen = line:sub(1, 400), false, seen + 1
    if kind_of_line(line) then return kind_of_line(line) end
    if not lua and preset.recognises(line) then return "equaliser preset" end
    lua = lua or not line:find('^["#*]') and looks_like_lua(line)
    local remark = line:match("^#+ *(.*)")
    if not remark then switched_off = false end
    if switched_off == nil and preset.recognises(remark) then switched_off = true end
    if numbers.parse(line, ".") or line:find("^%-?0,%d+$") then lone_numbers = lone_numbers + 1 end
    if seen == 1000 then break end
  end
  if lua then return "Lua configuration" end
  if switched_off then return "equaliser preset" end
  if lone_numbers > seen / 2 then return "list of coefficients" end
  local names = columns.names_in(content)
  if names then
    return coefficients.time_column(names) and "impulse response in text" or "response curve"
  end
  if load(content, "=", "t", {}) and not empty then return "Lua configuration" end
  for number, line in text.lines(content:sub(1, 4000)) do
    if line:find("%d ?k?[Hh]z *[,;\t] *[-+]?%d") then
      errors.fail_at(
        path,
        number,
        "%s has units in its cells; put them in the header, and only numbers below",
        errors.quote(line)
      )
    end
  end
  errors.fail_at(
    path,
    nil,
    empty and "the file is empty"
      or "this is not a Lua configuration, a sound file, an equaliser preset, a response curve, "
        .. "or a configuration for CamillaDSP, BruteFIR or jconvolver"
  )
end
