-- CamillaDSP's filters, each as the processors that make it up.
local biquads = require "blimp.design.biquads"
local blimp = require "blimp"
local coefficients = require "blimp.formats.coefficients"
local errors = require "blimp.support.errors"
local paths = require "blimp.support.paths"
local yaml = require "blimp.formats.camilladsp.yaml"

local filters = {}

local MOST_BANDS = 256

---@class CamillaContext
---@field rate number to build at
---@field own_rate number that coefficients and counts of samples are for
---@field substitute fun(text: string): string, number its tokens; and the rate that the text is for
---@field precision? string

---@class CamillaFilter
---@field keys string of its parameters
---@field build fun(given: Node, context: CamillaContext): Processor[]

---@param given Node
---@param key string
---@param low? number
---@param high? number
---@return number
local function number(given, key, low, high)
  return yaml.number(yaml.need(given, key), low, high)
end

---@param given Node
---@param key string
---@param context CamillaContext
---@return number
local function frequency(given, key, context)
  local hertz = number(given, key, 0.001, 1e7)
  if hertz < context.rate / 2 then return hertz end
  errors.fail("its %s of %g Hz is not below half the rate, %g Hz", key, hertz, context.rate / 2)
end

---@param kind string blimp.analog's type
---@param other? string what may stand in place of q
---@return CamillaFilter
local function cookbook(kind, other)
  local has_gain = kind == "peak" or other == "slope"
  return {
    keys = "freq q" .. (has_gain and " gain" or "") .. (other and " " .. other or ""),
    build = function(given, context)
      local filter = {type = kind, frequency = frequency(given, "freq", context)}
      filter.db = has_gain and number(given, "gain") or nil
      local width = other
        and not yaml.find(given, "q")
        and yaml.number(yaml.find(given, other), 1e-6, 1000)
      if not width then
        filter.q = number(given, "q")
      elseif other == "slope" then
        filter.q = biquads.shelf_q(filter.db, width / 12)
      else
        filter.octaves = width
      end
      return {biquads.cookbook(filter, context.rate)}
    end,
  }
end

---@param shape fun(a: number): number[], number[] its prototype, given the root of its gain
---@param has_gain? boolean
---@return CamillaFilter
local function first_order(shape, has_gain)
  return {
    keys = has_gain and "freq gain" or "freq",
    build = function(given, context)
      local num, den = shape(has_gain and 10 ^ (number(given, "gain", -200, 200) / 40) or 1)
      return {biquads.normalised(num, den, frequency(given, "freq", context), context.rate)}
    end,
  }
end

---@type table<string, CamillaFilter>
local BIQUADS = {
  Highpass = cookbook "highpass",
  Lowpass = cookbook "lowpass",
  Peaking = cookbook("peak", "bandwidth"),
  Notch = cookbook("notch", "bandwidth"),
  Bandpass = cookbook("bandpass", "bandwidth"),
  Allpass = cookbook("allpass", "bandwidth"),
  Highshelf = cookbook("highshelf", "slope"),
  Lowshelf = cookbook("lowshelf", "slope"),
  HighpassFO = first_order(function() return {1, 0}, {1, 1} end),
  LowpassFO = first_order(function() return {0, 1}, {1, 1} end),
  AllpassFO = first_order(function() return {-1, 1}, {1, 1} end),
  HighshelfFO = first_order(function(a) return {a * a, a}, {1, a} end, true),
  LowshelfFO = first_order(function(a) return {a, a * a}, {a, 1} end, true),
}

BIQUADS.Free = {
  keys = "b0 b1 b2 a1 a2",
  build = function(given, context)
    local b = {number(given, "b0"), number(given, "b1"), number(given, "b2")}
    return {
      biquads.from_coefficients(
        b,
        {1, number(given, "a1"), number(given, "a2")},
        context.own_rate
      ),
    }
  end,
}

BIQUADS.GeneralNotch = {
  keys = "freq_p freq_z q_p normalize_at_dc",
  build = function(given, context)
    local pole, zero = frequency(given, "freq_p", context), frequency(given, "freq_z", context)
    local square = (
      math.tan(math.pi * zero / context.rate) / math.tan(math.pi * pole / context.rate)
    ) ^ 2
    local gain = yaml.flag(yaml.find(given, "normalize_at_dc")) and 1 / square or 1
    local den = {1, 1 / number(given, "q_p", 1e-3, 1e6), 1}
    return {biquads.normalised({gain, 0, gain * square}, den, pole, context.rate)}
  end,
}

BIQUADS.LinkwitzTransform = {
  keys = "freq_act q_act freq_target q_target",
  build = function(given, context)
    local middle = (
      frequency(given, "freq_act", context) + frequency(given, "freq_target", context)
    ) / 2
    local function resonance(name)
      local w = number(given, "freq_" .. name) / middle
      return {1, w / number(given, "q_" .. name, 1e-3, 1e6), w * w}
    end
    return {biquads.normalised(resonance "act", resonance "target", middle, context.rate)}
  end,
}

