-- A stereo reverb: eight delays that feed one another, and lose their treble first.
local t60 = blimp.control {name = "t60", value = 2, min = 0.3, max = 10, unit = "s"}
local wet = blimp.control {name = "wet", value = -27, min = -60, max = 0, unit = "dB"}

local reverb = blimp.chain {
  blimp.matrix {rows = {{1, 0}, {0, 1}, {-1, 0}, {0, 1}, {1, 0}, {0, -1}, {1, 0}, {0, 1}}},
  blimp.feedback {
    seconds = {0.0297, 0.0371, 0.0411, 0.0437, 0.0533, 0.0599, 0.0671, 0.0733},
    rows = "hadamard",
    t60 = {{125, t60}, {8000, 0.4 * t60}},
  },
  blimp.matrix {rows = {{1, 0, 1, 0, -1, 0, 1, 0}, {0, 1, 0, -1, 0, 1, 0, 1}}},
  blimp.gain {db = wet},
}
return blimp.parallel {blimp.gain {db = -12}, reverb} -- room for the resonances
