-- A reverb that is trimmed, stretched and reversed. The hall here is noise that is given a decay;
-- for a measured one, use: local hall = blimp.read("hall.wav")
local size = blimp.control {name = "size", value = 1, min = 0.5, max = 2}
local seconds = blimp.control {name = "length", value = 0.8, min = 0.1, max = 2, unit = "s"}
local reversed = blimp.control {name = "reversed", value = true}
local wet = blimp.control {name = "wet", value = 0.7, min = 0, max = 1}

local noise = blimp.noise {channels = 2, rate = 48000}:process(2 * 48000)
local hall = noise:decay {t60 = {{125, 2}, {8000, 1}}}

local ir = hall:trim {from = "onset", to = seconds}:fade {rise = 0.005, fall = seconds / 4}
ir = ir:stretch(size):normalize {by = "gain"} -- so that no tone can clip
return blimp.convolver {ir = reversed and ir:reverse() or ir, wet = wet}
