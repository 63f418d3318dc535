-- Builds a processor as other programs describe one: filters on single channels, between mixers.
local blimp = require "blimp"
local core = require "blimp.core"

local MOST_SECTIONS = 384

---@class Pipeline
---@field rate number
---@field stages Processor[] that are finished
---@field channels Processor[][] what each has had since
local Pipeline = {}
Pipeline.__index = Pipeline

---@param count integer
---@return table[] so many empty lists
local function lists(count)
  local result = {}
  for i = 1, count do
    result[i] = {}
  end
  return result
end

---@param processor Processor
---@return integer? sections if it is only a cascade of them
local function count_sections(processor)
  if processor:info().kind ~= "filter" or processor:latency() > 0 then return nil end
  local coefficients = processor:coefficients()
  return not coefficients.fir[1] and #coefficients.sections or nil
end

---Joins the biquads, since one cascade has a far shorter tail than their chain.
---@param parts Processor[]
---@param rate number
---@return Processor
local function in_series(parts, rate)
  local stages, run, sections = {}, {}, 0
  for _, part in ipairs(parts) do
    local count = count_sections(part)
    if count and sections + count <= MOST_SECTIONS then
      run[#run + 1], sections = part, sections + count
    else
      stages[#stages + 1] = part
    end
  end
  stages[#stages + 1] = run[1] and core.cascade(run, 1)
  return stages[2] and blimp.chain(stages) or stages[1] or blimp.gain {rate = rate}
end

---@return integer
function Pipeline:width()
  return #self.channels
end

---@param channel integer
---@param processor Processor with one input and one output
function Pipeline:add(channel, processor)
  table.insert(self.channels[channel], processor)
end

---@param always? boolean even if no channel has had anything
function Pipeline:close_stage(always)
  local channels, any = {}, always
  for i, parts in ipairs(self.channels) do
    channels[i], any = in_series(parts, self.rate), any or parts[1]
  end
  if any then table.insert(self.stages, channels[2] and blimp.stack(channels) or channels[1]) end
end

---@param sums table<integer, number>[] for each new channel, the gain of each old one that it takes
function Pipeline:mix(sums)
  self:close_stage()
  local rows = lists(#sums)
  for output, row in ipairs(rows) do
    for input = 1, self:width() do
      row[input] = sums[output][input] or 0
    end
  end
  table.insert(self.stages, blimp.matrix {rows = rows, rate = self.rate})
  self.channels = lists(#rows)
end

---@return Processor
function Pipeline:finish()
  self:close_stage(not self.stages[1])
  return self.stages[2] and blimp.chain(self.stages) or self.stages[1]
end

---@param channels integer
---@param rate number
---@return Pipeline
return function(channels, rate)
  return setmetatable({rate = rate, stages = {}, channels = lists(channels)}, Pipeline)
end
