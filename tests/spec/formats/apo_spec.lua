-- Equalizer APO's commands and REW's exports, line by line.
local blimp = require "blimp"
local check = require "support.check"
local configs = require "support.configs"
local cookbook = require "support.cookbook"

local biquad, refused = cookbook.biquad, configs.refused

local function taps(content, options, beside)
  return configs.taps(configs.loaded(content, options, beside))
end

local function is_like(content, filter, options)
  local found = configs.loaded(content, options):impulse(100)
  check.below(check.difference(cookbook.impulse({filter}, 100), found), -130, content)
end

local function bell(frequency)
  return biquad("peak", frequency, {q = 2}, 6)
end

describe("a preset's filter", function()
  it("has the type, frequency and width that its line gives", function()
    local t = math.tan(math.pi / 48)
    for line, filter in pairs {
      ["LP Fc 1.5 kHz"] = biquad("lowpass", 1500, {q = math.sqrt(0.5)}),
      ["BP Fc 1 500 Hz"] = biquad("bandpass", 1500, {q = math.sqrt(0.5)}),
      ["BP Fc 1500 Hz Gain 6 dB Q 2"] = biquad("bandpass", 1500, {q = 2}),
      ["AP Fc 1500 Hz BW Oct 2"] = biquad("allpass", 1500, {octaves = 2}),
      ["NO Fc 1500 Hz Gain 0 dB Q 0"] = biquad("notch", 1500, {q = 30}),
      ["PK Fc 1500 Hz Gain 0 dB Q 0"] = {{1}, {1}},
      ["LP1 Fc 1000 Hz"] = {{t, t}, {t + 1, t - 1}},
      ["HP1 Fc 1000 Hz"] = {{1, -1}, {t + 1, t - 1}},
      ["HS 6dB Fc 1000 Hz Gain -4 dB"] = biquad("highshelf", 1000 / 10 ^ 0.1, {slope = 0.5}, -4),
    } do
      is_like("Filter: ON " .. line, filter)
    end
    is_like("Equaliser: DCX2496\nNotes:\nFilter: ON BP Fc 900 Hz Gain 6 dB Q 2", bell(900))
    is_like("Equaliser: DCX2496\nFilter: ON BP Fc 900 Hz Q 2", biquad("bandpass", 900, {q = 2}))
    is_like(
      "Equaliser: DCX2496\nFilter: ON LS Fc 900 Hz Gain 6 dB Q 2",
      biquad("lowshelf", 900, {q = 2}, 6)
    )
  end)

  it("is a shelf from its corner only if it has a width, and its type does not end in C", function()
    local a, corner = 10 ^ (8 / 40), {shelves = "corner"}
    local q = 1 / math.sqrt((a + 1 / a) * (1 / 0.5 - 1) + 2) -- the cookbook's, for a slope of 0.5
    for line, filter in pairs {
      ["LS Fc 900 Hz Gain 8 dB Q " .. q] = biquad("lowshelf", 900 * 10 ^ 0.2, {q = q}, 8),
      ["LSC Fc 900 Hz Gain 8 dB Q " .. q] = biquad("lowshelf", 900, {q = q}, 8),
      ["LS Fc 900 Hz Gain 8 dB"] = biquad("lowshelf", 900, {slope = 0.9}, 8),
    } do
      is_like("Filter: ON " .. line, filter, corner)
    end
  end)

  it("has thousands in its frequency, unless they would be past hearing", function()
    is_like("Filter: ON PK Fc 1,275 Hz Gain 6.0 dB Q 2", bell(1275))
    is_like("Filter: ON PK Fc 1.275 Hz Gain 6 dB Q 2", bell(1275))
    is_like("Filter: ON PK Fc 62.500 Hz Gain 6.0 dB Q 2", bell(62.5))
    is_like("Filter: ON PK Fc 0.500 Hz Gain 6 dB Q 2", bell(0.5))
    refused("Filter: ON PK Fc 1,275 Hz Gain 6 dB Q 2,0", "write 1275 or 1,2750")
  end)

  it("may be a row of REW's table, with any separator", function()
    local header = "Number Enabled Type Frequency(Hz) Gain(dB) Q\n"
    for _, separator in ipairs {" ", "  ", ",", ";", "; ", "\t"} do
      is_like((header .. "1 True PK 900 6 2"):gsub(" ", separator), bell(900))
    end
    is_like(header .. "1 True PK 1.275 6 2", bell(1275))
    is_like(header .. "1 True PK 900 6.000 2.000", bell(900))
    is_like(header .. "1;True;LSC_6dB;900;6;", biquad("lowshelf", 900, {slope = 0.5}, 6))
    refused(header .. "1 Maybe PK 900 6 2", "config:2:", "True or False")
    refused(header .. "1 True PK 900 x 2", "config:2:", "'x' is not a number")
    refused(header .. "1 True P-K 900 6 2", "config:2:", "'P-K'")
    refused("Preamp: 1 dB\n1 True PK 900 6 2", "config:2:", "not understood")
  end)

  it("for a miniDSP is warned of if it has poles and no rate", function()
    local start = "biquad1,\nb0=0.5,\nb1=0,\nb2=0,\na0=1,\na2=0,\n"
    assert.are.equal("1>1 0:0.5", taps(start .. "a1=0"))
    configs.warned(start .. "a1=0.5", "does not say what rate", "48000 Hz")
    is_like(start .. "a1=0.5", {{0.5}, {1, -0.5}}, {ir_rate = 48000})
    is_like("Filter: ON IIR Order 1 Coefficients 1 0 1 0.5", {{1}, {1, 0.5}})
    refused(start, "config:6:", "the last biquad has no a1")
    for _, line in ipairs {"a0=2", "b1=1", "b3=1"} do
      refused(start .. line, "config:7:", "each once")
    end
    refused(start .. "a1=x", "config:7:", "'x' is not a number")
    refused("Preamp: 1 dB\nb0=1", "config:2:", "expected biquad1")
  end)
end)

