-- Equalizer APO configurations, which AutoEq's presets are too, and REW's filter exports.
local curve = require "blimp.formats.curve"
local devices = require "blimp.formats.apo.devices"
local errors = require "blimp.support.errors"
local numbers = require "blimp.formats.numbers"
local parametric = require "blimp.formats.apo.parametric"
local paths = require "blimp.support.paths"
local text = require "blimp.support.text"

local preset = {}

local MOST_STEPS, MOST_LINE = 2048, 1 << 21

---One thing done to the sound. It has one of the fields from `db` on.
---@class PresetStep
---@field path string
---@field line integer
---@field channels string[]? those selected; nil is every real one
---@field db? number
---@field filter? table
---@field curve? Curve
---@field delay? {seconds: number?, samples: number?}
---@field ir? Buffer
---@field iir? {b: number[], a: number[]}
---@field copy? {target: string, [integer]: {channel: string, gain: number}}[]

---@class PresetReading
---@field steps PresetStep[]
---@field lines integer how many have been read, in all files
---@field settings table of blimp.eq
---@field channels string[]?
---@field mark string?
---@field device? string to act as; while that is not known, only Device and Include are read
---@field devices string[] the values of the Device lines
---@field elsewhere? boolean the present section is for another device

---Within one file.
---@class PresetPlace
---@field path string
---@field line integer
---@field names? string[] the columns of REW's table
---@field begun? boolean there has been a command
---@field equaliser? string that REW wrote it for
---@field free_text? boolean REW's notes, or the measurement's name, may stand here
---@field biquad? table<string, number> the one that is being read, of an export for miniDSP

local UNSUPPORTED = "stage if elseif else endif eval"

-- REW's own lines, between and after its filters.
local REMARKS = {
  "^filter settings",
  "^room eq",
  "^dated:",
  "^notes:",
  "^equali[sz]er:",
  "^averages",
  "^compound.filters",
  "^crossover.filters",
}

---@type table<string, fun(value: string, state: PresetReading, place: PresetPlace): table?>
local COMMANDS = {}

---@param value string
---@param unit string a pattern
---@return number?
local function quantity(value, unit)
  return parametric.number(value:lower():match("^([^ \t%a]+) *" .. unit .. "$") or "")
end

function COMMANDS.preamp(value)
  local db = quantity(value, "d?b?")
  return {
    db = db and math.abs(db) <= 400 and db or errors.fail("expected a gain, as in: Preamp: -6 dB"),
  }
end

function COMMANDS.filter(value, state, place)
  local iir = parametric.coefficients(value:lower())
  if iir then return {iir = iir} end
  local filter =
    parametric.from_line(value:lower(), state.mark, state.settings.shelves, place.equaliser)
  return filter and {filter = filter}
end

---@param term string as in 0.5*L, -6dB*L, L or 0
---@return {channel: string, gain: number}?
local function read_term(term)
  local factor, channel = term:match("^(.+)%*([%w_]+)$")
  if not factor and (term == "0" or term:find("[.,]")) then
    if parametric.number(term) ~= 0 then
      errors.fail(
        "the constant %s would be an offset, which blimp does not add",
        errors.quote(term)
      )
    end
    return nil
  end
  local db = factor and quantity(factor, "db")
  local gain = db and db <= 400 and 10 ^ (db / 20) or parametric.number(factor or "1")
  channel = channel or term:match("^[%w_]+$")
  if not (gain and channel) then
    errors.fail("%s is not understood; expected, for one, L=0.5*L+-6dB*R", errors.quote(term))
  end
  return {channel = channel, gain = gain}
end

