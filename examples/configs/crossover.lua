-- A two-way loudspeaker: stereo in; left woofer, left tweeter, right woofer and right tweeter out.
local FREQUENCY = 2000

local function band(highpass)
  local system =
    blimp.analog {type = "linkwitz_riley", order = 2, frequency = FREQUENCY, highpass = highpass}
  return blimp.filter {system = system}
end

-- Each driver's FIR is made from a curve here. For a measured one:
-- blimp.convolver {ir = "woofer.wav"}
local woofer = blimp.chain {
  band(false),
  blimp.eq {points = {{200, 0}, {800, -3}}}, -- the baffle step
}

local tweeter = blimp.chain {
  band(true),
  blimp.gain {gain = -1}, -- at orders 2, 6 and 10 the two bands are opposed
  blimp.delay {seconds = 0.025 / 343}, -- it stands 25 mm ahead of the woofer
  blimp.eq {points = {{8000, -4}, {16000, -2}}},
}

-- `stack` lines up the latencies, so only the delay above is heard.
return blimp.chain {
  blimp.matrix {rows = {{1, 0}, {1, 0}, {0, 1}, {0, 1}}},
  blimp.stack {woofer, tweeter, woofer, tweeter},
}
