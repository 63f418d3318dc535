local blimp = require "blimp"
local arguments = require "blimp.commands.shell.arguments"
local correction = require "blimp.measurement.correct"

local flag = arguments.from_rules(correction.RULES)

---@type Command
local correct = {
  operands = "MEASURED... OUT.wav",
  summary = "a FIR that brings responses or curves to a target",
  least = 2,
  most = math.huge,
  writes = "last",
  flags = {
    flag("target", "CURVE", "a file of frequencies and levels (default: flat)"),
    flag("from", "HZ", "default: where the loudspeaker begins"),
    flag("to", "HZ", "default: where it ends"),
    flag("max-boost", "DB", "the most that a dip is raised"),
    flag("cycles", "N", "of each frequency that are heard, about the peak"),
    flag("phase", "NAME", "of the FIR"),
    flag("taps", "N", "default: 12 periods of the lowest frequency"),
    flag("channel", "N", "of MEASURED (default: a FIR for each)"),
    flag("column", "NAME", "of a curve's file that holds the level"),
    flag("rate", "HZ", "of the FIR (default: the first response's, or 48000)"),
    {"plot", value = "FILE.png", file = "written", help = "draw it before and after"},
  },
}

---@param channel table
---@param title string?
---@return table[] panels
local function panels_of(channel, title)
  local low, high =
    math.max(channel.from / 4, 10), math.min(channel.to * 4, channel.frequency[#channel.frequency])
  local top, target = -math.huge, {}
  for i, frequency in ipairs(channel.frequency) do
    local inside = frequency >= channel.from and frequency <= channel.to
    target[i] = inside and channel.target[i] or 0 / 0
    if frequency >= low and frequency <= high then
      top = math.max(top, channel.measured[i], channel.corrected[i])
    end
  end
  local x = channel.frequency
  return {
    title = title,
    xrange = {low, high},
    yrange = {top - 45, top + 5},
    ylabel = "Magnitude (dB)",
    series = {
      {x = x, y = channel.measured, label = "before", color = 2},
      {x = x, y = channel.corrected, label = "after", color = 1},
      {x = x, y = target, label = "target", style = "dashed", color = 7},
    },
  }, {
    xrange = {low, high},
    ylabel = "Correction (dB)",
    series = {{x = x, y = channel.gain, color = 3}},
  }
end

---@param operands string[]
---@param flags table<string, any>
function correct.run(operands, flags)
  local output, figure, panels = table.remove(operands), flags.plot, {}
  require("blimp.commands.configuration").check_response_file(output)
  flags.measured, flags.plot = operands, nil
  local result = blimp.correct(flags)
  local lines, several = {}, result.channels[2]
  for i, channel in ipairs(result.channels) do
    lines[#lines + 1] = several and "channel " .. i or nil
    lines[#lines + 1] = ("range      %.0f to %.0f Hz"):format(channel.from, channel.to)
    lines[#lines + 1] = ("error      %.2f dB rms before, %.2f dB after"):format(
      channel.before,
      channel.after
    )
    panels[2 * i - 1], panels[2 * i] = panels_of(channel, several and "Channel " .. i)
  end
  blimp.write(output, result.ir)
  lines[#lines + 1] = ("length     %d taps at %.10g Hz%s"):format(
    result.ir:frames(),
    result.ir:rate(),
    result.latency > 0
        and (", which delay by %.1f ms"):format(1000 * result.latency / result.ir:rate())
      or ""
  )
  local headroom = math.ceil(result.peak_gain - 0.05)
  lines[#lines + 1] = ("peak gain  %+.1f dB%s"):format(
    result.peak_gain,
    headroom > 0 and (": use it with --db -%d"):format(headroom) or ""
  )
  if output ~= "-" then print(table.concat(lines, "\n")) end
  if figure then
    blimp.plot {
      output = figure,
      panels = {table.unpack(panels, 1, math.min(#panels, 16))},
      width = 18,
      xscale = "log",
      xlabel = "Frequency (Hz)",
    }
  end
end

return correct
