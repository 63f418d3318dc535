-- The panels of `blimp plot`. Each is made from the traces of the figure.
local blimp = require "blimp"
local core = require "blimp.core"
local curves = require "blimp.design.curves"

---One path of a configuration, or the sum of several.
---@class Trace
---@field label? string
---@field impulse Buffer
---@field latency integer
---@field delay integer frames beyond that, which its phase leaves out
---@field frequencies number[]
---@field spectrum fun(frequencies: number[]): Response with the latency removed
---@field smoothing number octaves, or 0
---@field is_sum? boolean
---@field reverberant? boolean

local panels = {}

local DEPTH_DB, PHASE_DEPTH_DB, DECAY_DB, SPECTROGRAM_DB = 90, 80, 100, 60
local EARLY_SECONDS = 0.08
local ENVELOPE_POINTS, SPECTROGRAM_COLUMNS, ROWS_AN_OCTAVE = 600, 300, 12

---@param trace Trace
---@param octaves number
---@return number points of its frequencies
local function width_of(trace, octaves)
  return octaves / math.log(trace.frequencies[2] / trace.frequencies[1], 2)
end

---@param trace Trace
---@param octaves number
---@return number[] dB
function panels.levels(trace, octaves)
  if octaves == 0 then return trace.spectrum(trace.frequencies).db end
  local powers = core.powers(trace.impulse, trace.frequencies)
  return curves.map(curves.average(powers, width_of(trace, octaves)), curves.db)
end

---@param traces Trace[]
---@param make fun(trace: Trace): table
---@return table[] series, of which the sums are dashed
local function series_of(traces, make)
  local all = {}
  for i, trace in ipairs(traces) do
    all[i] = make(trace)
    all[i].label, all[i].style = trace.label, all[i].style or trace.is_sum and "dashed" or nil
  end
  return all
end

---@param series table[]
---@param label string
---@param range? number[]
---@return table panel
local function over_frequency(series, label, range)
  return {
    series = series,
    xscale = "log",
    xlabel = "Frequency (Hz)",
    ylabel = label,
    yrange = range,
  }
end

---@param traces Trace[]
---@return table panel
function panels.magnitude(traces)
  local high, low, smoothing = -math.huge, math.huge, 0
  local series = series_of(traces, function(trace)
    local levels = panels.levels(trace, trace.smoothing)
    high, low = math.max(high, table.unpack(levels)), math.min(low, table.unpack(levels))
    smoothing = math.max(smoothing, trace.smoothing)
    return {x = trace.frequencies, y = levels}
  end)
  local range = high > -1e3 and {math.max(low, high - DEPTH_DB) - 3, high + 3} or nil
  local panel = over_frequency(series, "Magnitude (dB)", range)
  panel.title = smoothing > 0 and ("Smoothed over 1/%.3g octave"):format(1 / smoothing) or nil
  return panel
end

