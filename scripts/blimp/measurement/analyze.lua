-- blimp.analyze: a room's figures by ISO 3382-1, band by band.
local core = require "blimp.core"
local options = require "blimp.support.options"

local analysis = {}

-- IEC 61260's names for the third-octaves of a decade.
local NOMINAL = {[0] = 100, 125, 160, 200, 250, 315, 400, 500, 630, 800}

-- In third-octaves from 1 Hz.
local BANDS =
  {octave = {first = 18, last = 42, step = 3}, third = {first = 17, last = 43, step = 1}}

local RULES = {
  {"ir", required = true},
  core.ranged("channels", {"channel", whole = true, default = 1}),
  {"bands", choices = {"octave", "third", "none"}, default = "octave"},
}

---@param ir Buffer of one channel
---@return Buffer
function analysis.warn_of_recording(ir)
  local least_crest = 7
  if ir:frames() > ir:rate() and ir:peak() < least_crest * ir:rms() then
    core.warn(
      "this looks like a recording, not an impulse response; 'blimp measure --recording' makes "
        .. "one of a sweep"
    )
  end
  return ir
end

---@param given table
---@return table[]
function analysis.analyze(given)
  local settings = options.read(given, RULES)
  local ir, rows = core.response(settings.ir, "ir"), {}
  options.check(settings.channel, {"channel", low = 1, high = ir:channels(), whole = true})
  ir = ir:channel(settings.channel)
  local bands = BANDS[settings.bands]
  if not bands then return {(core.room_figures(ir, 0))} end
  for band = bands.first, bands.last, bands.step do
    local centre, half = 10 ^ (band / 10), 10 ^ (bands.step / 20)
    if centre * half >= 0.49 * ir:rate() then break end
    local row = core.room_figures(ir, 0, centre / half, centre * half)
    local nominal = NOMINAL[band % 10] * 10 ^ (band // 10) / 100
    row.frequency, rows[#rows + 1] = math.tointeger(nominal) or nominal, row
  end
  return rows
end

return analysis