describe("a preset", function()
  it("is refused at a line that cannot be followed", function()
    for line, reason in pairs {
      ["Preamp: 401 dB"] = "expected a gain",
      ["Preamp: loud"] = "expected a gain",
      ["Filter: PK Fc 100 Hz"] = "expected ON or OFF",
      ["Filter: ON"] = "expected ON or OFF",
      ["Filter: MAYBE None"] = "expected ON or OFF",
      ["Filter: ON LP"] = "no frequency",
      ["Filter: ON LP Fc 1.2.3 Hz"] = "'1.2.3' is not a number",
      ["Filter: ON LP Fc 100 Hz steep"] = "'steep' is not understood",
      ["Filter: ON LP 12 dB Fc 100 Hz"] = "a LP filter takes no slope",
      ["Filter: ON LS Fc 100 Hz Gain 1 dB BW Oct 1"] = "a LS filter takes no bandwidth",
      ["Filter: ON IIR 1 0"] = "IIR Order 1 Coefficients",
      ["Filter: ON IIR Order 1 Coefficients 1 0 1 x"] = "'x' is not a number",
      ["Copy: L"] = "'L' is not understood",
      ["Copy: L=401dB*R"] = "'401DB*R' is not understood",
      ["Copy: L=-R"] = "'-R' is not understood",
      ["GraphicEQ: -20 1"] = "expected a frequency and a gain",
      ["GraphicEQ: 2e9 1"] = "expected a frequency and a gain",
      ["GraphicEQ: 20 1001"] = "expected a frequency and a gain",
      ["GraphicEQ: 20 x"] = "expected a frequency and a gain",
      ["GraphicEQ: x 1"] = "expected a frequency and a gain",
      ["Channel:"] = "expected channels",
      ["Channel: 0\nPreamp: 1 dB"] = "the channel '0' is unknown",
      ["Delay: -1 ms"] = "expected a delay",
      ["Delay: 1"] = "expected a delay",
      ["Include:"] = "expected a file's name",
      ["LoudnessCorrection: State 1"] = "LoudnessCorrection has no equal",
      ["Remark: none"] = "'Remark: none' is not understood",
    } do
      refused("Preamp: 0 dB\n" .. line, "config:2:", reason)
    end
    refused(("Preamp: 0 dB\n"):rep(2049), "config:2049:", "2048 steps")
    refused("Preamp: 0 dB\n" .. ("#\n"):rep(40960), "config:40961:", "40960 lines")
  end)

  it("passes over what is off or empty", function()
    local idle = "LoudnessCorrection: State 0\nCopy:\nGraphicEQ:\n-----\n; note\nPreamp: -20"
    assert.are.equal("1>1 0:0.1", taps(idle))
  end)

  it("may have a title, but not one that is like a command", function()
    for _, title in ipairs {"Filter set", "Delay free tuning for the study"} do
      assert.are.equal("1>1 0:0.1", taps(title .. "\nPreamp: -20 dB"))
    end
    for _, title in ipairs {"Flat to 20 Hz within 3 dB", "For the Q 701", "3 dB up, Q 701"} do
      configs.warned(title .. "\nPreamp: -20 dB", "config:1:", "taken for a title")
    end
    for _, slip in ipairs {"PK 100 Hz 3 dB Q 1", "Channel L", "Includ: a.txt", "Graphic: 20 1;"} do
      refused(slip .. "\nPreamp: -20 dB", "config:1:", "not understood")
    end
    refused("Preamp: 0 dB\nNotes:\nPreamp: 0 dB\nwords", "config:4:")
    refused("Preamp: 0 dB\nDated: today\nwords", "config:3:")
  end)

  it("finds the files that it names on Windows, whatever is in their names", function()
    local beside = {
      ["eq/a #1.txt"] = "Preamp: -20 dB",
      ["a #1.txt"] = "Preamp: 20 dB",
      ["h #1.wav"] = blimp.buffer {data = {0.5}},
    }
    for line, gain in pairs {
      ["Include: C:\\Program Files\\EqualizerAPO\\config\\EQ\\A #1.txt"] = 0.1,
      ["Include: C:\\EqualizerAPO\\config\\absent\\A #1.txt"] = 10,
      ['Include: "D:\\eq\\a #1.txt"'] = 10,
      ["Convolution: h #1.wav"] = 0.5,
    } do
      assert.are.equal("1>1 0:" .. gain, taps(line, {}, beside), line)
    end
    refused("VSTPlugin: Library a#1.dll", "'a#1.dll'")
  end)

  it("has the fewest channels that hold those it names, unless it is told", function()
    local counts = {ALL = 1, L = 2, R = 2, C = 6, RR = 6, RC = 7, SL = 8, ["L 11"] = 11}
    for names, count in pairs(counts) do
      assert.are.equal(count, configs.loaded("Channel: " .. names .. "\nPreamp: 1"):inputs(), names)
    end
    local function cut(names, channels, speakers)
      local text = "Channel: " .. names .. "\nPreamp: -200 dB"
      return (taps(text, {channels = channels, speakers = speakers}):gsub(">%d+ 0:1", ""))
    end
    assert.are.equal("1; 2", cut("3", 2))
    assert.are.equal("1; 2; 4", cut("C", 4, 0x107))
    assert.are.equal("1; 2; 4", cut("RL", 4, 0))
    assert.are.equal("1; 2; 3; 4; 5; 6; 8; 9", cut("SL", 9))
    assert.are.equal("1>2 0:1", taps("Channel: L\nPreamp: -200 dB", {channels = 1, speakers = 0x4}))
    assert.are.equal(6, configs.loaded("Channel: L C\nPreamp: 1", {channels = 1}):outputs())
  end)

  it("has a channel for each of a response's, if that is for all", function()
    local beside = {["h.wav"] = blimp.buffer {data = {{1}, {0.5}, {0.25}}}}
    for channel, count in pairs {[""] = 3, ["Channel: all\n"] = 3, ["Channel: L\n"] = 2} do
      assert.are.equal(count, configs.loaded(channel .. "Convolution: h.wav", {}, beside):outputs())
    end
  end)

  it("keeps virtual channels apart, and numbers them after the real ones", function()
    assert.are.equal("1>2 0:2; 2>1 0:3", taps "Copy: X=2*L Y=3*R\nCopy: L=Y R=X")
    assert.are.equal("1>2 0:4; 2>1 0:1", taps "Copy: X=2*L\nCopy: X=2*X\nCopy: L=R R=X")
    assert.are.equal("1>1 0:2; 2>2 0:1", taps("Copy: X=2*L\nCopy: L=3", {channels = 2}))
  end)

  it("acts as the device that is chosen by number, name or part of one", function()
    local text = "Device: all\nPreamp: 20 dB\nDevice: DAC #1\nDelay: 1 samples\n"
      .. "Device: DAC #1 Pro;\nDelay: 2 samples\nDevice: Card X; card x\nDelay: 4 samples\n"
      .. "Device: Card Z\nDelay: 8 samples"
    for device, delay in pairs {["dac #1"] = 1, pro = 3, [3] = 4, ["My card z"] = 8} do
      assert.are.equal(("1>1 %d:10"):format(delay), taps(text, {apo_device = device}), device)
    end
    for _, device in ipairs {"dac", "#1 dac", "other", 5} do
      check.fails(
        function() taps(text, {apo_device = device}) end,
        "is not just one of its devices",
        "1 'DAC #1', 2 'DAC #1 Pro', 3 'Card X', 4 'Card Z'"
      )
    end
    check.fails(function() taps("Device: A\nPreamp: 1", {apo_device = "B"}) end, "'B' is not just")
    refused("Device: A\nPreamp: 1\nDevice: B\nDevice: A", "it is for several devices")
    local beside = {inner = "Device: A\nPreamp: 20 dB\nDevice: B\nPreamp: 40 dB"}
    assert.are.equal("1>1 1:10", taps("Include: inner\nDelay: 1 samples", {apo_device = 1}, beside))
  end)
end)
