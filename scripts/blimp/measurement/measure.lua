-- blimp.measure: plays sweeps, records them, and gives the responses only if nothing went wrong.
local blimp = require "blimp"
local core = require "blimp.core"
local deconvolution = require "blimp.measurement.deconvolve"
local errors = require "blimp.support.errors"
local options = require "blimp.support.options"

local measuring = {}

local LEAD_SECONDS = 0.5 -- of silence first, in which a device settles
local LATENCY_SECONDS = 0.25 -- after each response, before the next sweep
local ATTEMPTS, HIGHEST = 3, 24000

---@type OptionRule[]
measuring.RULES = {
  {"sweep", low = 0.1, high = 120, default = 5},
  {"seconds", low = 0.01, high = 30, default = 2},
  {"from", low = 1, high = 1e6, default = 10},
  {"to", low = 2, high = 1e6},
  {"db", low = -100, high = 0, default = -20},
  {"average", low = 1, high = 64, whole = true, default = 1},
  core.ranged("channels", {"loopback", whole = true}),
  core.ranged("channels", {"loopback_output", whole = true}),
  core.ranged("live_block", {"block", whole = true, default = 1024}),
  core.ranged("rate", {"rate"}),
  {"channels", type = "table", default = {1}},
  {"inputs", type = "table", default = {1}},
  {"calibration"},
  {"device"},
  {"input_device"},
  {"verbose", type = "boolean"},
  {"report", type = "boolean"},
}

---One that begins in the bass starts at once, so that it holds all that lies below too.
---@param settings table of blimp.measure, with its defaults and `rate`
---@return Buffer
function measuring.stimulus(settings)
  local rate, seconds = settings.rate, settings.sweep
  local top = settings.to or math.min(rate / 2, HIGHEST)
  if top > rate / 2 or 2 * settings.from > top then
    errors.fail("'to' must be at least twice 'from', and at most half the rate: %g Hz", rate / 2)
  end
  local rise = settings.from > 20 and math.min(2 / settings.from, seconds / 4) or 0
  local fall = math.min(20 / top, seconds / 4)
  local points =
    {{0, rise > 0 and 0 or 1}, {rise + 1e-9, 1}, {seconds - fall, 1}, {seconds, 0}}
  return blimp
    .chain {
      blimp.sweep {
        from = settings.from,
        to = top,
        seconds = seconds,
        db = settings.db,
        rate = rate,
      },
      blimp.gain {
        gain = blimp.envelope {points = points, shape = "smooth", rate = rate},
        rate = rate,
      },
    }
    :process(math.ceil(seconds * rate))
end

---@param settings table
---@param name string
---@param reserved integer? the loopback's
---@param device table
---@param available integer
---@return integer highest
local function check_channels(settings, name, reserved, device, available)
  local highest = reserved or 1
  for i = 1, options.length(settings[name], name) do
    local channel =
      options.check(settings[name][i], core.ranged("channels", {name, whole = true}))
    if channel == reserved then
      errors.fail("'%s' holds %d, which is the loopback's", name, channel)
    end
    highest = math.max(highest, channel)
  end
  if highest > available then
    local side = name == "inputs" and "input" or "output"
    errors.fail("the device '%s' has no %s %d, only %d", device.name, side, highest, available)
  end
  return highest
end

---@param settings table
---@param play Buffer
---@param inputs integer
---@return Buffer
local function record(settings, play, inputs)
  for attempt = 1, ATTEMPTS do
    local recording, report = blimp.record {
      play = play,
      channels = inputs,
      device = settings.device,
      input_device = settings.input_device,
      block = settings.block,
      verbose = settings.verbose,
      report = true,
    }
    if (report.last_xrun or 0) < LEAD_SECONDS / 2 then return recording end
    if attempt < ATTEMPTS then errors.warn("an xrun spoilt the recording; measuring again") end
  end
  errors.fail(
    "xruns spoilt %d recordings: give a larger 'block', or close other programs",
    ATTEMPTS
  )
end

