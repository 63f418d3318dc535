-- Small tools for experiments: grids of frequencies, and the difference between two responses.
local errors = require "blimp.support.errors"
local options = require "blimp.support.options"

local analysis = {}

---@param first number
---@param last number
---@param count integer
---@return number[]
function analysis.linspace(first, last, count)
  options.check(first, {"first", low = -1e100, high = 1e100})
  options.check(last, {"last", low = -1e100, high = 1e100})
  local points = {}
  for i = 1, options.check(count, {"count", low = 2, high = 1 << 22, whole = true}) do
    points[i] = first + (last - first) * (i - 1) / (count - 1)
  end
  points[count] = last
  return points
end

---@param first number
---@param last number
---@param count integer
---@return number[]
function analysis.logspace(first, last, count)
  local points = analysis.linspace(
    math.log(options.check(first, {"first", low = 1e-100, high = 1e100})),
    math.log(options.check(last, {"last", low = 1e-100, high = 1e100})),
    count
  )
  for i, point in ipairs(points) do
    points[i] = math.exp(point)
  end
  points[1], points[count] = first, last
  return points
end

---@param response any
---@param name string
---@return integer
local function length_of(response, name)
  options.check(response, {name, type = "table"})
  local count = options.length(response.re, name .. ".re")
  if options.length(response.im, name .. ".im") ~= count then
    errors.fail("'%s' has more of re than of im, or fewer", name)
  end
  return count
end

---@param actual Response
---@param wanted Response
---@return number[] db of |actual - wanted| at each frequency
---@return number worst of those
function analysis.deviation(actual, wanted)
  local count, levels, worst = length_of(actual, "actual"), {}, -math.huge
  if length_of(wanted, "wanted") ~= count then
    errors.fail("the two responses have %d and %d frequencies", count, #wanted.re)
  end
  for k = 1, count do
    levels[k] = 10
      * math.log((actual.re[k] - wanted.re[k]) ^ 2 + (actual.im[k] - wanted.im[k]) ^ 2, 10)
    if levels[k] > worst or levels[k] ~= levels[k] then worst = levels[k] end
  end
  return levels, worst
end

return analysis
