-- Keele's linear-time form: a 50 Hz thump, drawn with a weight every 5 ms.
local weights = {0.0009, 0, -0.0007, 0, 0.0005, 0, -0.0003, 0, 0.0001}
-- A weight is a sample, and a higher rate has more of them, so each must be less for the same gain.
for tap, weight in ipairs(weights) do weights[tap] = weight * 48000 / blimp.rate end
return blimp.sparse {
  domain = "time", spacing = "linear", first = 0.005, step = 0.005, weights = weights,
}
