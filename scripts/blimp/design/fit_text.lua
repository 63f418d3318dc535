-- A fit as a Lua configuration.
local fit_text = {}

local exact = require("blimp.support.csv").numeral

---@param value number
---@return string to nine digits
local function numeral(value)
  return exact(tonumber(("%.9g"):format(value)))
end

---@param fit table
---@return string[]
local function weight_lines(fit)
  local lines = {}
  for i, weight in ipairs(fit.weights) do
    local place = fit.step and fit.first + (i - 1) * fit.step
      or fit.first * 10 ^ ((i - 1) / fit.per_decade)
    local text = type(weight) == "table"
        and ("{%s, %s}"):format(numeral(weight[1]), numeral(weight[2]))
      or numeral(weight)
    local label = fit.domain == "time" and ("%.5g ms"):format(1000 * place)
      or ("%.5g Hz"):format(place)
    lines[i] = ("    %-36s -- %s"):format(text .. ",", label)
  end
  return lines
end

---@param fit table
---@return string
local function definition(fit)
  local shape, spacing = fit.interpolator, fit.step and "step" or "per_decade"
  return table.concat({
    ("-- Fitted within %.1f dB of the peak, with %.3g times fewer numbers."):format(
      fit.error,
      fit.saving
    ),
    ("-- The residual has %.1f dB of the energy."):format(fit.residual),
    "local response = blimp.sparse {",
    ("  domain = %q, spacing = %q, edges = %q,"):format(fit.domain, fit.spacing, fit.edges),
    ("  first = %s, %s = %s,%s"):format(
      exact(fit.first),
      spacing,
      exact(fit[spacing]),
      fit.delay and (" delay = %s,"):format(exact(fit.delay)) or ""
    ),
    ("  interpolator = blimp.interpolator {shape = %q, width = %d%s%s},"):format(
      shape.shape,
      shape.width,
      shape.beta and ", beta = " .. numeral(shape.beta) or "",
      shape.taper and ", taper = " .. numeral(shape.taper) or ""
    ),
    "  weights = {",
    table.concat(weight_lines(fit), "\n"),
    "  },",
    "}",
  }, "\n")
end

---@param fits table[] one for each channel, all in one domain and at one rate
---@return string
function fit_text.configuration(fits)
  local lines, channels, response = {}, #fits, "response"
  if channels == 1 then
    lines[1] = definition(fits[1])
  else
    lines[1], response = "local channels = {}", "blimp.stack(channels)"
    for i, fit in ipairs(fits) do
      lines[i + 1] = ("do\n%s\nchannels[%d] = response\nend"):format(definition(fit), i)
    end
  end
  if fits[1].domain == "frequency" then
    lines[#lines + 1] = ("return %s\n"):format(response)
  else
    lines[#lines + 1] = (
      "-- The weights are samples at %s Hz; this keeps their gain at any other rate.\n"
      .. "return blimp.chain {%s, blimp.gain {gain = %s / blimp.rate}}\n"
    ):format(numeral(fits[1].rate), response, exact(fits[1].rate))
  end
  return table.concat(lines, "\n")
end

return fit_text
