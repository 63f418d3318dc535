local blimp = require "blimp"
local core = require "blimp.core"
local arguments = require "blimp.commands.shell.arguments"
local fit_text = require "blimp.design.fit_text"
local paths = require "blimp.support.paths"

local USUAL_RESIDUAL, MOST_DRAWN, DEPTH_DB = -30, 2, 90

---@type Command
local fit = {
  operands = "IR OUT.lua",
  summary = "describe a response by a few weights, and plot the result",
  least = 2,
  most = 2,
  writes = "last",
  flags = {
    {
      "residual",
      value = "DB",
      low = -140,
      high = 0,
      help = ("the energy that may be left (default %d)"):format(USUAL_RESIDUAL),
    },
    {"error", value = "DB", low = -140, high = 0, help = "the worst error allowed, of the peak"},
    {
      "per-decade",
      value = "N",
      low = 0.5,
      high = 1000,
      help = "logarithmic taps, in their place",
    },
    {"step", value = "STEP", low = 1e-9, high = 1e7, help = "or linear taps, in seconds or Hz"},
    {
      "domain",
      value = "NAME",
      choices = {"time", "frequency"},
      help = "of the taps (default time)",
    },
    {"spacing", value = "NAME", choices = {"log", "linear"}, help = "to choose (default log)"},
    {
      "delay",
      value = "SECONDS",
      low = 0,
      high = 1000,
      help = "to remove, in place of the onset",
    },
    core.ranged("channels", {"channel", value = "N", whole = true, help = "only this one"}),
    {"plot", value = "FILE", file = "written", help = "a PNG, SVG or PDF (default: OUT.png)"},
    {"no-plot", help = "write only the configuration"},
  },
}

---@param form table
---@param ir Buffer
---@param removed number seconds that the fit begins into it
---@return Buffer what the fit leaves of it
local function residual_of(form, ir, removed)
  local sparse <close> = blimp.sparse(form)
  local shift = sparse:latency() - math.floor(removed * ir:rate() + 0.5)
  local rebuilt = sparse:impulse(ir:frames() + math.max(shift, 0))
  return ir:slice():mix(rebuilt:slice(math.max(shift, 0) + 1), -1, math.max(-shift, 0) + 1)
end

---The level over log time from the onset, in dB.
---@param buffer Buffer
---@param onset integer frames
---@return number[] milliseconds
---@return number[] levels
local function decay_of(buffer, onset)
  local times, levels, first = {}, {}, 1
  while onset + first <= buffer:frames() do
    local last = math.min(math.max(first, first * 21 // 20), buffer:frames() - onset)
    times[#times + 1] = 500 * (first + last) / buffer:rate()
    levels[#times] = 20 * math.log(buffer:slice(onset + first, onset + last):rms(), 10)
    first = last + 1
  end
  return times, levels
end

---@param form table
---@param ir Buffer one channel
---@param title string
---@return table[] two panels
local function panels_of(form, ir, title)
  local left = residual_of(form, ir, form.onset - (form.delay or 0))
  local frequencies = blimp.logspace(math.min(20, ir:rate() / 100), ir:rate() / 2, 600)
  local onset, spectra, decays = math.floor(form.onset * ir:rate() + 0.5), {}, {}
  for i, buffer in ipairs {ir, left} do
    local label = i == 1 and "response" or "residual"
    local times, levels = decay_of(buffer, onset)
    spectra[i] = {x = frequencies, y = buffer:spectrum(frequencies).db, label = label}
    decays[i] = {x = times, y = levels, label = label}
  end
  local function panel(series, xlabel, ylabel)
    local top = math.max(table.unpack(series[1].y)) + 5
    return {
      title = title,
      series = series,
      xscale = "log",
      xlabel = xlabel,
      ylabel = ylabel,
      yrange = top > -1e3 and {top - DEPTH_DB, top} or nil,
    }
  end
  return {
    panel(decays, "Time after the onset (ms)", "Level (dB)"),
    panel(spectra, "Frequency (Hz)", "Magnitude (dB)"),
  }
end

---@param form table
---@param name string
local function describe(form, name)
  local in_time = form.domain == "time"
  local spacing = form.step and ("%.4g %s apart"):format(form.step, in_time and "s" or "Hz")
    or ("%g a decade"):format(form.per_decade)
  local saving = form.saving > 1 and ("%.3g times fewer numbers"):format(form.saving)
    or "more numbers than it has samples"
  local heading = "%s: %d weight(s) in %s, %s, from %.4g ms; %s"
  print(heading:format(name, #form.weights, form.domain, spacing, 1000 * form.onset, saving))
  local result = ("  residual %.1f dB, worst error %.1f dB"):format(form.residual, form.error)
  if not in_time then
    local latency = 1000 * blimp.sparse(form):latency() / form.rate
    print(("%s, between the first tap and the last; latency %.0f ms"):format(result, latency))
  elseif form.saving > 1 then
    local verdict = form.truncation <= form.residual and ", which is better" or ""
    print(
      ("%s; simply keeping %d samples leaves %.1f dB%s"):format(
        result,
        #form.weights,
        form.truncation,
        verdict
      )
    )
  else
    print(result)
  end
end

---@param operands string[]
---@param flags table<string, any>
---@return string? path of the plot
local function check_usage(operands, flags)
  local spaced, wanted = flags.step or flags.per_decade, flags.error or flags.residual
  if flags.step and flags.per_decade or spaced and (wanted or flags.spacing) then
    arguments.misuse(
      "give one of --step and --per-decade, or else --residual, --error and --spacing"
    )
  end
  if not operands[2]:lower():find("%.lua$") then
    arguments.misuse("the result is a Lua configuration, so '%s' must end in .lua", operands[2])
  end
  if
    flags.plot
    and not (" png svg pdf "):find(
      " " .. (flags.plot:lower():match("%.(%a+)$") or "?") .. " ",
      1,
      true
    )
  then
    arguments.misuse("--plot must end in .png, .svg or .pdf")
  end
  if not (spaced or wanted) then flags.residual = USUAL_RESIDUAL end
  return not flags.no_plot and (flags.plot or operands[2]:sub(1, -4) .. "png") or nil
end

---@param operands string[]
---@param flags table<string, any>
function fit.run(operands, flags)
  local plot = check_usage(operands, flags)
  local ir, channel = core.read_response(operands[1]), flags.channel
  if ir:channels() == 4 and not channel then
    error(operands[1] .. " has 4 channels, which may be true stereo: fit each with --channel", 0)
  end
  if flags.step and flags.domain ~= "frequency" and flags.step > ir:frames() / ir:rate() then
    arguments.misuse(
      "a --step of %g s is longer than the response; for Hz, add --domain frequency",
      flags.step
    )
  end
  local fits, panels = {}, {}
  flags.plot, flags.no_plot, flags.ir, flags.domain = nil, nil, ir, flags.domain or "time"
  for c = channel or 1, channel or ir:channels() do
    flags.channel = c
    local form = blimp.fit(flags)
    local name = paths.name(operands[1]) .. (ir:channels() > 1 and ", channel " .. c or "")
    fits[#fits + 1] = form
    describe(form, name)
    if plot and #fits <= MOST_DRAWN then
      table.move(panels_of(form, ir:channel(c), name), 1, 2, #panels + 1, panels)
    end
  end
  core.write_file(operands[2], fit_text.configuration(fits))
  if plot then
    blimp.plot {output = plot, panels = panels, columns = 2, width = 28, height = 4 * #panels}
  end
end

return fit
