-- blimp.correct: a FIR that brings measured responses to a target.
local blimp = require "blimp"
local core = require "blimp.core"
local curves = require "blimp.design.curves"
local errors = require "blimp.support.errors"
local options = require "blimp.support.options"
local paths = require "blimp.support.paths"

local correction = {}

local PER_OCTAVE, LOWEST, HIGHEST = 48, 20, 20000

local FINE, TREND = PER_OCTAVE / 12, PER_OCTAVE / 2 -- widths of smoothing, in points
local NULL = PER_OCTAVE // 12 -- points either side: what is narrower than that is not filled
local FADE = PER_OCTAVE / 4 -- points beyond the range, over which the correction ends

-- A loudspeaker's level is that of what lies so near its loudest; it plays down to so far below
-- that.
local PASSBAND_DB, EDGE_DB = 15, 6

local MOST_LOWERING_DB = 6
local ROLL_OFF_DB = 3 -- by which a loudspeaker's own ends are raised, unless the range is given
local OUTSIDE_DB = 10 -- of sound that the window misses, beyond the usual, which is warned of

---@type OptionRule[]
correction.RULES = {
  {"measured", required = true},
  {"target"},
  {"from", low = 5, high = 1e6},
  {"to", low = 10, high = 1e6},
  {"max_boost", low = 0, high = 40, default = 6},
  {"cycles", low = 3, high = 1000, default = 15},
  {"phase", choices = {"minimum", "linear"}, default = "minimum"},
  core.ranged("equaliser_taps", {"taps", whole = true}),
  core.ranged("channels", {"channel", whole = true}),
  {"column", type = "string or number"},
  core.ranged("rate", {"rate"}),
}

---@alias Measured (Buffer|Curve)[] a channel each

---@param given any a path or a buffer
---@param column string|integer|nil
---@return Measured
local function read_measured(given, column)
  if type(given) == "string" then
    local path = paths.for_reading(given)
    local start = require("blimp.support.text").bytes(path, 4096)
    local is_text = require("blimp.support.text").decode(start)
    if is_text and not require("blimp.config.load").is_sound(start) then
      local kind = require "blimp.formats.identify"(require("blimp.support.text").read(path), path)
      if kind == "response curve" then return curves.read(given, "measured", column) end
      given = core.all_responses((blimp.load(given, {rate = "own"})))
    end
  end
  local ir, channels = core.response(given, "measured"), {}
  for channel = 1, ir:channels() do
    channels[channel] = require("blimp.measurement.analyze").warn_of_recording(ir:channel(channel))
  end
  return channels
end

---@param settings table
---@return Measured[]
local function read_all(settings)
  local list, all =
    type(settings.measured) == "table" and settings.measured or {settings.measured}, {}
  for i = 1, options.length(list, "measured") do
    local name = type(list[i]) == "string" and ("'%s'"):format(list[i])
      or ("measured[%d]"):format(i)
    all[i] = read_measured(list[i], settings.column)
    if settings.channel and #all[i] > 1 then
      all[i] =
        {all[i][settings.channel] or errors.fail("%s has no channel %d", name, settings.channel)}
    end
    if #all[i] ~= #all[1] then
      errors.fail(
        "%s has %d channel(s), but the first has %d; 'channel' picks one",
        name,
        #all[i],
        #all[1]
      )
    end
    for channel, one in ipairs(all[i]) do
      if not one.levels and one:peak() == 0 then
        errors.fail("channel %d of %s is silent", channel, name)
      end
    end
  end
  return all
end

