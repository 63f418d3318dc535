local blimp = require "blimp"
local files = require "support.files"
local jack = require "support.jack"

describe("a stream", function()
  it("converts Furse-Malham for each chain that takes AmbiX, and for no other", function()
    local folder = files.folder()
    blimp.write(folder .. "in.wav", blimp.buffer {data = {{0.25}, {0}, {0}, {0}}})
    files.write(
      folder .. "s.lua",
      [[local w = blimp.matrix {rows = {{1, 0, 0, 0}}}
      local turned = blimp.chain {blimp.limiter {channels = 4}, blimp.rotate {order = 1}, w}
      local stream = blimp.stream {chain = w, input = "in.wav", input_is = "fuma", loop = true}
      stream:start():wait(1)
      stream:swap(turned):wait(0.5)
      stream:swap(w):wait(1.5)]]
    )
    local result = jack.shell(folder, "blimp s.lua & record 2 blimp:out_0 blimp:out_1; wait $!")
    assert.are.equal(0, result.status, result.err)
    assert.are.same({0.25, 0.354, 0.25}, jack.plateaus(folder .. "rec.wav"))
  end)
end)
