local blimp = require "blimp"
local check = require "support.check"
local cookbook = require "support.cookbook"
local files = require "support.files"

local function loaded(content, options)
  return blimp.load(files.new("config.txt", content), options)
end

local function refused(content, ...)
  check.fails(function() loaded(content) end, ...)
end

local function utf16(content, order)
  return (
    ("\u{FEFF}" .. content):gsub(
      utf8.charpattern,
      function(char) return string.pack(order .. "I2", utf8.codepoint(char)) end
    )
  )
end

-- The same text as other programs and people save it.
local function as_saved(content)
  local titled = "Mesure de Zoé\n" .. content
  return {
    content,
    "\u{FEFF}" .. content,
    utf16(titled, "<"),
    utf16(titled, ">"),
    (titled:gsub(utf8.charpattern, function(char) return string.char(utf8.codepoint(char)) end)),
    (content:gsub("\n", "\r\n")),
    (content:gsub("\n", "\r")),
    (content:gsub("\n", " \n\n")),
    content:sub(1, -2),
    (content:gsub(" ", "\u{A0}")),
    content:upper(),
    content:lower(),
    (content:gsub("%-", "\u{2212}")),
  }
end

describe("presets", function()
  local FILTERS = {
    {type = "peak", frequency = 1275, q = 2.5, db = -3.5},
    {type = "lowshelf", frequency = 105, q = 0.7, db = 6},
  }
  local wanted = cookbook.impulse(FILTERS, 300, -6.5)

  local function assert_same(expected, content, options)
    check.below(check.difference(expected, loaded(content, options):impulse(300)), -200, content)
  end

  it("load in every spelling", function()
    for _, clean in ipairs {
      "Preamp: -6.5 dB\nFilter 1: ON PK Fc 1275 Hz Gain -3.5 dB Q 2.50\n"
        .. "Filter 2: ON LS Fc 105 Hz Gain 6.0 dB Q 0.70\n",
      "# mine\nPreamp:-6,5dB\nFilter: ON PEQ Fc 1\u{A0}275 Hz Gain -3,5 dB Q 2,5 # dip\n"
        .. "Filter: OFF PK\nFilter: ON LSC Fc 105 Hz Gain +6 dB Q 0,7\n",
      "Filter Settings file\n\nRoom EQ V5,01\nDated: 1.sep.2012 11:38:55\nNotes:x\n"
        .. "Equaliser: Generic\nsep 22 17:56:50 left\nPreamp: -6,5 dB\n"
        .. "Filter  1: ON  Modal Fc 1.275 Hz  Gain -3,5 dB  Q 2,50  T60 target 300 ms\n"
        .. "Filter  2: ON  None\nFilter  3: ON  LS Q Fc 105,0 Hz Gain 6,0 dB Q 0,70\n",
      "Preamp: -6.5 dB\nNumber\tEnabled\tControl\tType\t"
        .. "Frequency(Hz)\tGain(dB)\tQ\tBandwidth(Hz)\n1\tTrue\tAuto\tPK\t1,275\t-3.5\t2.50\t510\n"
        .. "2\tFalse\tAuto\tPK\t50\t3\t1\n3\tTrue\tManual\tLS_Q\t105.0\t6.0\t0.7\n"
        .. "4\tTrue\tAuto\tNone\t\nCompound_filters\n",
    } do
      for _, content in ipairs(as_saved(clean)) do
        assert_same(wanted, content)
      end
    end
  end)

  it("read bandwidths, slopes and defaults as Equalizer APO does", function()
    for line, filter in pairs {
      ["PEQ Fc 9000 Hz Gain 4 dB BW Oct 0.5"] = {
        type = "peak",
        frequency = 9000,
        db = 4,
        octaves = 0.5,
      },
      ["HS Fc 900 Hz Gain 4 dB"] = {type = "highshelf", frequency = 900, db = 4, slope = 0.9},
      ["LSC 6 dB Fc 900 Hz Gain 4 dB"] = {type = "lowshelf", frequency = 900, db = 4, slope = 0.5},
      ["LS 12dB Fc 900 Hz Gain 8 dB"] = {
        type = "lowshelf",
        frequency = 900 * 10 ^ 0.1,
        db = 8,
        slope = 1,
      },
      ["HP Fc 900 Hz"] = {type = "highpass", frequency = 900, q = math.sqrt(0.5)},
      ["NO Fc 900 Hz"] = {type = "notch", frequency = 900, q = 30},
    } do
      assert_same(cookbook.impulse({filter}, 300), "Filter: ON " .. line)
    end
    assert_same(
      cookbook.impulse(
        {{type = "highshelf", frequency = 900 / 10 ^ 0.1, db = 8, slope = 1}},
        300
      ),
      "Filter: ON HS Fc 900 Hz Gain 8 dB Q 0.7071067811865476",
      {shelves = "corner"}
    )
  end)

  it("meet a GraphicEQ line", function()
    for _, content in
      ipairs(
        as_saved("Preamp: -1 dB\nGraphicEQ: 20 -0.5; 40 -3.0; 43 -3.8; 1000 -9; 19871 -16.3\n")
      )
    do
      local db = loaded(content):response {20, 40, 43, 1000, 19871}.db
      for k, level in ipairs {-1.5, -4, -4.8, -10, -17.3} do
        check.near(level, db[k], 0.1)
      end
    end
  end)

  it("select channels, delay, convolve and include", function()
    local folder = files.folder()
    blimp.mkdir(folder .. "Sub dir")
    blimp.write(folder .. "Sub dir/ir.wav", blimp.buffer {data = {{1, 2}, {3, 4}}})
    files.write(
      folder .. "Sub dir/inner.txt",
      "Convolution: IR.WAV\nChannel: 1\nDelay: 1 samples\n"
    )
    local path = files.write(
      folder .. "main.txt",
      "Include: sub dir\\inner.txt\nPreamp: -20 dB\nChannel: R\nDelay: 0.0625 ms\nChannel: all\n"
    )
    local preset = blimp.load(path)
    check.below(
      check.difference(
        blimp.buffer {data = {{0, 0.1, 0.2, 0, 0}, {0, 0, 0, 0.3, 0.4}}},
        preset:process(blimp.buffer {data = {{1, 0, 0, 0, 0}, {1, 0, 0, 0, 0}}})
      ),
      -200
    )
    local surround = loaded("Channel: SUB\nPreamp: 20 dB")
    assert.are.same(
      {6, 10, 1},
      {surround:inputs(), surround:impulse(1, 4):peak(), surround:impulse(1, 3):peak()}
    )
    assert.are.equal(3, loaded("Channel: L\nPreamp: 20 dB", {channels = 3}):inputs())
  end)

  it("never skip a line that would change the sound", function()
    local first = "Preamp: -3 dB\n"
    refused(first .. "Eval: x = 1", "config.txt:2:", "'Eval'")
    refused(first .. "Filter 1: ON IIR Order 1 Coefficients 1 0 1", "config.txt:2:")
    refused(first .. "Filter 1: ON XY Fc 100 Hz", "config.txt:2:", "'XY'")
    refused(first .. "Filter 1: ON PK Fc 100 Hz Q 1", "config.txt:2:", "Gain")
    refused(first .. "Filter 1: ON PK Fc 100 Hz Gain 1 dB Q 0", "config.txt:2:", "no Q")
    refused(first .. "Filter 1: ON PK Fc 1.275 Hz Gain 1.5 dB Q 1", "config.txt:2:", "ambiguous")
    refused(first .. "Filtr 1: ON PK Fc 100 Hz Gain 1 dB Q 1", "config.txt:2:")
    refused("Preampp: -3 dB\n" .. first, "config.txt:1:")
    refused("Stage: pre-mix\n" .. first, "config.txt:1:")
    refused(first .. "GraphicEQ: 20 1; 30", "config.txt:2:", "'30'")
    refused(first .. "Channel: Q\nPreamp: 1 dB", "'Q'")
    refused(first .. "Include: absent.txt", "config.txt:2:", "absent.txt")
    refused(first .. "Include: config.txt", "config.txt:2:", "includes itself")
  end)
end)