function COMMANDS.copy(value)
  local assignments = {}
  for word in value:upper():gsub(" *([=*+]) *", "%1"):gmatch("%S+") do
    local target, sum = word:match("^([%w_]+)=(.+)$")
    if not target then
      errors.fail("%s is not understood; expected, for one, L=R", errors.quote(word))
    end
    assignments[#assignments + 1] = {target = target}
    for term in sum:gmatch("[^+]+") do
      assignments[#assignments][#assignments[#assignments] + 1] = read_term(term)
    end
  end
  return assignments[1] and {copy = assignments}
end

function COMMANDS.vstplugin(value, state, place)
  local library = value:match('^[Ll]ibrary +"([^"]*)"') or value:match("^[Ll]ibrary +(%S+)") or ""
  local what = "the VST plug-in " .. errors.quote(library:match("[^\\/]*$"))
  errors.unsupported(place.path, place.line, what, state.settings.skip_unsupported)
end

function COMMANDS.loudnesscorrection(value, state, place)
  if value:lower():find("^state +0") then return end -- it is off
  errors.unsupported(place.path, place.line, "LoudnessCorrection", state.settings.skip_unsupported)
end

function COMMANDS.graphiceq(value, state)
  local frequencies, levels = {}, {}
  for point in value:gmatch("[^; \t][^;]*") do
    local hertz, db = point:match("^([^ \t]+)[ \t]+([^ \t]+)[ \t]*$")
    local frequency = hertz
      and numbers.parse(hertz, numbers.proven_mark(hertz) or state.mark or ".")
    db = db and parametric.number(db)
    if not (frequency and db and frequency >= 0 and frequency <= 1e9 and math.abs(db) <= 1000) then
      errors.fail("expected a frequency and a gain, not %s", errors.quote(point))
    end
    frequencies[#levels + 1], levels[#levels + 1] = frequency, db
  end
  return levels[1] and {curve = curve.from_points(frequencies, levels)}
end

function COMMANDS.channel(value, state, place)
  local names = {path = place.path, line = place.line}
  for name in value:upper():gmatch("[^ \t,]+") do
    names[#names + 1] = name
  end
  if not names[1] then errors.fail("expected channels, as in: Channel: L R") end
  state.channels = (" " .. table.concat(names, " ") .. " "):find(" ALL ") and {"ALL"} or names
end

function COMMANDS.delay(value)
  local milliseconds, samples = quantity(value, "ms"), quantity(value, "samples?")
  if (milliseconds or samples or -1) < 0 then
    errors.fail("expected a delay, as in 2.5 ms or 120 samples")
  end
  return {delay = {seconds = milliseconds and milliseconds / 1000, samples = samples}}
end

function COMMANDS.device(value, state)
  table.insert(state.devices, value)
  state.elsewhere = state.device and not devices.matches(value, state.device)
end

---Presets come from Windows, where a backslash separates folders and case does not matter. A
---drive's path is looked for beside the preset.
---@param value string
---@return string
local function file_named(value)
  local name = value:gsub('^"(.*)"$', "%1"):gsub("\\", "/")
  if name == "" then errors.fail("expected a file's name") end
  if not name:find("^%a:/") then return paths.ignoring_case(name) end
  local within = name:match("/[Cc]onfig/(.+)$")
  within = within and paths.ignoring_case(within)
  return within and paths.stamp(paths.for_reading(within)) and within
    or paths.ignoring_case(paths.name(name))
end

function COMMANDS.convolution(value)
  return {ir = require("blimp").read(file_named(value))}
end

function COMMANDS.include(value, state)
  local path, channels, mark = paths.for_reading(file_named(value)), state.channels, state.mark
  preset.read_into(state, text.read(path), path)
  state.channels, state.mark, state.elsewhere = channels, mark, nil
end

---@param line string
---@return string? name in lower case, without a filter's number
---@return string? value
local function split_command(line)
  local name, value = line:gsub("\u{A0}", " "):match("^(%a+)[ \t]*%d*[ \t]*:[ \t]*(.*)$")
  return name and name:lower(), value
end

---@param line string in lower case
---@return string[]? names the columns, if this is the header of REW's table
local function table_header(line)
  if not line:find('^"?number%W+enabled') then return nil end
  local names = {}
  for name in line:gsub("%b()", ""):gmatch("%w+") do
    names[#names + 1] = name
  end
  return names
end

---A measurement's notes may name a device too.
---@param line string
---@return boolean
local function is_windows_device(line)
  return (line:lower():find("^device: *all$") or line:find("%b{}")) ~= nil
end

---Whether a line is a preset's, and so the file is one.
---@param line string
---@return boolean
function preset.recognises(line)
  local name = split_command(line)
  return COMMANDS[name] ~= nil
      and (name ~= "device" or is_windows_device(line))
    or line:lower():find('^"?biquad%d+"?[,;]?$') ~= nil
    or table_header(line:lower()) ~= nil
    or line:lower():find("^filter settings") ~= nil
end

---A line before the first command is a title, unless it looks like a command with a slip in it.
---@param line string in lower case
---@return boolean
local function is_title(line)
  local word = line:match("^%a*")
  return not (
    line:find("%f[%a]fc *%d")
    or line:find("^filter *%d* +o[nf]f? ")
    or line:find("%d *hz") and line:find("%d *db") and line:find("%f[%a]q *%d")
    or line:find("^%a+:? *[-+]?[%d.,]+ *db$")
    or line:find("^%a+:? *%d+ [-+%d.]+;")
    or COMMANDS[word] and word ~= "filter" and #line - #word < 16
    or line:find("^%a+ *:.*%.[wt][ax][vt]$")
  )
end

local BIQUAD = {"b0", "b1", "b2", "a1", "a2"}

---@param place PresetPlace
---@return string? the first coefficient that its biquad still lacks
local function lacking(place)
  for _, name in ipairs(place.biquad and BIQUAD or {}) do
    if not place.biquad[name] then return name end
  end
end

---A line of REW's export for miniDSP, whose a1 and a2 are negated.
---@param line string in lower case
---@param place PresetPlace
---@return table? step once a biquad is whole
local function read_biquad(line, place)
  local name, numeral = line:match("^([ab]%d) *= *(.-)[,; ]*$")
  if not name then
    if lacking(place) then errors.fail("the biquad before this one has no %s", lacking(place)) end
    place.biquad, place.begun = {}, true
    return nil
  end
  local c = place.biquad
  local value = parametric.number(numeral)
    or errors.fail("%s is not a number", errors.quote(numeral))
  if name == "a0" and value == 1 then return nil end
  if not c or c[name] or not name:find("^b[012]") and not name:find("^a[12]") then
    errors.fail("expected biquad1, and then b0, b1, b2, a1 and a2, each once")
  end
  c[name] = value
  return not lacking(place)
      and {iir = {b = {c.b0, c.b1, c.b2}, a = {1, -c.a1, -c.a2}, exported = true}}
    or nil
end

---@param line string
---@param place PresetPlace
local function read_other(line, place)
  local lower = line:lower()
  for _, remark in ipairs(REMARKS) do
    if lower:find(remark) then
      place.equaliser = lower:match("^equali[sz]er:(.*)") or place.equaliser
      place.free_text = lower:find("^notes:") or lower:find("^equali") or lower:find("^averages")
      return
    end
  end
  if not lower:find("%w") then return end
  if place.begun and not place.free_text or not is_title(lower) then
    errors.fail("%s is not understood", errors.quote(line))
  end
  if lower:find("%d") and not place.free_text then
    errors.warn_at(place.path, place.line, "%s is taken for a title", errors.quote(line))
  end
end

---@param line string
---@param state PresetReading
---@param place PresetPlace
---@return table? step
local function read_line(line, state, place)
  local name, value = split_command(line)
  if state.elsewhere and name ~= "device" then return nil end
  if COMMANDS[name] then
    place.begun, place.free_text = true, nil
    local as_written = name == "include"
      or name == "convolution"
      or name == "device"
      or name == "vstplugin"
    return COMMANDS[name](
      as_written and value
        or text.trim(numbers.normalise(value:match("^[^#]*"):gsub("%s//.*", ""))),
      state,
      place
    )
  end
  local lower = numbers.normalise(line):lower()
  local bare = lower:gsub('"', "")
  if name and (" " .. UNSUPPORTED .. " "):find(" " .. name .. " ", 1, true) then
    errors.fail("Equalizer APO's '%s' is not supported", line:match("^%a+"))
  elseif bare:find("^biquad%d+[,;]?$") or bare:find("^[ab]%d *=") then
    return read_biquad(bare, place)
  elseif table_header(lower) then
    place.names, place.begun, place.free_text = table_header(lower), true, nil
  elseif place.names and lower:find('^"?%d') then
    local filter = parametric.from_row(lower, place.names, state.mark, state.settings.shelves)
    return filter and {filter = filter}
  else
    read_other(numbers.normalise(line), place)
  end
end

---While the device is not known: any fault is left for when it is.
---@param line string
---@param state PresetReading
local function look_for_devices(line, state)
  local name, value = split_command(line)
  if name == "device" or name == "include" then errors.try(COMMANDS[name], value, state) end
end

---The decimal mark of the gains, which never have thousands.
---@param content string
---@return string?
local function find_mark(content)
  local lower = content:lower()
  return lower:match("gain *[-+]?%d+([.,])%d")
    or lower:match("q +%d+([.,])%d")
    or lower:match("%d([.,])%d+;")
    or lower:match("\t%-?%d+([.,])%d%d?\t")
end

---@param state PresetReading
---@param content string
---@param path string
function preset.read_into(state, content, path)
  local _ <close> = paths.enter(path)
  local place = {path = path}
  state.mark = find_mark(content)
  for number, line in text.lines(content) do
    state.lines = state.lines + 1
    if #line > MOST_LINE or state.lines > 20 * MOST_STEPS or #state.steps >= MOST_STEPS then
      errors.as(
        "limit",
        errors.fail_at,
        path,
        number,
        "a preset's limits are %d steps and %d lines of 2 MB",
        MOST_STEPS,
        20 * MOST_STEPS
      )
    end
    place.line = number
    local step = not (line:find("^[#*;]") or line:find("^//"))
      and errors.blame(
        path,
        number,
        state.device and read_line or look_for_devices,
        line,
        state,
        place
      )
    if step then
      step.path, step.line, step.channels = path, number, state.channels
      state.steps[#state.steps + 1] = step
    end
  end
  if lacking(place) then
    errors.fail_at(path, place.line, "the last biquad has no %s", lacking(place))
  end
end

---@param content string
---@param path string
---@param settings table of blimp.eq
---@return PresetStep[]
function preset.read(content, path, settings)
  local survey = {steps = {}, lines = 0, settings = settings, devices = {}}
  preset.read_into(survey, content, path)
  local device =
    devices.choose(survey.devices, settings.apo_device and tostring(settings.apo_device), path)
  local state = {steps = {}, lines = 0, settings = settings, devices = {}, device = device}
  preset.read_into(state, content, path)
  for _, step in ipairs(settings.ir_rate and {} or state.steps) do
    if step.iir and step.iir.exported and step.iir.a[2] ~= 0 then
      errors.warn(
        "%s does not say what rate its biquads are for, so they run as they are at %g Hz; if that "
          .. "is not theirs, give 'ir_rate' (--ir-rate)",
        path,
        settings.rate
      )
      break
    end
  end
  return state.steps
end

return preset
