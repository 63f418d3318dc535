-- Binaural sound on two loudspeakers: each ear hears only its own channel. For your own room and
-- head, measure the four responses and give: ir = "ears.wav", layout = "true_stereo"
local angle = blimp.control {name = "angle", value = 30, min = 5, max = 90, unit = "degrees"}

return blimp.chain {
  blimp.gain {db = -23}, -- room for the boost, and for both channels at once
  blimp.invert {
    ir = "kemar",
    directions = {{azimuth = angle}, {azimuth = -angle}},
    max_boost = 20,
    from = 200,
    to = 10000,
  },
}
