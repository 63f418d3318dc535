-- A full-scale sine, driven by 20 dB, file to file on one thread.
local blimp = require "blimp"
local files = require "support.files"
local harness = require "bench.harness"

local SECONDS, BINS, TONE = 60, 1 << 16, 5717 -- the tone's bin: 4187 Hz
local folder = files.folder()
local sine = blimp.oscillator {shape = "sine", frequency = TONE * 48000 / BINS}
blimp.render {chain = sine, seconds = SECONDS, output = folder .. "in.wav"}

-- Its time, and its worst alias up to 20 kHz in dB of the fundamental.
local function run(command)
  local seconds = harness.process(command, 3, ("cd %s; rm -f out.wav"):format(folder))
  local levels = blimp.read(folder .. "out.wav"):slice(BINS + 1, 2 * BINS):spectrum().db
  local worst = -math.huge
  for bin = 1, 20000 * BINS // 48000 do
    if bin % TONE ~= 0 then worst = math.max(worst, levels[bin + 1] - levels[TONE + 1]) end
  end
  return seconds, worst
end

harness.heading("A clipper")
for _, names in ipairs {{"clip", "hard"}, {"tanh", "tanh"}} do
  files.write(folder .. "c.lua", ("return blimp.shaper {curve = %q, db = 20}"):format(names[1]))
  local ours, our_alias = run("env BLIMP_THREADS=1 blimp apply c.lua in.wav out.wav")
  for _, factor in ipairs {1, 8, 64} do
    local filters = ("volume=20dB,asoftclip=type=%s:oversample=%d"):format(names[2], factor)
    local theirs, alias =
      run("ffmpeg -v error -i in.wav -c:a pcm_f32le -af " .. filters .. " out.wav")
    local note = "aliases %.0f and %.0f dB; %.0f times real time"
    harness.row(
      ("`%s`, %d s of 4187 Hz"):format(names[1], SECONDS),
      ("asoftclip, oversampled %d times"):format(factor),
      "s",
      theirs,
      ours,
      note:format(alias, our_alias, SECONDS / ours)
    )
  end
end
