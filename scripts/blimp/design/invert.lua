-- blimp.invert: what to put before a response, so that the two pass each channel unchanged.
local blimp = require "blimp"
local core = require "blimp.core"
local ears = require "blimp.spatial.ears"
local errors = require "blimp.support.errors"
local options = require "blimp.support.options"
local paths = require "blimp.support.paths"

local inverting = {}

local STEREO = {{azimuth = 30}, {azimuth = -30}}
local POOR_DB = -20

---@param ir any
---@return boolean
local function is_hrtf(ir)
  if type(ir) ~= "string" then return false end
  local path = paths.for_reading(ir)
  return not core.stat(path) and ears.is_built_in(ir) or ears.is_sofa(path)
end

---@param request table
---@return Processor
local function plant_of(request)
  local ir, is_ears = request.ir, is_hrtf(request.ir)
  if request.directions and not is_ears then errors.fail("'directions' is for a SOFA file") end
  if request.layout and (is_ears or core.is_processor(ir)) then
    errors.fail("'layout' is for a sound file or a buffer")
  end
  if core.is_processor(ir) then return ir end
  if is_ears then
    return blimp.binaural {hrtf = ir, sources = request.directions or STEREO, rate = request.rate}
  end
  local layout = request.layout
  return blimp.convolver {ir = ir, layout = layout, precision = "double", rate = request.rate}
end

---Narrow dips and the band's ends are left alone by design, so only a general miss is said.
---@param inverse Processor
local function warn_if_poor(inverse)
  local bands, missed = inverse:info().bands, 0
  for _, band in ipairs(bands) do
    missed = missed + (band.error > POOR_DB and 1 or 0)
  end
  if missed <= #bands / 2 then return end
  errors.warn(
    "this inverse errs by more than %d dB in %d of its %d thirds of an octave. %s",
    POOR_DB,
    missed,
    #bands,
    inverse:inputs() > inverse:outputs() and "The response has more outputs than inputs"
      or "Raise 'max_boost' or 'taps', normalize 'ir', or give 'from' and 'to'"
  )
end

---@param given table
---@return Processor
function inverting.invert(given)
  local request = options.read(given, {
    {"ir", type = "string or userdata", required = true},
    {"layout"},
    {"directions", type = "table"},
    {"max_boost", default = 20},
    {"from"},
    {"to"},
    {"taps"},
    options.rate(),
  })
  local inverse = core.inverse(
    plant_of(request),
    {max_boost = request.max_boost, from = request.from, to = request.to, taps = request.taps}
  )
  warn_if_poor(inverse)
  return inverse
end

return inverting
