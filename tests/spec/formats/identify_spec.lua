local check = require "support.check"
local identify = require "blimp.formats.identify"

describe("a text", function()
  for kind, texts in pairs {
    ["Lua configuration"] = {
      "return 1",
      "x = 1",
      "local a = = 1\nPreamp: 1 dB",
      "y = blimp.gain {\n1 2",
    },
    ["CamillaDSP configuration"] = {"title: x\nmixers:", "pipeline: []", '{"filters": {}}'},
    ["BruteFIR configuration"] = {
      "filter_length: 64;",
      "sampling_rate: 8000;",
      'coeff "a" {',
      "output 0, 1 {",
    },
    ["jconvolver configuration"] = {"Title\n/convolver/new 1 1 64 64", "/IMPULSE/dirac 1 1 1 0"},
    ["equaliser preset"] = {
      "Title (of mine)\nPreamp: 1 dB",
      "# made by blimp.fit\nPreamp: 1 dB",
      "# Title\n# Preamp: 1 dB",
      "Device: all",
      "Device: Speakers {12}",
      "biquad1,",
      "Filter Settings file",
      "Number\tEnabled\tType",
    },
    ["list of coefficients"] = {"Taps\n1\n2", "0,5\n-0,25"},
    ["response curve"] = {
      "Device: UMIK\n100 1",
      "# Preamp: 1 dB\n100 1",
      "100 1\n# Preamp: 1 dB",
      "Left (dry)\n100 1",
      "5\n100 1",
      "time,Hz\n1,100",
    },
    ["impulse response in text"] = {"time,x\n0,1", "1 // Sample interval"},
  } do
    it("is known for a " .. kind, function()
      for _, text in ipairs(texts) do
        assert.are.equal(kind, identify(text, "t"), text)
      end
    end)
  end

  it("that is none of those is refused, by name if it is known", function()
    for text, reason in pairs {
      ["\n \n"] = "the file is empty",
      ['coeff "a" { x = = 1'] = "this is not a Lua configuration",
      ["devices: many"] = "this is not a Lua configuration",
      ['{"name": 1}'] = "this is not a Lua configuration",
      ['See "plugins_order" in xl/'] = "this is not a Lua configuration",
      ['{"plugins_order": []}'] = "EasyEffects",
      ["filter.graph = {\n"] = "PipeWire",
      ["PK\3\4[Content_Types].xml"] = "a spreadsheet",
      ["PK\3\4a.wav"] = "a zip archive",
    } do
      check.fails(function() identify(text, "t") end, reason)
    end
  end)
end)
