-- The recursive filters that other programs' configurations describe.
local blimp = require "blimp"
local core = require "blimp.core"
local errors = require "blimp.support.errors"

local biquads = {}

local MOST_ORDER = 64

---@param system Analog
---@param frequency number at which the transform is exact
---@param rate number
---@return Processor
local function bilinear(system, frequency, rate)
  -- A configuration means the biquad itself, however far that is from its prototype.
  return blimp.filter {
    system = system,
    rate = rate,
    method = "bilinear",
    prewarp = frequency,
    check = false,
  }
end

---The cookbook's biquad is the prototype's bilinear transform, made exact at its frequency. One at
---or past half the rate has no biquad, so it gets the band-limited design.
---@param filter table options for blimp.analog, with `octaves` in place of `q` if need be
---@param rate number
---@param analog? boolean the band-limited design in any case
---@return Processor
function biquads.cookbook(filter, rate, analog)
  analog = analog or filter.frequency >= rate / 2
  local form = {
    type = filter.type,
    frequency = filter.frequency,
    q = filter.q,
    db = filter.db,
    order = filter.order,
    highpass = filter.highpass,
  }
  if filter.octaves then
    local angle = 2 * math.pi * filter.frequency / rate
    local ratio = 2 ^ (filter.octaves / 2 * (analog and 1 or angle / math.sin(angle)))
    form.q = math.max(1 / (ratio - 1 / ratio), 0.001)
  end
  local system <close> = blimp.analog(form)
  if analog then return blimp.filter {system = system, rate = rate, method = "sinc"} end
  return bilinear(system, filter.frequency, rate)
end

---The bilinear transform of num / den, in descending powers of s over the frequency.
---@param num number[]
---@param den number[] as long
---@param frequency number
---@param rate number
---@return Processor
function biquads.normalised(num, den, frequency, rate)
  for i = 1, #den do
    local scale = (2 * math.pi * frequency) ^ (i - 1)
    num[i], den[i] = num[i] * scale, den[i] * scale
  end
  local system <close> = blimp.analog {num = num, den = den}
  return bilinear(system, frequency, rate)
end

---The cookbook's Q of a shelf.
---@param db number
---@param slope number 1 is the steepest that does not overshoot, 12 dB an octave
---@return number
function biquads.shelf_q(db, slope)
  local a = 10 ^ (db / 40)
  local q = 1 / math.sqrt((a + 1 / a) * (1 / slope - 1) + 2)
  return q == q and q or errors.fail("the shelf's slope is too steep for its gain")
end

---@param a number[]
---@return number[][] sections with those poles, and no zeros
local function all_pole(a)
  if #a > MOST_ORDER + 1 then
    errors.as("limit", errors.fail, "the filter's order passes the limit of %d", MOST_ORDER)
  end
  local sections = {}
  for _, pole in ipairs(core.roots(a)) do
    local re, im = pole[1], pole[2]
    if re * re + im * im >= 1 then errors.fail("the filter is unstable") end
    if im == 0 then table.insert(sections, {1, 0, 0, 1, -re, 0}) end
    if im > 0 then table.insert(sections, {1, 0, 0, 1, -2 * re, re * re + im * im}) end
  end
  return sections
end

---b / a, in rising powers of 1 / z.
---@param b number[]
---@param a number[]
---@param rate number
---@return Processor
function biquads.from_coefficients(b, a, rate)
  if a[1] == 0 then errors.fail("the coefficient a0 is 0") end
  local poles = all_pole(a)
  if #a <= 3 and #b <= 3 then
    return blimp.sos {
      sections = {{b[1], b[2] or 0, b[3] or 0, a[1], a[2] or 0, a[3] or 0}},
      rate = rate,
    }
  end
  local taps <close> = blimp.buffer {data = b, rate = rate}
  local zeros = blimp.convolver {ir = taps:scale(1 / a[1]), precision = "double", rate = rate}
  return poles[1] and blimp.chain {zeros, blimp.sos {sections = poles, rate = rate}} or zeros
end

---Coefficients hold at one rate. At another, their response is resampled.
---@param processor Processor
---@param rate number
---@return Processor
function biquads.at_rate(processor, rate)
  if processor:rate() == rate then return processor end
  local response <close> = processor:impulse()
  return blimp.convolver {ir = response, precision = "double", rate = rate}
end

return biquads
