-- A source orbiting a head, nearer and further, so with Doppler. Listen on headphones.
--   blimp examples/orbit.lua [SECONDS [OUT.wav]]       with OUT, it renders instead of playing
local blimp = require "blimp"

local seconds, output = tonumber(arg[1]) or 20, arg[2]
if not output then blimp.rate = blimp.device().rate end

local head = blimp.sphere {
  mics = "head",
  source = {
    azimuth = blimp.envelope {points = {{0, 0}, {4, 360}}, loop = true},
    distance = blimp.oscillator {shape = "sine", frequency = 0.5, phase = -90, offset = 2},
  },
}
local chain = blimp.chain {blimp.oscillator {shape = "saw", frequency = 220}, head}

if output then
  blimp.render {chain = chain, seconds = seconds, output = output}
else
  blimp.stream {chain = chain}:start():wait(seconds)
end
