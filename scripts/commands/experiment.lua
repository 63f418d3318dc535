local blimp = require "blimp"
local core = require "blimp.core"
local arguments = require "blimp.commands.shell.arguments"
local errors = require "blimp.support.errors"

-- In the order of the papers.
local NAMES = {
  "poles",
  "spectra",
  "fir_length",
  "directions",
  "radial",
  "keele_forms",
  "keele_equalisers",
  "keele_resonances",
  "keele_engines",
  "sphere_order",
  "a_weighting",
  "aliasing",
  "room",
  "scene",
  "motion",
}

---@type Command
local experiment = {
  operands = "[NAME|all] [name=value...]",
  summary = "reproduce the papers' figures; alone, list them",
  names = NAMES,
  least = 0,
  most = math.huge,
  writes = "others",
  flags = {
    {"out", value = "DIR", help = "for figures, CSV and index.html (default results)"},
    {"format", value = "NAME", choices = {"png", "svg", "pdf"}, help = "of the figures"},
    {"source", help = "print the script, to copy and change"},
  },
}

---@param name string
---@param settings ExperimentSettings
---@return boolean ok
---@return any problem
local function run_script(name, settings)
  local experiments, rate = require "blimp.studies.experiment", blimp.rate
  local _ <close> = errors.finally(function()
    experiments.settings, blimp.rate = nil, rate
  end)
  experiments.settings = settings
  return errors.try(assert(load(core.source("experiments/" .. name .. ".lua"), "=" .. name, "t")))
end

---Runs a script only as far as its declaration.
---@param name string
---@return Experiment
local function declaration(name)
  local _, run = run_script(name, {begun = error})
  return run
end

---@param names string[]
local function list(names)
  local report = require "blimp.commands.experiment.report"
  for _, name in ipairs(names) do
    local run = declaration(name)
    print(("%-17s %s\n%17s   %s"):format(name, run.title, "", report.parameters(run)))
  end
end

---@param operands string[]
---@return string[] names
---@return table<string, string> overrides
local function read_operands(operands)
  local names, overrides, defaults = {}, {}, {}
  for _, word in ipairs(operands) do
    local name, value = word:match("^([^=]+)=(.*)$")
    if name then
      overrides[name] = value
    elseif word == "all" or core.source("experiments/" .. word .. ".lua") then
      for _, chosen in ipairs(word == "all" and NAMES or {word}) do
        names[#names + 1] = chosen
      end
    else
      arguments.misuse("there is no experiment '%s'; they are: %s", word, table.concat(NAMES, ", "))
    end
  end
  for _, name in ipairs(names) do
    for parameter, default in pairs(declaration(name).parameters) do
      defaults[parameter] = default
    end
  end
  for name, text in pairs(overrides) do
    if defaults[name] == nil then
      arguments.misuse("there is no parameter '%s' here; 'blimp experiment' lists them", name)
    end
    local ok, problem =
      errors.try(require("blimp.studies.experiment").convert, name, text, defaults[name])
    if not ok then arguments.misuse("%s", problem) end
  end
  return names, overrides
end

---@param operands string[]
---@param flags table<string, any>
---@return integer? status
function experiment.run(operands, flags)
  local names, overrides = read_operands(operands)
  if flags.source and #names ~= 1 then arguments.misuse("--source takes one experiment") end
  if flags.source then return io.write(core.source("experiments/" .. names[1] .. ".lua")) and 0 end
  if not names[1] then return list(NAMES) end
  local runs, status = {}, 0
  local settings =
    {folder = flags.out or "results", format = flags.format or "png", overrides = overrides}
  function settings.begun(run) runs[#runs + 1] = run end
  blimp.mkdir(settings.folder)
  for _, name in ipairs(names) do
    local ok, problem = run_script(name, settings)
    if not ok then
      arguments.tell("%s", problem)
      runs[#runs].problem, status = tostring(problem), 1
    end
  end
  local report = require "blimp.commands.experiment.report"
  core.write_file(settings.folder .. "/index.html", report.html(runs))
  print(("The figures and claims are in %s/index.html"):format(settings.folder))
  return status
end

return experiment
