local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"
local jack = require "support.jack"
local pipewire = require "support.pipewire"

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

  it("converts what a sink is given, if `play` is told that it is Furse-Malham", function()
    local folder = files.folder()
    local w = blimp.buffer {frames = 24000, channels = 4}:mix(check.ones(24000), 0.25, 1, 1)
    blimp.write(folder .. "in.wav", w)
    files.write(
      folder .. "w.lua",
      "return blimp.chain {blimp.meaning {takes = 'ambix'}, blimp.matrix {rows = {{1, 0, 0, 0}}}}"
    )
    local result = pipewire.shell(
      folder,
      [[blimp play w.lua --sink field --input-is fuma 2>err &
      await 'grep -q playing err'
      record speakers 2; paplay -d field in.wav; finish]]
    )
    assert.are.equal(0, result.status, result.err)
    check.near(0.25 * math.sqrt(2), pipewire.recording(folder, 2):peak(1), 1e-3)
  end)
end)
