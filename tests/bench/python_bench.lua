local blimp = require "blimp"
local files = require "support.files"
local harness = require "bench.harness"

local gain, block, in_lua = blimp.gain {db = -6}, blimp.buffer {frames = 64}, {}
for i, call in ipairs {
  function() return blimp.gain {db = -6} end,
  function() return gain:set {db = -3} end,
  function() return gain:process(block) end,
} do
  in_lua[i] = 100 * harness.best(function()
    for _ = 1, 10000 do
      call()
    end
  end, 5)
end

harness.heading("Python")
harness.rows(
  ("BLIMP_THREADS=1 PYTHONPATH=%s/python %s tests/bench/python.py %s"):format(
    files.BUILD,
    harness.PYTHON,
    table.concat(in_lua, " ")
  )
)
