local blimp = require "blimp"
local arguments = require "blimp.commands.arguments"
local configuration = require "blimp.commands.configuration"
local paths = require "blimp.paths"

local MOST_PATHS, DEPTH_DB = 8, 90
local PANEL_SHAPE = 3.3 -- its width over its height

---@type Command
local plot = {
  operands = "CONFIG OUT.png",
  summary = "magnitude, phase and impulse response",
  least = 2,
  most = 2,
  flags = configuration.flags {
    configuration.RATE,
    {"data", value = "FILE.csv", help = "write the numbers too"},
  },
}

---The first few paths that carry sound.
---@param processor Processor
---@return {input: integer, output: integer, impulse: Buffer}[]
local function sounding_paths(processor)
  local found = {}
  for input = 1, math.max(processor:inputs(), 1) do
    local impulse = processor:impulse(nil, input)
    for output = 1, processor:outputs() do
      if impulse:peak(output) > 0 and #found == MOST_PATHS then
        arguments.tell("showing the first %d paths", MOST_PATHS)
        return found
      end
      if impulse:peak(output) > 0 then
        found[#found + 1] = {input = input, output = output, impulse = impulse:channel(output)}
      end
    end
  end
  return found[1] and found or error("the configuration is silent", 0)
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

---Breaks the line where the phase wraps.
---@param frequencies number[]
---@param phases number[]
---@return PlotSeries
local function wrapped(frequencies, phases)
  local series = {x = {}, y = {}}
  for k, phase in ipairs(phases) do
    if math.abs(phase - (phases[k - 1] or phase)) > 180 then
      series.x[#series.x + 1], series.y[#series.y + 1] = frequencies[k], 0 / 0
    end
    series.x[#series.x + 1], series.y[#series.y + 1] = frequencies[k], phase
  end
  return series
end

---A scene from above; nothing for any other processor.
---@param facts table its info
---@return table? panel
local function plan_of(facts)
  if not facts.microphones then return nil end
  local series, low, high = {}, {math.huge, math.huge}, {-math.huge, -math.huge}
  ---@param label string
  ---@param points number[][]
  ---@param style string
  local function add(label, points, style)
    local line = {x = {}, y = {}, label = label, style = style}
    for i, point in ipairs(points) do
      line.x[i], line.y[i] = point[1], point[2]
      for axis = 1, 2 do
        low[axis], high[axis] = math.min(low[axis], point[axis]), math.max(high[axis], point[axis])
      end
    end
    series[#series + 1] = line
  end
  local size = facts.size
  if size then add("walls", {{0, 0}, {size[1], 0}, size, {0, size[2]}, {0, 0}}, "line") end
  add("microphones", facts.microphones, "points")
  for i, source in ipairs(#facts.sources <= MOST_PATHS and facts.sources or {}) do
    add("source " .. i, {source}, "points")
  end
  if #facts.sources > MOST_PATHS then add("sources", facts.sources, "points") end
  -- So that a metre is about as long either way.
  local half = 0.55 * math.max((high[1] - low[1]) / PANEL_SHAPE, high[2] - low[2], 1)
  local x, y = (low[1] + high[1]) / 2, (low[2] + high[2]) / 2
  return {title = "Plan", series = series, xlabel = "x (m)", ylabel = "y (m)",
    xrange = {x - PANEL_SHAPE * half, x + PANEL_SHAPE * half}, yrange = {y - half, y + half}}
end

---@param operands string[]
---@param flags table<string, any>
function plot.run(operands, flags)
  local processor = configuration.load(operands[1], flags, flags.rate)
  local frequencies =
    blimp.logspace(math.min(10, processor:rate() / 100), processor:rate() / 2, 1200)
  local levels, phases, impulses, high, low = {}, {}, {}, -math.huge, math.huge
  local found, longest = sounding_paths(processor), 0
  for i, path in ipairs(found) do
    local response = processor:response(frequencies, path.output, path.input)
    levels[i] = {
      x = frequencies,
      y = response.db,
      label = found[2] and ("in %d, out %d"):format(path.input, path.output) or nil,
    }
    phases[i] = wrapped(frequencies, response.phase)
    local frames = visible_length(path.impulse)
    longest = math.max(longest, frames)
    impulses[i] = {
      buffer = path.impulse:slice(1, frames),
      origin = processor:latency(),
      unit = "ms",
      style = frames <= 64 and "stem" or nil,
    }
    high, low = math.max(high, table.unpack(response.db)), math.min(low, table.unpack(response.db))
  end
  local function milliseconds(frame)
    return 1000 * (frame - processor:latency()) / processor:rate()
  end
  blimp.plot {
    output = operands[2],
    data = flags.data,
    title = paths.name(operands[1]),
    width = 18,
    panels = {
      {
        series = levels,
        xscale = "log",
        xlabel = "Frequency (Hz)",
        ylabel = "Magnitude (dB)",
        yrange = high > -1e3 and {math.max(low, high - DEPTH_DB) - 3, high + 3} or nil,
      },
      {
        series = phases,
        xscale = "log",
        xlabel = "Frequency (Hz)",
        ylabel = "Phase (degrees)",
        yrange = {-190, 190},
      },
      {
        series = impulses,
        xlabel = "Time (ms)",
        ylabel = "Impulse response",
        xrange = {milliseconds(-longest / 50), milliseconds(longest)},
      }, -- the start clear of the axis
      plan_of(processor:info()),
    },
  }
end

return plot
