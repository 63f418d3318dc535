-- blimp.eq: its options, as the steps of a preset.
local blimp = require "blimp"
local core = require "blimp.core"
local curve = require "blimp.formats.curve"
local errors = require "blimp.errors"
local options = require "blimp.options"
local paths = require "blimp.paths"

local eq = {}

local SPL_FROM = 30 -- dB: a curve whose median is above this is a level, not a gain

local RULES = {
  {"file", type = "string"},
  {"points", type = "table"},
  {"bands", type = "table"},
  {"filters", type = "table"},
  core.ranged("level", {"db"}),
  {"phase", choices = {"minimum", "linear"}, default = "minimum"},
  {"invert", type = "boolean"},
  {"normalize", type = "boolean or number or string", low = 1, high = 1e6},
  core.ranged("smoothing", {"smoothing"}),
  core.ranged("curve_boost", {"max_boost"}),
  core.ranged("equaliser_taps", {"taps", whole = true}),
  {"analog", type = "boolean"},
  {"shelves", choices = {"center", "corner"}, default = "center"},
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

---@param points Curve
---@param source string
---@param settings table
---@return PresetStep[]
local function curve_steps(points, source, settings)
  if settings.normalize == nil and median(points.levels) > SPL_FROM then
    errors.fail_at(
      source,
      nil,
      "the levels lie around %.0f dB, so this looks like sound pressure, not gain. Give "
        .. "'normalize' (--normalize) to bring 1 kHz to 0 dB, and 'invert' (--invert) to correct "
        .. "for it",
      median(points.levels)
    )
  end
  return {{curve = points, path = source}}
end

---@param settings table
---@return PresetStep[]
local function from_file(settings)
  local path = paths.for_reading(settings.file)
  local content = require("blimp.text").read(path)
  local kind = require("blimp.formats.identify")(content, path)
  if kind == "equaliser preset" then
    return require("blimp.formats.preset").read(content, path, settings.shelves)
  end
  if kind ~= "response curve" then
    errors.fail_at(path, nil, "this is a %s, not an equaliser; blimp.load reads it", kind)
  end
  return curve_steps(curve.read(content, path, settings.column), path, settings)
end

---@param given table
---@return Processor
function eq.eq(given)
  local settings = options.read(given, {options.rate(), table.unpack(RULES)})
  local sources = 0
  for name in ("file points bands filters"):gmatch("%a+") do
    sources = sources + (settings[name] and 1 or 0)
  end
  if sources ~= 1 then errors.fail("give one of 'file', 'points', 'bands' and 'filters'") end
  if type(settings.normalize) == "string" then
    options.check(settings.normalize, {"normalize", choices = {"peak"}})
  end
  local steps = settings.file and from_file(settings)
    or settings.filters and from_filters(settings.filters)
    or settings.points and curve_steps(from_points(settings.points), "points", settings)
    or {{curve = from_bands(settings.bands), path = "bands"}}
  local processor = require("blimp.eq_chain").build(steps, settings)
  return settings.db
      and blimp.chain {processor, blimp.gain {db = settings.db, rate = settings.rate}}
    or processor
end

return eq
