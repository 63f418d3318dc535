local blimp = require "blimp"
local check = require "support.check"
local cookbook = require "support.cookbook"
local files = require "support.files"

local DEVICES = "devices:\n  samplerate: 48000\n  capture: {type: Alsa, channels: 1}\n"

local function text_of(kind, parameters)
  return DEVICES
    .. ("filters:\n  f:\n    type: %s\n    parameters: {%s}\n"):format(kind, parameters)
    .. "pipeline:\n  - {type: Filter, names: [f]}\n"
end

local function loaded(text, others, options)
  local folder = files.folder()
  for name, bytes in pairs(others or {}) do
    files.write(folder .. name, bytes)
  end
  files.write(folder .. "c.yml", text)
  return (blimp.load(folder .. "c.yml", options))
end

local biquad = cookbook.biquad

local function is_like(stages, processor, what)
  assert.are.equal(0, processor:latency(), what)
  check.below(check.difference(cookbook.impulse(stages, 400), processor:impulse(400)), -125, what)
end

describe("a CamillaDSP configuration", function()
  local t, a = math.tan(math.pi / 48), 10 ^ (-6 / 40)

  it("has every type of Biquad", function()
    local p, z = math.tan(math.pi / 48) ^ 2, math.tan(math.pi / 24) ^ 2
    local k = 2 * math.pi * 625 / math.tan(math.pi * 625 / 48000)
    local function resonance(hertz, q)
      local w = 2 * math.pi * hertz
      return {w * w + k * w / q + k * k, 2 * (w * w - k * k), w * w - k * w / q + k * k}
    end
    for parameters, stage in pairs {
      ["Free, b0: 0.5, b1: 0.2, b2: 0.1, a1: -0.3, a2: 0.4"] = {{0.5, 0.2, 0.1}, {1, -0.3, 0.4}},
      ["Highpass, freq: 1000, q: 2"] = biquad("highpass", 1000, {q = 2}),
      ["Lowpass, freq: 23900, q: 0.4"] = biquad("lowpass", 23900, {q = 0.4}),
      ["Peaking, freq: 9000, gain: 5, q: 2"] = biquad("peak", 9000, {q = 2}, 5),
      ["Peaking, freq: 9000, gain: -5, bandwidth: 2"] = biquad("peak", 9000, {octaves = 2}, -5),
      ["Notch, freq: 500, bandwidth: 1"] = biquad("notch", 500, {octaves = 1}),
      ["Bandpass, freq: 500, q: 3"] = biquad("bandpass", 500, {q = 3}),
      ["Allpass, freq: 500, q: 0.5"] = biquad("allpass", 500, {q = 0.5}),
      ["Highshelf, freq: 4000, gain: -9, slope: 6"] = biquad(
        "highshelf",
        4000,
        {slope = 0.5},
        -9
      ),
      ["Lowshelf, freq: 400, gain: 9, q: 0.6"] = biquad("lowshelf", 400, {q = 0.6}, 9),
      ["LowpassFO, freq: 1000"] = {{t, t}, {t + 1, t - 1}},
      ["HighpassFO, freq: 1000"] = {{1, -1}, {t + 1, t - 1}},
      ["AllpassFO, freq: 1000"] = {{t - 1, t + 1}, {t + 1, t - 1}},
      ["HighshelfFO, freq: 1000, gain: -6"] = {
        {a * (t + a), a * (t - a)},
        {
          a * t + 1,
          a * t - 1,
        },
      },
      ["LowshelfFO, freq: 1000, gain: -6"] = {
        {a * (a * t + 1), a * (a * t - 1)},
        {
          t + a,
          t - a,
        },
      },
      ["GeneralNotch, freq_p: 1000, freq_z: 2000, q_p: 2, normalize_at_dc: true"] = {
        {p / z * (1 + z), 2 * p / z * (z - 1), p / z * (1 + z)},
        {1 + t / 2 + p, 2 * (p - 1), 1 - t / 2 + p},
      },
      ["LinkwitzTransform, freq_act: 1000, q_act: 1.2, freq_target: 250, q_target: 0.7"] = {
        resonance(1000, 1.2),
        resonance(250, 0.7),
      },
    } do
      is_like({stage}, loaded(text_of("Biquad", "type: " .. parameters)), parameters)
    end
  end)

  it("has every BiquadCombo, and Gain, Delay and DiffEq", function()
    local high, low = biquad("highpass", 1000, {q = 1}), biquad("lowpass", 1000, {q = 1})
    local five = "fls: 100, gls: 2, qls: 0.7, fp1: 400, gp1: 1, qp1: 0, fp2: 900, gp2: 3, qp2: 2, "
      .. "fp3: 1, gp3: 1, qp3: 0, fhs: 8000, ghs: -2, qhs: 0.5"
    for _, case in ipairs {
      {
        "BiquadCombo",
        "type: ButterworthHighpass, freq: 1000, order: 3",
        high,
        {{1, -1}, {t + 1, t - 1}},
      },
      {
        "BiquadCombo",
        "type: LinkwitzRileyLowpass, freq: 1000, order: 6",
        low,
        low,
        biquad("lowpass", 1000, {q = 0.5}),
      },
      {
        "BiquadCombo",
        "type: Tilt, gain: 4",
        biquad("lowshelf", 110, {q = 0.35}, -2),
        biquad("highshelf", 3500, {q = 0.35}, 2),
      },
      {
        "BiquadCombo",
        "type: FivePointPeq, " .. five,
        biquad("lowshelf", 100, {q = 0.7}, 2),
        biquad("peak", 900, {q = 2}, 3),
        biquad("highshelf", 8000, {q = 0.5}, -2),
      },
      {
        "BiquadCombo",
        "type: GraphicEqualizer, freq_min: 100, freq_max: 1600, gains: [0, 6]",
        biquad("peak", 800, {octaves = 2}, 6),
      },
      {"Gain", "gain: -20, inverted: true", {{-0.1}, {1}}},
      {"Gain", "gain: 0.3, scale: linear", {{0.3}, {1}}},
      {"Delay", "delay: 0.05", {{0, 0, 1}, {1}}},
      {"Delay", "delay: 21, unit: mm", {{0, 0, 0, 1}, {1}}},
      {"Delay", "delay: 0.5, unit: samples, subsample: true", {{1 / 3, 1}, {1, 1 / 3}}},
      {
        "DiffEq",
        "a: [1, -0.5, 0.3, -0.1, 0.05], b: [0, 1, 2, 3]",
        {{0, 1, 2, 3}, {1, -0.5, 0.3, -0.1, 0.05}},
      },
    } do
      is_like({table.unpack(case, 3)}, loaded(text_of(case[1], case[2])), case[2])
    end
    local late = loaded(text_of("Delay", "delay: 7.3, unit: samples, subsample: true"))
    check.near(7.3, -late:response(100).phase[1] / 360 * 480, 1e-4)
  end)

  it("reads coefficients in every form", function()
    local wav = files.folder() .. "a.wav"
    blimp.write(wav, blimp.buffer {data = {{1, 1}, {0.5, -0.25}}})
    for parameters, bytes in pairs {
      ["Values, values: [0.5, -0.25]"] = "",
      ["Wav, filename: /home/author/filters/h, channel: 1"] = files.read(wav),
      ["File, filename: h"] = "0.5\r\n-2.5e-1\r\n",
      ["Raw, filename: h, skip_bytes_lines: 1, read_bytes_lines: 2"] = "7\n0.5\n-0.25\n7\n",
      ["Raw, filename: h, format: S16LE, skip_bytes_lines: 2, read_bytes_lines: 4"] = string.pack(
        "<hhhh",
        7,
        16384,
        -8192,
        7
      ),
      ["Raw, filename: h, format: S24LE3"] = string.pack("<i3i3", 1 << 22, -1 << 21),
      ["Raw, filename: h, format: S24_4_RJ_LE"] = string.pack("<i3xi3x", 1 << 22, -1 << 21),
      ["Raw, filename: h, format: S32_LE"] = string.pack("<i4i4", 1 << 30, -1 << 29),
      ["Raw, filename: h, format: FLOAT32LE"] = string.pack("<ff", 0.5, -0.25),
      ["Raw, filename: h, format: F64_LE"] = string.pack("<dd", 0.5, -0.25),
    } do
      is_like(
        {{{0.5, -0.25}, {1}}},
        loaded(text_of("Conv", "type: " .. parameters), {h = bytes}),
        parameters
      )
    end
  end)

  it("is right at another rate: by its tokens, or by resampling", function()
    local by_token = text_of("Conv", "type: Raw, filename: h_$samplerate$_$channels$")
    assert.are.same(
      {0.5, 0},
      loaded(by_token, {h_96000_1 = "0.5\n"}, {rate = 96000}):impulse(2):totable()
    )
    local free = text_of("Biquad", "type: Free, b0: 0.1, b1: 0, b2: 0, a1: -0.9, a2: 0")
    check.below(
      check.distance(
        loaded(free):response {100, 9000},
        loaded(free, {}, {rate = 96000}):response {100, 9000}
      ),
      1e-4
    )
    assert.are.equal(44100, loaded(free:gsub("48000", "44100"), {}, {rate = "own"}):rate())
  end)

  it("routes through mixers, in the steps of every version", function()
    local chain = loaded [[
devices: {samplerate: 48000, capture: {channels: 2}}
filters:
  half: &half {type: Gain, parameters: {gain: 0.5, scale: linear}}
  again: *half
  unused: {type: Dither, parameters: {type: Flat, bits: 16}}
mixers:
  split:
    channels: {in: 2, out: 3}
    mapping:
      - {dest: 0, sources: [{channel: 1, gain: 0, inverted: true}]}
      - {dest: 1, mute: true, sources: [{channel: 0}]}
      - {dest: 2, sources: [{channel: 0, gain: -20}, {channel: 1, mute: false}]}
pipeline:
  - {type: Filter, channel: 1, names: [half]}
  - {type: Mixer, name: split, bypassed: null}
  - {type: Filter, channels: [2], names: [half, again]}
  - {type: Filter, channels: [], names: [half]}
  - {type: Filter, names: [unused], bypassed: true}
]]
    for input, gains in ipairs {{0, 0, 0.025}, {-0.5, 0, 0.125}} do
      for output, gain in ipairs(gains) do
        check.near(gain, chain:impulse(1, input):get(1, output), 1e-12)
      end
    end
  end)

  it("is refused by name and line where it cannot be followed", function()
    local function refused(text, ...)
      check.fails(function() loaded(text) end, ...)
    end
    refused(text_of("Limiter", "clip_limit: -1"), "c.yml:6:", "Limiter 'f'", "skip_unsupported")
    refused(text_of("Biquad", "type: Peaking, freq: 100, gian: 1, q: 1"), "c.yml:7:", "'gian'")
    refused(
      text_of("Biquad", "type: Peaking, freq: 3e4, gain: 1, q: 1"),
      "c.yml:7:",
      "half the rate"
    )
    refused(text_of("Conv", "type: Raw, filename: absent"), "c.yml:7:", "absent")
    refused(text_of("DiffEq", "a: [1, -2]"), "c.yml:7:", "unstable")
    refused(DEVICES .. "pipeline:\n  - {type: Filter, names: [g]}", "c.yml:5:", "no 'g'")
    refused(DEVICES .. "pipline: []", "c.yml:4:", "'pipline'")
    refused(DEVICES .. "filters: [\n", "not valid YAML")
    refused(DEVICES .. "filters: " .. ("["):rep(1e5), "limit of 32")
    local laughs = DEVICES .. "filters:\n  - &a0 [1, 1]\n"
    for i = 1, 60 do
      laughs = laughs .. ("  - &a%d [*a%d, *a%d]\n"):format(i, i - 1, i - 1)
    end
    refused(laughs, "aliases", "limit")
    local skipping =
      files.blimp("info", files.new("c.yml", text_of("Limiter", "a: 1")), "--skip-unsupported")
    assert.are.equal(0, skipping.status)
    check.holds(skipping.err, "c.yml:6:", "left out")
  end)
end)

