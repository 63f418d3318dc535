-- One source on an Eigenmike, from memory to memory. Our time includes designing the sphere.
local blimp = require "blimp"
local files = require "support.files"
local harness = require "bench.harness"

local folder = files.folder()

local RENDER = [[
  local input, result = blimp.read("in.wav"), nil
  local best = math.huge
  for _ = 1, 5 do
    if result then result:close() end
    local start = require("blimp.core").now()
    local sphere = blimp.sphere {mics = "em32", source = {distance = 1}, propagation = false}
    result = blimp.render {input = input, chain = sphere, align = false}
    best = math.min(best, require("blimp.core").now() - start)
    blimp.write("responses.wav", sphere:impulse(), {format = "double"})
    blimp.write("single.wav", sphere:impulse())
  end
  blimp.write("ours.wav", result)
  print(best)]]

harness.noise_file(folder .. "in.wav", 10, 0.5, 1)
harness.heading("A microphone array")

local function compare(simd, threads)
  local settings = ("BLIMP_SIMD=%s BLIMP_THREADS=%d"):format(simd, threads)
  local ours = harness.run(("cd %s; %s blimp -e %s"):format(folder, settings, files.quote(RENDER)))
  for _, peer in ipairs {{"responses.wav", "doubles"}, {"single.wav", "floats"}} do
    local theirs = harness.run(
      ("%s %s tests/bench/scipy_peer.py oaconvolve %s %sin.wav %stheirs.wav"):format(settings,
        harness.PYTHON,
        folder .. peer[1],
        folder,
        folder
      )
    )
    harness.row(
      ("10 s of one source on em32, %s, both on %d thread(s)"):format(simd, threads),
      "SciPy `oaconvolve`, in " .. peer[2],
      "s",
      tonumber(theirs),
      tonumber(ours),
      harness.agreement(blimp.read(folder .. "ours.wav"), blimp.read(folder .. "theirs.wav"))
    )
  end
end

for _, simd in ipairs(harness.vector_paths()) do
  compare(simd, 1)
  compare(simd, 2)
end
