local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"

local RATE = 16000

local function noise(frames, channels, seed)
  return blimp.noise {channels = channels, seed = seed, rate = RATE}:process(frames)
end

-- Noise that falls by 60 dB in `t60`. The same noise lies under every one.
local function room(t60, channels)
  local pole = 10 ^ (-3 / t60 / RATE)
  local envelope = blimp.sos {sections = {{1, 0, 0, 1, -pole, 0}}, rate = RATE}:impulse(3 * RATE)
  return noise(3 * RATE, channels or 1, 1):multiply(envelope)
end

local function level(buffer, from, to)
  return check.db(buffer:trim {from = from, to = to}:rms())
end

describe("decay", function()
  it("makes of one room the same room with another time, in every channel", function()
    for _, times in ipairs {{2, 0.5}, {1, 1}, {1, 2.5}} do
      local wanted, made = room(times[2], 3), room(times[1], 3):decay {t60 = times[2]}
      for channel = 1, 3 do
        local miss = made:channel(channel):mix(wanted:channel(channel), -1)
        check.below(check.db(miss:rms() / wanted:rms(channel)), -20)
      end
      local late = times[2] / 2
      check.near(level(wanted, late, late + 0.1), level(made, late, late + 0.1), 0.7)
    end
  end)

  it("gives each octave its own time, also from a room whose octaves differ", function()
    local sloping = room(1.2):decay {t60 = {{125, 2}, {8000, 0.8}}}
    local level_again = blimp.analyze {ir = sloping:decay {t60 = 1.5}}
    for i, row in ipairs(blimp.analyze {ir = sloping}) do
      if row.frequency >= 250 then
        local wanted = 2 - 0.2 * math.log(row.frequency / 125, 2)
        check.near(1, row.t30 / wanted, 0.05, row.frequency)
        check.near(1, level_again[i].t30 / 1.5, 0.05, row.frequency)
      end
    end
  end)

  it("continues a decay through a noise floor, which does not grow", function()
    local measured = room(0.8):mix(noise(3 * RATE, 1, 7), 0.003)
    local made, wanted = measured:decay {t60 = 2.5}, room(2.5)
    for from = 0.25, 2.5, 0.25 do
      check.near(level(wanted, from, from + 0.25), level(made, from, from + 0.25), 3, from)
    end
  end)

  it("keeps the direct sound, and counts time from it", function()
    local function placed(reverberation)
      local ir = blimp.buffer {frames = 3 * RATE, rate = RATE}:mix(reverberation, 0.05, 4100)
      ir:set(4001, 1)
      return ir
    end
    local made = placed(room(2)):decay {t60 = 0.6}
    assert.are.same({0, 1, 0}, made:slice(4000, 4002):totable())
    check.near(level(placed(room(0.6)), 0.3, 0.6), level(made, 0.3, 0.6), 0.8)
  end)

  it("leaves silence silent, and a lone impulse as it is", function()
    local ir = blimp.buffer {frames = 4000, rate = RATE}
    assert.are.equal(0, ir:decay {t60 = 0.1}:peak())
    ir:set(1, 1)
    assert.are.same(ir:totable(), ir:decay {t60 = 0.1}:totable())
  end)

  it("warns when the response ends before the new decay has", function()
    local script = "blimp.noise {}:process(4800):decay {t60 = {{100, 0.1}, {900, %g}}}"
    local function said(t60) return files.blimp("-e", script:format(t60)).err end
    check.holds(said(0.3), "'t60' of 0.3 s", "only 20 dB")
    assert.are.equal("", said(0.15))
  end)

  it("refuses a time that its windows cannot follow", function()
    check.fails(function() room(1):decay {t60 = 0.05} end, "'t60'", "0.1")
    check.fails(function() room(1):decay {} end, "'t60'")
  end)
end)
