-- Two loudspeakers in a living room, on headphones, with a head that a tracker can turn.
--   blimp play examples/configs/tracked_room.lua music.flac --osc 9000
--   oscsend localhost 9000 /blimp/ypr fff 30 0 0
-- The room is heard as ambisonics, which can be turned without building it again.
local function angle(name)
  return blimp.control {name = name, value = 0, min = -180, max = 180, unit = "degrees"}
end

local ears = blimp.control {name = "ears", value = "kemar", choices = {"kemar", "head"}}

return blimp.chain {
  blimp.scene {
    size = {5, 4, 2.6},
    t60 = blimp.control {name = "t60", value = 0.3, min = 0.1, max = 1, unit = "s"},
    sources = {{position = {3.9, 3, 1.2}}, {position = {3.9, 0.8, 1.2}}},
    receivers = {{position = {2, 1.9, 1.2}, ambisonics = 3}},
  },
  blimp.binaural {
    hrtf = ears,
    ambisonics = 3,
    rotation = {yaw = angle "yaw", pitch = angle "pitch", roll = angle "roll"},
  },
  blimp.gain {db = -3},
}
