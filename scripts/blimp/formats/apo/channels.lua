-- Equalizer APO's names for channels: speakers, numbers, and the virtual ones that Copy makes.
local errors = require "blimp.support.errors"

local channels = {}

-- Each speaker's bit in WAV's mask.
local BITS = {L = 0, R = 1, C = 2, LFE = 3, SUB = 3, RL = 4, RR = 5, RC = 8, SL = 9, SR = 10}

-- Windows calls one surround pair by either name.
local OTHERWISE = {SL = "RL", SR = "RR", RL = "SL", RR = "SR"}

local USUAL_MASKS = {0x4, 0x3, 0x7, 0x33, 0x37, 0x3F, 0x70F, 0x63F}

---@class ChannelNames
---@field count integer of real channels
---@field mask integer
---@field virtual table<string, integer>
---@field width integer with the virtual ones
local Names = {}
Names.__index = Names

---@param mask integer
---@param bit integer?
---@return integer? its channel
local function place_in(mask, bit)
  if not bit or mask >> bit & 1 == 0 then return nil end
  local place = 1
  for lower = 0, bit - 1 do
    place = place + (mask >> lower & 1)
  end
  return place
end

---@param name string
---@return integer?
local function number_of(name)
  local number = name:find("^%d%d?%d?$") and tonumber(name)
  return number and number >= 1 and number or nil
end

---@param name string
---@return boolean whether it could be a real channel
function channels.is_real(name)
  return (BITS[name] or number_of(name)) ~= nil
end

---@param name string
---@return integer? nil if there is no such channel, although there could be
function Names:find(name)
  local number = number_of(name)
  if not (self.virtual[name] or channels.is_real(name)) then
    errors.fail("the channel %s is unknown", errors.quote(name))
  end
  return self.virtual[name]
    or number and number <= self.width and number
    or place_in(self.mask, BITS[name])
    or place_in(self.mask, BITS[OTHERWISE[name]])
end

---@param name string
---@return integer
function Names:find_or_add(name)
  local place = (self.virtual[name] or channels.is_real(name)) and self:find(name)
  if not place then
    self.width, self.virtual[name] = self.width + 1, self.width + 1
  end
  return place or self.width
end

---@param steps PresetStep[]
---@return table<string, boolean> every name in them
local function names_in(steps)
  local named = {}
  for _, step in ipairs(steps) do
    for _, name in ipairs(step.channels or {}) do
      named[name] = true
    end
    for _, assignment in ipairs(step.copy or {}) do
      named[assignment.target] = true
      for _, term in ipairs(assignment) do
        named[term.channel] = true
      end
    end
  end
  return named
end

---The usual layout with the fewest channels that has all that the steps name; 1 if they treat all
---alike.
---@param steps PresetStep[]
---@param named table<string, boolean>
---@return integer
local function needed(steps, named)
  local count = 1
  for name in pairs(named) do
    local bit = BITS[name] or 0
    local by_speaker = bit == 8 and 7 or bit > 8 and 8 or bit > 1 and 6 or 2
    count = math.max(count, name ~= "ALL" and by_speaker or 1, number_of(name) or 1)
  end
  for _, step in ipairs(steps) do
    if step.ir and (not step.channels or step.channels[1] == "ALL") then
      count = math.max(count, step.ir:channels())
    end
  end
  return count
end

---@param steps PresetStep[]
---@param given integer? the channels of the sound to come
---@param mask integer? its speakers
---@return ChannelNames
function channels.for_steps(steps, given, mask)
  local named = names_in(steps)
  local count = needed(steps, named)
  -- One channel is Windows' centre. A preset that names others gets it on each of those.
  if count > 1 and given and (given > 1 or named.C and not (named.L or named.R)) then
    count = given
  end
  mask = count == given and mask ~= 0 and mask or USUAL_MASKS[math.min(count, #USUAL_MASKS)]
  return setmetatable({count = count, width = count, mask = mask, virtual = {}}, Names)
end

return channels
