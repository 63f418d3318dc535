-- A swept resonant filter: band-limited on the left, bilinear on the right. As the sweep rises, the
-- bilinear one falls flat, because that transform warps frequency.
--   blimp examples/sweep.lua [SECONDS]
local blimp = require "blimp"

blimp.rate = blimp.device().rate

local system = blimp.analog {type = "lowpass", frequency = 200, q = 12}
local left = blimp.filter {system = system, method = "lagrange"}
local right = blimp.filter {system = system, method = "bilinear", check = false}

local stream <close> = blimp.stream {
  chain = blimp.chain {
    blimp.noise {db = -26},
    blimp.matrix {rows = {{1}, {1}}},
    blimp.stack {left, right},
  },
}
stream:start():wait(tonumber(arg[1]) or 20, function(time)
  local frequency = 200 * (blimp.rate / 700) ^ ((1 - math.cos(time)) / 2)
  left:set {frequency = frequency}
  right:set {frequency = frequency}
end)
