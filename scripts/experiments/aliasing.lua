local blimp = require "blimp"

local run = blimp.experiment {
  name = "aliasing",
  title = "Ours: an oscillator's aliasing, by kernel",
  parameters = {shape = "saw", frequency = 4186, orders = {1, 5, 31}, rate = 48000},
}
local p = run.parameters

-- One second holds whole periods of a whole frequency, so each partial fills one bin.
local function measure(title, options)
  options.shape, options.rate = p.shape, p.rate
  local bins = blimp.oscillator(options):process(p.rate):scale(2 / p.rate):spectrum().db
  local harmonics, aliases =
    {x = {}, y = {}, label = "harmonics", style = "points"},
    {x = {}, y = {}, label = "aliases", style = "points"}
  local strongest = {[harmonics] = -math.huge, [aliases] = -math.huge}
  for hertz = 1, #bins - 1 do
    local partials, db = hertz % p.frequency == 0 and harmonics or aliases, bins[hertz + 1]
    if hertz <= p.rate * 20 / 48 then strongest[partials] = math.max(strongest[partials], db) end
    if db > -170 then
      partials.x[#partials.y + 1], partials.y[#partials.y + 1] = hertz / 1000, db
    end
  end
  return {title = title, series = {harmonics, aliases.x[1] and aliases or nil}},
    strongest[aliases] - strongest[harmonics]
end

---Sampled as it stands, a wave would fold each harmonic from above the band's mirror image into the
---band. At a rate that holds those, they can be measured.
---@return number dB of the strongest, against the strongest harmonic of all
local function naive_alias()
  local rate, harmonics = 8 * p.rate, {}
  for k = 1, 3 * p.rate // p.frequency do
    harmonics[k] = k * p.frequency
  end
  local wave = blimp.oscillator {shape = p.shape, frequency = p.frequency, rate = rate}
  local levels = wave:process(rate):spectrum(harmonics).db
  local folded = math.ceil(p.rate * 28 / 48 / p.frequency)
  return math.max(table.unpack(levels, folded)) - math.max(table.unpack(levels))
end

local MARGIN = 6 -- dB by which the first kernel must better plain sampling
local panels, previous = {}, naive_alias() - MARGIN
for _, order in ipairs(p.orders) do
  local panel, db = measure(
    "Lagrange, order " .. order,
    {frequency = p.frequency, kernel = "lagrange", order = order}
  )
  run:claim {
    text = ("A longer Lagrange kernel aliases less: order %d"):format(order),
    value = db,
    unit = "dB",
    below = previous,
  }
  panels[#panels + 1], previous = panel, db
end
for _, case in ipairs {
  {"sinc", {frequency = p.frequency}},
  {"sinc, hard-synced", {frequency = 2.37 * p.frequency, sync = p.frequency}},
} do
  local panel, db = measure(case[1], case[2])
  run:claim {
    text = case[1] .. ": every alias in the band, against the strongest harmonic",
    value = db,
    unit = "dB",
    below = -100,
  }
  panels[#panels + 1] = panel
end

run:plot("kernels", "The sinc kernel leaves aliases only above the band.", {
  panels = panels,
  xlabel = "Frequency (kHz)",
  ylabel = "Level (dB)",
  xrange = {0, p.rate / 2000},
  yrange = {-160, 5},
  width = 18,
  height = 5.5 * #panels,
})
run:finish()
