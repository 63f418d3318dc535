-- CamillaDSP's configurations, of every version: its mixers and its pipeline.
local blimp = require "blimp"
local core = require "blimp.core"
local errors = require "blimp.support.errors"
local filters = require "blimp.formats.camilladsp.filters"
local paths = require "blimp.support.paths"
local yaml = require "blimp.formats.camilladsp.yaml"

local camilladsp = {}

local MOST_CHANNELS, MOST_USES = core.ranged("channels").high, 8192

---@class CamillaReading
---@field root Node
---@field settings table of blimp.load
---@field pipeline Pipeline
---@field own_rate number
---@field inputs integer
---@field built table<string, Processor[]> filters, by name
---@field uses integer

---What is named for a rate is for the rate that it runs at.
---@param reading CamillaReading
---@param text string
---@return string
---@return number rate
local function substitute(reading, text)
  local rate = reading.pipeline.rate
  local replaced, tokens = text:gsub("%$samplerate%$", ("%.10g"):format(rate))
  return replaced:gsub("%$channels%$", tostring(reading.inputs)),
    tokens > 0 and rate or reading.own_rate
end

---@param reading CamillaReading
---@param section "filters"|"mixers"|"processors"
---@param node Node its name
---@return Node definition
---@return string name
---@return number rate that it is for
local function look_up(reading, section, node)
  local name, rate = substitute(reading, yaml.text(node))
  return yaml.find(yaml.find(reading.root, section), name) or yaml.fail(
    node,
    "there is no %s among the %s",
    errors.quote(name),
    section
  ),
    name,
    rate
end

---@param reading CamillaReading
---@param definition Node
---@param name string
local function leave_out(reading, definition, name)
  local kind = yaml.need(definition, "type")
  local what = ("the %s %s"):format(errors.quote(yaml.text(kind)):sub(2, -2), errors.quote(name))
  errors.unsupported(kind.path, kind.line, what, reading.settings.skip_unsupported)
end

---@param reading CamillaReading
---@param node Node its name
---@return Processor[]
local function filter_named(reading, node)
  local definition, name, rate = look_up(reading, "filters", node)
  reading.built[name] = reading.built[name]
    or filters.build(definition, {
      rate = reading.pipeline.rate,
      own_rate = rate,
      precision = reading.settings.precision,
      substitute = function(text)
        local replaced, file_rate = substitute(reading, text)
        return replaced, file_rate == reading.own_rate and rate or file_rate
      end,
    })
    or leave_out(reading, definition, name)
    or {}
  return reading.built[name]
end

---Before version 3 a step has one `channel`.
---@param step Node
---@return Node[]? nil for all
local function channels_of(step)
  local one, many = yaml.find(step, "channel"), yaml.find(step, "channels")
  return one and {one} or many and yaml.list(many)
end

---@type table<string, fun(step: Node, reading: CamillaReading)>
local STEPS = {}

