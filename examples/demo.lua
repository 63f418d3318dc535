-- A sound through an analog filter, past a head, into a small hall. Listen on headphones.
--   blimp examples/demo.lua OUT.wav [IN]
local blimp = require "blimp"

local output, input = arg[1] or "demo.wav", arg[2]

-- With no IN, this recording of a voice (Debian's sound-theme-freedesktop) comes before a tune.
local VOICE = "/usr/share/sounds/freedesktop/stereo/audio-channel-front-left.oga"

-- Short bursts of a signal, each quieter than the last by `decay` and `gap` seconds after it.
local function bursts(source, count, gap, decay)
  local frames = math.floor(gap * blimp.rate)
  local result = blimp.buffer {frames = count * frames, channels = source(1, 1):channels()}
  for i = 1, count do
    result:mix(source(i, frames), decay ^ (i - 1), (i - 1) * frames + 1)
  end
  return result
end

local sound
if input then
  sound = blimp.read(input)
  blimp.rate = sound:rate()
else
  local notes = {220, 277.18, 329.63, 440, 329.63, 277.18, 220, 110}
  sound = bursts(function(i, frames)
    local saw = blimp.oscillator {shape = "saw", frequency = notes[i]}:set {gain = 0}
    return blimp.render {
      chain = saw,
      seconds = frames / blimp.rate,
      control = function(time)
        saw:set {gain = 0.5 * math.exp(-16 * time)}
      end,
    }
  end, #notes, 0.4, 1)
  local installed <close> = io.open(VOICE)
  if installed then
    local voice = blimp.read(VOICE):channel(1):resample(blimp.rate)
    local both = blimp.buffer {frames = voice:frames() + sound:frames()}
    sound = both:mix(voice):mix(sound, 1, voice:frames() + 1)
    print("The voice is " .. VOICE)
  end
end

-- The hall: the direct sound, then a second of noise that dies away, different in each ear.
local noise = blimp.noise {channels = 2, gain = 0.015}
local hall = bursts(function(_, frames) return noise:process(frames) end, 100, 0.01, 0.93)
hall:set(1, 1, 1)
hall:set(1, 1, 2)

local mix = {}
for channel = 1, sound:channels() do
  mix[channel] = 1 / sound:channels()
end

local chain = blimp.chain {
  blimp.matrix {rows = {mix}},
  blimp.filter {system = blimp.analog {type = "lowpass", frequency = blimp.rate / 8, q = 2}},
  blimp.sphere {mics = "head", source = {azimuth = 60, distance = 1}},
  blimp.convolver {ir = hall},
}

local result = blimp.render {input = sound, chain = chain}
if result:peak() > 0 then result:scale(0.7 / result:peak()) end
blimp.write(output, result, {format = "pcm24"})
print(("The result is in %s (%.1f s, stereo)."):format(output, result:frames() / result:rate()))
