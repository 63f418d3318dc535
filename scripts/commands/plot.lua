local blimp = require "blimp"
local core = require "blimp.core"
local arguments = require "blimp.commands.shell.arguments"
local configuration = require "blimp.commands.configuration"
local curves = require "blimp.design.curves"
local errors = require "blimp.support.errors"
local panels = require "blimp.commands.plot.panels"
local paths = require "blimp.support.paths"

local MOST_PATHS, POINTS, USUAL_SMOOTHING = 8, 1200, 1 / 6
local NAMES = "magnitude, phase, impulse, delay, envelope, spectrogram"

---@type Command
local plot = {
  operands = "CONFIG... OUT.png",
  summary = "magnitude, and phase or decay, as suits the response",
  least = 2,
  most = MOST_PATHS + 1,
  writes = "last",
  flags = configuration.flags {
    configuration.RATE,
    {"panels", value = "LIST", help = "any of: " .. NAMES},
    {
      "smooth",
      value = "OCTAVES",
      low = 0,
      high = 2,
      help = "the curves (default: 1/6 for a room)",
    },
    {"keep-delay", help = "leave the bulk delay in the phase and group delay"},
    {"sum", help = "of each input's outputs too (default: if they are a crossover's ways)"},
    {"data", value = "FILE.csv", file = "written", help = "write the numbers too"},
  },
}

