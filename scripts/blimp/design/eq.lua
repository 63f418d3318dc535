-- blimp.eq: its options, as the steps of a preset.
local blimp = require "blimp"
local core = require "blimp.core"
local curve = require "blimp.formats.curve"
local errors = require "blimp.support.errors"
local options = require "blimp.support.options"
local paths = require "blimp.support.paths"

local eq = {}

local SPL_FROM = 30 -- dB: a curve whose median is above this is a level, not a gain

local RULES = {
  {"file", type = "string"},
  {"points", type = "table"},
  {"bands", type = "table"},
  {"filters", type = "table"},
  core.ranged("level", {"db", type = "number or userdata"}),
  {"phase", choices = {"minimum", "linear"}, default = "minimum"},
  {"invert", type = "boolean"},
  {"normalize", type = "boolean or number or string", low = 1, high = 1e6},
  core.ranged("smoothing", {"smoothing"}),
  core.ranged("curve_boost", {"max_boost"}),
  core.ranged("equaliser_taps", {"taps", whole = true}),
  {"check", type = "boolean", default = true},
  {"analog", type = "boolean"},
  {"shelves", choices = {"center", "corner"}, default = "center"},
  {"apo_device", type = "string or number"},
  {"skip_unsupported", type = "boolean"},
  core.ranged("rate", {"ir_rate"}),
  {"speakers", low = 0, high = 0xFFFFFFFF, whole = true},
  {"column", type = "string or number"},
  core.ranged("channels", {"channels", whole = true}),
}

local FREQUENCY, LEVEL = {"", low = 0, high = 1e9}, {"", low = -1000, high = 1000}

-- By the number of bands: the lowest one's frequency, and how many there are to a decade.
local STANDARD_BANDS =
  {[10] = {10 ^ 1.5, 10 / 3}, [15] = {10 ^ 1.4, 5}, [31] = {10 ^ 1.3, 10}}

---@param points table
---@return Curve
local function from_points(points)
  local frequencies, levels = {}, {}
  for i = 1, options.length(points, "points") do
    local name = ("points[%d]"):format(i)
    local point = options.check(points[i], {name, type = "table"})
    frequencies[i], levels[i] =
      options.check(point[1], FREQUENCY, name .. "[1]"),
      options.check(point[2], LEVEL, name .. "[2]")
  end
  return curve.from_points(frequencies, levels)
end

---@param gains table
---@return Curve
local function from_bands(gains)
  local layout = STANDARD_BANDS[options.length(gains, "bands")]
    or errors.fail(
      "'bands' must hold 10, 15 or 31 gains, not %d; for other frequencies use 'points'",
      #gains
    )
  local result = {frequencies = {}, levels = {}, rounded = true}
  for i, db in ipairs(gains) do
    result.frequencies[i], result.levels[i] =
      layout[1] * 10 ^ ((i - 1) / layout[2]), options.check(db, LEVEL, ("bands[%d]"):format(i))
  end
  return result
end

---@param filters table
---@return PresetStep[]
local function from_filters(filters)
  local steps = {}
  for i = 1, options.length(filters, "filters") do
    for name, value in next, type(filters[i]) == "table" and filters[i] or {} do
      if type(value) == "userdata" then
        errors.fail("'filters[%d].%s' must be a number; blimp.filter takes signals", i, name)
      end
    end
    local filter = options.read(filters[i], {
      {"type", default = "peak"},
      core.ranged("filter_frequency", {"frequency", required = true}),
      {"q"},
      {"db"},
      {"octaves", low = 1e-4, high = 10},
      {"order"},
      {"highpass"},
    }, ("filters[%d]"):format(i))
    steps[i] = {filter = filter, path = ("filters[%d]"):format(i)}
  end
  return steps
end

