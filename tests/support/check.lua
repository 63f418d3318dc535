-- Independent arithmetic, and assertions on numbers, for the specs.
local assert = require "luassert"
local blimp = require "blimp"

local check = {}

function check.db(ratio)
  return 20 * math.log(ratio, 10)
end

-- NaN fails too.
function check.below(value, limit, what)
  assert.is_true(
    value < limit,
    ("%s: %.6g is not below %.6g"):format(what or "value", value, limit)
  )
end

function check.near(expected, actual, tolerance, what)
  assert.is_true(
    math.abs(expected - actual) <= tolerance,
    ("%s: expected %.15g, got %.15g"):format(what or "value", expected, actual)
  )
end

-- The error must hold every one of the texts.
function check.fails(action, ...)
  local ok, message = pcall(action)
  assert.is_false(ok, "no error; expected: " .. table.concat({...}, ", "))
  check.holds(tostring(message), ...)
end

function check.holds(text, ...)
  for _, part in ipairs {...} do
    assert.is_truthy(text:find(part, 1, true), ("'%s' is not in: %s"):format(part, text))
  end
end

-- The rows of a file in tests/reference, by column name.
function check.reference(name)
  local rows, names = {}, nil
  for line in io.lines("tests/reference/" .. name .. ".csv") do
    local row = {}
    for field in (line:gsub("\r", "") .. ","):gmatch("([^,]*),") do
      row[#row + 1] = field
    end
    for i, column in ipairs(names or {}) do
      row[column] = tonumber(row[i]) or row[i] ~= "" and row[i] or nil
    end
    if names then
      rows[#rows + 1] = row
    else
      names = row
    end
  end
  assert.is_true(#rows > 0)
  return rows
end

function check.log_points(low, high, count)
  local points = {}
  for i = 1, count do
    points[i] = low * (high / low) ^ ((i - 1) / (count - 1))
  end
  return points
end

function check.noise(frames, channels, seed)
  return blimp.noise {channels = channels or 1, seed = seed or 1}:process(frames)
end

function check.ones(frames)
  local samples = {}
  for n = 1, frames do
    samples[n] = 1
  end
  return blimp.buffer {data = {samples}}
end

function check.sine(frequency, frames, gain)
  local samples = {}
  for n = 1, frames do
    samples[n] = (gain or 1) * math.sin(2 * math.pi * frequency * (n - 1) / blimp.rate)
  end
  return blimp.buffer {data = {samples}}
end

-- The largest difference between two buffers, in dB of the first one's peak.
function check.difference(expected, actual)
  assert.are.equal(expected:channels(), actual:channels())
  assert.are.equal(expected:frames(), actual:frames())
  return check.db(expected:slice():mix(actual, -1):peak() / expected:peak())
end

function check.convolve(x, h)
  local y = {}
  for n = 1, #x + #h - 1 do
    local sum = 0
    for k = math.max(1, n - #x + 1), math.min(#h, n) do
      sum = sum + h[k] * x[n - k + 1]
    end
    y[n] = sum
  end
  return y
end

-- The spectrum of a list of samples at one frequency, with time zero `origin` samples in.
function check.dft(samples, frequency, rate, origin)
  local re, im = 0, 0
  for n, sample in ipairs(samples) do
    local angle = 2 * math.pi * frequency * (n - 1 - (origin or 0)) / rate
    re, im = re + sample * math.cos(angle), im - sample * math.sin(angle)
  end
  return re, im
end

-- A processor's response as its samples show it, not as it reports it.
function check.measured(processor, frequencies, output, input)
  local samples = processor:impulse(processor:tail() + 1, input):totable(output)
  local result = {re = {}, im = {}, db = {}, phase = {}}
  for k, frequency in ipairs(frequencies) do
    local re, im = check.dft(samples, frequency, processor:rate(), processor:latency())
    result.re[k], result.im[k] = re, im
    result.db[k], result.phase[k] =
      check.db(math.sqrt(re * re + im * im)), math.deg(math.atan(im, re))
  end
  return result
end

-- The largest complex difference between two responses.
function check.distance(a, b)
  assert.are.equal(#a.re, #b.re)
  local worst = 0
  for k = 1, #a.re do
    local gap = math.sqrt((a.re[k] - b.re[k]) ^ 2 + (a.im[k] - b.im[k]) ^ 2)
    if gap > worst or gap ~= gap then worst = gap end
  end
  return worst
end

-- Feeds a buffer through in blocks whose sizes `next_size` gives.
function check.in_blocks(processor, input, next_size)
  local output, at = blimp.buffer {frames = input:frames(), channels = processor:outputs()}, 1
  while at <= input:frames() do
    local last = math.min(at + next_size() - 1, input:frames())
    output:mix(processor:process(input:slice(at, last)), 1, at)
    at = last + 1
  end
  return output
end

-- The strongest line further than `gap` Hz from a tone, either side, in dB of the tone. That must
-- be the strongest of all, and lie `within` so many Hz of `frequency`: by default, half a bin. The
-- window, sin^8, leaks less than -140 dB from 15 bins on.
function check.splatter(buffer, frequency, gap, within)
  local samples = buffer:totable()
  for n, sample in ipairs(samples) do
    samples[n] = sample * math.sin(math.pi * (n - 0.5) / #samples) ^ 8
  end
  local spectrum = blimp.buffer {data = {samples}, rate = buffer:rate()}:spectrum()
  local strongest, rest = 1, -math.huge
  for k, db in ipairs(spectrum.db) do
    if db > spectrum.db[strongest] then strongest = k end
    if math.abs(spectrum.frequency[k] - frequency) > gap then rest = math.max(rest, db) end
  end
  within = within or 0.51 * spectrum.frequency[2]
  check.near(frequency, spectrum.frequency[strongest], within, "the tone's frequency")
  return rest - spectrum.db[strongest]
end

-- The peak, in dB, of what a buffer holds above 4 kHz, by a windowed-sinc high-pass that leaves a
-- 1 kHz tone 150 dB down. Its two ends are left out. It finds one click, which a spectrum would
-- spread thin, but no sidebands; and silence passes.
function check.clicks(buffer)
  local half, cut, taps = 128, 2 * 2800 / buffer:rate(), {}
  for n = -half, half do
    local window = math.cos(math.pi * n / (2 * half + 2)) ^ 8
    taps[#taps + 1] = n == 0 and 1 - cut or -window * math.sin(math.pi * cut * n) / (math.pi * n)
  end
  local ir = blimp.buffer {data = {taps}, rate = buffer:rate()}
  local high = blimp.render {
    input = buffer,
    chain = blimp.convolver {ir = ir, precision = "double", rate = ir:rate()},
  }
  return check.db(high:slice(#taps, buffer:frames()):peak())
end

return check
