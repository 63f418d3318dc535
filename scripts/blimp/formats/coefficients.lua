-- Impulse responses that are not sound files: bare numbers, REW's text, and tables over time.
local blimp = require "blimp"
local columns = require "blimp.formats.columns"
local core = require "blimp.core"
local errors = require "blimp.support.errors"
local numbers = require "blimp.formats.numbers"
local paths = require "blimp.support.paths"
local text = require "blimp.support.text"

local coefficients = {}

local USUAL_RATES =
  {8000, 11025, 16000, 22050, 32000, 44100, 48000, 88200, 96000, 176400, 192000, 384000}

---One number a line.
---@param content string
---@param path string
---@param rate number
---@param skipped? integer lines that came before the content
---@return Buffer
function coefficients.parse(content, path, rate, skipped)
  local ir, problem, line = core.parse_samples(numbers.normalise(content), rate)
  return ir or errors.fail_at(path, line and line + (skipped or 0), "%s", problem)
end

---@param content string
---@param lines integer
---@return string what follows so many
local function after_lines(content, lines)
  local at = 0
  for _ = 1, math.min(lines, #content) do
    at = content:find("\n", at + 1, true) or #content
  end
  return content:sub(at + 1)
end

---@class CoefficientFile
---@field name string as a configuration gives it
---@field format? {width: integer, bits: integer?, big_endian: boolean?} none for text
---@field skip? integer bytes; or lines of text, if `by_lines`
---@field by_lines? boolean
---@field most? integer coefficients to take

---@param file CoefficientFile
---@param rate number
---@return Buffer
function coefficients.read(file, rate)
  local path = paths.for_reading(paths.nearby(file.name))
  local bytes, skip = text.bytes(path), file.skip or 0
  if skip == 0 and bytes:find("^RIFF....WAVE") then
    errors.fail_at(path, nil, "this is a WAV file, whose header would be taken for coefficients")
  end
  if file.format then
    local last = file.most and skip + file.most * file.format.width or -1
    return errors.blame(
      path,
      nil,
      core.unpack_samples,
      bytes:sub(skip + 1, last),
      file.format,
      rate
    )
  end
  local content = text.decode(file.by_lines and bytes or bytes:sub(skip + 1))
    or errors.fail_at(path, nil, "this is not text: the configuration must give its format")
  if file.by_lines then
    content = after_lines(content, skip)
    content = file.most and content:sub(1, #content - #after_lines(content, file.most)) or content
  end
  local ir = coefficients.parse(content, path, rate, file.by_lines and skip or 0)
  return ir:slice(1, math.min(ir:frames(), file.most or math.maxinteger))
end

---Times are printed to few digits.
---@param interval number seconds
---@param path string
---@return number
local function rate_of(interval, path)
  for _, rate in ipairs(USUAL_RATES) do
    if math.abs(interval * rate - 1) < 2e-3 then return rate end
  end
  local range = core.ranged("rate")
  if not (interval >= 1 / range.high and interval <= 1 / range.low) then
    errors.fail_at(path, nil, "samples %g s apart have no rate that blimp takes", interval)
  end
  return math.floor(1 / interval + 0.5)
end

---@param content string
---@return boolean
function coefficients.is_from_rew(content)
  return content:sub(1, 2000):find("// *Sample interval") ~= nil
end

---@param content string
---@param path string
---@return Buffer
local function from_rew(content, path)
  local header, samples = content:gsub("\u{A0}", " "):match("^(.-\n%* *Data start[^\n]*\n)(.*)$")
  if not header then errors.fail_at(path, nil, "the line '* Data start' is missing") end
  local function field(name)
    local numeral = header:match("\n *([-+%d.,eE]+) *// *" .. name)
    return numeral and numbers.parse(numeral, numeral:match("[.,]") or ".")
      or errors.fail_at(path, nil, "the number before '// %s' is missing", name)
  end
  local ir = coefficients.parse(
    samples,
    path,
    rate_of(field "Sample interval", path),
    select(2, header:gsub("\n", ""))
  )
  if ir:frames() ~= field "Response length" then
    errors.fail_at(
      path,
      nil,
      "it has %d samples, but its header says %.0f",
      ir:frames(),
      field "Response length"
    )
  end
  local scale = header:find("IR is normali[sz]ed") and field "Peak value before" or 1
  return errors.blame(path, nil, ir.scale, ir, math.abs(scale))
end

---The column of a table that counts time or samples, if it has no frequencies.
---@param data Columns
---@return integer?
function coefficients.time_column(data)
  return not columns.find(data, "^fr[eé]+q", "hz")
      and columns.find(data, "^time", "^t$", "^t%A", "^seconds", "^samples?%f[%A]", "^taps?%f[%A]")
    or nil
end

---@param data Columns
---@param column integer
---@param given number? the rate
---@return number rate
local function rate_from_times(data, column, given)
  local name, times = data.names[column], columns.values(data, column, "a time")
  local step = (times[#times] - times[1]) / math.max(#times - 1, 1)
  for i, time in ipairs(times) do
    if math.abs(time - times[1] - (i - 1) * step) > step / 2 then
      errors.fail_at(data.path, data.lines[i], "the times of a response must rise evenly")
    end
  end
  if given then return given end
  if name:find("^sample") or name:find("^tap") or name:find("samples") then
    errors.fail_at(data.path, nil, "the table does not say its rate: give 'ir_rate' (--ir-rate)")
  end
  return rate_of(
    step
      * (
        name:find("%f[%a]ms") and 1e-3
        or (name:find("%f[%a]us") or name:find("µs")) and 1e-6
        or 1
      ),
    data.path
  )
end

---A response whose text says its rate: a channel for each column beside the time.
---@param content string
---@param path string
---@param rate? number in place of that
---@return Buffer
function coefficients.read_timed(content, path, rate)
  if coefficients.is_from_rew(content) then return from_rew(content, path) end
  local data, channels = columns.read(content, path), {}
  local time = coefficients.time_column(data) or errors.fail_at(path, nil, "no column is of time")
  for column, name in ipairs(data.names) do
    if name:find("db") then
      errors.fail_at(
        path,
        nil,
        "%s is a level over time, not an impulse response",
        errors.quote(name)
      )
    elseif
      column ~= time
      and name ~= ""
      and not name:find("^index")
      and not name:find("^sample$")
    then
      local is_left = name:find("^left") or name == "l"
      table.insert(
        channels,
        is_left and 1 or #channels + 1,
        columns.values(data, column, "a sample")
      )
    end
  end
  rate = rate_from_times(data, time, rate)
  return errors.blame(path, nil, blimp.buffer, {data = channels, rate = rate})
end

return coefficients
