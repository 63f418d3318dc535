-- Builds the processor for the steps of a preset.
local blimp = require "blimp"
local core = require "blimp.core"
local errors = require "blimp.errors"

local eq_chain = {}

-- Windows' speaker order, by the number of channels. It calls the surround pair by two names.
local SPEAKERS = {
  [2] = {L = 1, R = 2},
  [4] = {L = 1, R = 2, RL = 3, RR = 4},
  [6] = {L = 1, R = 2, C = 3, SUB = 4, LFE = 4, RL = 5, RR = 6, SL = 5, SR = 6},
  [8] = {L = 1, R = 2, C = 3, SUB = 4, LFE = 4, RL = 5, RR = 6, SL = 7, SR = 8},
}

---The cookbook's biquad is the prototype's bilinear transform, made exact at its frequency. One
---beyond the band has no biquad, so it gets the band-limited design.
---@param filter table
---@param settings table
---@return Processor
local function design(filter, settings)
  local analog = settings.analog or filter.frequency > 0.49 * settings.rate
  local form = {
    type = filter.type,
    frequency = filter.frequency,
    q = filter.q,
    db = filter.db,
    order = filter.order,
    highpass = filter.highpass,
  }
  if filter.octaves then
    local angle = 2 * math.pi * filter.frequency / settings.rate
    local ratio = 2 ^ (filter.octaves / 2 * (analog and 1 or angle / math.sin(angle)))
    form.q = 1 / (ratio - 1 / ratio)
  end
  local system <close> = blimp.analog(form)
  return blimp.filter {
    system = system,
    rate = settings.rate,
    method = analog and "sinc" or "bilinear",
    prewarp = not analog and filter.frequency or nil,
    check = analog or false, -- a preset means the biquad itself
  }
end

---@param points Curve
---@param settings table
---@param shaping table the settings that change a curve, or {}
---@return Processor
local function from_curve(points, settings, shaping)
  local normalize = shaping.normalize
  return core.equaliser(points.frequencies, points.levels, {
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
  local stages, biquads, db = {}, {}, 0
  for _, step in ipairs(steps) do
    db = db + (step.db or 0)
    local stage = step.filter and errors.blame(step.path, step.line, design, step.filter, settings)
      or step.curve and errors.blame(step.path, step.line, from_curve, step.curve, settings, {})
    if stage then
      table.insert(step.filter and stage:latency() == 0 and biquads or stages, stage)
    end
  end
  stages[#stages + 1] = biquads[1] and core.cascade(biquads, 10 ^ (db / 20))
    or blimp.gain {db = db, rate = settings.rate}
  local whole = stages[2] and blimp.chain(stages) or stages[1]
  local reshaped = settings.invert or settings.normalize or settings.smoothing or settings.max_boost
  return (reshaped or settings.phase == "linear")
      and from_curve(as_curve(whole), settings, settings)
    or whole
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

---How many channels the steps need, or 1 if they treat all alike.
---@param steps PresetStep[]
---@param given integer?
---@return integer
local function channel_count(steps, given)
  local count = 1
  for _, step in ipairs(steps) do
    if step.ir then count = math.max(count, step.channels and 2 or step.ir:channels()) end
    for _, name in ipairs(step.channels or {}) do
      local number = SPEAKERS[8][name] or name:find("^%d%d?%d?$") and tonumber(name)
      if not number or number < 1 then
        errors.fail_at(
          step.path,
          step.line,
          "the selected channel %s is unknown",
          errors.quote(name)
        )
      end
      count =
        math.max(count, 2, SPEAKERS[8][name] and number > 2 and (number > 6 and 8 or 6) or number)
    end
  end
  return count > 1 and given or count
end

---@param step PresetStep
---@param channel integer
---@param count integer
---@return integer? turn its place among the step's channels
local function turn_of(step, channel, count)
  if not step.channels then return channel end
  for turn, name in ipairs(step.channels) do
    if ((SPEAKERS[count] or SPEAKERS[8])[name] or tonumber(name)) == channel then return turn end
  end
end

---@param steps PresetStep[]
---@param settings table
---@return Processor
function eq_chain.build(steps, settings)
  local count, channels = channel_count(steps, settings.channels), {}
  for channel = 1, count do
    local levels, stages = {}, {}
    for _, step in ipairs(steps) do
      local turn = turn_of(step, channel, count)
      if turn and (step.ir or step.delay) then
        stages[#stages + 1] =
          errors.blame(step.path, step.line, delay_or_convolve, step, turn, settings.rate)
      elseif turn then
        levels[#levels + 1] = step
      end
    end
    stages[#stages + 1] = equalise(levels, settings)
    channels[channel] = stages[2] and blimp.chain(stages) or stages[1]
  end
  return channels[2] and blimp.stack(channels) or channels[1]
end

return eq_chain
