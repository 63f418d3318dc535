-- A three-way loudspeaker in linear phase: stereo in; each side's woofer, midrange and tweeter out.
local function ahead_by(metres)
  return blimp.delay {seconds = metres / 343}
end

-- A driver that stands ahead of the woofer waits for it.
local side = blimp.chain {
  blimp.crossover {frequencies = {300, 3000}, order = 4, phase = "linear"},
  blimp.stack {
    blimp.gain {}, -- woofer
    ahead_by(0.03), -- midrange
    blimp.chain {ahead_by(0.05), blimp.gain {db = -3}}, -- tweeter
  },
}

return blimp.stack {side, side}
