local blimp = require "blimp"
local core = require "blimp.core"
local configuration = require "blimp.commands.configuration"

---@type Command
local analyze = {
  operands = "IR",
  summary = "reverberation times and clarity, by ISO 3382",
  least = 1,
  most = 1,
  writes = "others",
  flags = configuration.flags {
    configuration.RATE,
    {"bands", value = "NAME", choices = {"octave", "third", "none"}, help = "default octave"},
    core.ranged("channels", {"channel", value = "N", whole = true, help = "default: each"}),
    {"csv", value = "FILE", file = "written", help = "write the figures, in seconds and dB"},
  },
}

-- Each figure's heading, format and factor.
local COLUMNS = {
  {"edt", "EDT s", "%.2f"},
  {"t20", "T20 s", "%.2f"},
  {"t30", "T30 s", "%.2f"},
  {"c50", "C50 dB", "%.1f"},
  {"c80", "C80 dB", "%.1f"},
  {"d50", "D50", "%.2f"},
  {"ts", "Ts ms", "%.0f", 1000},
  {"drr", "DRR dB", "%.1f"},
  {"range", "range dB", "%.0f"},
}

---@param row table? none for the heading
---@return string
local function line_of(row)
  local cells = {("%6s"):format(not row and "Hz" or row.frequency or "all")}
  for i, column in ipairs(COLUMNS) do
    local value = row and row[column[1]]
    local text = not row and column[2] or value and column[3]:format(value * (column[4] or 1))
    cells[i + 1] = ("%8s"):format(text or "-")
  end
  return table.concat(cells, " ")
end

---@param path string
---@param rows table[] each with its channel
local function write_csv(path, rows)
  local header, values = {"frequency"}, {}
  for i, column in ipairs(COLUMNS) do
    header[i + 1] = column[1]
  end
  header[#header + 1] = "channel"
  for i, row in ipairs(rows) do
    values[i] = {}
    for place, name in ipairs(header) do
      values[i][place] = row[name]
    end
  end
  blimp.csv(path, {header = header, rows = values})
end

---@param operands string[]
---@param flags table<string, any>
function analyze.run(operands, flags)
  local ir, all, lines, hidden = configuration.responses(operands[1], flags), {}, {}, false
  if ir:peak() == 0 then error(("'%s' is silent"):format(operands[1]), 0) end
  for channel = flags.channel or 1, flags.channel or ir:channels() do
    if flags.channel or ir:peak(channel) > 0 then
      local rows = blimp.analyze {ir = ir, channel = channel, bands = flags.bands}
      require("blimp.measurement.analyze").warn_of_recording(ir:channel(channel))
      table.move(rows, 1, #rows, #all + 1, all)
      if flags.bands ~= "none" then
        rows[#rows + 1] = blimp.analyze {ir = ir, channel = channel, bands = "none"}[1]
      end
      lines[#lines + 1] = (ir:channels() > 1 and ("channel %d\n"):format(channel) or "")
        .. line_of()
      for _, row in ipairs(rows) do
        lines[#lines + 1], row.channel, hidden = line_of(row), channel, hidden or not row.t30
      end
    end
  end
  if flags.csv then write_csv(flags.csv, all) end
  if flags.csv == "-" then return end
  print(table.concat(lines, "\n"))
  if hidden then
    print("-: hidden by noise or the response's end. T20 needs a range of 35 dB, T30 45")
  end
end

return analyze
