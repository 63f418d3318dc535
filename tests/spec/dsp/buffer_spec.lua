local blimp = require "blimp"
local check = require "support.check"

describe("a buffer", function()
  local function sample()
    return blimp.buffer {data = {{1, -2, 3}, {0, 0.5, 0}}, rate = 8000}
  end

  it("holds what it is given", function()
    local buffer = sample()
    assert.are.same({3, 2, 8000}, {buffer:frames(), buffer:channels(), buffer:rate()})
    buffer:set(3, 7, 2)
    assert.are.same({0, 0.5, 7}, buffer:totable(2))
    assert.are.equal(-2, buffer:get(2))
    assert.are.same({0, 0}, blimp.buffer {frames = 2}:totable())
    check.holds(tostring(buffer), "3 frames", "2 channel", "8000 Hz")
  end)

  it("slices, mixes and scales", function()
    assert.are.same({-2, 3, 0}, sample():slice(2, 4):totable())
    assert.are.same({0, 0.5, 0}, sample():channel(2):totable())
    assert.are.same({2, -4, 6}, sample():scale(2):totable())
    local buffer = sample()
    assert.are.same({1, 8, -17}, buffer:mix(buffer, 10, 2):totable())
  end)

  it("measures its peak, RMS and spectrum", function()
    assert.are.same({3, 0.5}, {sample():peak(), sample():peak(2)})
    check.near(math.sqrt(14 / 3), sample():rms(1), 1e-15)
    local noise = check.noise(37)
    local bins, chosen = noise:spectrum(), noise:spectrum {1234.5}
    assert.are.equal(19, #bins.re)
    check.near(check.dft(noise:totable(), 48000 * 5 / 37, 48000), bins.re[6], 1e-12)
    check.near(select(2, check.dft(noise:totable(), 1234.5, 48000)), chosen.im[1], 1e-12)
  end)

  it("resamples a sine to the same sine", function()
    local converted = check.sine(1000, 4800):resample(44100)
    assert.are.equal(4410, converted:frames())
    for n = 1000, 3000, 97 do
      check.near(math.sin(2 * math.pi * 1000 * (n - 1) / 44100), converted:get(n), 1e-7)
    end
  end)

  it("refuses misuse, naming the script's line", function()
    check.fails(function() sample():get(4) end, "buffer_spec.lua:", "'index'", "1 to 3")
    check.fails(function() sample():set(1, 0 / 0) end, "'value'", "NaN")
    check.fails(function() blimp.buffer {data = {{1, 2}, {1}}} end, "'data[2]' has 1")
    check.fails(function() blimp.buffer {data = {{1, "x"}}} end, "'data[1][2]'")
    check.fails(
      function() blimp.buffer {frams = 3} end,
      "unknown option 'frams'",
      "mean 'frames'"
    )
    check.fails(function() blimp.buffer {frames = 1.5} end, "whole number")
    check.fails(function() sample():mix(check.noise(3)) end, "48000 Hz", "8000 Hz")
  end)

  it("cannot be used once closed", function()
    local kept
    do
      local buffer <close> = sample()
      kept = buffer
    end
    check.fails(function() kept:frames() end, "closed")
    kept:close()
    check.holds(tostring(kept), "closed")
  end)
end)
