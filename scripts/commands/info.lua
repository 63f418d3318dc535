local core = require "blimp.core"
local configuration = require "blimp.commands.configuration"
local controls = require "blimp.config.controls"

---@type Command
local info = {
  operands = "CONFIG",
  summary = "channels, latency, length, peak gain, controls",
  least = 1,
  most = 1,
  flags = configuration.flags {configuration.RATE},
}

---@param bands {frequency: number, separation: number?}[] of an inverse
local function print_separation(bands)
  local lines = {}
  for first = 1, bands[1] and bands[1].separation and #bands or 0, 3 do
    local last, least = math.min(first + 2, #bands), math.huge
    for i = first, last do
      least = math.min(least, bands[i].separation)
    end
    local from, to = bands[first].frequency, bands[last].frequency
    lines[#lines + 1] = ("%.0f to %.0f Hz %.0f dB"):format(from, to, least)
  end
  if lines[1] then print("separation " .. table.concat(lines, "\n           ")) end
end

---@param operands string[]
---@param flags table<string, any>
function info.run(operands, flags)
  local values = flags.set or {}
  local declared <close> = controls.open(controls.strictly(values))
  flags.set = nil
  local processor, kind = configuration.load(operands[1], flags, flags.rate)
  controls.check_names(values, declared, operands[1])
  local rate, length = processor:rate(), processor:tail() + 1
  print(("kind       %s"):format(kind))
  print(("channels   %d in, %d out"):format(processor:inputs(), processor:outputs()))
  print(("rate       %.10g Hz"):format(rate))
  print(
    ("latency    %d samples (%.2f ms)"):format(
      processor:latency(),
      1000 * processor:latency() / rate
    )
  )
  for _, control in ipairs(declared) do
    print(
      ("control    %s = %s (%s)"):format(
        control.name,
        controls.spell(control.value),
        controls.range(control)
      )
    )
  end
  local facts = processor:info()
  if facts.kind == "scene" and facts.bands then
    local decays = {}
    for _, band in ipairs(facts.bands) do
      decays[#decays + 1] = band.t60
        and ("%d Hz %.2f s"):format(math.floor(band.frequency + 0.5), band.t60)
    end
    print(("images     %d"):format(#facts.images))
    if decays[1] then print("decay      " .. table.concat(decays, "\n           ")) end
  elseif facts.images then
    print(("images     %d"):format(facts.images))
    print(
      facts.t60 and ("decay      T60 %.2f s"):format(facts.t60)
        or "decay      too short a response to tell"
    )
  elseif facts.measurement then
    print(
      ("direction  azimuth %.1f, elevation %.1f, %.2f m"):format(
        facts.azimuth,
        facts.elevation,
        facts.distance
      )
    )
  end
  print_separation((core.inverse_within(processor) or {bands = {}}).bands)
  if processor:inputs() == 0 then return end
  print(("length     %d samples (%.3f s)"):format(length, length / rate))
  local db, frequency = processor:peak_gain()
  print(("peak gain  %+.2f dB at %.0f Hz"):format(db, frequency))
  require "blimp.commands.linearity"(processor, operands[1], "the peak gain")
  if not facts.nonlinear then configuration.warn_of_gain(db, frequency) end
end

return info
