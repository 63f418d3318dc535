local blimp = require "blimp"
local files = require "support.files"
local harness = require "bench.harness"

harness.heading("Filters")
harness.program("redesign")

local folder = files.folder()
local input = blimp.noise {}:process(480000)
blimp.write(folder .. "in.wav", input, {format = "double"})

for _, first in ipairs {10, 0} do
  local terms, rows = {}, {}
  for order = first, 10 do
    local own = blimp.sphere_mode {order = order, radius = 0.042, distance = 1}:terms()
    table.move(own, 1, #own, #terms + 1, terms)
  end
  local bank =
    blimp.filter {system = blimp.analog {terms = terms}, method = "impulse", check = false}
  for i, row in ipairs(bank:coefficients().sections) do
    rows[i] = ("%.17g "):rep(6):format(table.unpack(row))
  end
  files.write(folder .. "sos.txt", table.concat(rows, "\n"))
  local theirs = harness.run(
    ("%s tests/bench/scipy_peer.py sosfilt %ssos.txt %sin.wav %sout.wav"):format(
      harness.PYTHON,
      folder,
      folder,
      folder
    )
  )
  local ours = harness.best(function() bank:process(input):close() end, 9)
  bank:reset()
  harness.row(
    ("sphere mode%s 10: %d sections, 10 s"):format(first == 0 and "s 0 to" or "", #rows),
    "SciPy sosfilt",
    "ms",
    1000 * theirs,
    1000 * ours,
    harness.agreement(bank:process(input), blimp.read(folder .. "out.wav"), -200)
  )
end

-- Subnormal numbers would make a dying tail many times dearer than sound.
do
  local filter, sound =
    blimp.filter {system = blimp.analog {type = "a_weighting"}}, blimp.noise {}:process(1 << 22)
  local function cost(signal)
    return 1000 * harness.best(function() blimp.render {chain = filter, input = signal} end)
  end
  harness.row(
    "A-weighting, a tail that dies away",
    "the same on sound",
    "ms",
    cost(sound),
    cost(sound:slice(1, 100):slice(1, 1 << 22))
  )
end
