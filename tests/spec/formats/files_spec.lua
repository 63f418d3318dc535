local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"

describe("sound files", function()
  local sound = check.noise(20000, 2):scale(0.9)

  for _, case in ipairs {
    {"wav", "double", 0},
    {"wav", "float", 2 ^ -24},
    {"wav", "pcm16", 2 ^ -16},
    {"wav", "pcm24", 2 ^ -24},
    {"wav", "pcm32", 2 ^ -32},
    {"rf64", nil, 2 ^ -24},
    {"flac", nil, 2 ^ -24},
    {"flac", "pcm16", 2 ^ -16},
    {"aiff", nil, 2 ^ -24},
    {"aiff", "pcm24", 2 ^ -24},
    {"caf", "double", 0},
    {"WAV", nil, 2 ^ -24},
  } do
    it(("keep %s in %s to half a step"):format(case[2] or "the default", case[1]), function()
      local path = files.folder() .. "é sound." .. case[1]
      assert.are.equal(0, blimp.write(path, sound, {format = case[2]}))
      assert.is_true(blimp.read(path):mix(sound, -1):peak() <= case[3])
    end)
  end

  for _, extension in ipairs {"wav", "rf64", "aiff", "caf", "flac", "ogg"} do
    it("are refused when a " .. extension .. " is truncated", function()
      local path = files.folder() .. "cut." .. extension
      blimp.write(path, sound)
      assert.are.equal(20000, blimp.read(path):frames())
      local whole = files.read(path)
      for _, size in ipairs {#whole * 3 // 4, #whole - 40} do
        files.write(path, whole:sub(1, size))
        check.fails(function() blimp.read(path) end, path, "truncated")
      end
    end)
  end

  it("keep a tone in Ogg", function()
    local path, tone = files.folder() .. "tone.ogg", check.sine(440, 48000, 0.5)
    blimp.write(path, tone)
    check.below(check.difference(tone:slice(5000, 40000), blimp.read(path):slice(5000, 40000)), -30)
  end)

  it("get an extensible header for more than two channels", function()
    local path, many = files.folder() .. "many.wav", check.noise(100, 32)
    blimp.write(path, many)
    assert.are.equal(0xFFFE, (string.unpack("<I2", files.read(path), 21)))
    check.below(check.difference(many, blimp.read(path)), -140)
  end)

  it("clip instead of wrapping, and count it", function()
    local path = files.folder() .. "loud.wav"
    assert.are.equal(
      3,
      blimp.write(
        path,
        blimp.buffer {data = {{1.5, -2, 1, -1, 1e30, 0.5}}},
        {format = "pcm16"}
      )
    )
    assert.are.same(
      {32767, -32768, 32767, -32768, 32767, 16384, 13},
      {string.unpack("<hhhhhh", files.read(path):sub(-12))}
    )
  end)

  it("read a WAV whose writer did not know its length", function()
    local path = files.folder() .. "piped.wav"
    blimp.write(path, sound, {format = "pcm16"})
    local whole = files.read(path)
    for _, length in ipairs {0xFFFFFFFF, 0x7FFFF000} do
      files.write(path, whole:sub(1, 40) .. string.pack("<I4", length) .. whole:sub(45))
      assert.are.equal(20000, blimp.read(path):frames())
    end
  end)

  it("read headerless samples, given their format", function()
    local path = files.new("taps.pcm", string.pack("<ffff", 0.5, 1, -0.25, 2))
    assert.are.same(
      {1, 2},
      blimp.read(path, {format = "float", rate = 8000, channels = 2}):totable(2)
    )
    check.fails(
      function() blimp.read(path, {format = "pcm24", rate = 8000}) end,
      "whole number of frames"
    )
  end)

  it("report NaN with its position", function()
    local path = files.folder() .. "nan.wav"
    blimp.write(path, sound)
    local whole = files.read(path)
    files.write(path, whole:sub(1, -13) .. string.pack("<f", 0 / 0) .. whole:sub(-8))
    check.fails(function() blimp.read(path) end, "NaN", "frame 19999", "channel 2")
  end)

  it("may hold no frames", function()
    for _, extension in ipairs {"wav", "flac", "aiff", "caf"} do
      local path = files.folder() .. "empty." .. extension
      blimp.write(path, blimp.buffer {frames = 0})
      assert.are.equal(0, blimp.read(path):frames())
    end
  end)

  it("fail clearly, leaving what was there", function()
    local path = files.new("old.wav", "old")
    check.fails(function() blimp.read(path .. "x") end, "old.wavx", "No such file")
    check.fails(function() blimp.read(files.new("a.wav", "")) end, "empty")
    check.fails(
      function() blimp.read(files.new("a.wav", ("text "):rep(20))) end,
      "not a sound file"
    )
    check.fails(
      function() blimp.write(path, blimp.buffer {data = {{0, 1e300}}}) end,
      "frame 2",
      "too large"
    )
    check.fails(function() blimp.write(path .. ".mp4", sound) end, "must end in .wav")
    check.fails(function() blimp.write(path .. ".flac", sound, {format = "float"}) end, "pcm24")
    check.fails(function() blimp.write("/dev/full", sound) end, "No space left")
    assert.are.equal("old", files.read(path))
    assert.are.same({"old.wav"}, files.list(path:match("^.*/")))
  end)
end)