---@param highpass boolean
---@param copies integer of a Butterworth filter, in series
---@return CamillaFilter
local function crossover(highpass, copies)
  return {
    keys = "freq order",
    build = function(given, context)
      local order = yaml.whole(yaml.need(given, "order"), 1, 256)
      if order % copies > 0 then errors.fail("its order must be even") end
      local hertz, each, parts = frequency(given, "freq", context), order // copies, {}
      for i = 0, (each + 1) // 2 * copies - 1 do
        local angle = math.pi * (i // copies + 0.5) / each
        local filter = {type = highpass and "highpass" or "lowpass", q = 0.5 / math.sin(angle)}
        if 2 * (i // copies) + 1 == each then
          filter = {type = "butterworth", order = 1, highpass = highpass}
        end
        filter.frequency = hertz
        parts[#parts + 1] = biquads.cookbook(filter, context.rate)
      end
      return parts
    end,
  }
end

---@type table<string, CamillaFilter>
local COMBINATIONS = {
  ButterworthHighpass = crossover(true, 1),
  ButterworthLowpass = crossover(false, 1),
  LinkwitzRileyHighpass = crossover(true, 2),
  LinkwitzRileyLowpass = crossover(false, 2),
}

COMBINATIONS.Tilt = {
  keys = "gain",
  build = function(given, context)
    local db = number(given, "gain") / 2
    return {
      biquads.cookbook({type = "lowshelf", frequency = 110, q = 0.35, db = -db}, context.rate),
      biquads.cookbook({type = "highshelf", frequency = 3500, q = 0.35, db = db}, context.rate),
    }
  end,
}

COMBINATIONS.FivePointPeq = {
  keys = "fls gls qls fp1 gp1 qp1 fp2 gp2 qp2 fp3 gp3 qp3 fhs ghs qhs",
  build = function(given, context)
    local parts = {}
    for point in ("ls p1 p2 p3 hs"):gmatch("%S+") do
      local filter = {
        type = ({ls = "lowshelf", hs = "highshelf"})[point] or "peak",
        q = number(given, "q" .. point),
      }
      if math.abs(filter.q) > 0.001 then -- which turns it off
        filter.frequency, filter.db =
          frequency(given, "f" .. point, context), number(given, "g" .. point)
        parts[#parts + 1] = biquads.cookbook(filter, context.rate)
      end
    end
    return parts
  end,
}

COMBINATIONS.GraphicEqualizer = {
  keys = "freq_min freq_max gains",
  build = function(given, context)
    local low = yaml.number(yaml.find(given, "freq_min"), 0.01, 1e7) or 20
    local high = yaml.number(yaml.find(given, "freq_max"), low * 1.001, 1e7) or 20000
    local gains, parts = yaml.numbers(yaml.need(given, "gains")), {}
    if #gains > MOST_BANDS then
      errors.as("limit", errors.fail, "its bands pass the limit of %d", MOST_BANDS)
    end
    local octaves = math.log(high / low, 2) / #gains
    for band, db in ipairs(gains) do
      local filter = {
        type = "peak",
        frequency = low * 2 ^ ((band - 0.5) * octaves),
        octaves = octaves,
        db = db,
      }
      if math.abs(db) > 0.001 then parts[#parts + 1] = biquads.cookbook(filter, context.rate) end
    end
    return parts
  end,
}

-- Version 4 renamed them.
local FORMATS = {TEXT = false}
for names, format in pairs {
  ["S16LE S16_LE"] = {width = 2, bits = 16},
  ["S24LE3 S24_3_LE"] = {width = 3, bits = 24},
  ["S24LE S24_4_RJ_LE"] = {width = 4, bits = 24},
  ["S32LE S32_LE S24_4_LJ_LE"] = {width = 4, bits = 32},
  ["FLOAT32LE F32_LE"] = {width = 4},
  ["FLOAT64LE F64_LE"] = {width = 8},
} do
  for name in names:gmatch("%S+") do
    FORMATS[name] = format
  end
end

---@param ir Buffer
---@param context CamillaContext
---@return Processor[]
local function convolve(ir, context)
  return {blimp.convolver {ir = ir, rate = context.rate, precision = context.precision}}
end

---@type table<string, CamillaFilter>
local CONVOLVERS = {
  Dummy = {keys = "length", build = function() return {} end},
  Values = {
    keys = "values length",
    build = function(given, context)
      local values = yaml.numbers(yaml.need(given, "values"))
      return convolve(blimp.buffer {data = values, rate = context.own_rate}, context)
    end,
  },
}

CONVOLVERS.Raw = {
  keys = "filename format skip_bytes_lines read_bytes_lines",
  build = function(given, context)
    local name, rate = context.substitute(yaml.text(yaml.need(given, "filename")))
    local node = yaml.find(given, "format")
    local format = FORMATS[node and yaml.text(node) or "TEXT"]
    if format == nil then yaml.fail(node, "the format %s is unknown", errors.quote(node.text)) end
    local most = (yaml.whole(yaml.find(given, "read_bytes_lines"), 0, 1 << 40) or 0)
      // (format and format.width or 1)
    local file =
      {name = name, format = format or nil, by_lines = true, most = most > 0 and most or nil}
    file.skip = yaml.whole(yaml.find(given, "skip_bytes_lines"), 0, 1 << 40)
    return convolve(coefficients.read(file, rate), context)
  end,
}
CONVOLVERS.File = CONVOLVERS.Raw

CONVOLVERS.Wav = {
  keys = "filename channel",
  build = function(given, context)
    local name, rate = context.substitute(yaml.text(yaml.need(given, "filename")))
    local sound <close> = blimp.read(paths.nearby(name))
    local ir =
      sound:channel((yaml.whole(yaml.find(given, "channel"), 0, sound:channels() - 1) or 0) + 1)
    if ir:rate() == rate then return convolve(ir, context) end
    errors.warn_at(
      given.path,
      given.line,
      "%s has a rate of %g Hz, but is taken as %g Hz, as CamillaDSP takes it",
      errors.quote(name),
      ir:rate(),
      rate
    )
    return convolve(blimp.buffer {data = ir:totable(), rate = rate}, context)
  end,
}

---The gain of a filter, or of a mixer's source.
---@param given Node
---@return number
function filters.gain_of(given)
  local scale, value = yaml.find(given, "scale"), yaml.number(yaml.find(given, "gain"), -400, 400)
  if scale and scale.text ~= "linear" and scale.text ~= "dB" then
    yaml.fail(scale, "expected linear or dB")
  end
  local gain = scale and scale.text == "linear" and (value or 0) or 10 ^ ((value or 0) / 20)
  if yaml.flag(yaml.find(given, "mute")) then return 0 end
  return yaml.flag(yaml.find(given, "inverted")) and -gain or gain
end

---Whole samples, and Thiran's all-pass for the rest: of the second order, where there is room.
---@param samples number
---@param rate number
---@return Processor[]
local function subsample_delay(samples, rate)
  if samples < 0.1 then return {} end
  local whole = math.max(math.floor(samples - 1.1), 0)
  local d = samples - whole
  local a = d < 1.1 and {1, (1 - d) / (1 + d)}
    or {1, 2 * (2 - d) / (1 + d), (2 - d) * (1 - d) / ((2 + d) * (1 + d))}
  local b = #a == 2 and {a[2], 1} or {a[3], a[2], 1}
  return {blimp.delay {samples = whole, rate = rate}, biquads.from_coefficients(b, a, rate)}
end

---@type table<string, CamillaFilter>
local PLAIN = {}

PLAIN.Gain = {
  keys = "gain inverted mute scale",
  build = function(given, context)
    yaml.need(given, "gain")
    return {blimp.gain {gain = filters.gain_of(given), rate = context.rate}}
  end,
}

PLAIN.Delay = {
  keys = "delay unit subsample",
  build = function(given, context)
    local unit = yaml.find(given, "unit")
    local units = {us = 1e-6, ms = 1e-3, mm = 1e-3 / 343, samples = 1 / context.own_rate}
    local seconds = units[unit and yaml.text(unit) or "ms"]
      or yaml.fail(unit, "expected us, ms, mm or samples")
    local samples = number(given, "delay", 0, 1e9) * (seconds * context.rate)
    if yaml.flag(yaml.find(given, "subsample")) then
      return subsample_delay(samples, context.rate)
    end
    return {blimp.delay {samples = math.floor(samples + 0.5 + 1e-9), rate = context.rate}}
  end,
}

PLAIN.DiffEq = {
  keys = "a b",
  build = function(given, context)
    local a, b = yaml.numbers(yaml.find(given, "a")), yaml.numbers(yaml.find(given, "b"))
    if (a[1] or 1) ~= 1 then
      errors.fail("CamillaDSP takes a0 as 1, not %g: divide a and b by it", a[1])
    end
    return {biquads.from_coefficients(b[1] and b or {1}, a[1] and a or {1}, context.own_rate)}
  end,
}

local FAMILIES = {Biquad = BIQUADS, BiquadCombo = COMBINATIONS, Conv = CONVOLVERS}

---@param filter Node
---@param context CamillaContext
---@return Processor[]? nil if blimp has no equal of its type
function filters.build(filter, context)
  local kind = yaml.text(yaml.need(filter, "type"))
  if not (FAMILIES[kind] or PLAIN[kind]) then return nil end
  yaml.allow(filter, "type parameters description")
  local given, maker = yaml.need(filter, "parameters"), PLAIN[kind]
  if not maker then
    local variety = yaml.need(given, "type")
    maker = FAMILIES[kind][yaml.text(variety)]
      or yaml.fail(variety, "there is no %s of the type %s", kind, errors.quote(variety.text))
  end
  yaml.allow(given, (PLAIN[kind] and "" or "type ") .. maker.keys)
  return errors.blame(filter.path, given.line, function()
    local parts = maker.build(given, context)
    for i, part in ipairs(parts) do
      parts[i] = biquads.at_rate(part, context.rate)
    end
    return parts
  end)
end

return filters
