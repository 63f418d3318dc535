local blimp = require "blimp"
local check = require "support.check"
local cookbook = require "support.cookbook"
local files = require "support.files"

local function loaded(content, options)
  return (blimp.load(files.new("config.txt", content), options))
end

local function refused(content, ...)
  check.fails(function() loaded(content) end, ...)
end

-- Each input's gain to each output, at time zero.
local function gains(processor)
  local rows = {}
  for input = 1, processor:inputs() do
    local response = processor:impulse(1, input)
    for output = 1, processor:outputs() do
      rows[output] = (rows[output] and rows[output] .. " " or "")
        .. ("%.3g"):format(response:get(1, output))
    end
  end
  return table.concat(rows, "; ")
end

local function is_like(content, ...)
  local wanted = cookbook.impulse({...}, 400)
  check.below(
    check.difference(
      wanted,
      loaded(content, {ir_rate = content:find("biquad") and 48000}):impulse(400)
    ),
    -130,
    content
  )
end

local function has_levels(content, frequencies, levels, channel)
  for i, db in ipairs(loaded(content):response(frequencies, channel, channel).db) do
    check.near(levels[i], db, 0.05, content)
  end
end

describe("an Equalizer APO configuration", function()
  it("names channels as the device has them", function()
    local function cut(names, channels, speakers)
      local processor, found =
        loaded(
          ("Channel: %s\nPreamp: -20 dB"):format(names),
          {channels = channels, speakers = speakers}
        ),
        {}
      for channel = 1, processor:outputs() do
        found[channel] = processor:impulse(1, channel):get(1, channel) < 0.5 and "x" or "."
      end
      return table.concat(found)
    end
    assert.are.same(
      {"..xx", "x", "....x..", "....x.", "......x.", ".."},
      {cut("SL SR", 4), cut("C", 1), cut("RC", 7), cut("SL", 6), cut("SL", 8), cut("RC", 2)}
    )
    assert.are.equal("...x", cut("RC", 4, 0x107))
    local path = files.new("config.txt", "Channel: SL R L\nConvolution: two.wav")
    blimp.write(path:gsub("config.txt", "two.wav"), blimp.buffer {data = {{0.5}, {0.25}}})
    assert.are.equal("0.5 0; 0 0.25", gains(blimp.load(path, {channels = 2})))
  end)

  it("copies, through virtual channels too", function()
    assert.are.equal("0 1; 1 0", gains(loaded "Copy: L=R R=L"))
    assert.are.equal("0.5 -0.1; 0 0", gains(loaded "Copy: 1=0.5*L+-0.1*2 R=0"))
    assert.are.equal(
      "1 0.01; 0 1",
      gains(loaded "Copy: X=-20dB*R\nChannel: X\nPreamp: -20 dB\nCopy: L=L+X")
    )
    assert.are.equal("1 0; 0 0.1", gains(loaded "Copy: X=L\nPreamp: -20 dB\nCopy: L=X"))
    assert.are.equal(
      "0.1 0; 0 0.1",
      gains(loaded "Copy: X=L\nChannel: all\nPreamp: -20 dB\nCopy: L=X")
    )
    refused("Copy: L=Y", "config.txt:1:", "'Y'")
    refused("Copy: L=R+0.1", "config.txt:1:", "constant")
  end)

  it("applies one device's sections", function()
    local text = "Preamp: -20 dB\nDevice: Speakers Realtek {1234}\nPreamp: -20 dB\n"
      .. "Device: Headphones; USB DAC\n"
      .. "Copy: L=R\nInclude: absent.txt\nDevice: all\nPreamp: 20 dB\n"
    refused(text, "several devices", "1 'Speakers Realtek'", "3 'USB DAC'", "--apo-device")
    for _, device in ipairs {1, "realtek", "Speakers Realtek {1234} High Definition"} do
      assert.are.equal("0.1", gains(loaded(text, {apo_device = device})))
    end
    check.fails(function() loaded(text, {apo_device = "dac"}) end, "config.txt:6:", "absent.txt")
    assert.are.equal("0.1", gains(loaded "Device: Speakers\nPreamp: -20 dB"))
  end)

  it("names a plug-in, and goes on without it only if told to", function()
    local text = 'VSTPlugin: Library "C:\\VST\\Rough Rider.dll" Ratio 3\nPreamp: -20 dB'
    refused(text, "config.txt:1:", "'Rough Rider.dll'", "--skip-unsupported")
    check.holds(
      files.blimp("info", files.new("c.txt", text), "--skip-unsupported").out,
      "-20.00 dB"
    )
  end)

  it("has the filter that its writer meant", function()
    is_like(
      "Filter: ON IIR Order 3 Coefficients 1 2 0 -1 2 -0.5 0.3 0.1",
      {{1, 2, 0, -1}, {2, -0.5, 0.3, 0.1}}
    )
    is_like(
      "Filter: ON HPQ Fc 100 Hz Q 0",
      cookbook.biquad("highpass", 100, {q = math.sqrt(0.5)})
    )
    is_like(
      "Filter: ON LSC Fc 100 Hz Gain 3 dB Q 0",
      cookbook.biquad("lowshelf", 100, {slope = 0.9}, 3)
    )
    is_like("Filter: ON PK Fc 23800 Hz Gain 6 dB Q 1", cookbook.biquad("peak", 23800, {q = 1}, 6))
    is_like(
      "Filter 1: ON PA Fc 129.1Hz ( 125 +2 ) Gain -18.5dB BW/60 4.0",
      cookbook.biquad("peak", 129.1, {q = 15 / math.sqrt(2)}, -18.5)
    )
    is_like(
      "Equaliser: DCX2496\nFilter 1: ON BP Fc 80 Hz Gain -6 dB Q 4",
      cookbook.biquad("peak", 80, {q = 4}, -6)
    )
    is_like(
      "Filter Settings file\n\nEqualiser: "
        .. "miniDSP\nbiquad1,\nb0=0.5,\nb1=0.1,\nb2=0.0,\na1=0.5,\na2=-0.25,\n"
        .. "biquad2,\nb0=2,\nb1=0,\nb2=0,\na1=0,\na2=0",
      {{1, 0.2}, {1, -0.5, 0.25}}
    )
    refused("biquad1,\nb0=1,\nb1=0,\nbiquad2,", "config.txt:4:", "no b2")
    -- Half the gain is 1414 Hz apart.
    has_levels("Filter: ON PK Fc 1000 Hz Gain -6 dB BW/60 60", {517.6, 1931.9}, {-3, -3})
  end)

  it("skips comments and REW's free text, and no line with numbers unsaid", function()
    assert.are.equal("1", gains(loaded "# GraphicEQ: 20 0; 1000 -3\n# Preamp: -3 dB\n"))
    assert.are.equal("0.01", gains(loaded "Preamp: -20 dB\n// bass\nPreamp: -20 dB // more"))
    local rew = "Filter Settings file\nPreamp: -20 dB\nNotes:\nSeat 2\n\nEqualiser: Generic\nLeft "
      .. "1\nPreamp: -20 dB"
    assert.are.equal("", files.blimp("info", files.new("a.txt", rew)).err)
    refused("Filter 1 ON PK 100 Hz Gain 6 dB Q 1\nPreamp: -6 dB", "config.txt:1:")
    check.holds(
      files.blimp("info", files.new("a.txt", "HD 650\nPreamp: -1 dB")).err,
      "a.txt:1:",
      "title"
    )
  end)
end)

