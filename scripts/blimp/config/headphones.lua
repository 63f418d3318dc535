-- An HRTF as a configuration: what blimp.load makes of it, with controls that turn the head.
local blimp = require "blimp"
local ears = require "blimp.spatial.ears"
local errors = require "blimp.support.errors"
local sandbox = require "blimp.config.sandbox"
local speakers = require "blimp.spatial.speakers"

local headphones = {}

local MOST_ORDER = require("blimp.core").ranged("binaural_order", {}).high

---Calls a constructor as a configuration does, so that `blimp play` turns the head smoothly.
---@param name string
---@param given table
---@return Processor
local function make(name, given)
  if sandbox.intercept then return (sandbox.intercept(name, blimp[name], given)) end
  return blimp[name](given)
end

---@return table<string, number>
local function rotation()
  local turns = {}
  for _, name in ipairs {"yaw", "pitch", "roll"} do
    turns[name] = blimp.control {name = name, value = 0, min = -180, max = 180, unit = "degrees"}
  end
  return turns
end

---@param name string
---@param settings table
---@return Processor
local function from_speakers(name, settings)
  local layout = type(settings.speakers) == "string" and settings.speakers or "auto"
  if layout == "auto" then
    layout = speakers.of_sound(settings.channels or 2, tonumber(settings.speakers))
  end
  local count = #speakers.sources(layout)
  if count ~= (settings.channels or count) then
    errors.fail(
      'the speakers %s take %d channel(s), but the input has %d; "auto" follows the input',
      errors.quote(layout),
      count,
      settings.channels
    )
  end
  return make("binaural", {
    hrtf = name,
    speakers = layout,
    lfe_db = settings.lfe_db,
    rotation = not ears.is_discrete(name) and rotation() or nil,
  })
end

---@param name string
---@param order number
---@return Processor
local function from_ambisonics(name, order)
  return make("binaural", {hrtf = name, ambisonics = order, rotation = rotation()})
end

---@param channels integer
---@return number
local function order_of(channels)
  local order = math.sqrt(channels) - 1
  if order % 1 ~= 0 or order < 1 or order > MOST_ORDER then
    errors.fail(
      "AmbiX of order 1 to %d has 4, 9, 16 ... %d channels, but the input has %d",
      MOST_ORDER,
      (MOST_ORDER + 1) ^ 2,
      channels
    )
  end
  return order
end

---@param name string
---@param settings table
---@return Processor
local function from_array(name, settings)
  local encoder = make("ambisonics", {mics = settings.array})
  if encoder:inputs() ~= (settings.channels or encoder:inputs()) then
    errors.fail(
      "the array '%s' has %d microphones, but the input has %d channel(s)",
      settings.array,
      encoder:inputs(),
      settings.channels
    )
  end
  local order = encoder:info().order
  if order < 1 then errors.fail("the array '%s' does not surround its sphere", settings.array) end
  if order > MOST_ORDER then
    encoder = make("ambisonics", {mics = settings.array, order = MOST_ORDER})
  end
  return make("chain", {encoder, from_ambisonics(name, math.min(order, MOST_ORDER))})
end

---@param name string of an HRTF
---@param settings table those of blimp.load
---@return Processor
function headphones.load(name, settings)
  local named = type(settings.speakers) == "string"
  if (settings.ambisonics and (named or settings.array)) or (named and settings.array) then
    errors.fail("give only one of 'speakers', 'ambisonics' and 'array'")
  end
  if settings.rate == "own" then blimp.rate = ears.own_rate(name) or blimp.rate end
  if ears.is_discrete(name) and settings.set and next(settings.set) then
    errors.fail("a HeSuVi file cannot turn, so it has no controls; a SOFA file can")
  end
  if settings.direction then
    if named or settings.ambisonics or settings.array then
      errors.fail(
        "'direction' (--azimuth, --elevation) places one source, and takes no other layout"
      )
    end
    return make(
      "binaural",
      {hrtf = name, sources = {settings.direction}, rotation = rotation()}
    )
  end
  if settings.array then return from_array(name, settings) end
  if not settings.ambisonics then return from_speakers(name, settings) end
  return from_ambisonics(
    name,
    settings.ambisonics == true and order_of(settings.channels or 4) or settings.ambisonics
  )
end

return headphones