---The first few paths that carry sound.
---@param processor Processor
---@param most integer
---@return (Trace|{input: integer, output: integer})[]
local function sounding_paths(processor, most)
  local found, rate = {}, processor:rate()
  local frequencies = blimp.logspace(math.min(10, rate / 100), rate / 2, POINTS)
  for input = 1, math.max(processor:inputs(), 1) do
    local impulse = processor:impulse(nil, input)
    for output = 1, processor:outputs() do
      if impulse:peak(output) > 0 and #found == most then
        arguments.tell("showing the first %d path(s)", most)
        return found
      end
      local usual
      found[#found + 1] = impulse:peak(output) > 0
          and {
            input = input,
            output = output,
            impulse = impulse:channel(output),
            latency = processor:latency(),
            frequencies = frequencies,
            spectrum = function(wanted)
              if wanted ~= frequencies then return processor:response(wanted, output, input) end
              usual = usual or processor:response(wanted, output, input)
              return usual
            end,
          }
        or nil
    end
  end
  return found[1] and found or error("the configuration is silent", 0)
end

---Whether it has a room's dense peaks and dips, over an octave or more of where it is loud. A
---subwoofer has them only in the noise above, and a decay.
---@param trace Trace
---@return boolean
local function is_reverberant(trace)
  if trace.impulse:frames() < 0.05 * trace.impulse:rate() then return false end
  local raw, smooth, rough = panels.levels(trace, 0), panels.levels(trace, USUAL_SMOOTHING), 0
  local decays = (core.room_figures(trace.impulse, 0).t20 or 0) > 0.15
  local faintest = math.max(table.unpack(smooth)) - (decays and 100 or 40)
  for k = 2, POINTS - 1 do
    local bend = math.abs(raw[k - 1] - 2 * raw[k] + raw[k + 1])
    if smooth[k] > faintest and bend > 1 then rough = rough + 1 end
  end
  return rough > POINTS / 12
end

---Whether each is by far the loudest somewhere, as a crossover's ways are.
---@param ways Trace[]
---@return boolean
local function share_the_band(ways)
  local leaders, count = {}, 0
  for k = 1, POINTS do
    local levels = curves.map(ways, function(way) return panels.levels(way, 0)[k] end)
    local sorted = {table.unpack(levels)}
    table.sort(sorted)
    for i, level in ipairs(levels) do
      if not leaders[i] and level > sorted[#ways - 1] + 15 and level > -40 then
        leaders[i], count = true, count + 1
      end
    end
  end
  return count == #ways
end

---@param ways Trace[]
---@return Trace
local function sum_of(ways)
  local first, impulse = ways[1], ways[1].impulse:slice()
  for i = 2, #ways do
    impulse:mix(ways[i].impulse)
  end
  local function spectrum(frequencies)
    local sum = {re = {}, im = {}, db = {}, phase = {}}
    for _, way in ipairs(ways) do
      local response = way.spectrum(frequencies)
      for k = 1, #frequencies do
        local re, im = (sum.re[k] or 0) + response.re[k], (sum.im[k] or 0) + response.im[k]
        sum.re[k], sum.im[k] = re, im
        sum.db[k], sum.phase[k] = curves.db(re * re + im * im), math.deg(math.atan(im, re))
      end
    end
    return sum
  end
  return {
    input = first.input,
    impulse = impulse,
    latency = first.latency,
    frequencies = first.frequencies,
    spectrum = spectrum,
    is_sum = true,
  }
end

---@param traces Trace[] is added to
---@param always boolean? or only where an input's paths are a crossover's ways
local function add_sums(traces, always)
  local groups = {}
  for i, trace in ipairs(traces) do
    if i == 1 or trace.input ~= traces[i - 1].input then groups[#groups + 1] = {} end
    table.insert(groups[#groups], trace)
  end
  for _, ways in ipairs(groups) do
    local sum = ways[2] and (always or share_the_band(ways)) and sum_of(ways)
    traces[#traces + 1] = sum and sum.impulse:peak() > 0 and sum or nil
  end
end

---@param path string
---@param flags table<string, any>
---@return Processor
local function load(path, flags)
  local loaded, result = errors.try(configuration.load, path, flags, flags.rate)
  if loaded then return result end
  local takes = require("blimp.config.load").takes
  if not flags.smoothing or takes(path, "smoothing") then error(result, 0) end
  flags.smooth, flags.smoothing = flags.smooth or flags.smoothing, nil
  return load(path, flags)
end

---@param processor Processor
---@param name string? of the CONFIG, if there are several
---@param most integer paths
---@param flags table<string, any>
---@return Trace[]
---@return boolean reverberant
local function traces_of(processor, name, most, flags)
  local traces, delay = sounding_paths(processor, most), math.huge
  local reverberant = is_reverberant(traces[1])
  for _, trace in ipairs(traces) do
    local own = reverberant and select(2, core.arrival(trace.impulse))
      or core.bulk_delay(trace.impulse)
    delay = math.min(delay, own - trace.latency)
  end
  if flags.sum or not reverberant then add_sums(traces, flags.sum) end
  for _, trace in ipairs(traces) do
    local route = ("in %d, %s"):format(
      trace.input,
      trace.is_sum and "sum" or "out " .. trace.output
    )
    trace.label = traces[2] and (name and name .. ": " or "") .. route or name
    trace.delay = (flags.keep_delay or delay < 2) and 0 or delay
    trace.reverberant = reverberant
    trace.smoothing = flags.smooth or reverberant and USUAL_SMOOTHING or 0
  end
  return traces, reverberant
end

---@param traces Trace[]
---@param wanted string? their names
---@param reverberant boolean
---@return table[]
local function panels_for(traces, wanted, reverberant)
  local usual = reverberant and "magnitude,impulse,envelope,spectrogram"
    or "magnitude,phase,impulse,delay"
  local made = {}
  for name in (wanted or usual):gmatch("[^, ]+") do
    if not (" " .. NAMES .. ","):find(" " .. name .. ",", 1, true) then
      arguments.misuse("--panels takes any of %s; not '%s'", NAMES, name)
    end
    local panel, spread = panels[name](traces)
    made[#made + 1] = (wanted or not spread or spread > 0.01) and panel or nil
  end
  return made
end

---@param operands string[]
---@param flags table<string, any>
function plot.run(operands, flags)
  local output, traces, names, reverberant, plan = table.remove(operands), {}, {}, false, nil
  for i, path in ipairs(operands) do
    names[i] = paths.name(path)
    for _, other in ipairs(operands) do
      if other ~= path and paths.name(other) == names[i] then names[i] = path end
    end
    local processor = load(path, flags)
    require "blimp.commands.linearity"(processor, path, "the curve")
    local own, rings =
      traces_of(processor, operands[2] and names[i], MOST_PATHS // #operands, flags)
    table.move(own, 1, #own, #traces + 1, traces)
    reverberant = reverberant or rings
    plan = plan or require "blimp.commands.plot.plan"(processor:info())
  end
  local figure = panels_for(traces, flags.panels, reverberant)
  figure[#figure + 1] = not flags.panels and plan or nil
  blimp.plot {
    output = output,
    data = flags.data,
    title = not names[2] and names[1] or nil,
    width = 18,
    panels = figure,
  }
end

return plot
