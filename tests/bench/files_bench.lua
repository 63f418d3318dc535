-- File to file, as whole processes. Each peer gets the best of several settings, and then as many
-- runs as blimp.
local blimp = require "blimp"
local files = require "support.files"
local harness = require "bench.harness"

local folder = files.folder()

local function timed(command, runs)
  return harness.process(command, runs, ("cd %s; rm -f out.wav out.raw"):format(folder))
end

local function best_setting(settings, runs, command_for)
  local best, chosen = math.huge, nil
  for _, setting in ipairs(settings) do
    local seconds = timed(command_for(setting), 2)
    if seconds < best then
      best, chosen = seconds, setting
    end
  end
  local seconds, _, cpu = timed(command_for(chosen), runs)
  return seconds, chosen, cpu
end

local function fconvolver(input, response, taps)
  return function(partition)
    files.write(
      folder .. "j.conf",
      (
        "/convolver/new 2 2 %d %d 0.5\n/impulse/read 1 1 1 0 0 0 1 %s\n"
        .. "/impulse/read 2 2 1 0 0 0 2 %s\n"
      ):format(partition, taps, response, response)
    )
    return "fconvolver j.conf " .. input .. " out.wav"
  end
end

local function afir(partition)
  return (
    "ffmpeg -v error -i in.wav -i response.wav -lavfi "
    .. "afir=gtype=none:wet=0.5:minp=%d:maxp=%d -c:a pcm_f32le out.wav"
  ):format(partition, partition)
end

-- It reads no headers. Its measured FFTW plans are kept between runs, in "wisdom".
local function brutefir(partition)
  local text = {
    ([[float_bits: 32; sampling_rate: 48000; filter_length: %d,%d; show_progress: false;
    overflow_warnings: false; lock_memory: false; convolver_config: "wisdom";
    modules_path: "/usr/lib/brutefir";
    input 0, 1 { device: "file" { path: "in.raw"; }; sample: "FLOAT_LE"; channels: 2; };
    output 0, 1 { device: "file" { path: "out.raw"; }; sample: "FLOAT_LE"; channels: 2;
      dither: false; };
    ]]):format(partition, math.ceil(96000 / partition)),
  }
  for c = 0, 1 do
    text[#text + 1] = ([[coeff %d { filename: "%d.raw"; format: "FLOAT_LE"; };]]):format(c, c)
  end
  for c = 0, 1 do
    text[#text + 1] = ("filter %d { from_inputs: %d; to_outputs: %d; coeff: %d; };"):format(
      c,
      c,
      c,
      c
    )
  end
  files.write(folder .. "b.conf", table.concat(text, "\n") .. "\n")
  return "brutefir -quiet -nodefault b.conf"
end

harness.noise_file(folder .. "in.wav", 300, 0.25)
harness.noise_file(folder .. "response.wav", 2, 0.003)
blimp.render {input = folder .. "in.wav", chain = blimp.gain {}, output = folder .. "in.raw"}
for c = 0, 1 do
  blimp.write(folder .. c .. ".raw", blimp.read(folder .. "response.wav"):channel(c + 1))
end

local WORK, ours, result = "300 s of stereo, 96,000 taps", {}, nil
for i, simd in ipairs(harness.vector_paths()) do
  ours[i] = {
    simd,
    timed(("env BLIMP_SIMD=%s blimp apply response.wav in.wav out.wav"):format(simd), 7),
  }
  -- Only while the input lasts: afir has no tail, and fconvolver 1.1.0 feeds stale input into its.
  local output = blimp.read(folder .. "out.wav"):slice(1, 300 * 48000)
  harness.agreement(result or output, output)
  result = result or output
end

local function compare(peer, settings, command_for)
  local theirs, setting, cpu = best_setting(settings, 7, command_for)
  local agreement = harness.agreement(
    result,
    command_for == brutefir
        and blimp.read(folder .. "out.raw", {format = "float", rate = 48000, channels = 2})
      or blimp.read(folder .. "out.wav")
  )
  for _, run in ipairs(ours) do
    harness.row(
      WORK .. ", " .. run[1],
      ("%s, partitions of %d"):format(peer, setting),
      "s",
      theirs,
      run[2],
      -- BruteFIR forks a worker for each core and waits for none, so its CPU time is not seen.
      (command_for == brutefir and "" or harness.cpu_times(cpu, run[4])) .. agreement
    )
  end
end

harness.heading("Files")
compare("fconvolver", {8192}, fconvolver("in.wav", "response.wav", 96000))
compare("ffmpeg afir", {8192, 16384, 32768}, afir)
compare("BruteFIR", {4096, 8192, 16384, 32768}, brutefir)
harness.row(
  WORK .. ", " .. ours[1][1],
  "copying the file",
  "s",
  timed("cp --reflink=never in.wav out.wav", 3),
  ours[1][2],
  ("blimp took %.0f MB"):format(ours[1][3])
)

harness.row(
  "starting",
  "`lua5.4 -e ''`",
  "ms",
  1000 * timed("lua5.4 -e ''", 30),
  1000 * timed("blimp -e ''", 30)
)
harness.noise_file(folder .. "short.wav", 1, 0.25)
harness.noise_file(folder .. "brief.wav", 0.05, 0.01)
local short = timed("blimp apply brief.wav short.wav out.wav", 30)
result = blimp.read(folder .. "out.wav"):slice(1, 48000)
local theirs = best_setting({256, 1024, 8192}, 30, fconvolver("short.wav", "brief.wav", 2400))
harness.row(
  "1 s of stereo, 2400 taps",
  "fconvolver",
  "ms",
  1000 * theirs,
  1000 * short,
  harness.agreement(result, blimp.read(folder .. "out.wav"))
)
