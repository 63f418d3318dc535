-- Builds the processor for the steps of a preset.
local apo_channels = require "blimp.formats.apo.channels"
local biquads = require "blimp.design.biquads"
local blimp = require "blimp"
local core = require "blimp.core"
local errors = require "blimp.support.errors"

local eq_chain = {}

local MOST_SECTIONS = 384 -- of one cascade
local HIGHEST_HEARD = 20000 -- Hz

---Warns of an FIR that misses its curve, and ends the checks of its equaliser if it does.
---@param fir Processor
---@param settings table
---@return Processor fir
local function review(fir, settings)
  if not settings.check then return fir end
  local frequency, actual, wanted = core.broad_miss(fir)
  if not frequency then return fir end
  settings.check = false
  errors.warn(
    "with %d taps this equaliser gives %.1f dB at %.0f Hz, where its curve has %.1f dB. Give it "
      .. "more 'taps' (--taps), or check = false to accept that",
    fir:tail() + 1,
    actual,
    frequency,
    wanted
  )
  return fir
end

---@param points Curve
---@param settings table
---@param shaping table the settings that change a curve, or {}
---@return Processor
local function from_curve(points, settings, shaping)
  local normalize = shaping.normalize
  local fir = core.equaliser(points.frequencies, points.levels, {
    rounded = points.rounded,
    smoothing = shaping.smoothing,
    invert = shaping.invert,
    max_boost = shaping.max_boost,
    at_peak = normalize == "peak",
    reference = normalize == true and 1000 or tonumber(normalize),
    linear_phase = settings.phase == "linear",
    taps = settings.taps,
    rate = settings.rate,
  })
  return review(fir, settings)
end

---The magnitude of a processor, finely enough for the narrowest filters that presets hold.
---@param processor Processor
---@return Curve
local function as_curve(processor)
  local frequencies = {}
  for i = 1, 6000 do
    frequencies[i] = processor:rate() / 2 * 2 ^ ((i - 6000) / 400)
  end
  local levels = processor:response(frequencies).db
  for i, level in ipairs(levels) do
    levels[i] = math.max(level, -400)
  end
  return {frequencies = frequencies, levels = levels}
end

---At a low rate, a filter that lies above the band but can be heard is rightly kept as its analog
---prototype. One above hearing was more likely meant to do nothing.
---@param step PresetStep
---@param settings table
local function review_frequency(step, settings)
  local frequency = step.filter.frequency
  if settings.analog or not settings.check or step.reviewed then return end
  if frequency < settings.rate / 2 or frequency <= HIGHEST_HEARD then return end
  step.reviewed = true
  errors.warn(
    "%s: a filter at %g Hz has no biquad at a rate of %g Hz. Its analog prototype is used, which "
      .. "reaches further down and adds latency; 'analog' (--analog) asks for that",
    step.path .. (step.line and ":" .. step.line or ""),
    frequency,
    settings.rate
  )
end

---@param step PresetStep
---@param settings table
---@return Processor? nil for a gain
local function design(step, settings)
  if step.curve then return from_curve(step.curve, settings, {}) end
  if step.filter then
    review_frequency(step, settings)
    return biquads.cookbook(step.filter, settings.rate, settings.analog)
  end
  if not step.iir then return nil end
  local own = biquads.from_coefficients(step.iir.b, step.iir.a, settings.ir_rate or settings.rate)
  return biquads.at_rate(own, settings.rate)
end

---@param settings table
---@return boolean whether they change the magnitude or phase of all that a channel has
local function reshapes(settings)
  return (
    settings.invert
    or settings.normalize
    or settings.smoothing
    or settings.max_boost
    or settings.phase == "linear"
  )
      and true
    or false
end

