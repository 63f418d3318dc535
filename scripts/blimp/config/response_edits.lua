-- The options of blimp.load that edit a response: `phase`, `trim` and `normalize`.
local core = require "blimp.core"
local errors = require "blimp.support.errors"
local options = require "blimp.support.options"

local edits = {}

local TAIL_DB = -80

---@param settings table
---@return boolean
function edits.are_wanted(settings)
  return (settings.phase or settings.trim or settings.normalize) and true or false
end

---@param ir userdata a buffer or an open file
---@param settings table
---@return Buffer
---@return integer latency that it holds
function edits.apply(ir, settings)
  local phase, by, stated = settings.phase, settings.normalize, settings.latency
  if phase then options.check(phase, {"phase", choices = {"minimum"}}) end
  if by and by ~= true then
    options.check(by, {"normalize", choices = {"energy", "peak", "gain"}})
  end
  if phase and stated and stated ~= 0 then
    errors.fail("a response of minimum 'phase' has no 'latency': give one or the other")
  end
  local response, latency = core.timed_response(ir, phase and 0 or stated)
  if phase then response = response:minimum_phase() end
  if settings.trim then
    -- What comes before a latency is part of the response, and so is the rise of a minimum phase.
    local from = latency == 0 and not phase and "onset" or nil
    response = response:trim {from = from, db = TAIL_DB}
    response = response:slice(1, math.max(response:frames(), latency + 1))
  end
  if by then response = response:normalize {by = by ~= true and by or nil} end
  return response, latency
end

return edits
