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

describe("a response that starts late", function()
  local function late(start, length, seed)
    local silence = blimp.buffer {frames = start + length + 3}
    return silence:mix(check.noise(length, 1, seed), 1, start + 1)
  end

  it("is convolved and reported in its place, short or long", function()
    local input = check.noise(900, 1, 4)
    for _, length in ipairs {5, 300} do
      local ir, frequencies = late(40, length, 2), {100, 7000}
      local convolver = blimp.convolver {ir = ir, precision = "double"}
      local wanted = check.convolve(input:totable(), ir:totable())
      local output = blimp.render {chain = convolver, input = input, block = 64}
      check.below(check.difference(blimp.buffer {data = {wanted}}, output), -250)
      local response = convolver:response(frequencies)
      for k, frequency in ipairs(frequencies) do
        local re, im = check.dft(ir:totable(), frequency, 48000)
        check.near(re, response.re[k], 1e-11)
        check.near(im, response.im[k], 1e-11)
      end
    end
  end)

  it("answers the input's past when it is set, though it is convolved directly", function()
    local ir, long = late(5000, 5, 3), check.noise(7000)
    local wanted = blimp.buffer {frames = 12007}
    for n = 5001, 5005 do
      wanted:mix(long, ir:get(n), n)
    end
    local convolver = blimp.convolver {ir = blimp.buffer {data = {1}}}
    local output = blimp.render {
      chain = convolver,
      input = long,
      block = 50,
      control = function(time)
        if math.abs(time * 48000 - 6000) < 1 then convolver:set {ir = ir} end
      end,
    }
    check.below(check.difference(wanted:slice(6241), output:slice(6241)), -250)
  end)
end)

describe("a convolver of several paths", function()
  it("reports the response of each", function()
    local convolver =
      blimp.convolver {ir = blimp.buffer {data = {{1}, {2}, {3}, {4}, {5}, {6}}}, layout = "2x3"}
    for input = 1, 2 do
      for output = 1, 3 do
        check.near(3 * (input - 1) + output, convolver:response(50, output, input).re[1], 1e-12)
      end
    end
  end)
end)

describe("a convolver that is set to a response at another rate", function()
  it("says by how much that is late", function()
    local function latency_at(rate)
      return blimp.convolver {ir = blimp.buffer {data = {1}, rate = rate}}:latency()
    end
    local result = files.blimp("-e", [[
      local function click(rate) return blimp.buffer {data = {1}, rate = rate} end
      blimp.convolver {ir = click(44100)}:set {ir = click(22050)}:set {ir = click(22050)}]])
    assert.are.equal(1, select(2, result.err:gsub("warning", "")))
    check.holds(result.err, (" %d samples more"):format(latency_at(22050) - latency_at(44100)))
  end)
end)
