-- A head in a small room's reverberation, with tone controls.
--   blimp play knobs.lua stereo.flac --loop --web 8080
local azimuth =
  blimp.control {name = "azimuth", value = 30, min = -180, max = 180, unit = "degrees"}
local bell =
  blimp.control {name = "bell", value = 3000, min = 100, max = 16000, unit = "Hz", scale = "log"}
local boost = blimp.control {name = "boost", value = 0, min = -12, max = 12, unit = "dB"}
local walls = blimp.control {name = "walls", value = "soft", choices = {"soft", "hard"}}
local with_room = blimp.control {name = "room", value = true}

local head = blimp.sphere {mics = "head", source = {azimuth = azimuth}}
local room = blimp.room {
  size = {5, 4, 3},
  source = {1, 1.2, 1.5},
  position = {3.4, 2.5, 1.6},
  t60 = walls == "soft" and 0.2 or 0.4,
  mics = "head",
  highpass = 40,
}

return blimp.chain {
  blimp.matrix {rows = {{0.5, 0.5}}},
  blimp.eq {filters = {{frequency = bell, db = boost, q = 1}}},
  blimp.parallel {head, blimp.chain {room, blimp.gain {gain = with_room and 1 or 0}}},
  blimp.gain {db = -12},
}