describe("curves", function()
  local function assert_curve(content, options)
    local db = loaded(content, options):response {100, 1000, 12500}.db
    for k, level in ipairs {-1.5, 2.25, -6} do
      check.near(level, db[k], 0.04, content)
    end
  end

  -- Designing each one's filter would take seconds.
  local function points_of(bytes)
    local content = require("blimp.support.text").decode(bytes)
    assert.are.equal("response curve", require "blimp.formats.identify"(content, "t"), content)
    return require("blimp.formats.curve").read(content, "t")
  end

  it("load in every spelling", function()
    for _, clean in ipairs {
      "100 -1.5\n1000 2.25\n12500 -6\n",
      "* Measured\n* Freq(Hz)\tSPL(dB)\tPhase(degrees)\n0\t-9\t0\n100.000\t-1.500\t10\n"
        .. "1000.000\t2.250\t20\n12500.000\t-6.000\t30\n96000\t-6\t0\nEnd of data\n",
      "*1000Hz\t-41.1\n\t\n100.00\t-1.5\n1000.00\t2.25\n12500.00\t-6\n",
      '"Sens Factor =-2.790dB, SERNO: 7"\n1.0e+02, -1.5\n1.0e+03, 2.25\n1.25e+04, -6\n',
      "Frequency (Hz);Level (dB)\n100,0;-1,5\n;\n1.000,0;2,25\n12\u{A0}500;-6\n",
      '"Hz","dB"\n"100","-1,5"\n"1000","2,25"\n"12500","-6"\n',
      "100.0\t-1,5\n1000.0\t2,25\n12500.0\t-6\n",
      "100,0 -1,5\n1000,0 2,25\n12500,0 -6,0\n",
      "12,500\t-6\n1,000\t2.25\n100\t-1.5\n",
      "frequency,raw,error,equalization,target\n100,9,9,-1.5,9\n1000,9,9,2.25,9\n12500,9,9,-6,9\n",
      "gain,freq (kHz)\n-1.5,0.1\n2.25,1\n-6,12.5\n",
    } do
      assert_curve(clean)
      local wanted = points_of(clean)
      for _, content in ipairs(as_saved(clean)) do
        assert.are.same(wanted, points_of(content), content)
      end
    end
    assert_curve("f,a,b,c\n100,0,-1.5,0\n1000,0,2.25,0\n12500,0,-6,0\n", {column = "B"})
  end)

  it("load the same under a decimal-comma locale", function()
    local folder = files.folder()
    files.write(folder .. "curve.txt", "100 -1.5\n1000 -1.5\n")
    files.write(folder .. "taps.txt", "0.5\n0,25\n")
    files.write(
      folder .. "s.lua",
      [[
      assert(os.setlocale("de"))
      local taps = blimp.load("taps.txt", {ir_rate = 48000})
      print(blimp.load("curve.txt"):response(50).db[1], taps:impulse():get(2))]]
    )
    local result =
      files.shell("cd " .. folder .. "; localedef -i de_DE -f UTF-8 ./de; LOCPATH=. blimp s.lua")
    assert.are.equal("-1,5\t0,25\n", result.out, result.err)
  end)

  it("are refused where they are ambiguous or damaged", function()
    refused("100 90\n1000 91\n", "config.txt", "'normalize'")
    refused("100 1\n200 x\n300 1\n", "config.txt:2:", "'x'")
    refused("50 x\n100 1\n300 1\n", "config.txt:1:")
    refused("100 1\nlost\n300 1\n", "config.txt:2:")
    refused("100 1\n200 nan\n", "config.txt:2:")
    refused("100 1\n300 1\n100 2\n400 2\n", "config.txt:3:", "in order")
    refused("* Freq(Hz), Fundamental (dB), THD (%), H2 (%)\n100, 80, 1, 1\n", "distortion")
    refused("100 1 2 3 4\n200 1 2 3 4\n", "5 columns", "'column'")
    refused("", "empty")
    refused("Dear reader,\nhello.\n", "not a Lua configuration")
  end)
end)

