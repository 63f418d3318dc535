-- Controls: the values in a configuration that whoever runs it may choose.
local core = require "blimp.core"
local errors = require "blimp.support.errors"
local options = require "blimp.support.options"

local controls = {}

local MOST_CONTROLS, MOST_CHOICES, LONGEST_TEXT = 256, 256, 100

---@alias ControlValue number|string|boolean

---@class Control
---@field name string
---@field value ControlValue the present one
---@field default ControlValue
---@field min? number
---@field max? number
---@field step? number
---@field scale? "linear"|"log"
---@field unit? string
---@field choices? ControlValue[]

---What a configuration has declared, in order, and who chooses the values.
---@class ControlScope
---@field [integer] Control
---@field named table<string, Control>
---@field choose fun(control: Control): ControlValue?
---@field forbids_bypass? boolean
---@field outer? ControlScope

---@type ControlScope?
local scope

local RULES = {
  {"name", type = "string", required = true},
  {"value", type = "number or string or boolean", required = true},
  {"min", low = -1e100, high = 1e100},
  {"max", low = -1e100, high = 1e100},
  {"step", low = 1e-100, high = 1e100},
  {"scale", choices = {"linear", "log"}},
  {"unit", type = "string"},
  {"choices", type = "table"},
}

local SWITCHES = {on = true, yes = true, ["true"] = true, ["1"] = true}
for word in ("off no false 0"):gmatch("%S+") do
  SWITCHES[word] = false
end

---It goes to terminals, so it may hold no code that one would obey.
---@param text string
---@param name string
local function check_text(text, name)
  if
    #text > LONGEST_TEXT
    or not utf8.len(text)
    or text:find("[\0-\31\127]")
    or text:find("\xC2[\x80-\x9F]")
  then
    errors.fail("'%s' must be one line of up to %d bytes of UTF-8", name, LONGEST_TEXT)
  end
end

---@param value ControlValue
---@return string that reads back as the same
function controls.spell(value)
  if type(value) ~= "number" then return tostring(value) end
  for digits = 6, 17 do
    local text = ("%." .. digits .. "g"):format(value)
    if tonumber(text) == value then return text end
  end
  return tostring(value)
end

---@param control Control
---@return string
function controls.range(control)
  if control.min then
    return ("%s to %s%s"):format(
      controls.spell(control.min),
      controls.spell(control.max),
      control.unit and " " .. control.unit or ""
    )
  end
  local words = {}
  for i, choice in ipairs(control.choices or {true, false}) do
    words[i] = controls.spell(choice)
  end
  return table.concat(words, ", ")
end

---@param control Control
---@param number number
---@return number
local function on_step(control, number)
  if control.step then
    local stepped = control.min
      + control.step * math.floor((number - control.min) / control.step + 0.5)
    number = math.min(tonumber(("%.12g"):format(stepped)), control.max)
  end
  return math.tointeger(number) or number
end