---@param levels number[]
---@return number
local function median(levels)
  local sample = {}
  for i = 1, #levels, #levels // 1000 + 1 do
    sample[#sample + 1] = levels[i]
  end
  table.sort(sample)
  return sample[#sample // 2 + 1]
end

---@param steps PresetStep[]
---@param settings table
---@return PresetStep[]
local function refuse_pressure(steps, settings)
  local points = steps[1].curve
  if points and settings.normalize == nil and median(points.levels) > SPL_FROM then
    errors.fail_at(
      steps[1].path,
      nil,
      "the levels lie around %.0f dB, so this looks like sound pressure, not gain. Give "
        .. "'normalize' (--normalize) to bring 1 kHz to 0 dB, and 'invert' (--invert) to correct "
        .. "for it",
      median(points.levels)
    )
  end
  return steps
end

---@param settings table
---@return PresetStep[]
local function from_file(settings)
  local path = paths.for_reading(settings.file)
  local content = require("blimp.support.text").read(path)
  local kind = require("blimp.formats.identify")(content, path)
  if kind == "equaliser preset" then
    return require("blimp.formats.apo.read").read(content, path, settings)
  end
  if kind ~= "response curve" then
    errors.fail_at(path, nil, "this is a %s, not an equaliser; blimp.load reads it", kind)
  end
  return refuse_pressure(curve.read(content, path, settings.column), settings)
end

local SOURCES = {"file", "points", "bands", "filters"}

---@param settings table
---@return integer
local function count_sources(settings)
  local count = 0
  for _, name in ipairs(SOURCES) do
    count = count + (settings[name] and 1 or 0)
  end
  return count
end

---@param settings table
---@return PresetStep[]
local function read_steps(settings)
  if count_sources(settings) ~= 1 then
    errors.fail("give one of 'file', 'points', 'bands' and 'filters'")
  end
  return settings.file and from_file(settings)
    or settings.filters and from_filters(settings.filters)
    or settings.points and refuse_pressure(
      {{curve = from_points(settings.points), path = "points"}},
      settings
    )
    or {{curve = from_bands(settings.bands), path = "bands"}}
end

---@param given table
---@return table
local function read_settings(given)
  local settings = options.read(given, {options.rate(), table.unpack(RULES)})
  if type(settings.normalize) == "string" then
    options.check(settings.normalize, {"normalize", choices = {"peak"}})
  end
  return settings
end

---@class EqState
---@field settings table without the source, which is in `steps`
---@field steps PresetStep[]
---@field shape Processor all but the level
---@field level Processor? once there has been a `db`

---@param shape Processor
---@param level Processor?
---@return Processor
local function join(shape, level)
  return level and blimp.chain {shape, level} or shape
end

---@param settings table
---@return table
local function forget_source(settings)
  for _, name in ipairs(SOURCES) do
    settings[name] = nil
  end
  settings.db = nil
  return settings
end

---@param given table
---@return Processor
function eq.eq(given)
  local settings = read_settings(given)
  local state = {steps = read_steps(settings)}
  state.shape = require("blimp.design.eq_chain").build(state.steps, settings)
  state.level = settings.db and blimp.gain {db = settings.db, rate = settings.rate}
  state.settings = forget_source(settings)
  return core.settable_equaliser(join(state.shape, state.level), state)
end

---A new shape, with the channels and latency of the equaliser that it is for.
---@param shape Processor
---@param whole Processor
---@return Processor
local function fit(shape, whole)
  if shape:inputs() ~= 1 and shape:inputs() ~= whole:inputs() then
    errors.fail(
      "the new preset has %d channels, but the equaliser was built with %d",
      shape:inputs(),
      whole:inputs()
    )
  end
  if shape:latency() > whole:latency() then
    errors.fail(
      "the change needs %d samples of latency, but the equaliser has %d. Reserve them when it is "
        .. "built, with 'taps' = %d and phase = \"linear\", or with as many analog filters",
      shape:latency(),
      whole:latency(),
      2 * shape:latency() + 1
    )
  end
  return core.lag(core.widen(shape, whole:inputs()), whole:latency())
end

local SETTABLE = "file points bands filters db smoothing invert normalize max_boost"

---Processor:set, of an equaliser.
---@param state EqState
---@param whole Processor
---@param changes table
function eq.set(state, whole, changes)
  local names, merged, reshaped = {}, {}, false
  for name in SETTABLE:gmatch("%S+") do
    names[#names + 1] = name
  end
  core.check_options(changes, names)
  for name, value in pairs(state.settings) do
    merged[name] = value
  end
  for name, value in next, changes do
    merged[name], reshaped = value, reshaped or name ~= "db"
  end
  local settings = read_settings(merged)
  local steps, shape, level, db = state.steps, state.shape, state.level, settings.db
  if count_sources(settings) > 0 then steps = read_steps(settings) end
  if reshaped then shape = fit(require("blimp.design.eq_chain").build(steps, settings), whole) end
  if db and level then
    level:set {db = db}
  elseif db then
    level = blimp.gain {db = db, rate = settings.rate}
  end
  if reshaped or level ~= state.level then core.replace(whole, join(shape, level)) end
  state.settings, state.steps, state.shape, state.level =
    forget_source(settings), steps, shape, level
end

---Processor:parameters, of an equaliser.
---@param state EqState
---@return table[]
function eq.parameters(state)
  return (state.level or blimp.gain {db = 0, rate = state.settings.rate}):parameters()
end

return eq
