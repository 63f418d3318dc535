-- Walls by name. The figures are from the annex of M. Vorländer, Auralization (Springer, 2008), as
-- pyroomacoustics tabulates them: absorption at random incidence, by octave from 125 Hz.
local core = require "blimp.core"
local errors = require "blimp.support.errors"

local materials = {}

local ABSORPTION = {
  acoustic_plaster = {0.17, 0.36, 0.66, 0.65, 0.62, 0.68},
  audience = {0.16, 0.29, 0.55, 0.80, 0.92, 0.90},
  brick = {0.03, 0.03, 0.03, 0.04, 0.05, 0.07, 0.07},
  carpet = {0.03, 0.09, 0.25, 0.31, 0.33, 0.44, 0.44},
  ceiling_tiles = {0.49, 0.53, 0.53, 0.75, 0.92, 0.99},
  concrete = {0.01, 0.01, 0.02, 0.02, 0.02, 0.05, 0.05},
  curtains = {0.30, 0.45, 0.65, 0.56, 0.59, 0.71, 0.71},
  double_glazing = {0.10, 0.07, 0.05, 0.03, 0.02, 0.02, 0.02},
  foam = {0.12, 0.33, 0.83, 0.97, 0.98, 0.95},
  glass = {0.08, 0.04, 0.03, 0.03, 0.02, 0.02, 0.02},
  limestone = {0.02, 0.02, 0.03, 0.04, 0.05, 0.05, 0.05},
  linoleum = {0.02, 0.03, 0.03, 0.03, 0.03, 0.02},
  marble = {0.01, 0.01, 0.01, 0.02, 0.02, 0.02, 0.02},
  mineral_wool = {0.22, 0.60, 0.92, 0.90, 0.88, 0.88, 0.88},
  plaster = {0.01, 0.02, 0.02, 0.03, 0.03, 0.04, 0.04},
  plasterboard = {0.15, 0.10, 0.06, 0.04, 0.04, 0.05, 0.05},
  plywood = {0.42, 0.21, 0.10, 0.08, 0.06, 0.06},
  seats = {0.44, 0.60, 0.77, 0.89, 0.82, 0.70, 0.70},
  thick_carpet = {0.08, 0.08, 0.30, 0.60, 0.75, 0.80, 0.80},
  tiles = {0.01, 0.01, 0.01, 0.02, 0.02, 0.02, 0.02},
  wood = {0.18, 0.12, 0.10, 0.09, 0.08, 0.07, 0.07},
  wood_floor = {0.10, 0.07, 0.06, 0.06, 0.06, 0.06},
}

---@param name string
---@return {absorption: number[][]}
function materials.named(name)
  local points, names = {}, {}
  for octave, share in ipairs(ABSORPTION[name] or {}) do
    points[octave] = {62.5 * 2 ^ octave, share}
  end
  if points[1] then return {absorption = points} end
  for known in pairs(ABSORPTION) do
    names[#names + 1] = known
  end
  table.sort(names)
  local meant = core.nearest(name, names)
  errors.fail(
    "unknown material %s%s The materials are: %s",
    errors.quote(name),
    meant and ("; did you mean '%s'?"):format(meant) or ".",
    table.concat(names, ", ")
  )
end

return materials
