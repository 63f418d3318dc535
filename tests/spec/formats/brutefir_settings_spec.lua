-- BruteFIR's settings one by one, by its manual. brutefir_spec.lua compares with the program.
local check = require "support.check"
local configs = require "support.configs"

local GENERAL = "sampling_rate: 48000; filter_length: 2,3;\n"
local MONO = GENERAL .. "input 0 {}; output 0 {};\n"
local THROUGH = "filter 0 {from_inputs: 0; to_outputs: 0; coeff: -1;};"
local BESIDE = {h = "1\n2\n3\n4\n5\n6\n7\n", ['a "b"'] = "9", raw = string.pack("<i2", 1 << 14)}

local function loaded(content, options)
  options = options or {}
  options.precision = "double"
  return configs.loaded(content, options, BESIDE)
end

local function taps(content, options)
  return configs.taps(loaded(content, options))
end

describe("a BruteFIR filter", function()
  local function filtered(coeff, filter)
    return taps(
      MONO
        .. ("coeff 0 {%s};\n"):format(coeff)
        .. ("route 0 {inputs: 0; outputs: 0; coeff: 0; %s};"):format(filter or "")
    )
  end

  it("is cut to its blocks, and loses its end to a delay", function()
    local whole = "1>1 0:1 1:2 2:3 3:4 4:5 5:6"
    assert.are.equal(whole, filtered 'filename: "h";')
    assert.are.equal(whole, filtered('filename: "h"; blocks: -1;', "delay: -1;"))
    assert.are.equal("1>1 0:1 1:2 2:3 3:4", filtered 'filename: "h"; blocks: 2;')
    assert.are.equal("1>1 2:1 3:2 4:3 5:4", filtered('filename: "h";', "delay: 1;"))
    assert.are.equal("1>1 4:1 5:2", filtered('filename: "h";', "delay: 9;"))
    assert.are.equal("1>1 0:0.9", filtered 'filename: "a \\"b\\""; attenuation: 2e1;')
    assert.are.equal("1>1 0:0.5", filtered 'filename: "raw"; format: "s16_ne";')
  end)

  it("adds its sources, each by its attenuation and multiplier", function()
    local text = GENERAL
      .. [[input "a", "b", "a" {}; output 0 {};
      filter 0 {from_inputs: "a"/20, 0//3, "b"/-20/-0.5; to_outputs: 0; coeff: -1;};]]
    assert.are.equal("1>1 0:3.1; 2>1 0:-5", taps(text))
  end)

  it("may take an input and an early filter, deep in the network", function()
    local text = MONO
      .. [[filter 0 {from_filters: 1; from_inputs: 0//100; to_outputs: 0; coeff: -1;};
      filter 1 {from_filters: 2//3; coeff: -1; delay: 1;};
      filter 2 {from_inputs: 0//2; to_outputs: 0; coeff: -1; delay: 1;};]]
    assert.are.equal("1>1 0:100 2:2 4:6", taps(text))
  end)
end)

describe("BruteFIR's channels", function()
  it("are the devices' in turn, with those not used only if the sound has them", function()
    local text = GENERAL
      .. [[input 0, 1 {channels: 3/2,0;}; input 2 {channels: 2/1;};
      output 0 {channels: 2/1;}; output 1, 2 {mute: false,true;};
      filter 0 {from_inputs: 0, 1//2; to_outputs: 0; coeff: -1;};
      filter 1 {from_inputs: 2//3; to_outputs: 1, 2; coeff: -1;};]]
    assert.are.equal("1>1 0:2; 2>1 0:1; 3>2 0:3", taps(text))
    assert.are.equal("1>1 0:2; 2>1 0:1; 3>2 0:3", taps(text, {channels = 3}))
    assert.are.equal("1>2 0:2; 3>2 0:1; 5>3 0:3", taps(text, {channels = 5}))
    local wide = GENERAL .. "input 0 {}; output 0 {channels: 2/1;};" .. THROUGH
    assert.are.equal("1>1 0:1", taps(wide, {channels = 1}))
  end)

  it("have fractions of delay only with 'sdf_length', and then none below zero", function()
    local function delays(general, output)
      local text = GENERAL
        .. ("%s input 0 {}; output 0, 1 {%s};"):format(general, output)
        .. "filter 0 {from_inputs: 0; to_outputs: 0, 1; coeff: -1;};"
      local chain, found = loaded(text), {}
      for i = 1, 2 do
        found[i] = ("%.2f"):format(math.abs(chain:response(480, i).phase[1]) / 3.6)
      end
      return table.concat(found, " ")
    end
    assert.are.equal("2.00 0.00", delays("", "delay: 2; subdelay: 30,40;"))
    assert.are.equal("2.30 0.00", delays("sdf_length: 31;", "delay: 2; subdelay: 30,-100;"))
    assert.are.equal("3.00 0.75", delays("sdf_length: 31;", "delay: 2; subdelay: 0,-25;"))
  end)

  it("are delayed for as long at another rate", function()
    local text = "sampling_rate: 24000; input 0 {delay: 3;}; output 0 {};" .. THROUGH
    assert.are.equal("1>1 6:1", taps(text))
    assert.are.equal("1>1 3:1", taps(text, {rate = "own"}))
    assert.are.equal(44100, loaded(MONO:sub(23) .. THROUGH, {rate = "own"}):rate())
  end)
end)

describe("a BruteFIR configuration", function()
  it("passes over comments and the settings of modules", function()
    local text = MONO .. 'logic: "cli" { {a: "}";}; b: 1; };\u{A0}# filter 0 {\n' .. THROUGH
    assert.are.equal("1>1 0:1", taps(text))
  end)

  it("is warned of once for having no rate, and not for a pulse", function()
    local text = [[filter_length: 8; input 0 {}; output 0 {}; coeff 0 {filename: %q;};
      coeff 1 {filename: %q;}; filter 0 {coeff: 0;}; filter 1 {coeff: 1;};]]
    local path = configs.saved(text:format("h", "h"), BESIDE)
    local warnings = configs.warnings(require("blimp").load, path)
    assert.are.equal(1, select(2, warnings:gsub("no 'sampling_rate'", "")))
    assert.are.equal(1, loaded(text:format("dirac pulse", "dirac pulse")):outputs())
  end)

  it("is refused at a line that cannot be followed", function()
    local function with_coeff(settings)
      return ("coeff 0 {%s}; filter 1 {coeff: 0;};"):format(settings)
    end
    local series = {}
    for i = 1, 64 do
      series[i] = ("filter %d {from_filters: %d; coeff: -1;};"):format(i, i - 1)
    end
    for line, reason in pairs {
      ['logic: "cli'] = "a quotation mark is not closed",
      ['logic: "a\nb";'] = "a quotation mark is not closed",
      ['logic: "cli" { {};'] = "expected '}'",
      ["float_bits: 1e100;"] = "'1e100' is not understood",
      ["float_bits: é;"] = "'é' is not understood",
      ["float_bits: ;"] = "expected a value for 'float_bits'",
      ["filter_length: 8;"] = "'filter_length' is given twice",
      ["7;"] = "expected a setting",
      ["filter 1;"] = "expected '{'",
      ["mixer 0 {};"] = "'mixer' is not understood",
      ["coeff {};"] = "file of defaults",
      ["filter 2 {};"] = "this filter's number must be 1",
      ["filter 1 {};"] = "'coeff' is missing",
      ['filter 1 {from_inputs: "x";};'] = "there is no input 'x'",
      ['filter 1 {from_inputs: 0/"x";};'] = "attenuation/multiplier",
      ["filter 1 {from_inputs: 0/0/1/1;};"] = "attenuation/multiplier",
      ["filter 1 {delay: 0.5;};"] = "'delay' must be a whole number",
      ["input 1 {delay: -1;};"] = "'delay' must be a whole number from 0",
      ["input 1 {channels: 2/2;};"] = "numbered from 0 to 1",
      ["input 1, 2 {channels: 1;};"] = "'mapping' is needed",
      ["input 1, 2 {channels: 2; mapping: 0,2;};"] = "'mapping' must be a whole number from 0 to 1",
      [with_coeff ""] = "'filename' is missing",
      [with_coeff "filename: 7/0/1;"] = "shared memory",
      [with_coeff 'filename: "h"; format: "S12_LE";'] = "'S12_LE' is unknown",
      [with_coeff 'filename: "h"; blocks: 4;'] = "from -1 to 3",
      [with_coeff 'filename: "h"; attenuation: "x";'] = "'attenuation' must be a number",
      [table.concat(series)] = "in series pass the limit of 64",
      ["coeff " .. ('"c", '):rep(2000) .. "{};"] = "they pass the limit",
    } do
      check.fails(function() loaded(MONO .. THROUGH .. "\n\n" .. line) end, "config:5:", reason)
    end
    configs.refused(MONO, "there are no filters")
    configs.refused(GENERAL .. "input 0 {};" .. THROUGH, "there must be 1 to", "outputs")
  end)
end)