---@param traces Trace[]
---@return string? what their phases leave out
local function delays_of(traces)
  local words, seen = {}, {}
  for _, trace in ipairs(traces) do
    local text = ("%.2f ms"):format(1000 * trace.delay / trace.impulse:rate())
    words[#words + 1], seen[text] = not seen[text] and text or nil, true
  end
  if words[2] or traces[1].delay ~= 0 then
    return "Less a delay of " .. table.concat(words, "; ")
  end
end

---@param degrees number
---@return number from -180 to 180
local function wrapped(degrees)
  return degrees - 360 * math.floor(degrees / 360 + 0.5)
end

---@param traces Trace[]
---@return table panel
function panels.phase(traces)
  local series = series_of(traces, function(trace)
    local line, response, before = {x = {}, y = {}}, trace.spectrum(trace.frequencies), nil
    for k, frequency in ipairs(trace.frequencies) do
      local phase = response.phase[k]
      if trace.delay ~= 0 then
        phase = wrapped(phase + 360 * frequency * trace.delay / trace.impulse:rate())
      end
      if math.abs(phase - (before or phase)) > 180 then -- breaks the line where it wraps
        line.x[#line.x + 1], line.y[#line.y + 1] = frequency, 0 / 0
      end
      line.x[#line.x + 1], line.y[#line.y + 1], before = frequency, phase, phase
    end
    return line
  end)
  local panel = over_frequency(series, "Phase (degrees)", {-190, 190})
  panel.title = delays_of(traces)
  return panel
end

---@param trace Trace
---@return number[] ms; NaN where the response is too faint to have one
function panels.group_delay(trace)
  local rate = trace.impulse:rate()
  local step = 0.01 * rate / (trace.impulse:frames() + 1000) -- Hz, within which no phase can wrap
  local here = trace.spectrum(trace.frequencies)
  local below = trace.spectrum(curves.map(trace.frequencies, function(hz) return hz - step end))
  local delays = curves.map(
    here.phase,
    function(phase, k)
      return 1000 * (wrapped(below.phase[k] - phase) / 360 / step - trace.delay / rate)
    end
  )
  if trace.smoothing > 0 then
    local weights = curves.map(here.db, function(db) return curves.power(math.max(db, -400)) end)
    delays = curves.average(delays, width_of(trace, trace.smoothing), weights)
  end
  local faintest = math.max(table.unpack(here.db)) - PHASE_DEPTH_DB
  return curves.map(delays, function(delay, k) return here.db[k] > faintest and delay or 0 / 0 end)
end

---@param traces Trace[]
---@return table panel
---@return number spread ms that most of the group delays lie within
function panels.delay(traces)
  local all = {0}
  local series = series_of(traces, function(trace)
    local delays = panels.group_delay(trace)
    for _, delay in ipairs(delays) do
      all[#all + 1] = delay == delay and delay or nil
    end
    return {x = trace.frequencies, y = delays}
  end)
  table.sort(all) -- the spikes at nulls should not set the scale
  local low, high = all[#all // 50 + 1], all[#all - #all // 50]
  local margin = math.max((high - low) / 4, 0.01)
  local range =
    {math.max(all[1], low - margin) - margin / 4, math.min(all[#all], high + margin) + margin / 4}
  local panel = over_frequency(series, "Group delay (ms)", range)
  panel.title = delays_of(traces)
  return panel, high - low
end

---The part of a response that shows on a linear scale.
---@param impulse Buffer
---@return integer frames
local function visible_length(impulse)
  local frames = impulse:frames()
  while frames > 64 and impulse:slice(frames * 3 // 4):peak() < 1e-3 * impulse:peak() do
    frames = frames * 3 // 4
  end
  return math.max(frames, 16)
end

---@param traces Trace[]
---@return table panel
function panels.impulse(traces)
  local first, last = math.huge, -math.huge
  local series = series_of(traces, function(trace)
    local frames, frame = visible_length(trace.impulse), 1000 / trace.impulse:rate()
    local start = 0
    if trace.reverberant then
      local peak, onset = core.arrival(trace.impulse)
      frames = math.min(frames, peak + math.ceil(1000 * EARLY_SECONDS / frame))
      start = onset * frame > 1000 * EARLY_SECONDS and onset - math.ceil(10 / frame) or 0
    end
    first, last =
      math.min(first, (start - trace.latency) * frame),
      math.max(last, (frames - trace.latency) * frame)
    local style = frames <= 64 and "stem" or nil
    return {
      buffer = trace.impulse:slice(start + 1, frames),
      origin = trace.latency - start,
      unit = "ms",
      style = style,
    }
  end)
  local range = {first - (last - first) / 50, last} -- the start clear of the axis
  return {series = series, xlabel = "Time (ms)", ylabel = "Impulse response", xrange = range}
end

---@param trace Trace
---@param points integer
---@return number[] seconds at which so many even parts of it begin
local function times_of(trace, points)
  local frames, rate = trace.impulse:frames(), trace.impulse:rate()
  local last = frames * (points - 1) / points
  return blimp.linspace(-trace.latency / rate, (last - trace.latency) / rate, points)
end

---@param traces Trace[]
---@return table panel
function panels.envelope(traces)
  local series, low = {}, -20
  for i, trace in ipairs(traces) do
    local points = math.max(math.min(ENVELOPE_POINTS, trace.impulse:frames()), 2)
    local powers, times = core.envelope(trace.impulse, points), times_of(trace, points)
    local highest = math.max(table.unpack(powers))
    local levels = curves.map(powers, function(power) return curves.db(power / highest) end)
    local figures, decay = core.room_figures(trace.impulse, points)
    local name = figures.t30 and "T30" or figures.t20 and "T20"
    local told = name and ("%s %.2f s"):format(name, figures.t30 or figures.t20) or "decay"
    low = math.min(low, table.unpack(levels, points // 2))
    table.insert(series, i, {x = times, y = levels, color = i, label = trace.label or "envelope"})
    series[#series + 1] =
      {x = times, y = decay, style = "dashed", color = traces[2] and i or 7, label = told}
  end
  local range = {math.max(low, -DECAY_DB) - 3, 3}
  return {series = series, xlabel = "Time (s)", ylabel = "Envelope and decay (dB)", yrange = range}
end

---Of the first trace.
---@param traces Trace[]
---@return table panel
function panels.spectrogram(traces)
  local trace, rows, highest = traces[1], {}, -math.huge
  local rate, half = trace.impulse:rate(), 2 ^ (1 / 6)
  local frequencies = curves.grid(30, math.min(0.49 * rate / half, 20000), ROWS_AN_OCTAVE)
  if not frequencies[2] then error("the rate is too low for a spectrogram", 0) end
  for i, centre in ipairs(frequencies) do
    local powers = core.envelope(trace.impulse, SPECTROGRAM_COLUMNS, centre / half, centre * half)
    rows[i] = curves.map(powers, function(power) return curves.db(power / centre) end)
    highest = math.max(highest, table.unpack(rows[i]))
  end
  for i, row in ipairs(rows) do
    rows[i] = curves.map(row, function(db) return db - highest end)
  end
  local times = times_of(trace, SPECTROGRAM_COLUMNS)
  return {
    title = trace.label,
    xlabel = "Time (s)",
    ylabel = "Frequency (Hz)",
    yscale = "log",
    heatmap = {
      z = rows,
      x = {times[1], times[#times]},
      y = {frequencies[1], frequencies[#frequencies]},
      range = {-SPECTROGRAM_DB, 0},
      label = "dB",
    },
  }
end

return panels
