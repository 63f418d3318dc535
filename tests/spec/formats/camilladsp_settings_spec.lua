-- CamillaDSP's YAML, its channels and its defaults. camilladsp_spec.lua has each type of filter.
local blimp = require "blimp"
local check = require "support.check"
local configs = require "support.configs"
local cookbook = require "support.cookbook"
local yaml = require "blimp.formats.camilladsp.yaml"

local function one_filter(kind, parameters, rate)
  return ("devices: {samplerate: %d}\n"):format(rate or 48000)
    .. ("filters: {f: {type: %s, parameters: {%s}}}\n"):format(kind, parameters)
    .. "pipeline: [{type: Filter, names: [f]}]"
end

local function taps(content, options, beside)
  return configs.taps(configs.loaded(content, options, beside))
end

describe("YAML", function()
  local function value(text)
    return yaml.find(yaml.parse(text, "t"), "a")
  end

  it("has nulls only where they are not quoted", function()
    for _, text in ipairs {"a:", "a: ~", "a: null", "b: 1"} do
      assert.is_nil(value(text), text)
    end
    assert.are.same({"null", ""}, {value("a: 'null'").text, value('a: ""').text})
    yaml.allow(yaml.parse("a: 1\nb: null", "t"), "a")
  end)

  it("merges maps, where a key's own value and then the first one wins", function()
    local map = value "x: &x {p: 1, q: 2}\ny: &y {q: 3, r: 4}\na: {<<: [*x, *y], p: 5}\n---\n"
    local found = {}
    for _, key in ipairs(map.keys) do
      found[key.text] = yaml.number(map.values[key.text])
    end
    assert.are.same({p = 5, q = 2, r = 4}, found)
  end)

  it("is refused where a value is not of its kind", function()
    local function ranged(node) return yaml.whole(node, 1, 3) end
    for _, case in ipairs {
      {"a: 1\na: 2", "t:2: 'a' is given twice"},
      {"a: 1\n[b]: 2", "t:2: expected a name before the colon"},
      {"a: {<<: 1}", "'<<' takes a map"},
      {"a: *b", "there is no anchor 'b'"},
      {"a: 1\n---\nb", "t:3: a second document"},
      {"a: 1\n---\n[]", "t:3: a second document"},
      {"", "the file is empty"},
      {"[a]", "expected names and values"},
      {"a: 1", "expected a list", yaml.list},
      {"a: []", "expected a name", yaml.text},
      {"a: 1", "expected true or false", yaml.flag},
      {"a: one", "expected a number, not 'one'", yaml.number},
      {"a: 1e100", "expected a number, not '1e100'", yaml.number},
      {"a: []", "expected a number", yaml.number},
      {"a: 0", "from 1 to 3, not 0", ranged},
      {"a: 4", "from 1 to 3, not 4", ranged},
      {"a: 1.5", "expected a whole number", ranged},
    } do
      check.fails(function() (case[3] or assert)(value(case[1])) end, case[2])
    end
  end)
end)