function STEPS.Filter(step, reading)
  yaml.allow(step, "type channel channels names description bypassed")
  local listed, width = channels_of(step), reading.pipeline:width()
  for i = 1, listed and #listed or width do
    local channel = listed and yaml.whole(listed[i], 0, width - 1) + 1 or i
    for _, name in ipairs(yaml.list(yaml.find(step, "names"))) do
      local parts = filter_named(reading, name)
      reading.uses = reading.uses + math.max(#parts, 1)
      if reading.uses > MOST_USES then
        local refusal = "the pipeline passes the limit of %d filters"
        errors.as("limit", yaml.fail, step, refusal, MOST_USES)
      end
      for _, part in ipairs(parts) do
        reading.pipeline:add(channel, part)
      end
    end
  end
end

function STEPS.Mixer(step, reading)
  yaml.allow(step, "type name description bypassed")
  local mixer, name = look_up(reading, "mixers", yaml.need(step, "name"))
  yaml.allow(mixer, "channels mapping description labels")
  local size, width, sums = yaml.need(mixer, "channels"), reading.pipeline:width(), {}
  local inputs = yaml.whole(yaml.need(size, "in"), 1, MOST_CHANNELS)
  if inputs ~= width then
    yaml.fail(
      step,
      "the mixer %s takes %d channel(s), but there are %d",
      errors.quote(name),
      inputs,
      width
    )
  end
  for output = 1, yaml.whole(yaml.need(size, "out"), 1, MOST_CHANNELS) do
    sums[output] = {}
  end
  reading.uses = reading.uses + #sums * (1 + width // 16)
  if reading.uses > 16 * MOST_USES then
    errors.as("limit", yaml.fail, step, "the pipeline's mixers pass the limit of size")
  end
  for _, mapping in ipairs(yaml.list(yaml.find(mixer, "mapping"))) do
    yaml.allow(mapping, "dest sources mute")
    local sum = sums[yaml.whole(yaml.need(mapping, "dest"), 0, #sums - 1) + 1]
    for _, source in
      ipairs(
        yaml.flag(yaml.find(mapping, "mute")) and {} or yaml.list(yaml.find(mapping, "sources"))
      )
    do
      yaml.allow(source, "channel gain inverted mute scale")
      local input = yaml.whole(yaml.need(source, "channel"), 0, width - 1) + 1
      sum[input] = (sum[input] or 0) + filters.gain_of(source)
    end
  end
  errors.blame(step.path, step.line, reading.pipeline.mix, reading.pipeline, sums)
end

function STEPS.Processor(step, reading)
  local definition, name = look_up(reading, "processors", yaml.need(step, "name"))
  leave_out(reading, definition, name)
end

---A capture from a file, or a fragment with no devices, does not say.
---@param root Node
---@param steps Node[]
---@param given integer?
---@return integer
local function count_inputs(root, steps, given)
  local capture = yaml.find(yaml.find(root, "devices"), "capture")
  local count = yaml.whole(yaml.find(capture, "channels"), 1, MOST_CHANNELS)
  local least = given or 1
  for _, step in ipairs(count and {} or steps) do
    local name = yaml.find(step, "name")
    local mixer = name and yaml.find(yaml.find(root, "mixers"), yaml.text(name))
    if mixer then
      return yaml.whole(yaml.need(yaml.need(mixer, "channels"), "in"), 1, MOST_CHANNELS)
    end
    for _, channel in ipairs(channels_of(step) or {}) do
      least = math.max(least, 2, yaml.whole(channel, 0, MOST_CHANNELS - 1) + 1)
    end
  end
  return count or least
end

---@param content string
---@param path string
---@param settings table of blimp.load
---@return Processor
function camilladsp.read(content, path, settings)
  local _ <close> = paths.enter(path)
  local root, steps, range = yaml.parse(content, path), {}, core.ranged("rate")
  yaml.allow(root, "title description devices filters mixers processors pipeline")
  for _, step in ipairs(yaml.list(yaml.find(root, "pipeline"))) do
    if not yaml.flag(yaml.find(step, "bypassed")) then steps[#steps + 1] = step end
  end
  local own_rate =
    yaml.number(yaml.find(yaml.find(root, "devices"), "samplerate"), range.low, range.high)
  local rate = settings.rate == "own" and own_rate or blimp.rate
  local inputs = count_inputs(root, steps, settings.channels)
  local reading = {
    root = root,
    settings = settings,
    own_rate = own_rate or rate,
    inputs = inputs,
    built = {},
    uses = 0,
  }
  reading.pipeline = require "blimp.config.pipeline"(inputs, rate)
  if yaml.find(root, "filters") and not yaml.find(root, "pipeline") then
    errors.warn("%s has filters but no pipeline, so it leaves the sound as it is", path)
  end
  for _, step in ipairs(steps) do
    local kind = yaml.need(step, "type")
    local run = STEPS[yaml.text(kind)] or yaml.fail(kind, "expected Filter, Mixer or Processor")
    run(step, reading)
  end
  return errors.blame(path, nil, reading.pipeline.finish, reading.pipeline)
end

return camilladsp
