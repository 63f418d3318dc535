-- What blimp writes, taken apart by each container's specification.
local blimp = require "blimp"
local check = require "support.check"
local core = require "blimp.core"
local files = require "support.files"

local pack = string.pack
local PLAIN = "\0\0\x10\0\x80\0\0\xAA\0\x38\x9B\x71"
local B_FORMAT = "\x21\x07\xD3\x11\x86\x44\xC8\xC1\xCA\0\0\0"

-- The chunk "fmt " of 16 bits at 48 kHz; with a mask, WAVEFORMATEXTENSIBLE.
local function format_chunk(channels, mask, guid)
  local common = pack("<I2I4I4I2I2", channels, 48000, 96000 * channels, 2 * channels, 16)
  if not mask then return "fmt " .. pack("<s4", "\1\0" .. common) end
  local extension = pack("<I2I4I4", 16, mask, 1) .. (guid or PLAIN)
  return "fmt " .. pack("<s4", "\xFE\xFF" .. common .. pack("<s2", extension))
end

local function riff(format, samples)
  return "RIFF" .. pack("<s4", "WAVE" .. format .. "data" .. pack("<s4", samples))
end

local function wav(channels, mask, guid)
  return riff(format_chunk(channels, mask, guid), ("\1\2"):rep(3 * channels))
end

-- Runs blimp.render in a new process, with those options beside `chain`. `piped` is its input.
local function render(options, piped)
  local folder = files.new("in", piped or ""):match("^.*/")
  local script = ("blimp.render {chain = blimp.gain {}, input = '-', %s}"):format(options)
  local result = files.shell(("cd %s; cat in | blimp -e %s"):format(folder, files.quote(script)))
  assert.are.equal(0, result.status, result.err)
  return result, folder
end

local function streamed(input, options)
  return render("output = '-', " .. (options or "format = 'pcm16'"), input).out
end

local function written(name, sound, format)
  local path = files.folder() .. name
  blimp.write(path, sound, {format = format})
  return files.read(path), path
end

