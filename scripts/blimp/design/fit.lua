-- blimp.fit: options for blimp.sparse that describe a measured response.
local core = require "blimp.core"
local errors = require "blimp.support.errors"
local fit_text = require "blimp.design.fit_text"
local options = require "blimp.support.options"

local fitting = {}

local RULES = {
  {"ir", required = true},
  {"error", low = -140, high = 0},
  {"residual", low = -140, high = 0},
  core.ranged("channels", {"channel", whole = true}),
}
for name in
  ("domain spacing first last step per_decade interpolator edges delay refine"):gmatch "%S+"
do
  RULES[#RULES + 1] = {name} -- the engine checks these
end

local ONSET_LEVELS = {-60, -40, -20} -- dB of the peak
local ONSET_GAIN = 1 -- dB by which moving time zero must help
local PROBE = 8192 -- frames
local USELESS = -3 -- dB of residual
local MOST_TAPS, MOST_PER_DECADE = 65000, 1000

---The least n from 1 to `most` for which `holds`, which stays true from there on; or `most`.
---@param most integer
---@param holds fun(n: integer): boolean
---@return integer
local function least(most, holds)
  local low, high = 1, most
  while low < high do
    local middle = (low + high) // 2
    if holds(middle) then
      high = middle
    else
      low = middle + 1
    end
  end
  return low
end

---@param ir Buffer
---@param first integer
---@param last integer
---@return number peak in dB of the whole response's
---@return number energy likewise
local function levels_of(ir, first, last)
  if first > last then return -math.huge, -math.huge end
  local part <close> = ir:slice(first, last)
  return 20 * math.log(part:peak() / ir:peak(), 10),
    10 * math.log(part:rms() ^ 2 * part:frames() / (ir:rms() ^ 2 * ir:frames()), 10)
end

---@param ir Buffer
---@param db number of the peak
---@return integer frames that come before the first to reach it
local function onset_at(ir, db)
  return least(ir:frames(), function(n) return levels_of(ir, 1, n) >= db end) - 1
end

---@class Fitted
---@field form table options for blimp.sparse
---@field error number
---@field residual number
---@field onset number seconds

---@param request table options for core.fit
---@param changes table
---@return Fitted
local function fit_with(request, changes)
  local merged = {}
  for _, source in ipairs {request, changes} do
    for name, value in pairs(source) do
      merged[name] = value
    end
  end
  local form, peak, energy = core.fit(merged)
  return {form = form, error = peak, residual = energy, onset = merged.delay or 0}
end

---Where time zero might best lie, in seconds. Linear taps in time do not care.
---@param request table
---@return number[]
local function onsets(request)
  if request.delay or request.domain == "time" and request.step then
    return {request.delay or 0}
  end
  local found, levels = {0}, {table.unpack(ONSET_LEVELS)}
  if request.domain == "frequency" then levels[#levels + 1] = 0 end
  for _, db in ipairs(levels) do
    local seconds = math.max(onset_at(request.ir, db) - (db < 0 and 1 or 0), 0) / request.ir:rate()
    if seconds > found[#found] then found[#found + 1] = seconds end
  end
  return found
end

---@param request table
---@param candidates number[] onsets, the one that is assumed first
---@param spacing table options that complete the request
---@return Fitted
local function fit_best_onset(request, candidates, spacing)
  spacing.delay = candidates[1]
  if #candidates == 1 then return fit_with(request, spacing) end
  -- They differ in how they meet the response's start, so a quick fit of that tells them apart.
  local ir = request.ir
  local start <close> =
    ir:slice(1, math.min(math.floor(candidates[#candidates] * ir:rate()) + PROBE, ir:frames()))
  local probe, bar =
    {ir = start, refine = false, step = spacing.step, per_decade = spacing.per_decade}, nil
  for i, onset in ipairs(candidates) do
    probe.delay = onset
    local residual = fit_with(request, probe).residual
    if i == 1 or residual < bar then
      spacing.delay, bar = onset, residual - (i == 1 and ONSET_GAIN or 0)
    end
  end
  return fit_with(request, spacing)
end

---@class Wanted
---@field error number
---@field residual number

---@param fitted Fitted
---@param wanted Wanted
---@return number dB by which it misses; at most 0 if it does not
local function shortfall(fitted, wanted)
  return math.max(fitted.error - wanted.error, fitted.residual - wanted.residual)
end

---The response without an end that is well below what is wanted.
---@param ir Buffer
---@param wanted Wanted
---@return number seconds
local function useful_length(ir, wanted)
  return least(ir:frames(), function(n)
    local peak, energy = levels_of(ir, n + 1, ir:frames())
    return peak <= wanted.error - 3 and energy <= wanted.residual - 6
  end) / ir:rate()
end

---Spacings from coarse to as fine as there can be, about 12% apart.
---@param request table
---@param seconds number that the response lasts
---@return table[]
local function spacings(request, seconds)
  local rate, list = request.ir:rate(), {}
  local in_time = request.domain == "time"
  local span = tonumber(request.last) or in_time and seconds or rate / 2
  local finest = math.max(in_time and 1 / rate or 0.25 / math.max(seconds, 0.01), span / MOST_TAPS)
  if request.spacing == "linear" then
    for i = math.max(math.floor(20 * math.log(span / 4 / finest, 10)), 0), 0, -1 do
      list[#list + 1] = {step = finest * 10 ^ (i / 20)}
    end
    return list
  end
  -- Log frequency's latency grows as the lowest taps close up: no nearer than 1 Hz, then.
  local most = in_time and MOST_PER_DECADE or math.log(10) * (tonumber(request.first) or 20)
  for i = 50, 0, -1 do
    local per_decade = tonumber(("%.2g"):format(MOST_PER_DECADE / 10 ^ (i / 20)))
    if per_decade <= most or not list[1] then list[#list + 1] = {per_decade = per_decade} end
  end
  return list
end

---The coarsest fit that is as good as is wanted, or else the finest that could be made.
---@param request table
---@param wanted Wanted
---@return Fitted
local function search(request, wanted)
  local seconds = useful_length(request.ir, wanted)
  local list, results = spacings(request, seconds), {}
  local candidates = onsets(request)
  local function attempt(i)
    local start = tonumber(request.delay) or 0
    if request.domain == "time" and not request.last then
      list[i].last = math.max(seconds - start, tonumber(request.first) or 1 / request.ir:rate())
    end
    results[i] = results[i] or fit_best_onset(request, candidates, list[i])
    return results[i]
  end
  attempt(1) -- any error here is in the user's options
  local found = least(#list, function(i)
    local ok, result, code = errors.try(attempt, i)
    if not ok and code ~= "limit" then error(result, 0) end
    return not ok or shortfall(result, wanted) <= 0
  end)
  while not errors.try(attempt, found) do -- finer than the engine's limits allow
    found = found - 1
  end
  return results[found]
end

---@param fit table
---@param path string
local function write(fit, path)
  if require("blimp.config.sandbox").is_running() then
    errors.fail("a configuration cannot write files")
  end
  options.check(fit, {"self", type = "table"})
  core.write_file(options.check(path, {"path", type = "string"}), fit_text.configuration {fit})
end

---@param request table
---@return Buffer its one channel
local function read_channel(request)
  local ir = core.read_response(request.ir)
  if (request.channel or math.huge) > ir:channels() and (request.channel or ir:channels() > 1) then
    errors.fail("'ir' has %d channel(s): give a 'channel' among them", ir:channels())
  end
  local channel = ir:channel(request.channel or 1)
  if channel:peak() == 0 then
    errors.fail("the response is silent in channel %d", request.channel or 1)
  end
  return channel
end

---What keeping so many samples, from the onset on, would leave.
---@param ir Buffer
---@param numbers integer
---@return number dB of the energy
local function truncation(ir, numbers)
  local best = 0
  for _, db in ipairs(ONSET_LEVELS) do
    local before = onset_at(ir, db)
    local _, early = levels_of(ir, 1, before)
    local _, late = levels_of(ir, before + numbers + 1, ir:frames())
    best = math.min(best, 10 * math.log(10 ^ (early / 10) + 10 ^ (late / 10), 10))
  end
  return best
end

---@param request table
---@return Fitted
local function choose(request)
  local wanted = {error = request.error or math.huge, residual = request.residual or math.huge}
  local searches = request.error or request.residual
  request.error, request.residual = nil, nil
  if searches and (request.step or request.per_decade) then
    errors.fail(
      "give 'step' or 'per_decade', or the 'error' or 'residual' to choose them for, not both"
    )
  end
  local fitted = searches and search(request, wanted)
    or fit_best_onset(request, onsets(request), {})
  if
    searches
    and request.domain == "frequency"
    and not request.spacing
    and shortfall(fitted, wanted) > 0
  then
    request.spacing = "linear"
    fitted = search(request, wanted)
  end
  if searches and shortfall(fitted, wanted) > 0 then
    errors.warn(
      "the finest fit misses what was wanted by %.1f dB: the response has too much detail",
      shortfall(fitted, wanted)
    )
  elseif fitted.residual > USELESS and not searches then
    errors.warn(
      "this fit leaves %.0f%% of the response's energy: space its taps more closely",
      100 * 10 ^ (fitted.residual / 10)
    )
  end
  return fitted
end

---@param given table
---@return table fit its own fields are those options; the rest come from its metatable
function fitting.fit(given)
  local request = options.read(given, RULES)
  if request.error or request.residual then request.domain = request.domain or "time" end
  if not (request.error or request.residual or request.step or request.per_decade) then
    errors.fail("give 'step' or 'per_decade', or the 'error' or 'residual' to choose them for")
  end
  local ir <close> = read_channel(request)
  request.ir, request.channel = ir, nil
  local fitted = choose(request)
  local form = fitted.form
  if not request.delay and fitted.onset > 0 then form.delay = fitted.onset end
  local numbers = #form.weights * (form.domain == "time" and 1 or 2)
  return setmetatable(form, {
    __index = {
      error = fitted.error,
      residual = fitted.residual,
      onset = fitted.onset,
      saving = ir:frames() / numbers,
      truncation = truncation(ir, numbers),
      write = core.wrap(write),
    },
    __tostring = function(fit) return fit_text.configuration {fit} end,
  })
end

return fitting
