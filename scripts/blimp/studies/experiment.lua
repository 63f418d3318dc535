-- blimp.experiment: a script's parameters, figures and claims.
local blimp = require "blimp"
local core = require "blimp.core"
local errors = require "blimp.support.errors"
local options = require "blimp.support.options"

local experiments = {}

---@class ExperimentSettings
---@field folder string
---@field format string of the figures
---@field overrides table<string, string>
---@field begun? fun(run: Experiment) `blimp experiment` hears of each run through this

---@type ExperimentSettings? while `blimp experiment` is running one; else they come from `arg`
experiments.settings = nil

---@class Experiment
---@field name string
---@field title string
---@field parameters table<string, any>
---@field figures {file: string, data: string, caption: string, drawn: boolean}[]
---@field claims {text: string, expected: string, measured: string, value: number, holds: boolean}[]
---@field settings ExperimentSettings
local Experiment = {}
Experiment.__index = Experiment

local NAME = {"name", type = "string", required = true}

---@param name string
---@return string
local function check_name(name)
  return name:find("^[%w_-]+$") and name
    or errors.fail("'name' must be letters, digits, _ and -, not %s", errors.quote(name))
end

---@param name string
---@param caption string
---@param figure table options of blimp.plot, but for `output` and `data`
function Experiment:plot(name, caption, figure)
  local stem = self.name .. "_" .. check_name(options.check(name, NAME))
  local entry = {
    file = stem .. "." .. self.settings.format,
    data = stem .. ".csv",
    caption = options.check(caption, {"caption", type = "string"}),
  }
  options.check(figure, {"figure", type = "table"})
  figure.output, figure.data =
    self.settings.folder .. "/" .. entry.file, self.settings.folder .. "/" .. entry.data
  blimp.mkdir(self.settings.folder)
  entry.drawn = blimp.plot(figure)
  self.figures[#self.figures + 1] = entry
end

local CLAIM = {
  {"text", type = "string", required = true},
  {"value", type = "number", required = true},
  {"unit", type = "string"},
  {"below", type = "number"},
  {"above", type = "number"},
  {"near", type = "number"},
  {"within", low = 0, high = 1e100, default = 0},
}

---@param given table
---@return boolean holds
function Experiment:claim(given)
  local claim, bounds = options.read(given, CLAIM), {}
  local value, unit = claim.value, claim.unit and " " .. claim.unit or ""
  if claim.above then bounds[#bounds + 1] = ("above %.4g"):format(claim.above) end
  if claim.below then bounds[#bounds + 1] = ("below %.4g"):format(claim.below) end
  if claim.near then
    bounds[#bounds + 1] = ("%.6g"):format(claim.near)
      .. (claim.within > 0 and (" +- %.2g"):format(claim.within) or "")
  end
  if not bounds[1] then errors.fail("a claim needs 'below', 'above' or 'near'") end
  claim.holds = (not claim.above or value > claim.above)
    and (not claim.below or value < claim.below)
    and (not claim.near or math.abs(value - claim.near) <= claim.within)
  claim.expected, claim.measured =
    table.concat(bounds, " and ") .. unit, (claim.near and "%.6g" or "%.4g"):format(value) .. unit
  print(
    ("  %-4s  %s\n        claimed %s; measured %s"):format(
      claim.holds and "ok" or "FAIL",
      claim.text,
      claim.expected,
      claim.measured
    )
  )
  self.claims[#self.claims + 1] = claim
  return claim.holds
end

---Writes the claims as CSV, and raises an error if any failed.
function Experiment:finish()
  local rows, failed = {}, 0
  for i, claim in ipairs(self.claims) do
    rows[i], failed =
      {
        claim.text,
        claim.value,
        claim.unit or "",
        claim.expected:gsub("^%-", "minus "),
        claim.holds,
      }, failed + (claim.holds and 0 or 1)
  end
  blimp.mkdir(self.settings.folder)
  blimp.csv(
    ("%s/%s_claims.csv"):format(self.settings.folder, self.name),
    {header = {"claim", "measured", "unit", "claimed", "holds"}, rows = rows}
  )
  if failed > 0 then error(("%s: %d claim(s) failed"):format(self.name, failed), 0) end
end

---@return ExperimentSettings
local function settings_from_arguments()
  local settings, words =
    {folder = "results", format = "png", overrides = {}}, {table.unpack(_G.arg or {})}
  while words[1] do
    local word = table.remove(words, 1)
    local name, value = word:match("^([%a_][%w_]*)=(.*)$")
    if name then
      settings.overrides[name] = value
    elseif word == "--out" and words[1] then
      settings.folder = table.remove(words, 1)
    else
      errors.fail("expected name=value or --out DIR, not %s", errors.quote(word))
    end
  end
  return settings
end

---A parameter's text, as the type of its default: a number, a word, true or false, or a list.
---@param name string
---@param text string
---@param default any
---@return any
function experiments.convert(name, text, default)
  if type(default) == "table" then
    local list = {}
    for item in (text .. ","):gmatch("([^,]*),") do
      list[#list + 1] = experiments.convert(name, item, default[1])
    end
    return list
  end
  local value = text
  if type(default) == "number" then value = tonumber(text) end
  if type(default) == "boolean" then value = ({["true"] = true, ["false"] = false})[text] end
  if value == nil then
    errors.fail("the parameter '%s' must be a %s, not %s", name, type(default), errors.quote(text))
  end
  return value
end

-- Through C, so that their numbers have points in a host's locale too.
for _, name in ipairs {"plot", "claim", "finish"} do
  Experiment[name] = core.wrap(Experiment[name])
end

---@param given table
---@return Experiment
function experiments.experiment(given)
  local run = options.read(given, {
    NAME,
    {"title", type = "string", required = true},
    {"parameters", type = "table", default = {}},
  })
  check_name(run.name)
  run.settings, run.figures, run.claims = experiments.settings or settings_from_arguments(), {}, {}
  if run.settings.begun then run.settings.begun(run) end
  for name, text in pairs(run.settings.overrides) do
    if run.parameters[name] ~= nil then
      run.parameters[name] = experiments.convert(name, text, run.parameters[name])
    elseif not run.settings.begun then
      errors.fail("%s has no parameter '%s'", run.name, name)
    end
  end
  print(("%s: %s"):format(run.name, run.title))
  return setmetatable(run, Experiment)
end

return experiments