---The value that a control would take for a number, a boolean, or the text of either.
---@param control Control
---@param given any
---@param clamp? boolean a number to its range
---@return ControlValue? nil if it has no such value
function controls.fit(control, given, clamp)
  if control.choices then
    for _, choice in ipairs(control.choices) do
      if
        choice == given
        or type(choice) == "number" and choice == tonumber(given)
        or choice == controls.spell(given)
      then
        return choice
      end
    end
    return nil
  end
  if not control.min then return SWITCHES[controls.spell(given):lower()] end
  local number, unit = tonumber(given), control.unit
  if type(given) == "string" and unit and given:sub(-#unit):lower() == unit:lower() then
    number = number or tonumber(given:sub(1, -#unit - 1))
  end
  if not number or number - number ~= 0 then return nil end
  local is_circle = control.max - control.min == 360 and (unit or ""):find("^deg")
  if is_circle and (number < control.min or number > control.max) then
    number = control.min + (number - control.min) % 360
  end
  local within = math.max(control.min, math.min(number, control.max))
  return (clamp or within == number) and on_step(control, within) or nil
end

---@param control Control
---@param given any
---@return ControlValue
function controls.insist(control, given)
  local value = controls.fit(control, given)
  if value == nil then
    errors.fail(
      "the control '%s' takes %s, not %s",
      control.name,
      (control.min and not tonumber(given) and "a plain number from " or "")
        .. controls.range(control),
      errors.quote(controls.spell(given))
    )
  end
  return value
end

---@param control Control
local function check_choices(control)
  local count, copy = options.length(control.choices, "choices"), {}
  if count > MOST_CHOICES then
    errors.as("limit", errors.fail, "'choices' passes the limit of %d", MOST_CHOICES)
  end
  for i = 1, count do
    local name = ("choices[%d]"):format(i)
    copy[i] = options.check(
      control.choices[i],
      {name, type = "number or string", low = -1e100, high = 1e100}
    )
    check_text(tostring(copy[i]), name)
  end
  control.choices = copy
end

---@param given table
---@return Control
local function declare(given)
  local control = options.read(given, RULES)
  if control.name == "" then errors.fail("'name' must not be empty") end
  check_text(control.name, "name")
  check_text(control.unit or "", "unit")
  if control.choices or type(control.value) == "boolean" then
    if control.min or control.max or control.step or control.scale then
      errors.fail("'min', 'max', 'step' and 'scale' are for a number without 'choices'")
    end
    if control.choices then check_choices(control) end
  elseif type(control.value) == "string" then
    errors.fail("a 'value' that is text needs 'choices'")
  elseif not (control.min and control.max and control.min < control.max) then
    errors.fail("a 'value' that is a number needs a 'min' and a greater 'max', or 'choices'")
  elseif control.scale == "log" and control.min <= 0 then
    errors.fail("scale = \"log\" needs a 'min' above 0")
  end
  control.default = controls.insist(control, control.value)
  return control
end

---blimp.control
---@param given table
---@return ControlValue
function controls.control(given)
  local control, listener = declare(given), scope
  control.value = control.default
  while listener do
    local earlier, chosen = listener.named[control.name], nil
    if earlier then
      chosen = controls.insist(control, earlier.value)
    elseif #listener == MOST_CONTROLS then
      errors.as("limit", errors.fail, "a configuration's limit is %d controls", MOST_CONTROLS)
    else
      listener[#listener + 1], listener.named[control.name] = control, control
      chosen = listener.choose(control)
    end
    if chosen ~= nil then
      control.value = chosen
      break
    end
    listener = listener.outer
  end
  return control.value
end

---A configuration has said `blimp.bypass = false`.
function controls.forbid_bypass()
  local listener = scope
  while listener do
    listener.forbids_bypass, listener = true, listener.outer
  end
end

---Notes what is declared until the result is closed. A control for which `choose` gives nothing is
---left to the scope outside.
---@param choose? fun(control: Control): ControlValue?
---@return ControlScope
function controls.open(choose)
  local outer = scope
  scope = setmetatable(
    {named = {}, choose = choose or function() return nil end, outer = outer},
    {__close = function() scope = outer end}
  )
  return scope
end

---A scope's `choose`, which refuses a value that its control cannot take.
---@param values table<string, any>
---@return fun(control: Control): ControlValue?
function controls.strictly(values)
  return function(control)
    if values[control.name] == nil then return nil end
    return controls.insist(control, values[control.name])
  end
end

---Refuses values that are for no control.
---@param values table<string, any>
---@param declared Control[]
---@param path string
function controls.check_names(values, declared, path)
  local names, known = {}, {}
  for _, control in ipairs(declared) do
    names[#names + 1], known[control.name] = not known[control.name] and control.name or nil, true
  end
  for name in pairs(values) do
    if not known[name] then
      local meant = core.nearest(tostring(name), {table.unpack(names, 1, math.min(#names, 1000))})
      errors.fail_at(
        path,
        nil,
        "there is no control %s%s",
        errors.quote(tostring(name)),
        meant and ("; did you mean '%s'?"):format(meant)
          or names[1] and ". The controls are: " .. table.concat(names, ", ")
          or "; a Lua configuration declares them with blimp.control"
      )
    end
  end
end

---blimp.controls
---@param path string
---@param given? table
---@return Control[]
function controls.controls(path, given)
  local settings = {}
  for name, value in
    pairs(given == nil and {} or options.check(given, {"options", type = "table"}))
  do
    settings[name] = value
  end
  local values = options.check(settings.set or {}, {"set", type = "table"})
  local declared <close> = controls.open(controls.strictly(values))
  settings.set = nil
  require("blimp").load(path, settings)
  controls.check_names(values, declared, path)
  return table.move(declared, 1, #declared, 1, {})
end

return controls
