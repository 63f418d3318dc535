-- A loudspeaker's response, sampled in log time: some 250 numbers in place of half a second.
-- The response here is a model. For a measured one, use: ir = "measurement.wav"
local function stage(form)
  return blimp.filter {system = blimp.analog(form), method = "bilinear", check = false}
end

local speaker = blimp.chain {
  stage {type = "butterworth", order = 4, frequency = 45, highpass = true}, -- the vented box
  stage {type = "allpass", frequency = blimp.rate / 24, q = 0.5}, -- the crossover
  stage {type = "peak", frequency = blimp.rate / 8, q = 3, db = 3}, -- the cone breaking up
  blimp.gain {db = -4},
}

return blimp.sparse(blimp.fit {
  ir = speaker:impulse(blimp.rate // 2), domain = "time", spacing = "log", per_decade = 50,
})