---@param values number[]
---@param keeps fun(value: number, index: integer): boolean
---@return number
local function median(values, keeps)
  local kept = {}
  for i, value in ipairs(values) do
    kept[#kept + 1] = keeps(value, i) and value or nil
  end
  table.sort(kept)
  return kept[(#kept + 1) // 2]
end

---The mean power of the measurements. Each is first brought to the first's level, since a curve may
---be in dB SPL, and a near seat should not outweigh a far one.
---@param all Measured[]
---@param channel integer
---@param frequencies number[]
---@param cycles number
---@return number[] dB
local function mean_levels(all, channel, frequencies, cycles)
  local sum, reference = {}, nil
  for _, measured in ipairs(all) do
    local one = measured[channel]
    local powers = one.levels and curves.map(curves.sample(one, frequencies), curves.power)
      or core.powers(one, frequencies, cycles)
    local total = 0
    for _, power in ipairs(powers) do
      total = total + power
    end
    reference = reference or total
    sum = curves.map(
      powers,
      function(power, i) return (sum[i] or 0) + power * reference / total / #all end
    )
  end
  return curves.map(sum, curves.db)
end

---The points between which the loudspeaker plays, within those that may be corrected.
---@param excess number[] dB over the target
---@param first integer
---@param last integer
---@param depth number dB below its level
---@return integer first
---@return integer last
local function playing_range(excess, first, last, depth)
  local trend = curves.smooth(excess, TREND)
  local loudest = math.max(table.unpack(trend, first, last))
  local edge = median(
    trend,
    function(db, i) return i >= first and i <= last and db > loudest - PASSBAND_DB end
  ) - depth
  while trend[first] < edge do
    first = first + 1
  end
  while trend[last] < edge do
    last = last - 1
  end
  return first, last
end

---The morphological closing, which bridges each null at the height where it is no longer narrow.
---@param levels number[]
---@return number[]
local function without_nulls(levels)
  for _, extreme in ipairs {math.max, math.min} do
    local from = levels
    levels = curves.map(
      from,
      function(_, i)
        return extreme(table.unpack(from, math.max(i - NULL, 1), math.min(i + NULL, #from)))
      end
    )
  end
  return levels
end

---The target stands at the loudspeaker's median. If most of that is corrected, it goes lower, to
---bring the broad dips within reach.
---@param excess number[] dB over the target, without nulls
---@param playing integer[] the first and last point
---@param range integer[] likewise, of the correction
---@param max_boost number
---@return number dB
local function level_for(excess, playing, range, max_boost)
  local first, last = math.max(playing[1], range[1]), math.min(playing[2], range[2])
  if first > last then playing = range end
  local level = median(excess, function(_, i) return i >= playing[1] and i <= playing[2] end)
  if last - first < (playing[2] - playing[1]) / 2 then return level end
  local dips = {table.unpack(excess, first, last)}
  table.sort(dips)
  local reached = dips[#dips // 25 + 1] + max_boost
  return math.max(math.min(level, reached), level - MOST_LOWERING_DB)
end

---@param excess number[] dB over the target at its level, without nulls
---@param first integer
---@param last integer
---@param most_boost fun(point: integer): number
---@return number[] dB
local function gains_for(excess, first, last, most_boost)
  local gains = curves.map(excess, function(db, i)
    local held = math.max(first, math.min(i, last))
    local gain = math.min(-db, math.max(-excess[held], 0), most_boost(i))
    return gain * (1 + math.cos(math.pi * math.min(math.abs(i - held) / FADE, 1))) / 2
  end)
  return curves.average(gains, FINE / 2)
end

---The rms of third-octaves about their mean.
---@param excess number[]
---@param first integer
---@param last integer
---@return number dB
local function error_of(excess, first, last)
  local width, sum, squares, count = math.min(PER_OCTAVE // 3, last - first + 1), 0, 0, 0
  for start = first, last - width + 1 do
    local power = 0
    for i = start, start + width - 1 do
      power = power + curves.power(excess[i]) / width
    end
    sum, squares, count = sum + curves.db(power), squares + curves.db(power) ^ 2, count + 1
  end
  return math.sqrt(math.max(squares / count - (sum / count) ^ 2, 0))
end

---@param frequencies number[]
---@param low number
---@param high number
---@return integer first
---@return integer last
local function points_between(frequencies, low, high)
  local function place(hz) return 1 + PER_OCTAVE * math.log(hz / frequencies[1], 2) end
  local first = math.max(math.ceil(place(low) - 1e-6), 1)
  local last = math.min(math.floor(place(high) + 1e-6), #frequencies)
  if last - first < PER_OCTAVE // 3 then
    errors.fail("from %.0f to %.0f Hz there is less than a third-octave to correct", low, high)
  end
  return first, last
end

---@param lowest number Hz
---@param rate number
---@return integer a power of two, which holds twelve periods of that and at least 40 ms
local function taps_for(lowest, rate)
  local taps = 1 << math.ceil(math.log(rate * math.max(12 / lowest, 0.04) + 1, 2))
  return math.min(taps, core.ranged("equaliser_taps").high)
end

---@param levels number[]
---@param target number[]
---@param frequencies number[]
---@param known {low: number, high: number} the band that every measurement covers
---@param settings table
---@return table result
---@return Processor filter
local function correct_channel(levels, target, frequencies, known, settings)
  local excess = curves.map(levels, function(db, i) return db - target[i] end)
  local low = math.max(math.min(LOWEST, settings.from or LOWEST), known.low)
  local high = math.min(math.max(HIGHEST, settings.to or HIGHEST), known.high)
  local lowest, highest = points_between(frequencies, low, high)
  local playing = {playing_range(excess, lowest, highest, EDGE_DB)}
  local full = {playing_range(excess, lowest, highest, ROLL_OFF_DB)}
  local function most_boost(i)
    local rolls_off = i < full[1] and not settings.from or i > full[2] and not settings.to
    return math.min(settings.max_boost, rolls_off and ROLL_OFF_DB or math.huge)
  end
  local first, last = points_between(
    frequencies,
    math.max(settings.from or frequencies[playing[1]], low),
    math.min(settings.to or frequencies[playing[2]], high)
  )
  local bridged = without_nulls(curves.smooth(excess, FINE))
  local level = level_for(bridged, playing, {first, last}, settings.max_boost)
  bridged = curves.map(bridged, function(db) return db - level end)
  local filter = core.equaliser(frequencies, gains_for(bridged, first, last, most_boost), {
    linear_phase = settings.phase == "linear",
    taps = settings.taps or taps_for(frequencies[first], settings.rate),
    rate = settings.rate,
  })
  local gains = filter:response(frequencies).db
  local function corrected(db, i) return db + gains[i] end
  return {
    from = frequencies[first],
    to = frequencies[last],
    before = error_of(excess, first, last),
    after = error_of(curves.map(excess, corrected), first, last),
    frequency = frequencies,
    measured = curves.smooth(levels, FINE),
    corrected = curves.smooth(curves.map(levels, corrected), FINE),
    target = curves.map(target, function(db) return db + level end),
    gain = gains,
  },
    filter
end

---@param all Measured[]
---@param settings table whose `rate` becomes the first response's, unless it was given
---@return {low: number, high: number}
local function band_of(all, settings)
  local known = {low = 0, high = math.huge}
  for _, measured in ipairs(all) do
    local hz = measured[1].frequencies
    settings.rate = settings.rate or not hz and measured[1]:rate() or nil
    known.low = math.max(known.low, hz and hz[1] or 0)
    known.high = math.min(known.high, hz and hz[#hz] or measured[1]:rate() / 2)
  end
  settings.rate = settings.rate or options.rate().default
  known.high = math.min(known.high, settings.rate / 2 / 2 ^ (FINE / PER_OCTAVE))
  return known
end

---Part of the sound may come long before or after the peak: a delayed driver's, or after a dropout.
---@param ir Buffer|Curve
---@param corrected table its channel's result
---@param cycles number
local function warn_of_late_sound(ir, corrected, cycles)
  local frequencies = curves.grid(corrected.from, corrected.to, PER_OCTAVE / 4)
  if ir.levels or not frequencies[2] then return end
  local whole = curves.average(core.powers(ir, frequencies), TREND / 4)
  local windowed = curves.average(core.powers(ir, frequencies, cycles), TREND / 4)
  local missed = curves.map(whole, function(power, i) return curves.db(power / windowed[i]) end)
  for i = 1, #missed - TREND // 2 do
    -- In a room it rises with frequency, and slowly.
    if missed[i] - math.min(table.unpack(missed, i, i + TREND // 2)) > OUTSIDE_DB then
      return errors.warn(
        "near %.0f Hz the sound comes far from the peak, outside the window, so it is taken for a "
          .. "dip. If a driver is that late, raise 'cycles'; else measure again",
        frequencies[i]
      )
    end
  end
end

---@param given table
---@return table
function correction.correct(given)
  local settings = options.read(given, correction.RULES)
  local all = read_all(settings)
  local known, targets =
    band_of(all, settings), curves.read(settings.target or {{1, 0}}, "target")
  local frequencies = curves.grid(math.min(4, settings.rate / 100), settings.rate / 2, PER_OCTAVE)
  local result, filters = {channels = {}}, {}
  for channel = 1, #all[1] do
    result.channels[channel], filters[channel] = correct_channel(
      mean_levels(all, channel, frequencies, settings.cycles),
      curves.sample(targets[settings.channel or channel] or targets[1], frequencies),
      frequencies,
      known,
      settings
    )
    for _, measured in ipairs(all) do
      warn_of_late_sound(measured[channel], result.channels[channel], settings.cycles)
    end
  end
  local together = blimp.stack(filters) -- which lines their latencies up
  result.ir =
    blimp.buffer {frames = together:tail() + 1, channels = #filters, rate = settings.rate}
  for channel = 1, #filters do
    result.ir:mix(together:impulse(nil, channel))
  end
  result.latency, result.peak_gain = together:latency(), (together:peak_gain())
  return result
end

return correction