describe("a WAV on a pipe", function()
  it("has a whole header, with any speakers beyond two", function()
    for _, bytes in ipairs {wav(1), wav(2), wav(3), wav(4, 0x603), wav(4, 0, B_FORMAT)} do
      assert.are.equal(bytes, streamed(bytes))
    end
    assert.are.equal(wav(2), streamed(wav(2, 0x3)))
  end)

  it("says that its samples are floats", function()
    local samples = pack("<f", 0x201 / 32768)
    local format = "fmt " .. pack("<s4", pack("<I2I2I4I4I2I2I2", 3, 1, 48000, 192000, 4, 32, 0))
    assert.are.equal(riff(format, samples:rep(3)), streamed(wav(1), ""))
    format = pack("<I2I2I4I4I2I2I2I2I4I4", 0xFFFE, 3, 48000, 576000, 12, 32, 22, 32, 0x7, 3)
    format = "fmt " .. pack("<s4", format .. PLAIN)
    assert.are.equal(riff(format, samples:rep(9)), streamed(wav(3, 0x7), ""))
  end)

  it("has sizes of all ones if its length is not known", function()
    for _, format in ipairs {format_chunk(1), format_chunk(4, 0x33)} do
      local bytes = "RIFF\xFF\xFF\xFF\xFFWAVE" .. format .. "data\xFF\xFF\xFF\xFF12345678"
      assert.are.equal(bytes, streamed(bytes))
    end
  end)

  it("counts the tail but not the latency, and keeps to that length", function()
    local lagging = [[format = 'pcm16',
      chain = require('blimp.core').lag(blimp.delay {samples = 1}, 2)]]
    assert.are.equal(riff(format_chunk(1), "\0\0\1\2\1\2\1\2"), streamed(wav(1), lagging))
    local growing = [[format = 'pcm16', block = 1,
      chain = (function() delay = blimp.delay {samples = 1} return delay end)(),
      control = function(time) if time > 0 then delay:set {samples = 99} end end]]
    assert.are.equal(44 + 8, #streamed(wav(1), growing))
  end)
end)

describe("a written file", function()
  local function converted(input, name)
    local result, folder = render(("output = '%s'"):format(name), input)
    local sound <close> = core.open_sound(folder .. name)
    return files.read(folder .. name), sound:info(), result.err
  end

  it("is a plain WAV for one or two channels, and bare samples as .raw", function()
    local sound = blimp.read(files.new("a.wav", wav(2)))
    assert.are.equal(wav(2), (written("a.wav", sound, "pcm16")))
    assert.are.equal(wav(2):sub(45), (written("a.raw", sound, "pcm16")))
  end)

  it("has the mask and the kind of its channels, in WAV and RF64", function()
    for _, name in ipairs {"a.wav", "a.rf64"} do
      for _, case in ipairs {{4, 0x107, PLAIN}, {4, 0, PLAIN}, {4, 0, B_FORMAT}} do
        local bytes, _, warnings = converted(wav(table.unpack(case)), name)
        local at = bytes:find("fmt ", 1, true)
        assert.are.equal(pack("<I4I4", case[2], 3) .. case[3], bytes:sub(at + 28, at + 47))
        assert.are.equal("", warnings)
      end
    end
  end)

  it("has Core Audio's tag for its speakers, in AIFF and CAF", function()
    local headers = {["a.aiff"] = pack(">c4I4", "CHAN", 12), ["a.caf"] = pack(">c4i8", "chan", 12)}
    for name, header in pairs(headers) do
      for mask, tag in pairs {[0x33] = "\0\108\0\4", [0x603] = "\0\132\0\4"} do
        local bytes, _, warnings = converted(wav(4, mask), name)
        assert.is_truthy(bytes:find(header .. tag, 1, true), name)
        assert.are.equal("", warnings)
      end
    end
  end)

  it("warns only if it cannot say what its channels are", function()
    for _, case in ipairs {
      {"a.flac", wav(4, 0x107), false},
      {"a.flac", wav(4, 0, B_FORMAT), true},
      {"a.ogg", wav(4, 0x603), false},
      {"a.ogg", wav(4, 0x107), true},
      {"a.caf", wav(4, 0x1803), false},
      {"a.caf", wav(9, 0, B_FORMAT), true},
      {"a.caf", wav(4, 0), false},
    } do
      local warnings = select(3, converted(case[2], case[1]))
      assert.are.equal(case[3], warnings:find("cannot say what") ~= nil, case[1])
    end
  end)

  it("has no time stamp, nor anything after its samples", function()
    for _, name in ipairs {"a.wav", "a.aiff", "a.caf"} do
      local bytes, path = written(name, blimp.buffer {data = {{0.5}}})
      assert.is_nil(bytes:lower():find("peak"), name)
      assert.are.equal(pack(name == "a.wav" and "<f" or ">f", 0.5), bytes:sub(-4))
      assert.are.same({0.5}, blimp.read(path):totable())
    end
  end)

  it("has Vorbis's quality 8, whose nominal rate for a CD is 256 kbit/s", function()
    local bytes = written("a.ogg", blimp.buffer {frames = 9, channels = 2, rate = 44100})
    assert.are.equal(256000, (string.unpack("<I4", bytes, bytes:find("\1vorbis") + 20)))
  end)

  it("is refused where its container cannot hold the sound", function()
    local function refused(name, options, format, reason)
      options.frames = 1
      check.fails(function() written(name, blimp.buffer(options), format) end, name, reason)
    end
    refused("a.ogg", {}, "pcm16", "no sample 'format'")
    refused("a.ogg", {channels = 256}, nil, "at most 255 channels")
    refused("a.ogg", {rate = 384000}, nil, "200 kHz")
    refused("a.flac", {channels = 9}, nil, "at most 8 channels")
    refused("a.wav", {rate = 44100.5}, nil, "whole number")
    check.fails(function()
      blimp.render {chain = blimp.noise {}, seconds = 30000, output = files.folder() .. "a.aiff"}
    end, "AIFF holds at most 4 GiB")
    local device = files.folder() .. "a.flac"
    files.shell("ln -s /dev/null " .. device)
    check.fails(function() blimp.write(device, check.ones(1)) end, "a pipe or device takes")
  end)
end)
