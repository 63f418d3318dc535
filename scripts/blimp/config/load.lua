-- blimp.load: any configuration, told by its content.
local blimp = require "blimp"
local core = require "blimp.core"
local edits = require "blimp.config.response_edits"
local errors = require "blimp.support.errors"
local options = require "blimp.support.options"
local paths = require "blimp.support.paths"

local loading = {}

---While there is one, a text that it has by its path is not read again, and any other is added.
---@type table<string, string>?
loading.texts = nil

local SOUND_MARKS = {
  RIFF = true,
  RIFX = true,
  RF64 = true,
  riff = true,
  FORM = true,
  fLaC = true,
  OggS = true,
  caff = true,
  [".snd"] = true,
}

local RULES = {
  {"layout", type = "string or table"},
  {"precision", choices = {"single", "double"}},
  {"latency"},
  {"trim", type = "boolean"},
  {"ir_format", choices = core.FORMATS},
  core.ranged("rate", {"ir_rate"}),
  {"direction", type = "table"},
  {"measurement"},
  {"apo_device"},
  {"skip_unsupported", type = "boolean"},
  {"speakers", type = "number or string"},
  core.ranged("binaural_order", {"ambisonics", type = "number or boolean", whole = true}),
  {"array", type = "string"},
  {"hrtf", type = "boolean"},
  {"lfe_db"},
  {"set", type = "table"},
  core.ranged("time_limit", {"time_limit"}),
}

-- The options that each kind of file takes, beside `rate`, `channels`, `speakers` and `set`.
local EQ_OPTIONS = "analog column invert max_boost normalize phase shelves smoothing taps"
local PRESET_OPTIONS = "apo_device ir_rate skip_unsupported speakers"
local RESPONSE_OPTIONS = "precision latency normalize phase trim"
local TAKES = {
  ["impulse response"] = "layout " .. RESPONSE_OPTIONS,
  ["SOFA file"] = "layout direction measurement " .. RESPONSE_OPTIONS,
  HRTF = "hrtf ambisonics array lfe_db direction",
  ["list of coefficients"] = "ir_format ir_rate " .. RESPONSE_OPTIONS,
  ["jconvolver configuration"] = "precision",
  ["impulse response in text"] = "layout ir_rate " .. RESPONSE_OPTIONS,
  ["CamillaDSP configuration"] = "precision skip_unsupported",
  ["BruteFIR configuration"] = "precision skip_unsupported",
  ["Lua configuration"] = "time_limit",
  ["equaliser preset"] = EQ_OPTIONS .. " " .. PRESET_OPTIONS,
  ["response curve"] = EQ_OPTIONS,
}

