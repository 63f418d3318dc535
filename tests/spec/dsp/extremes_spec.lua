local blimp = require "blimp"
local check = require "support.check"

describe("signals that share signals", function()
  it("are refused before their runners multiply", function()
    local signal, rounds = blimp.oscillator {frequency = 1}, 0
    check.fails(function()
      for round = 1, 40 do
        signal, rounds = blimp.oscillator {frequency = 1, gain = signal, offset = signal}, round
      end
    end, "limit of 4096")
    assert.are.equal(12, rounds) -- the 13th has a signal with 2^13 - 8 below its second level
  end)
end)

describe("resampling to a rate that is no simple ratio", function()
  it("keeps time", function()
    local function tone(rate)
      local sine = blimp.oscillator {shape = "sine", frequency = 10000, rate = rate}
      return blimp.render {chain = sine, seconds = 20}
    end
    local function late(sound) return sound:slice(950000, 951000) end
    check.below(check.difference(late(tone(47999.5)), late(tone(44100):resample(47999.5))), -130)
  end)
end)