---The gains, filters and curves of one channel.
---@param steps PresetStep[]
---@param settings table
---@return Processor
local function equalise(steps, settings)
  if #steps == 1 and steps[1].curve then
    return errors.blame(
      steps[1].path,
      steps[1].line,
      from_curve,
      steps[1].curve,
      settings,
      settings
    )
  end
  local stages, sections, count, db = {}, {}, 0, 0
  for _, step in ipairs(steps) do
    db = db + (step.db or 0)
    local stage = errors.blame(step.path, step.line, design, step, settings)
    if stage and stage:info().kind == "filter" and stage:latency() == 0 then
      local own = #stage:coefficients().sections
      if count + own > MOST_SECTIONS then
        stages[#stages + 1], sections, count = core.cascade(sections, 1), {}, 0
      end
      sections[#sections + 1], count = stage, count + own
    else
      stages[#stages + 1] = stage
    end
  end
  stages[#stages + 1] = sections[1] and core.cascade(sections, 10 ^ (db / 20))
    or blimp.gain {db = db, rate = settings.rate}
  local whole = stages[2] and blimp.chain(stages) or stages[1]
  return reshapes(settings) and from_curve(as_curve(whole), settings, settings) or whole
end

---@param step PresetStep
---@param turn integer which of the selected channels this is
---@param rate number
---@return Processor
local function delay_or_convolve(step, turn, rate)
  if step.ir then
    return blimp.convolver {ir = step.ir:channel((turn - 1) % step.ir:channels() + 1), rate = rate}
  end
  -- Equalizer APO delays by whole samples.
  return blimp.delay {
    samples = math.floor((step.delay.samples or step.delay.seconds * rate) + 0.5),
    rate = rate,
  }
end

---@param step PresetStep
---@param names ChannelNames
---@return integer[] the channels that it is for, in their own order
local function selected(step, names)
  local chosen, all =
    {}, not step.channels and names.count or step.channels[1] == "ALL" and names.width
  for _, name in ipairs(all and {} or step.channels) do
    local place = step.channels.line and step.channels or step
    chosen[errors.blame(place.path, place.line, names.find, names, name) or 0] = true
  end
  local list = {}
  for channel = 1, names.width do
    if chosen[channel] or all and channel <= all then list[#list + 1] = channel end
  end
  return list
end

---Adds steps among which nothing is copied, so that their order on a channel does not matter.
---@param pipeline Pipeline
---@param steps PresetStep[]
---@param names ChannelNames
---@param settings table
local function add_steps(pipeline, steps, names, settings)
  local levels = {}
  for channel = 1, names.width do
    levels[channel] = {}
  end
  for _, step in ipairs(steps) do
    for turn, channel in ipairs(selected(step, names)) do
      if step.ir or step.delay then
        pipeline:add(
          channel,
          errors.blame(step.path, step.line, delay_or_convolve, step, turn, settings.rate)
        )
      else
        table.insert(levels[channel], step)
      end
    end
  end
  for channel, own in ipairs(levels) do
    if own[1] or reshapes(settings) then pipeline:add(channel, equalise(own, settings)) end
  end
end

---Every assignment takes the channels as they were before the line.
---@param step PresetStep
---@param names ChannelNames gains the virtual channels that it makes
---@return table<integer, number>[] sums for Pipeline:mix
local function copied(step, names)
  local sums, assigned = {}, {}
  for channel = 1, names.width do
    sums[channel] = {[channel] = 1}
  end
  for i, assignment in ipairs(step.copy) do
    assigned[i] = {}
    for _, term in ipairs(assignment) do
      local source = names:find(term.channel) -- a speaker that is not there is silent
      if source then assigned[i][source] = (assigned[i][source] or 0) + term.gain end
    end
  end
  for i, assignment in ipairs(step.copy) do
    local width = names.width
    sums[names:find_or_add(assignment.target)] = assigned[i]
    if names.width > width and apo_channels.is_real(assignment.target) then
      errors.warn_at(
        step.path,
        step.line,
        "the sound has no channel %s, so what is copied there is not put out",
        assignment.target
      )
    end
  end
  return sums
end

---@param steps PresetStep[]
---@param settings table
---@return Processor
function eq_chain.build(steps, settings)
  local names = apo_channels.for_steps(steps, settings.channels, settings.speakers)
  local pipeline, waiting = require "blimp.config.pipeline"(names.count, settings.rate), {}
  for _, step in ipairs(steps) do
    if step.copy then
      if reshapes(settings) then
        errors.fail_at(
          step.path,
          step.line,
          "a preset that mixes channels cannot be inverted or reshaped"
        )
      end
      add_steps(pipeline, waiting, names, settings)
      errors.blame(step.path, step.line, function() pipeline:mix(copied(step, names)) end)
      waiting = {}
    else
      waiting[#waiting + 1] = step
    end
  end
  add_steps(pipeline, waiting, names, settings)
  if names.width > names.count then
    local real = {}
    for channel = 1, names.count do
      real[channel] = {[channel] = 1}
    end
    pipeline:mix(real)
  end
  return core.keep_speakers(pipeline:finish())
end

return eq_chain
