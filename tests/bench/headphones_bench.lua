-- Surround to two ears beside ffmpeg's sofalizer, and sources that move beside real time.
local blimp = require "blimp"
local files = require "support.files"
local harness = require "bench.harness"
local kemar = require "support.kemar"

local folder = files.folder()

local SOFALIZER = "ffmpeg -v error -i in.wav -af channelmap=channel_layout=7.1,"
  .. "sofalizer=sofa=%s:normalize=0:gain=24:type=%s -c:a pcm_f32le out.wav"

local MOVING = [[
  blimp.rate = %d
  local sources = {}
  for i = 1, 64 do
    local turning = blimp.envelope {points = {{0, 7 * i}, {10, 7 * i + 1800}}}
    sources[i] = {azimuth = turning, elevation = i - 30}
  end
  local ears, input = blimp.binaural {sources = sources}, blimp.noise {channels = 64}:process(2e5)
  local best = math.huge
  for _ = 1, 3 do
    local start = os.clock()
    blimp.render {chain = ears, input = input, block = 256}
    best = math.min(best, os.clock() - start)
  end
  print(best)]]

local function timed(command)
  return harness.process(command, 3, ("cd %s; rm -f out.wav"):format(folder))
end

local noise = blimp.noise {channels = 8, gain = 0.01, rate = kemar.RATE}
blimp.render {chain = noise, seconds = 300, output = folder .. "in.wav"}

local theirs, setting, their_cpu = math.huge, nil, nil
for _, size in ipairs {1024, 3072, 7168, 15360} do
  local seconds, _, cpu = timed(SOFALIZER:format(kemar.PATH, "freq:framesize=" .. size))
  if seconds < theirs then
    theirs, setting, their_cpu = seconds, size, cpu
  end
end
local heard = blimp.read(folder .. "out.wav")

harness.heading("Headphones")
for _, simd in ipairs(harness.vector_paths()) do
  for _, threads in ipairs {2, 1} do
    local command = "env BLIMP_THREADS=%d BLIMP_SIMD=%s blimp apply kemar in.wav out.wav"
    local ours, _, cpu = timed(command:format(threads, simd))
    harness.row(
      ("300 s of 7.1, %s, %d thread(s)"):format(simd, threads),
      "sofalizer, frames of " .. setting,
      "s",
      theirs,
      ours,
      harness.cpu_times(their_cpu, cpu) .. harness.agreement(blimp.read(folder .. "out.wav"), heard)
    )
  end
  for _, rate in ipairs {44100, 48000} do
    local code = files.quote(MOVING:format(rate))
    local seconds = harness.run(("BLIMP_THREADS=1 BLIMP_SIMD=%s blimp -e %s"):format(simd, code))
    local work = ("64 moving sources at %d Hz, %s"):format(rate, simd)
    harness.row(work, "real time", "s", 2e5 / rate, tonumber(seconds))
  end
end
