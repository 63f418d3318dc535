-- A buffer's methods on 10 s of stereo, beside the time that each is allowed.
local blimp = require "blimp"
local harness = require "bench.harness"

local hall = blimp.noise {channels = 2}:process(480000):decay {t60 = 5}
local spectrum = hall:spectrum()

local CASES = {
  {"trim", 50, function() return hall:trim {from = "onset", db = -80} end},
  {"fade", 50, function() return hall:fade {rise = 5, fall = 5} end},
  {"reverse", 50, function() return hall:reverse() end},
  {"stretch by 1.5", 50, function() return hall:stretch(1.5) end},
  {"resample to 96 kHz", 50, function() return hall:resample(96000, {response = true}) end},
  {"normalize by energy", 50, function() return hall:normalize() end},
  {"normalize by gain", 50, function() return hall:normalize {by = "gain"} end},
  {"convolve with 2 s", 50, function() return hall:convolve(hall:slice(1, 96000)) end},
  {"convolve with 10 s", 50, function() return hall:convolve(hall) end},
  {"multiply", 50, function() return hall:multiply(hall) end},
  {"window", 50, function() return hall:window "blackman" end},
  {"join", 50, function() return blimp.join {hall, hall} end},
  {"from_spectrum, one channel", 50, function() return blimp.from_spectrum {bins = spectrum} end},
  {"minimum_phase", 500, function() return hall:minimum_phase() end},
  {"decay", 500, function() return hall:decay {t60 = {{125, 2}, {8000, 0.8}}} end},
}

harness.heading("Editing 10 s of stereo")
for _, case in ipairs(CASES) do
  harness.row(case[1], "the target", "ms", case[2], 1000 * harness.best(case[3]))
end
