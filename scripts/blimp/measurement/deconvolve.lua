-- blimp.deconvolve: a system's response, and how far to trust it, from a recording.
local blimp = require "blimp"
local core = require "blimp.core"
local curves = require "blimp.design.curves"
local errors = require "blimp.support.errors"
local options = require "blimp.support.options"

local deconvolution = {}

local HARMONICS, PER_OCTAVE = 5, 12
local LEAST_SNR = 25 -- dB. Noise alone has peaks of up to 20
local MOST_DISPERSION = 0.15 -- seconds
local PLAYING_DB = 20 -- below its loudest, within which distortion is told

---@class MeasurementReport
---@field delay number seconds to the peak
---@field snr number dB of the peak over the noise
---@field distortion? {frequency: number, db: number, in_noise: boolean}[] by octave
---@field problem? string why this is no response to rely on

local RULES = {
  {"recording", required = true},
  {"stimulus", required = true},
  {"seconds", low = 1e-6, high = 1e6},
  {"calibration"},
  {"report", type = "boolean"},
}

---Frames of a period, where the first counts as 0 and those before it wrap round.
---@param period Buffer
---@param first number
---@param count number
---@return Buffer
local function cut(period, first, count)
  local start, frames = math.floor(first) % period:frames(), math.max(math.floor(count), 1)
  return period:slice(start + 1, start + frames):mix(period, 1, period:frames() - start + 1)
end

---The power of a part of the period, which fades in and out.
---@param period Buffer
---@param centre number the frame at which something arrives
---@param frames number
---@param frequencies number[]
---@return number[]
local function powers_about(period, centre, frames, frequencies)
  local rate = period:rate()
  local points =
    {{0, 0}, {0.15 * frames / rate, 1}, {0.7 * frames / rate, 1}, {frames / rate, 0}}
  local fade = blimp.envelope {points = points, shape = "smooth", rate = rate}
  local part =
    blimp.gain {gain = fade, rate = rate}:process(cut(period, centre - frames / 4, frames))
  return curves.average(core.powers(part, frequencies), PER_OCTAVE / 3)
end

