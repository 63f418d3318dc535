local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"

describe("the convolver", function()
  local ir, input = check.noise(2500, 1, 2), check.noise(3000, 1, 3)
  local wanted = blimp.buffer {data = {check.convolve(input:totable(), ir:totable())}}

  for precision, limit in pairs {single = -120, double = -250} do
    it(
      ("equals direct convolution within %d dB in %s precision"):format(limit, precision),
      function()
        local convolver = blimp.convolver {ir = ir, precision = precision}
        assert.are.same({0, 2499}, {convolver:latency(), convolver:tail()})
        math.randomseed(1)
        for _, size in ipairs {1, 7, 64, 1000, false} do
          convolver:reset()
          local output = check.in_blocks(
            convolver,
            input:slice(1, wanted:frames()),
            function() return size or math.random(300) end
          )
          check.below(check.difference(wanted, output), limit)
          check.below(
            check.difference(
              wanted,
              blimp.render {input = input, chain = convolver, block = size or nil}
            ),
            limit
          )
        end
      end
    )
  end

  it("routes every layout", function()
    local taps = blimp.buffer {data = {{1}, {2}, {3}, {4}}}
    local function outputs(layout, ...)
      local result =
        blimp.convolver {ir = taps, layout = layout}:process(blimp.buffer {data = {...}})
      local values = {}
      for c = 1, result:channels() do
        values[c] = result:get(1, c)
      end
      return values
    end
    assert.are.same({31, 42}, outputs("true_stereo", {1}, {10}))
    assert.are.same({1, 20, 300, 4000}, outputs("channels", {1}, {10}, {100}, {1000}))
    assert.are.same({2, 4, 6, 8}, outputs("1x4", {2}))
    assert.are.same(
      {4321},
      outputs({inputs = 4, outputs = 1}, {1}, {10}, {100}, {1000})
    )
    assert.are.same(
      {40, 0, 6},
      outputs(
        {inputs = 2, outputs = 3, routes = {{1, 3}, {1, 3}, {1, 3}, {2, 1}}},
        {1},
        {10}
      )
    )
    check.fails(function() blimp.convolver {ir = taps} end, "ambiguous", "'layout'")
    check.fails(
      function() blimp.convolver {ir = taps, layout = "2x3"} end,
      "need 6",
      "there are 4"
    )
    check.fails(function() blimp.convolver {ir = taps, layout = "stereo"} end, "true_stereo")
  end)

  it("keeps the gain and phase of a response at another rate", function()
    for _, rate in ipairs {22050, 44100, 96000} do
      local taps, path = {1, -0.5, 0.25}, files.folder() .. "ir.wav"
      blimp.write(path, blimp.buffer {data = {taps}, rate = rate})
      local frequencies = {20, 1000, 9000}
      local measured = check.measured(blimp.convolver {ir = path}, frequencies)
      for k, frequency in ipairs(frequencies) do
        local re, im = check.dft(taps, frequency, rate)
        check.near(re, measured.re[k], 1e-4)
        check.near(im, measured.im[k], 1e-4)
      end
    end
  end)

  it("adds no latency in resampling a response that starts quietly", function()
    local late = blimp.buffer {frames = 1000, rate = 44100}
    late:set(442, 1)
    local convolver = blimp.convolver {ir = late}
    assert.are.equal(0, convolver:latency())
    assert.are.equal(convolver:impulse():peak(), convolver:impulse():get(481))
  end)

  it("is not changed by a later change to its buffer", function()
    local taps = blimp.buffer {data = {{2}}}
    local convolver = blimp.convolver {ir = taps}
    taps:set(1, 5)
    assert.are.equal(2, convolver:impulse(1):get(1))
  end)

  it("refuses an empty or missing response", function()
    check.fails(function() blimp.convolver {ir = blimp.buffer {frames = 0}} end, "no samples")
    check.fails(function() blimp.convolver {ir = "absent.wav"} end, "absent.wav", "No such file")
  end)
end)
