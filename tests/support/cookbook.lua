-- The biquads of Bristow-Johnson's Audio EQ Cookbook, from its own formulae.
local blimp = require "blimp"

local cookbook = {}

local function coefficients(filter)
  local w, a = 2 * math.pi * filter.frequency / blimp.rate, 10 ^ ((filter.db or 0) / 40)
  local c, s = math.cos(w), math.sin(w)
  local alpha = filter.octaves
      and s * (2 ^ (filter.octaves / 2 * w / s) - 2 ^ (-filter.octaves / 2 * w / s)) / 2
    or filter.slope and s / 2 * math.sqrt((a + 1 / a) * (1 / filter.slope - 1) + 2)
    or s / (2 * filter.q)
  if filter.type:find("shelf") then
    local beta, sign = 2 * math.sqrt(a) * alpha, filter.type == "lowshelf" and 1 or -1
    local d, e = sign * (a - 1) * c, sign * (a - 1)
    return {a * (a + 1 - d + beta), 2 * a * (e - (a + 1) * c), a * (a + 1 - d - beta)}, {
      a + 1 + d + beta,
      -2 * (e + (a + 1) * c),
      a + 1 + d - beta,
    }
  end
  return ({
    peak = {1 + alpha * a, -2 * c, 1 - alpha * a},
    lowpass = {(1 - c) / 2, 1 - c, (1 - c) / 2},
    highpass = {(1 + c) / 2, -1 - c, (1 + c) / 2},
    bandpass = {alpha, 0, -alpha},
    notch = {1, -2 * c, 1},
    allpass = {1 - alpha, -2 * c, 1 + alpha},
  })[filter.type],
    {1 + alpha / a, -2 * c, 1 - alpha / a}
end

-- Each filter is a cookbook's, or {b, a} in rising powers of 1 / z.
function cookbook.impulse(filters, frames, db)
  local x = {10 ^ ((db or 0) / 20)}
  for _, filter in ipairs(filters) do
    local y, b, a = {}, filter[1], filter[2]
    if not b then
      b, a = coefficients(filter)
    end
    for n = 1, frames do
      local sum = 0
      for k = 1, math.max(#b, #a) do
        sum = sum + (b[k] or 0) * (x[n - k + 1] or 0) - (a[k] or 0) * (y[n - k + 1] or 0)
      end
      y[n] = sum / a[1]
    end
    x = y
  end
  return blimp.buffer {data = x}:slice(1, frames)
end

-- The width is {q =}, {octaves =} or {slope =}.
function cookbook.biquad(kind, frequency, width, db)
  width.type, width.frequency, width.db = kind, frequency, db
  return width
end

return cookbook