---@param given? table
---@return table
local function read_settings(given)
  local rules =
    {options.rate(), core.ranged("channels", {"channels", whole = true}), table.unpack(RULES)}
  rules[1].type = "number or string"
  for name in EQ_OPTIONS:gmatch("%S+") do
    rules[#rules + 1] = {name}
  end
  local settings = options.read(given, rules)
  if settings.rate ~= "own" then options.check(settings.rate, options.rate()) end
  return settings
end

---A response has no wiring of its own, so a mono signal goes to each of its inputs.
---@param processor Processor
---@param channels integer?
---@return Processor
local function fan_out(processor, channels)
  if channels ~= 1 or processor:inputs() == 1 then return processor end
  local rows = {}
  for input = 1, processor:inputs() do
    rows[input] = {1}
  end
  return blimp.chain {blimp.matrix {rows = rows, rate = processor:rate()}, processor}
end

---@param path string
---@param ir userdata a buffer or an open file
---@param own_rate number
---@param settings table
---@return Processor
local function convolver(path, ir, own_rate, settings)
  if settings.rate == "own" then blimp.rate = own_rate end
  local latency = settings.latency
  if edits.are_wanted(settings) then
    errors.blame(path, nil, function() ir, latency = edits.apply(ir, settings) end)
  end
  return fan_out(
    errors.blame(
      path,
      nil,
      blimp.convolver,
      {ir = ir, layout = settings.layout, precision = settings.precision, latency = latency}
    ),
    settings.channels
  )
end

---@class ConfigurationFile
---@field name string as the caller gave it
---@field path string by which it is opened
---@field content string? if it is text

---@type table<string, fun(file: ConfigurationFile, settings: table): Processor>
local READERS = {}

READERS["impulse response"] = function(file, settings)
  local sound <close> = core.open_sound(file.name)
  local info = sound:info()
  local processor = convolver(file.path, sound, info.rate, settings)
  local fanned_out = processor:info().kind == "chain"
    and (settings.layout or "channels") == "channels"
  if not fanned_out or info.channels <= 2 or info.meaning == 0 then return processor end
  local meaning = require("blimp.spatial.speakers").name_of(info.meaning)
  return blimp.chain {processor, blimp.meaning {gives = meaning}}
end

READERS["SOFA file"] = function(file, settings)
  if settings.rate == "own" then blimp.rate = core.sofa_rate(file.path) end
  local is_edited = edits.are_wanted(settings)
  local chosen = blimp.convolver {
    ir = file.name,
    layout = settings.layout,
    precision = is_edited and "double" or settings.precision,
    direction = settings.direction,
    measurement = settings.measurement,
    latency = settings.latency,
  }
  if not is_edited then return chosen end
  return convolver(file.path, core.all_responses(chosen), chosen:rate(), {
    layout = {inputs = chosen:inputs(), outputs = chosen:outputs()},
    precision = settings.precision,
    latency = (settings.latency or not settings.phase) and chosen:latency() or nil,
    normalize = settings.normalize,
    phase = settings.phase,
    trim = settings.trim,
  })
end

READERS.HRTF = function(file, settings)
  local is_file = file.name:find("^%a+$") and core.stat(file.path)
  return require("blimp.config.headphones").load((is_file and "./" or "") .. file.name, settings)
end

READERS["list of coefficients"] = function(file, settings)
  local format, rate = settings.ir_format, settings.ir_rate
  if not rate or not (format or file.content) then
    errors.fail_at(
      file.path,
      nil,
      file.content and "a list of coefficients does not say its rate: give 'ir_rate' (--ir-rate)"
        or "this is no sound file or text that blimp knows. If it holds headerless coefficients, "
          .. "give their 'ir_format' and 'ir_rate' (--ir-format, --ir-rate)"
    )
  end
  if format then
    return convolver(
      file.path,
      blimp.read(file.name, {format = format, rate = rate}),
      rate,
      settings
    )
  end
  return convolver(
    file.path,
    require("blimp.formats.coefficients").parse(file.content, file.path, rate),
    rate,
    settings
  )
end

READERS["impulse response in text"] = function(file, settings)
  local ir =
    require("blimp.formats.coefficients").read_timed(file.content, file.path, settings.ir_rate)
  return convolver(file.path, ir, ir:rate(), settings)
end

for name, module in pairs {CamillaDSP = "camilladsp", BruteFIR = "brutefir"} do
  READERS[name .. " configuration"] = function(file, settings)
    return fan_out(
      require("blimp.formats." .. module .. ".read").read(file.content, file.path, settings),
      settings.channels
    )
  end
end

READERS["jconvolver configuration"] = function(file, settings)
  local ir, layout = require("blimp.formats.jconvolver.read").read(file.content, file.path)
  return convolver(file.path, ir, ir:rate(), {
    layout = layout,
    precision = settings.precision,
    rate = settings.rate,
    channels = settings.channels,
  })
end

READERS["Lua configuration"] = function(file, settings)
  local _ <close> = paths.enter(file.path)
  local result =
    require("blimp.config.sandbox").run(file.content, file.path, settings.time_limit or 3)
  if not core.is_processor(result) then
    errors.fail_at(
      file.path,
      nil,
      "a configuration must return a processor, as in: return blimp.chain{...}"
    )
  end
  return result
end

READERS["equaliser preset"] = function(file, settings)
  local given = {file = file.name, channels = settings.channels}
  for name in (EQ_OPTIONS .. " " .. PRESET_OPTIONS):gmatch("%S+") do
    given[name] = settings[name]
  end
  return fan_out(blimp.eq(given), settings.channels)
end

READERS["response curve"] = READERS["equaliser preset"]

---@param file ConfigurationFile
---@param settings table
---@return string kind
local function identify(file, settings)
  local text = require "blimp.support.text"
  local status = core.stat(file.path)
  if
    settings.hrtf
    or settings.ambisonics
    or settings.array
    or type(settings.speakers) == "string"
    or not status and require("blimp.spatial.ears").is_built_in(file.name)
  then
    return "HRTF"
  end
  if settings.ir_format then return "list of coefficients" end
  if status and status.kind == "file" then
    local start = text.bytes(file.path, 4096)
    if SOUND_MARKS[start:sub(1, 4)] then return "impulse response" end
    if start:sub(1, 4) == "\137HDF" then return "SOFA file" end
    if not text.decode(start) then
      require("blimp.formats.foreign").refuse(start, file.path)
      return errors.try(function() core.open_sound(file.name):close() end) and "impulse response"
        or "list of coefficients"
    end
  end
  local texts = loading.texts or {}
  file.content = texts[file.path] or text.read(file.path)
  texts[file.path] = file.content
  local told, kind = errors.try(require "blimp.formats.identify", file.content, file.path)
  if settings.ir_rate and not (told and TAKES[kind]:find("ir_rate")) then
    return "list of coefficients"
  end
  return told and kind or error(kind, 0)
end

---@param start string a file's first bytes
---@return boolean
function loading.is_sound(start)
  return SOUND_MARKS[start:sub(1, 4)] or false
end

---@param text string
---@return boolean
function loading.is_kind(text)
  return READERS[text] ~= nil
end

---Whether an option of blimp.load applies to a file.
---@param name string
---@param option string
---@return boolean
function loading.takes(name, option)
  local ok, kind = errors.try(identify, {name = name, path = paths.for_reading(name)}, {})
  return ok and TAKES[kind]:find(option, 1, true) ~= nil
end

---@param name string
---@param given? table
---@return Processor
---@return string kind what the file turned out to be
function loading.load(name, given)
  local settings, rate = read_settings(given), blimp.rate
  local file =
    {name = name, path = paths.for_reading(options.check(name, {"path", type = "string"}))}
  local _ <close> = require("blimp.support.text").keep_piped()
  local kind = identify(file, settings)
  for option in pairs(settings) do
    if not ("rate channels speakers set " .. TAKES[kind]):find(option, 1, true) then
      errors.fail_at(file.path, nil, "the option '%s' does not apply to this %s", option, kind)
    end
  end
  local _ <close> = errors.finally(function() blimp.rate = rate end)
  if settings.rate ~= "own" then blimp.rate = settings.rate end
  if not settings.set then return READERS[kind](file, settings), kind end
  local controls = require "blimp.config.controls"
  local declared <close> = controls.open(controls.strictly(settings.set))
  local processor = READERS[kind](file, settings)
  controls.check_names(settings.set, declared, file.path)
  return processor, kind
end

return loading