---@param recording Buffer
---@param input integer
local function check_level(recording, input)
  if recording:peak(input) >= 0.999 then
    errors.fail("input %d clipped: lower its gain, or the sweep's 'db'", input)
  elseif recording:peak(input) == 0 then
    errors.fail("input %d is silent: check the cable, the input's gain, and the device", input)
  end
end

---The mean of a loudspeaker's sweeps.
---@param recording Buffer
---@param first integer frame of its first
---@param period integer frames
---@param count integer
---@return Buffer
local function mean_take(recording, first, period, count)
  local take =
    blimp.buffer {frames = period, channels = recording:channels(), rate = recording:rate()}
  for i = 0, count - 1 do
    take:mix(recording:slice(first + i * period, first + (i + 1) * period - 1), 1 / count)
  end
  return take
end

---What came back by the loopback has the device's delay and colour. Its gain is taken out.
---@param take Buffer
---@param sweep Buffer
---@param input integer
---@return Buffer
local function looped_back(take, sweep, input)
  local heard = take:channel(input)
  local _, reports = blimp.deconvolve {recording = heard, stimulus = sweep, report = true}
  if reports[1].problem then
    errors.fail("the loopback, input %d: %s", input, reports[1].problem)
  end
  heard = heard:slice(1, sweep:frames() + math.ceil((reports[1].delay + 0.05) * heard:rate()))
  return heard:scale(sweep:rms() / heard:rms() * math.sqrt(sweep:frames() / heard:frames()))
end

---@param given table
---@return Buffer a channel for each input, output by output
---@return MeasurementReport[]? of each, with its `output`, `input` and `peak`
function measuring.measure(given)
  local settings = options.read(given, measuring.RULES)
  if settings.loopback_output and not settings.loopback then
    errors.fail("'loopback_output' needs the 'loopback' input that it is wired to")
  end
  local output, input = core.devices_for(settings.device, settings.input_device, settings.verbose)
  local rate, returned = settings.rate or output.rate, settings.loopback_output or settings.loopback
  local outputs = check_channels(settings, "channels", returned, output, output.outputs)
  local inputs = check_channels(settings, "inputs", settings.loopback, input, input.inputs)
  settings.rate = rate
  if settings.calibration then deconvolution.microphone(settings.calibration, rate) end
  local sweep, lead = measuring.stimulus(settings), math.ceil(LEAD_SECONDS * rate)
  local period = sweep:frames() + math.ceil((settings.seconds + LATENCY_SECONDS) * rate)
  local sweeps = #settings.channels * settings.average
  outputs = math.max(outputs, math.min(output.outputs, 2)) -- one alone would go to two
  local play = blimp.buffer {frames = lead + sweeps * period, channels = outputs, rate = rate}
  for i = 0, sweeps - 1 do
    play:mix(sweep, 1, 1 + lead + i * period, settings.channels[i // settings.average + 1])
    if returned then play:mix(sweep, 1, 1 + lead + i * period, returned) end
  end
  local recording, responses, reports = record(settings, play, inputs), nil, {}
  if settings.loopback then check_level(recording, settings.loopback) end
  for i, channel in ipairs(settings.channels) do
    local first = 1 + lead + (i - 1) * settings.average * period
    local take = mean_take(recording, first, period, settings.average)
    local stimulus = settings.loopback and looped_back(take, sweep, settings.loopback) or sweep
    for _, microphone in ipairs(settings.inputs) do
      check_level(recording, microphone)
      local response, found = blimp.deconvolve {
        recording = take:channel(microphone),
        stimulus = stimulus,
        seconds = settings.seconds,
        calibration = settings.calibration,
        report = true,
      }
      local report, paths = found[1], #settings.channels * #settings.inputs
      if report.problem then
        errors.fail("output %d at input %d: %s", channel, microphone, report.problem)
      end
      report.output, report.input, report.peak = channel, microphone, take:peak(microphone)
      reports[#reports + 1] = report
      responses = responses
        or blimp.buffer {frames = response:frames(), channels = paths, rate = rate}
      responses:mix(response, 1, 1, #reports)
    end
  end
  if settings.report then return responses, reports end
  return responses
end

return measuring