---An exponential sweep's harmonics each have a response of their own, before the linear one (Farina
---2000). Noise is looked for between two of them, and at the end.
---@param period Buffer
---@param peak integer
---@param stretch number frames
---@param top number Hz
---@param valid integer frames
---@return table[]?
local function distortion_of(period, peak, stretch, top, valid)
  local frequencies, frames = curves.grid(25, top / 2.2, PER_OCTAVE), 0.28 * stretch
  if #frequencies < PER_OCTAVE or frames < 64 then return nil end
  local linear = powers_about(period, peak, frames, frequencies)
  local harmonics, noise, bands = {}, {}, {}
  for order = 2, HARMONICS do
    local multiples = curves.map(frequencies, function(frequency) return order * frequency end)
    local own = powers_about(period, peak - stretch * math.log(order), frames, multiples)
    local between = powers_about(period, peak - stretch / 3, frames, multiples)
    local late = powers_about(period, math.max(valid - frames, peak), frames, multiples)
    for i, multiple in ipairs(multiples) do
      harmonics[i] = (harmonics[i] or 0) + (multiple < top / 1.1 and own[i] or 0)
      noise[i] = (noise[i] or 0) + (multiple < top / 1.1 and math.min(between[i], late[i]) or 0)
    end
  end
  local faintest = math.max(table.unpack(linear)) * curves.power(-PLAYING_DB)
  for i, frequency in ipairs(frequencies) do
    local is_octave = math.abs((math.log(frequency / 1000, 2) + 0.5) % 1 - 0.5) < 1e-6
    bands[#bands + 1] = is_octave
        and linear[i] > faintest
        and frequency * frames > 4 * period:rate()
        and {
          frequency = frequency,
          db = curves.db(harmonics[i] / linear[i]),
          in_noise = harmonics[i] < 3 * noise[i],
        }
      or nil
  end
  return bands
end

---The noise is that at the end of what was recorded; or if the response lasts that long, that just
---before time zero, which lacks the lowest frequencies.
---@param period Buffer
---@param peak integer
---@param valid integer frames
---@return number dB
local function snr_of(period, peak, valid)
  local moment = math.min(0.02 * period:rate(), period:frames() / 16)
  local late = cut(period, 0.9 * valid, math.max(0.1 * valid, moment)):rms()
  local early = cut(period, -2 * moment, moment):rms()
  local noise = late < 5 * early and late or early
  return math.min(curves.db(period:get(peak + 1) ^ 2) - curves.db(noise ^ 2), 300)
end

---@param response Buffer
---@param top number Hz
---@return number seconds between the onsets of its earliest and latest octave, of those that play
local function dispersion_of(response, top)
  local points, octaves, loudest = math.ceil(200 * response:frames() / response:rate()), {}, 0
  for low in ("250 1000 4000"):gmatch("%d+") do
    if 2 * low > 0.9 * top then break end
    local powers = core.envelope(response, points, tonumber(low), 2 * low)
    local sorted = table.move(powers, 1, points, 1, {})
    table.sort(sorted)
    local highest = sorted[points]
    if highest > 1000 * sorted[points // 2 + 1] then -- clear of the noise
      octaves[#octaves + 1] = {powers = powers, highest = highest, level = highest / low ^ 2}
      loudest = math.max(loudest, octaves[#octaves].level)
    end
  end
  local first, last = math.huge, 0
  for _, octave in ipairs(octaves) do
    local at = 1
    while octave.powers[at] < octave.highest / 10 do
      at = at + 1
    end
    if octave.level >= loudest / 1000 then
      first, last = math.min(first, at), math.max(last, at)
    end
  end
  return (last - first) / 200
end

---@param recording Buffer
---@param stimulus Buffer
---@param period Buffer
---@param frames integer that are kept
---@param valid integer
---@return string? why its response is none
local function misfit_of(recording, stimulus, period, frames, valid)
  local highest, peak, rate = recording:peak(), core.arrival(period), period:rate()
  if highest == 0 then return "it is silent" end
  if highest >= 0.999 and highest < 1.0001 and stimulus:peak() < 0.999 then
    return "it reaches full scale, and so has clipped"
  end
  if snr_of(period, peak, valid) < LEAST_SNR + 10 then return nil end
  if peak >= recording:frames() then
    return ("its response comes %.3f s before it begins: record from earlier"):format(
      (period:frames() - peak) / rate
    )
  end
  local missing = peak + stimulus:frames() - recording:frames()
  if missing > stimulus:frames() / 100 then
    return ("it ends %.2f s before the stimulus does"):format(missing / rate)
  end
  return peak >= frames
      and ("its response comes %.3f s in, past the 'seconds' that are kept"):format(peak / rate)
    or nil
end

---Where the recording began long before the sweep, the harmonics' responses come after time zero.
---@param response Buffer is changed
---@param peak integer
---@param gap number frames from the second harmonic to the peak
local function silence_harmonics(response, peak, gap)
  local harmonic, quiet = math.floor(peak - 0.9 * gap), math.floor(peak - 0.4 * gap)
  if harmonic < 1 or gap < 0.05 * response:rate() then return end
  local between = response:slice(math.floor(peak - 0.6 * gap), quiet):peak()
  if response:slice(1, harmonic):peak() > 3 * between then
    response:mix(response:slice(1, quiet), -1)
  end
end

---@param recording Buffer of one channel
---@param stimulus Buffer
---@param frames integer
---@param microphone Processor?
---@param full boolean whether to look for distortion
---@return Buffer
---@return MeasurementReport
local function one_channel(recording, stimulus, frames, microphone, full)
  local period, top, stretch = core.deconvolve(recording, stimulus)
  if microphone then period = blimp.render {input = period, chain = microphone, tail = false} end
  local valid = math.min(math.max(frames, recording:frames() - stimulus:frames()), period:frames())
  local peak, response = core.arrival(period:slice(1, valid)), period:slice(1, frames)
  local report = {delay = peak / period:rate(), snr = snr_of(period, peak, valid)}
  report.problem = misfit_of(recording, stimulus, period, frames, valid)
    or report.snr < LEAST_SNR and ("it holds no response clear of the noise (%.0f dB)"):format(
      report.snr
    )
    or nil
  if report.problem or not stretch then return response, report end
  silence_harmonics(response, peak, math.log(2) * stretch * period:rate())
  local dispersion = dispersion_of(response, top)
  if dispersion > MOST_DISPERSION then
    report.problem = ("its octaves come %.2f s apart: is it of another sweep?"):format(dispersion)
  elseif full then
    report.distortion = distortion_of(period, peak, stretch * period:rate(), top, valid)
  end
  return response, report
end

---@param sound Buffer
---@return integer frames without the silence at its end, to about a hundredth of a second
local function sounding_frames(sound)
  local frames, step = sound:frames(), math.ceil(sound:rate() / 100)
  while frames > step and sound:slice(frames - step + 1, frames):peak() == 0 do
    frames = frames - step
  end
  return frames
end

---@param calibration any a microphone's curve
---@param rate number
---@return Processor that undoes it
function deconvolution.microphone(calibration, rate)
  local curve = curves.read(calibration, "calibration")[1]
  local middle = curves.sample(curve, {1000, 1001})[1]
  if math.abs(middle) > 20 then
    errors.fail("a 'calibration' lies about 0 dB, but this one has %.0f dB at 1 kHz", middle)
  end
  return core.equaliser(curve.frequencies, curve.levels, {invert = true, rate = rate})
end

---@param given table
---@return Buffer
---@return MeasurementReport[]? of each channel
function deconvolution.deconvolve(given)
  local settings = options.read(given, RULES)
  local recording = core.response(settings.recording, "recording")
  local stimulus, rate = core.response(settings.stimulus, "stimulus"), recording:rate()
  for channel = 2, stimulus:channels() do
    if stimulus:channel(1):mix(stimulus:channel(channel), -1):peak() > 0 then
      errors.fail("'stimulus' must be one signal, but its channels 1 and %d differ", channel)
    end
  end
  stimulus = stimulus:slice(1, sounding_frames(stimulus))
  local spare = recording:frames() - stimulus:frames()
  local frames = settings.seconds and math.ceil(settings.seconds * rate - 1e-6)
    or spare >= 0 and spare + 1
    or errors.fail("the recording is shorter than the stimulus, so it lacks part of the response")
  local microphone = settings.calibration and deconvolution.microphone(settings.calibration, rate)
  local responses, reports =
    blimp.buffer {frames = frames, channels = recording:channels(), rate = rate}, {}
  for channel = 1, recording:channels() do
    local response, report =
      one_channel(recording:channel(channel), stimulus, frames, microphone, settings.report)
    responses:mix(response, 1, 1, channel)
    reports[channel] = report
    if report.problem and not settings.report then
      errors.warn("channel %d of the recording gives no true response: %s", channel, report.problem)
    end
  end
  if settings.report then return responses, reports end
  return responses
end

return deconvolution
