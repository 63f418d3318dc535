-- How time and memory grow with the file, and cost with the response.
local blimp = require "blimp"
local files = require "support.files"
local harness = require "bench.harness"

local folder = files.folder()

print("\n### Growth with the file\n\n| stereo, 96,000 taps | time | memory |\n| --- | --- | --- |")
harness.noise_file(folder .. "response.wav", 2, 0.003)
for _, seconds in ipairs {300, 3000} do
  harness.noise_file(folder .. "in.wav", seconds, 0.25)
  print(
    ("| %d s | %.3g s | %.0f MB |"):format(
      seconds,
      harness.process(
        "blimp apply response.wav in.wav out.wav",
        2,
        ("cd %s; rm -f out.wav"):format(folder)
      )
    )
  )
end
harness.run(("rm %s*.wav"):format(folder))

print("\n### Growth with the response\n\n| taps | offline, a sample | block 64, a sample |")
print("| --- | --- | --- |")
local input = blimp.noise {}:process(1 << 24)
input:slice():close() -- the first use of this much memory is slow in a virtual machine
for exponent = 3, 7 do
  local convolver, costs =
    blimp.convolver {ir = blimp.noise {seed = 2}:process(10 ^ exponent)}, {}
  for i, block in ipairs {false, 64} do
    costs[i] = 1e9
      / input:frames()
      * harness.best(
        function()
          blimp
            .render {input = input, chain = convolver, block = block or nil, tail = false}
            :close()
        end
      )
  end
  print(("| %d | %.3g ns | %.3g ns |"):format(10 ^ exponent, table.unpack(costs)))
end

print("\n### Growth with the channels\n\n| 0.1 s of independent channels | 100 | 1024 | ratio |")
print("| --- | --- | --- | --- |")
files.write(folder .. "eq.txt", "Filter 1: ON PK Fc 1000 Hz Gain -3 dB Q 1\n")
local COMMANDS = {"apply eq.txt in.wav out.wav --wet 0.5", "info in.wav", "export in.wav out.wav"}
for _, command in ipairs(COMMANDS) do
  local times = {}
  for i, channels in ipairs {100, 1024} do
    blimp.write(folder .. "in.wav", blimp.noise {channels = channels, db = -60}:process(4800))
    times[i] = harness.process("blimp " .. command, 5, ("cd %s; rm -f out.wav"):format(folder))
  end
  local few, many = table.unpack(times)
  print(("| `%s` | %.3g s | %.3g s | %.1f |"):format(command, few, many, many / few))
end
