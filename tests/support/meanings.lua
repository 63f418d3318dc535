-- Sounds whose channels mean something, and ways to see what a result's mean.
local blimp = require "blimp"
local core = require "blimp.core"
local files = require "support.files"
local speakers = require "blimp.spatial.speakers"

local meanings = {}

-- A source at the left, as W X Y Z and as W Y Z X.
meanings.LEFT = {fuma = {math.sqrt(0.5), 0, 1, 0}, ambix = {1, 1, 0, 0}}
meanings.TO_AMBIX = {{math.sqrt(2), 0, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}, {0, 1, 0, 0}}

-- A channel for each gain.
function meanings.spread(mono, gains)
  local sound = blimp.buffer {frames = mono:frames(), channels = #gains, rate = mono:rate()}
  for channel, gain in ipairs(gains) do
    sound:mix(mono, gain, 1, channel)
  end
  return sound
end

function meanings.saved(name, sound, meaning)
  local path = files.folder() .. name
  blimp.write(path, sound, {output_is = meaning})
  return path
end

-- Of a path or a buffer: "ambix", "fuma", a list of speakers, or "none".
function meanings.of(source)
  local sound <close> = core.open_sound(source)
  return speakers.name_of(sound:info().meaning) or "none"
end

return meanings