describe("blimp.sos", function()
  it("is its rows in series", function()
    local rows = {{1, 2, 1, 4, -1, 0.5}, {0.5, 0, -0.5, 1, 0.2, 0.3}}
    is_like(
      {{{1, 2, 1}, {4, -1, 0.5}}, {{0.5, 0, -0.5}, {1, 0.2, 0.3}}},
      blimp.sos {sections = rows}
    )
    check.fails(
      function() blimp.sos {sections = {rows[1], {1, 0, 0, 1, 1.9, -0.95}}} end,
      "sections[2]",
      "negated"
    )
  end)
end)

describe("Linkwitz-Riley filters", function()
  it("are 6 dB down where they cross, and sum flat", function()
    for order = 2, 24, 2 do
      local function band(highpass)
        local form =
          {type = "linkwitz_riley", order = order, frequency = 2000, highpass = highpass}
        return blimp.filter {system = blimp.analog(form)}
      end
      local polarity = blimp.gain {gain = order % 4 == 0 and 1 or -1}
      local sum = blimp.parallel {band(false), blimp.chain {band(true), polarity}}
      check.near(check.db(0.5), check.measured(band(false), {2000}).db[1], 1e-3, order)
      check.near(check.db(1 / (1 + 1.25 ^ order)), band(true):response(1600).db[1], 0.01, order)
      for _, db in ipairs(sum:response(blimp.logspace(20, 20000, 50)).db) do
        check.near(0, db, 0.02, order)
      end
    end
    check.fails(
      function() blimp.analog {type = "linkwitz_riley", order = 3, frequency = 1} end,
      "even"
    )
  end)
end)