describe("coefficients", function()
  it("load as text, given their rate", function()
    for _, content in ipairs(as_saved("* taps\n0.5\n-2.5e-1\n1,5\n")) do
      assert.are.same({0.5, -0.25, 1.5}, loaded(content, {ir_rate = 48000}):impulse():totable())
    end
    refused("0.5\n0.25\n", "'ir_rate'")
    check.fails(function() loaded("0.5\n0.25 x\n", {ir_rate = 48000}) end, "config.txt:2:")
  end)

  it("load headerless, given their format and rate", function()
    local raw = string.pack("<dd", 0.5, -0.25)
    assert.are.same(
      {0.5, -0.25},
      loaded(raw, {ir_format = "double", ir_rate = 48000}):impulse():totable()
    )
    refused(raw, "'ir_format'")
  end)
end)

describe("jconvolver configurations", function()
  local folder = files.folder()
  blimp.write(folder .. "my ir.wav", check.noise(3000, 2):scale(0.02))
  local CONFIG = [[
# A comment
/cd /home/someone/else
/convolver/new 2 2 64 2048 1.0
/input/name 1 in.L system:capture_1
/impulse/read 1 1 0.5 10 100 0 2 "my ir.wav"
/impulse/copy 2 2 1 1
/impulse/dirac 1 1 -0.25 3
/impulse/hilbert 1 2 0.7 300 256
/impulse/read 2 1 1 0 5 40 1 my\ ir.wav
]]

  it("equal fconvolver's output", function()
    local input = check.noise(20000, 2, 5):scale(0.2)
    blimp.write(folder .. "in.wav", input)
    files.write(folder .. "theirs.conf", (CONFIG:gsub("/cd [^\n]*", "")))
    assert.are.equal(
      0,
      files.shell(("cd %s; fconvolver -T theirs.conf in.wav out.wav"):format(folder)).status
    )
    local ours = blimp.render {
      input = input,
      chain = blimp.load(files.write(folder .. "ours.conf", CONFIG)),
      tail = false,
    }
    check.below(check.difference(blimp.read(folder .. "out.wav"), ours), -100)
  end)

  it("name the line at fault", function()
    for line, message in pairs {
      ["/impulse/dirac 3 1 1 0"] = "input",
      ["/impulse/read 1 1 1 0 0 0 1 absent.wav"] = "absent.wav",
      ["/impulse/echo 1 1"] = "not understood",
      ["/impulse/hilbert 1 1 1 10 256"] = "delay",
      ["/impulse/dirac 2 2 1 0"] = "copy",
      ["/impulse/read 1 1 1 0 0 0 1 my ir.wav"] = "quotes",
    } do
      check.fails(
        function() blimp.load(files.write(folder .. "bad.conf", CONFIG .. line)) end,
        "bad.conf:10:",
        message
      )
    end
  end)
end)
