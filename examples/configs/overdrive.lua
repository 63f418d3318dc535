-- A clipper before a guitar cabinet. For a measured one: blimp.convolver {ir = "cabinet.wav"}
local drive = blimp.control {name = "drive", value = 20, min = 0, max = 40, unit = "dB"}
local curve = blimp.control {name = "curve", value = "tanh", choices = {"tanh", "clip", "fold"}}

local function filter(system) return blimp.filter {system = blimp.analog(system)} end

return blimp.chain {
  filter {type = "highpass", frequency = 120, q = 0.7}, -- so that the bass stays tight
  blimp.shaper {curve = curve, db = drive},
  filter {type = "highpass", frequency = 90, q = 1.4}, -- the cabinet's resonance
  filter {type = "butterworth", frequency = 4500, order = 4}, -- and its cone
  blimp.gain {db = -9},
}
