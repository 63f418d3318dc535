-- The magnitude response for the web page. It is worked out a little at a time, since a long
-- convolver's would keep the controls waiting.
local blimp = require "blimp"
local core = require "blimp.core"

local POINTS, MOST_CHANNELS, SLICE_SECONDS = 240, 8, 0.002

---@class ResponseCurves
---@field ready {frequencies: number[], curves: number[][]} in dB, for each output
---@field design Processor? whose they are, or will be
---@field work thread?
local Curves = {}
Curves.__index = Curves

---Each output's power, summed over the inputs.
---@param design Processor
---@return table
local function measure(design)
  local frequencies =
    blimp.logspace(math.min(20, design:rate() / 100), math.min(20000, 0.49 * design:rate()), POINTS)
  local curves, began = {}, core.now()
  for output = 1, design:inputs() > 0 and math.min(design:outputs(), MOST_CHANNELS) or 0 do
    curves[output] = {}
    for i, frequency in ipairs(frequencies) do
      local power = 1e-20
      for input = 1, math.min(design:inputs(), MOST_CHANNELS) do
        power = power + 10 ^ (design:response(frequency, output, input).db[1] / 10)
      end
      curves[output][i] = math.floor(1000 * math.log(power, 10) + 0.5) / 100
      if core.now() - began > SLICE_SECONDS then began = coroutine.yield() end
    end
  end
  return {frequencies = frequencies, curves = curves}
end

---@param design Processor
---@return boolean unfinished
function Curves:advance(design)
  if not self.work and design ~= self.design then
    self.design, self.work = design, coroutine.create(function() return measure(design) end)
  end
  if not self.work then return false end
  local ok, result = coroutine.resume(self.work, core.now())
  if coroutine.status(self.work) == "dead" then
    self.ready, self.work = ok and result or {frequencies = {}, curves = {}}, nil
  end
  return self.work ~= nil or design ~= self.design
end

---@return ResponseCurves
return function() return setmetatable({ready = {frequencies = {}, curves = {}}}, Curves) end
