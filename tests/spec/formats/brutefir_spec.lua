local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"

local GENERAL = "float_bits: 64; sampling_rate: 48000; filter_length: 64,4; show_progress: false;\n"

local function ends(inputs, outputs)
  local device = '%s %s device: "file" {path: "%s.raw";}; sample: "FLOAT64_LE";};\n'
  return device:format("input", inputs, "in") .. device:format("output", outputs, "out")
end

-- blimp's result, and that of BruteFIR itself.
local function both(folder, text, inputs, outputs)
  local input = check.noise(1024, inputs):scale(0.1):slice(1, 2048)
  blimp.write(folder .. "in.raw", input, {format = "double"})
  files.write(folder .. "config", text)
  local result = files.shell(("cd %s; HOME=$PWD timeout 20 brutefir config"):format(folder))
  assert.are.equal(0, result.status, result.err)
  local theirs =
    blimp.read(folder .. "out.raw", {format = "double", rate = 48000, channels = outputs})
  local chain = blimp.load(folder .. "config", {channels = inputs})
  return blimp.render {chain = chain, input = input}:slice(1, 1800), theirs
end

describe("a BruteFIR configuration", function()
  it("reads coefficients in each format as BruteFIR does", function()
    local taps = check.noise(300):scale(0.2):totable()
    for format, form in pairs {
      text = {},
      S8 = {"i1", 7},
      S16_LE = {"<i2", 15},
      S16_BE = {">i2", 15},
      S24_LE = {"<i3", 23},
      S24_BE = {">i3", 23},
      S24_4LE = {"<i4", 23},
      S32_LE = {"<i4", 31},
      S32_BE = {">i4", 31},
      FLOAT_LE = {"<f"},
      FLOAT_BE = {">f"},
      FLOAT64_LE = {"<d"},
    } do
      local folder, bytes = files.folder(), {"head"}
      for i, tap in ipairs(taps) do
        bytes[i + 1] = form[1]
            and string.pack(form[1], form[2] and math.floor(tap * 2 ^ form[2]) or tap)
          or tap .. "\n"
      end
      files.write(folder .. "taps", table.concat(bytes))
      local text = GENERAL
        .. ends("0 { channels: 1;", "0 { channels: 1;")
        .. ('coeff 0 { filename: "taps"; format: "%s"; skip: 4; attenuation: 3.5; };\n'):format(
          format
        )
        .. "filter 0 { from_inputs: 0; to_outputs: 0; coeff: 0; };"
      local ours, theirs = both(folder, text, 1, 1)
      check.below(check.difference(theirs:slice(1, 1800), ours), -120, format)
    end
  end)

  it("mixes, delays, maps and feeds filters with filters as BruteFIR does", function()
    local folder = files.folder()
    files.write(folder .. "a", table.concat(check.noise(256, 1, 2):scale(0.1):totable(), "\n"))
    local ours, theirs = both(
      folder,
      GENERAL
        .. ends(
          '"l", "r", "m" { channels: 4/3,0,1; delay: 5,0,0; mute: false,false,true;',
          '"x", "y", "z" { channels: 4/2,0; mapping: 0,1,0; delay: 0,17,3;'
        )
        .. [[
      coeff "a" {filename: "a";};   # a comment
      coeff "short" {filename: "a"; blocks: 1;};
      coeff "none" {filename: "dirac pulse"; attenuation: -6;};
      filter "last" {from_filters: "first"/3, "second"//-0.5; from_inputs: "r";
        to_outputs: "y"/6/-1; coeff: "short";};
      filter "first" {from_inputs: "l"/2, 1/0/0.5, "m"; to_filters: "last", "second";
        to_outputs: "x"; coeff: "a"; delay: 2;};
      filter "second" {from_filters: "first"; to_filters: "last"; coeff: -1;};
      filter "plain" {from_inputs: "r"; to_outputs: 2, "y"; coeff: "none";};]],
      4,
      4
    )
    check.below(check.difference(theirs:slice(1, 1800), ours), -120)
    assert.are.equal(2, blimp.load(folder .. "config"):outputs())
  end)

  it("delays by fractions in the direction that BruteFIR does", function()
    local ours, theirs = both(
      files.folder(),
      GENERAL
        .. "sdf_length: 31;\n"
        .. ends("0 { channels: 1;", "0, 1 { channels: 2; delay: 1,1; subdelay: 30,-20;")
        .. "filter 0 { from_inputs: 0; to_outputs: 0, 1; coeff: -1; };",
      1,
      2
    )
    local function turn(sound)
      return sound:spectrum(4800, 1).phase[1] - sound:spectrum(4800, 2).phase[1]
    end
    check.near(turn(theirs), turn(ours), 0.3)
    check.near(18, math.abs(turn(ours)), 0.3)
  end)

  it("warns where BruteFIR's defaults cut a response or give its rate", function()
    local folder = files.folder()
    local function said(general, taps, more)
      blimp.write(folder .. "h.raw", check.noise(taps):scale(1e-3))
      files.write(folder .. "config", general .. [[
        coeff "c" {filename: "h.raw"; format: "FLOAT_LE";}; input "i" {}; output "o" {};
        filter "f" {from_inputs: "i"; to_outputs: "o"; coeff: "c"; ]] .. (more or "") .. "};")
      local result = files.blimp("info", folder .. "config")
      assert.are.equal(0, result.status, result.err)
      return result.err
    end
    check.holds(said("sampling_rate: 48000;", 65537), "'h.raw' is cut at 65536", "'filter_length'")
    check.holds(said("filter_length: 64;", 64), "44100 Hz", "'sampling_rate'")
    check.holds(said(GENERAL, 64, 'to_filters: "g";'), "config:3:", "no filter 'g'")
    assert.are.equal("", said("sampling_rate: 48000;", 65536) .. said(GENERAL, 65537))
  end)

  it("is refused by line where it cannot be followed", function()
    local start = GENERAL .. ends("0 { channels: 1;", "0 { channels: 1;")
    for line, words in pairs {
      ["filter 0 { from_inputs: 0; to_outputs: 0; coeff: 3; };"] = "no coeff '3'",
      ["filter 0 { from_filters: 0; to_outputs: 0; coeff: -1; };"] = "loop",
      ["filter 0 { from_inputs: 0 to_outputs: 0; };"] = "expected ';'",
      ["filter 0 { form_inputs: 0; };"] = "'form_inputs'",
      ['logic: "eq" { { coeff: 0; }; }; filter 0 { coeff: -1; };'] = "module 'eq'",
      ['coeff 0 { filename: "a"; format: "processed"; }; filter 0 { coeff: 0; };'] = "own form",
    } do
      check.fails(function() blimp.load(files.new("config", start .. line)) end, "config:4:", words)
    end
  end)
end)
