local blimp = require "blimp"
local arguments = require "blimp.commands.shell.arguments"
local configuration = require "blimp.commands.configuration"
local measuring = require "blimp.measurement.measure"
local options = require "blimp.support.options"

local flag = arguments.from_rules(measuring.RULES)

---@type Command
local measure = {
  operands = "OUT.wav",
  summary = "a loudspeaker's or room's impulse response, by a sweep",
  least = 1,
  most = 1,
  writes = "last",
  origin = "measure",
  flags = {
    flag("channels", "LIST", "the outputs to measure in turn, as 1,2 (default 1)"),
    flag("inputs", "LIST", "those of the microphones (default 1, or all of a recording)"),
    flag("db", "DB", "the sweep's peak"),
    flag("from", "HZ", "where it begins; raise that for a tweeter"),
    flag("to", "HZ", "where it ends (default: half the rate, at most 24000)"),
    flag("sweep", "SECONDS", "its length"),
    flag("seconds", "N", "the response's length"),
    flag("average", "N", "sweeps for each output"),
    flag("loopback", "INPUT", "that is wired to an output, and gives time zero"),
    flag("loopback-output", "N", "that output (default: the same number)"),
    flag("calibration", "FILE", "the microphone's"),
    flag("device", "NAME", "its number, or part of its name"),
    flag("input-device", "NAME", "likewise, if the microphone is another device"),
    flag("rate", "HZ", "default: the device's"),
    flag("block", "FRAMES", "of a callback"),
    {"stimulus-only", help = "write the sweep to OUT, to play it elsewhere"},
    {"recording", value = "FILE", file = "read", help = "one made elsewhere, in place of a device"},
    {"stimulus", value = "FILE", file = "read", help = "what was played for that"},
    {"verbose", help = "show what the sound systems print"},
  },
}

---@param band {frequency: number, db: number, in_noise: boolean}
---@return string
local function spell(band)
  return ("%s%.3g%% (%.1f dB) at %.0f Hz"):format(
    band.in_noise and "under " or "",
    100 * 10 ^ (band.db / 20),
    band.db,
    band.frequency
  )
end

---@param bands table[]
local function print_distortion(bands)
  local middle, worst = bands[1], nil
  for _, band in ipairs(bands) do
    if math.abs(math.log(band.frequency / 1000)) < math.abs(math.log(middle.frequency / 1000)) then
      middle = band
    end
    if not band.in_noise and band.db > (worst or {db = -math.huge}).db then worst = band end
  end
  local is_worse = worst and worst.db > middle.db + 1
  print(
    ("distortion       %s%s"):format(
      spell(middle),
      is_worse and "; at worst " .. spell(worst) or ""
    )
  )
  if worst and worst.db > -20 then
    arguments.tell("warning: that is much distortion; something may be overdriven")
  end
end

---@param report MeasurementReport
---@param channel integer
---@param flags table<string, any>
local function print_report(report, channel, flags)
  local route = report.output and (": output %d to input %d"):format(report.output, report.input)
  local origin = flags.loopback and (", or %.2f m"):format(343 * report.delay)
    or route and ", with the device's own"
  print(("channel %d%s"):format(channel, route or ""))
  print(("delay            %.2f ms%s"):format(1000 * report.delay, origin or ""))
  print(("signal to noise  %.0f dB"):format(report.snr))
  if report.distortion and report.distortion[1] then print_distortion(report.distortion) end
  if report.peak then print(("input's peak     %.1f dB"):format(20 * math.log(report.peak, 10))) end
end

---@param flags table<string, any>
---@return Buffer
---@return MeasurementReport[]
local function from_files(flags)
  for name in pairs(flags) do
    if not (" recording stimulus seconds calibration inputs "):find(" " .. name .. " ") then
      arguments.misuse("--%s does not go with --recording", (name:gsub("_", "-")))
    end
  end
  if not (flags.recording and flags.stimulus) then
    arguments.misuse("--recording and --stimulus go together")
  end
  local whole, inputs = blimp.read(flags.recording), flags.inputs
  local recording = inputs
      and blimp.buffer {frames = whole:frames(), channels = #inputs, rate = whole:rate()}
    or whole
  for channel, input in ipairs(inputs or {}) do
    if input > whole:channels() then
      error(("'%s' has no channel %d"):format(flags.recording, input), 0)
    end
    recording:mix(whole:channel(input), 1, 1, channel)
  end
  flags.inputs = nil
  flags.recording, flags.stimulus = recording, blimp.read(flags.stimulus):resample(recording:rate())
  flags.report = true
  local responses, reports = blimp.deconvolve(flags)
  for channel, report in ipairs(reports) do
    if report.problem then
      local advice = reports[2] and "; --inputs picks channels" or ""
      local number = inputs and inputs[channel] or channel
      error(
        ("channel %d of the recording gives no response: %s%s"):format(
          number,
          report.problem,
          advice
        ),
        0
      )
    end
  end
  return responses, reports
end

---@param path string
---@param flags table<string, any>
local function write_stimulus(path, flags)
  flags.stimulus_only, flags.rate = nil, flags.rate or blimp.rate
  local settings = options.read(flags, measuring.RULES)
  local sweep = measuring.stimulus(settings)
  blimp.write(path, sweep:slice(1, sweep:frames() + math.ceil(settings.seconds * settings.rate)))
end

---@param operands string[]
---@param flags table<string, any>
function measure.run(operands, flags)
  local path, responses, reports = operands[1]
  flags.channels = arguments.numbers("channels", flags.channels)
  flags.inputs = arguments.numbers("inputs", flags.inputs)
  if flags.stimulus_only then return write_stimulus(path, flags) end
  configuration.check_response_file(path)
  if flags.recording or flags.stimulus then
    responses, reports = from_files(flags)
  else
    flags.report = true
    responses, reports = blimp.measure(flags)
  end
  blimp.write(path, responses)
  for channel, report in ipairs(path ~= "-" and reports or {}) do
    print_report(report, channel, flags)
  end
end

return measure