describe("a table", function()
  local DECADES = {100, 1000, 10000}

  it("is read as its header says", function()
    has_levels(
      "band,frequency,gain\nLow bass,100,6\nMid,1000,0\nHigh treble,10000,-6",
      DECADES,
      {6, 0, -6}
    )
    has_levels("Band,Centre,Gain (dB)\n1,100,6\n2,1000,0\n3,10000,-6", DECADES, {6, 0, -6})
    has_levels(
      "Frequency (Hz),Phase (deg),Response (dB)\n100,20,3\n1000,0,0\n10000,-25,-2",
      DECADES,
      {3, 0, -2}
    )
    has_levels(
      "Frequency (Hz),Magnitude (linear)\n100,1\n1000,0.5\n10000,0.1",
      DECADES,
      {0, -6.02, -20}
    )
    has_levels("frequency,raw\n20,1\n100,3\n99.8,3.1\n1000,0\n10000,-2", DECADES, {3, 0, -2})
    local pair = "Frequency (Hz),Left (dB),Right (dB)\n100,3,-3\n1000,0,0\n10000,-2,2"
    has_levels(pair, DECADES, {3, 0, -2}, 1)
    has_levels(pair, DECADES, {-3, 0, 2}, 2)
    is_like(
      "Frequency,Gain,Q\n8000,3,4\n100,6,4",
      cookbook.biquad("peak", 100, {q = 4}, 6),
      cookbook.biquad("peak", 8000, {q = 4}, 3)
    )
    refused("Band,Gain\n1,6\n2,0\n3,-6", "'band'", "frequency")
    refused("Frequency,Phase\n100,6\n200,0", "'column'")
  end)

  it("over time, or from REW, is an impulse response", function()
    local rew = "* Impulse Response data saved by REW\n* IR is normalised\n"
      .. "0.5 // Peak value before normalisation\n"
      .. "0 // Peak index\n3 // Response length\n2.2675736961451248E-5 // Sample interval "
      .. "(seconds)\n* Data start\n1\n0.5\n-0.25\n"
    for _, text in ipairs {rew, "Time (ms)\tAmplitude\n0\t0.5\n0.022676\t0.25\n0.045351\t-0.125"} do
      local response = loaded(text, {rate = "own", precision = "double"}):impulse()
      assert.are.same({44100, {0.5, 0.25, -0.125}}, {response:rate(), response:totable()})
    end
    local stereo = loaded("Right,Left,Time\n-,-,ms\n0.5,1,0\n0,0,0.0625", {rate = "own"})
    assert.are.same({16000, "1 0; 0 0.5"}, {stereo:rate(), gains(stereo)})
    refused("time,x\n#DIV/0!,1\n0.001,0\n0.002,0", ":2:", "#DIV/0!")
    refused("Hz,dB\n#N/A,1\n100,0\n200,0", ":2:", "#N/A")
    refused(rew .. "0\n", "4 samples", "says 3")
    refused("time,x\n0,1\n0.001,0\n0.002,0\n0.009,1", "evenly")
  end)

  it("of filters has every column believed, or warned of", function()
    local bell = "Filter: ON PK Fc 1000 Hz Gain -3 dB Q 2\n"
    local shelf, boost =
      "Filter: ON LS Fc 100 Hz Gain 4 dB Q 0.7\n", "Filter: ON PK Fc 100 Hz Gain 4 dB Q 1\n"
    for csv, preset in pairs {
      ["Freq,Gain,Q,Enabled\n1000,-3,2,TRUE\n300,9,1,FALSE"] = bell,
      ["Freq,Gain,Q,Bypass\n1000,-3,2,no\n300,9,1,yes"] = bell,
      ["Filter,Freq,Gain,Q\nPK,1000,-3,2\nLS,100,4,0.7"] = bell .. shelf,
      ["Band,Shape,Freq,Gain,Q\n1,PK,1000,-3,2\n2,LS,100,4,0.7"] = bell .. shelf,
      ["Enabled;Type;Freq;Q;Gain\nTRUE;PK;1000;2;-3\nTRUE;LS;100;0,7;4"] = bell .. shelf,
      ["Channel,Freq,Gain,Q\nL,1000,-3,2\nRight,100,4,1"] = "Channel: L\n"
        .. bell
        .. "Channel: R\n"
        .. boost,
      ["Freq,Gain L,Gain R,Q\n1000,-3,0,2"] = "Channel: L\n" .. bell,
      ["Frequenz;Links;Rechts\n20;3;-3\n9000;3;-3"] = "Copy: L=3dB*L R=-3dB*R",
    } do
      local input = check.noise(500, 2)
      local function through(text)
        return blimp.render {chain = loaded(text), input = input, tail = false}
      end
      check.below(check.difference(through(preset), through(csv)), -120, csv)
    end
    for csv, name in pairs {
      ["Freq,Gain,Q,Slope\n1000,-3,2,12"] = "'slope' is not used",
      ["Freq,Front,Back\n100,1,2\n200,1,2"] = "'back' is not used",
      ["Freq,Attenuation (dB)\n100,1\n200,1"] = "--invert",
    } do
      check.holds(files.blimp("info", files.new("t.csv", csv)).err, name)
    end
    refused("Channel: Left\nPreamp: 1 dB", ":1:", "LEFT")
    refused("Freq,Gain\n100 Hz,3 dB", ":2:", "units in its cells")
    refused("Freq,Gain,Q,On\n1000,-3,2,maybe", ":2:", "on or off")
  end)

  it("of microphones loses no row", function()
    local named = files.new(
      "a.csv",
      "name,azimuth_deg,elevation_deg\nFront left,45,0\nBack,180,0\nRear right,-90,0"
    )
    assert.are.equal(3, blimp.sphere {mics = named, radius = 0.1}:outputs())
    for line, rows in pairs {[2] = ",0\n180,0\n-90,0", [4] = "180,0\n-90,0\n,0"} do
      local path = files.new("a.csv", "azimuth_deg,elevation_deg\n" .. rows)
      check.fails(
        function() blimp.sphere {mics = path, radius = 0.1} end,
        "a.csv:" .. line .. ":"
      )
    end
  end)
end)

describe("another program's file", function()
  it("is refused by its own name", function()
    refused(
      '{\n  "output": {\n    "blocklist": [],\n    "equalizer": {"input-gain": -2.0}}}',
      "EasyEffects"
    )
    refused("context.modules = [\n  { name = libpipewire-module-filter-chain }\n]", "PipeWire")
    refused("44100 2 2 0\n0 0\n0 0\nC:\\filters\\left.wav\n0\n0.0\n0.0\n", "Convolver", "Roon")
    refused("PK\3\4\20\0\0\0", "zip", "Roon")
  end)

  it("of jconvolver's takes each /cd afresh", function()
    local folder = files.folder()
    for name, tap in pairs {["a/b"] = 0.25, b = 0.5} do
      blimp.mkdir(folder .. name)
      blimp.write(folder .. name .. "/h.wav", blimp.buffer {data = {tap}})
    end
    files.write(
      folder .. "c",
      "/convolver/new 1 1 64 64\n/cd a\n/cd b\n/impulse/read 1 1 1 0 0 0 1 h.wav"
    )
    assert.are.equal("0.5", gains(blimp.load(folder .. "c")))
  end)
end)