describe("a CamillaDSP filter", function()
  local function is_like(kind, parameters, ...)
    local found = configs.loaded(one_filter(kind, parameters)):impulse(100)
    check.below(check.difference(cookbook.impulse({...}, 100), found), -130, parameters)
  end

  it("of a crossover has Butterworth's magnitude, at any order", function()
    for order = 1, 8 do
      for kind, copies in pairs {Butterworth = 1, LinkwitzRiley = 2} do
        for side, sign in pairs {Lowpass = 1, Highpass = -1} do
          local parameters =
            ("type: %s, freq: 1000, order: %d"):format(kind .. side, order * copies)
          local filter = configs.loaded(one_filter("BiquadCombo", parameters))
          local ratio = math.tan(math.pi / 40) / math.tan(math.pi / 48)
          local db = -10 * copies * math.log(1 + ratio ^ (2 * order * sign), 10)
          check.near(db, filter:response(1200).db[1], 1e-6, parameters)
        end
      end
    end
  end)

  it("has CamillaDSP's defaults", function()
    local band = cookbook.biquad("peak", 20 * 1000 ^ 0.5, {octaves = math.log(1000, 2) / 3}, 6)
    is_like("BiquadCombo", "type: GraphicEqualizer, gains: [0, 6, 0]", band)
    local t, z = math.tan(math.pi / 48), math.tan(math.pi / 24) ^ 2
    is_like(
      "Biquad",
      "type: GeneralNotch, freq_p: 1000, freq_z: 2000, q_p: 2",
      {{1 + z, 2 * (z - 1), 1 + z}, {1 + t / 2 + t * t, 2 * (t * t - 1), 1 - t / 2 + t * t}}
    )
    is_like(
      "Biquad",
      "type: Notch, freq: 900, q: 2, bandwidth: 3",
      cookbook.biquad("notch", 900, {q = 2})
    )
    is_like("DiffEq", "b: [1, 2]", {{1, 2}, {1}})
    is_like("DiffEq", "a: [1, 0.5]", {{1}, {1, 0.5}})
    is_like("Conv", "type: Dummy, length: 9", {{1}, {1}})
    is_like("Gain", "gain: 20, scale: dB", {{10}, {1}})
    assert.are.equal("", taps(one_filter("Gain", "gain: 20, mute: true")))
  end)

  it("delays by whole samples, or by Thiran's all-pass for the last one or two", function()
    -- Laakso and others, "Splitting the unit delay", equation 86.
    local function thiran(order, delay, whole)
      local a, b = {1}, {}
      for k = 1, order do
        a[k + 1] = (-1) ^ k * (k == order and 1 or order)
        for n = 0, order do
          a[k + 1] = a[k + 1] * (delay - order + n) / (delay - order + k + n)
        end
      end
      for n = 1, whole + #a do
        b[n] = n > whole and a[#a + whole + 1 - n] or 0
      end
      return {b, a}
    end
    for samples, filter in pairs {
      [0.05] = {{1}, {1}},
      [1.05] = thiran(1, 1.05, 0),
      [1.5] = thiran(2, 1.5, 0),
      [4.05] = thiran(2, 2.05, 2),
      [4.3] = thiran(2, 1.3, 3),
    } do
      is_like("Delay", "unit: samples, subsample: true, delay: " .. samples, filter)
    end
    assert.are.equal("1>1 5:1", taps(one_filter("Delay", "delay: 100, unit: us")))
    assert.are.equal("1>1 2:1", taps(one_filter("Delay", "delay: 0.03125")))
    assert.are.equal("1>1 6:1", taps(one_filter("Delay", "delay: 3, unit: samples", 24000)))
  end)

  it("takes a WAV's first channel, at the configuration's rate whatever its own", function()
    local beside = {
      ["h.wav"] = blimp.buffer {data = {{0.5, 0.25}, {1, 1}}},
      ["slow.wav"] = blimp.buffer {data = {0.5, 0.25}, rate = 8000},
    }
    local text = one_filter("Conv", "type: Wav, filename: h.wav")
    assert.are.equal("1>1 0:0.5 1:0.25", taps(text, {}, beside))
    local path = configs.saved(text:gsub("h.wav", "slow.wav"), beside)
    local warnings, filter = configs.warnings(blimp.load, path)
    check.holds(warnings, "config:2:", "8000 Hz, but is taken as 48000 Hz")
    assert.are.equal("1>1 0:0.5 1:0.25", configs.taps(filter))
  end)

  it("that is named for a rate is not resampled", function()
    local text = one_filter("Conv", "type: Raw, filename: h", 24000)
      :gsub("{f:", "{f_48000:")
      :gsub("%[f%]", "[f_$samplerate$]")
    assert.are.equal("1>1 0:0.5 1:0.25", taps(text, {}, {h = "0.5\n0.25"}))
    text = one_filter("Conv", "type: Raw, filename: h", 24000)
    local plain = configs.loaded(text, {}, {h = "0\n1"})
    check.near(-360 * 1000 / 24000, plain:response(1000).phase[1], 0.01)
  end)

  it("is refused for a parameter that CamillaDSP would not take", function()
    for _, case in ipairs {
      {"Biquad", "type: Lowpass, freq: 24000, q: 1", "half the rate, 24000 Hz"},
      {"Biquad", "type: Lowpass, freq: 100, q: 1, gain: 1", "'gain' is not understood"},
      {"Biquad", "type: LowpassFO, freq: 100, gain: 1", "'gain' is not understood"},
      {"Biquad", "type: Lowpass, freq: 100", "'q' is missing"},
      {"Biquad", "type: Comb", "there is no Biquad of the type 'Comb'"},
      {"BiquadCombo", "type: LinkwitzRileyLowpass, freq: 100, order: 3", "must be even"},
      {"BiquadCombo", "type: GraphicEqualizer, gains: [" .. ("0,"):rep(257) .. "]", "limit of 256"},
      {"Conv", "type: Raw, filename: h, format: S12LE", "'S12LE' is unknown"},
      {"Conv", "type: Wav, filename: h.wav, channel: 1", "from 0 to 0"},
      {"Gain", "gain: 1, scale: db", "expected linear or dB"},
      {"Gain", "type: Gain, gain: 1", "'type' is not understood"},
      {"Delay", "delay: 1, unit: s", "expected us, ms, mm or samples"},
      {"DiffEq", "a: [2]", "takes a0 as 1, not 2"},
    } do
      local text, beside = one_filter(case[1], case[2]), {["h.wav"] = check.ones(1)}
      check.fails(function() configs.loaded(text, {}, beside) end, "config:2:", case[3])
    end
  end)
end)

describe("a CamillaDSP pipeline", function()
  local MOST = require("blimp.core").ranged("channels").high
  local PARTS = [[
filters: {f: {type: Gain, parameters: {gain: 20}}, g: {type: Volume}}
processors: {p: {type: Compressor}}
mixers:
  m: {channels: {in: 3, out: 1}, mapping: [{dest: 0, sources: [{channel: 2}, {channel: 2}]}]}
  wide: {channels: {in: 256, out: 256}}
  past: {channels: {in: 1, out: 1}, mapping: [{dest: 1}]}
  from: {channels: {in: 1, out: 1}, mapping: [{dest: 0, sources: [{channel: 1}]}]}
]]

  local function with(steps, devices)
    return PARTS .. ("pipeline: [%s]\n"):format(steps) .. (devices or "")
  end

  it("has the channels of its capture, its first mixer, the sound or its steps", function()
    local function inputs(steps, devices, channels)
      return configs.loaded(with(steps, devices), {channels = channels}):inputs()
    end
    assert.are.equal(1, inputs "{type: Filter, names: [f]}")
    assert.are.equal(2, inputs "{type: Filter, channel: 0}")
    assert.are.equal(5, inputs "{type: Filter, channels: [4, 1]}")
    assert.are.equal(3, inputs("{type: Filter, channel: 0}", "", 3))
    assert.are.equal(4, inputs("{type: Filter, channel: 0}", "devices: {capture: {channels: 4}}"))
    assert.are.equal("3>1 0:20", taps(with "{type: Mixer, name: m}, {type: Filter, names: [f]}"))
  end)

  it("leaves out what blimp lacks only if told to, and warns of having no steps", function()
    local text = with "{type: Processor, name: p}, {type: Filter, names: [g, f]}"
    configs.refused(text, "config:2:", "the Compressor 'p' has no equal")
    local warnings, chain =
      configs.warnings(blimp.load, configs.saved(text), {skip_unsupported = true})
    check.holds(warnings, "the Compressor 'p' is left out", "the Volume 'g' is left out")
    assert.are.equal("1>1 0:10", configs.taps(chain))
    configs.warned(PARTS, "has filters but no pipeline")
    assert.are.equal("1>1 0:1", taps "devices: {samplerate: 48000}")
  end)

  it("is refused at a step that does not fit", function()
    local stereo = "devices: {capture: {channels: 2}}"
    configs.refused(with("{type: Mixer, name: m}", stereo), "takes 3 channel(s), but there are 2")
    configs.refused(with("{type: Filter, channel: 2}", stereo), "config:8:", "from 0 to 1, not 2")
    configs.refused(with "{type: Filter, channel: 1e6}", ("from 0 to %d,"):format(MOST - 1))
    configs.refused(with "{type: Mixer, name: past}", "config:6:", "from 0 to 0, not 1")
    configs.refused(with "{type: Mixer, name: from}", "config:7:", "from 0 to 0, not 1")
    configs.refused(with "{type: Gate}", "expected Filter, Mixer or Processor")
    local many = ("{type: Filter, names: [%s]}"):format(("g,"):rep(33))
    check.fails(function()
      local path = configs.saved(with(many, "devices: {capture: {channels: 256}}"))
      configs.warnings(blimp.load, path, {skip_unsupported = true})
    end, "limit of 8192 filters")
    configs.refused(with(("{type: Mixer, name: wide},"):rep(31)), "limit of size")
  end)
end)
