-- Samples on their way between files and buffers.
local blimp = require "blimp"
local check = require "support.check"
local core = require "blimp.core"
local files = require "support.files"

local pack = string.pack

describe("interleaved samples", function()
  -- Files are read and written 65536 samples at a time.
  local FRAMES, PLACES = 70000, {1, 2, 21846, 32769, 65537, 70000}

  for format, code in pairs {float = "f", double = "d", pcm16 = "i2", pcm24 = "i3", pcm32 = "i4"} do
    it("keep their places in a long file of " .. format, function()
      local width = string.packsize(code)
      local full = format:find("pcm") and 2 ^ (8 * width - 1) or 1
      for channels = 1, 3 do
        local sound, pieces = blimp.buffer {frames = FRAMES, channels = channels}, {}
        for i, frame in ipairs(PLACES) do
          pieces[#pieces + 1] = ("\0"):rep((frame - (PLACES[i - 1] or 0) - 1) * channels * width)
          for channel = 1, channels do
            local value = (10 * channel - 3 * i) / 64
            sound:set(frame, value, channel)
            pieces[#pieces + 1] = pack("<" .. code, value * full)
          end
        end
        local path = files.folder() .. "a.raw"
        blimp.write(path, sound, {format = format})
        assert.is_true(table.concat(pieces) == files.read(path))
        local options = {format = format, rate = 48000, channels = channels}
        assert.are.equal(-math.huge, check.difference(sound, blimp.read(path, options)))
      end
    end)
  end

  it("keep all 32 bits, and stop at full scale", function()
    local path = files.folder() .. "a.raw"
    blimp.write(path, blimp.buffer {data = {{1 - 2 ^ -30, 1, -1, -3}}}, {format = "pcm32"})
    assert.are.equal(pack("<I4I4I4I4", 0x7FFFFFFE, 0x7FFFFFFF, 1 << 31, 1 << 31), files.read(path))
    assert.are.equal(1 - 2 ^ -30, blimp.read(path, {format = "pcm32", rate = 8000}):get(1))
  end)

  it("are refused at the first that is not finite, however late", function()
    for format, code in pairs {float = "<f", double = "<d"} do
      local function frame(...) return pack(code:rep(3), ...) end
      local bytes = frame(0, 0, 0):rep(40000) .. frame(0, 1 / 0, 0) .. frame(0 / 0, 0, 0)
      local options = {format = format, rate = 8000, channels = 3}
      check.fails(
        function() blimp.read(files.new("a.raw", bytes), options) end,
        "frame 40001 (5.000 s) of channel 2"
      )
    end
    local sound = blimp.buffer {frames = 50000, channels = 3}
    sound:set(40001, 1e39, 2)
    check.fails(
      function() blimp.write(files.folder() .. "a.wav", sound) end,
      "frame 40001 of channel 2"
    )
    sound:set(45000, 1e300, 3)
    for _, format in ipairs {"double", "pcm16"} do
      check.fails(
        function()
          blimp.write(files.folder() .. "a.wav", sound:slice():scale(1e10), {format = format})
        end,
        "frame 45000 of channel 3"
      )
    end
  end)

  it("are counted in the message, where a FLAC ends early", function()
    local path = files.folder() .. "a.flac"
    blimp.write(path, blimp.buffer {frames = 70000})
    local bytes = files.read(path) -- the low 32 bits of its count of frames are bytes 23 to 26
    files.write(path, bytes:sub(1, 22) .. pack(">I4", 70001) .. bytes:sub(27))
    check.fails(function() blimp.read(path) end, "after 70000 of its 70001 frames")
  end)

  it("go from Furse-Malham to AmbiX in every frame, with silence for what is missing", function()
    local path, sound = files.folder() .. "a.wav", blimp.buffer {frames = 30000, channels = 5}
    local frames = {1, 8000, 30000}
    for _, frame in ipairs(frames) do
      for channel = 1, 5 do -- W, X, Y, U and V
        sound:set(frame, channel / 8, channel)
      end
    end
    blimp.write(path, sound)
    local second = math.sqrt(3) / 2
    local wanted = {math.sqrt(2), 3, 0, 2, 5 * second, 0, 0, 0, 4 * second}
    local rendered
    do
      local input <close> = core.open_sound(path)
      input:convert_fuma()
      rendered = blimp.render {input = input, chain = blimp.gain {}, block = 30000}
    end
    for _, ambix in ipairs {blimp.read(path, {fuma = true}), rendered} do
      assert.are.equal(9, ambix:channels())
      for _, frame in ipairs(frames) do
        for channel, value in ipairs(wanted) do
          check.near(value / 8, ambix:get(frame, channel), 1e-15)
        end
      end
    end
  end)

  it("have Furse and Malham's weights undone, which bring each harmonic's peak to 1", function()
    local path, data = files.folder() .. "a.wav", {}
    for channel = 1, 16 do
      data[channel] = {1}
    end
    blimp.write(path, blimp.buffer {data = data})
    local ambix = blimp.read(path, {fuma = true})
    -- The peaks of SN3D's harmonics over the sine of the elevation, by ACN.
    for acn, harmonic in pairs {
      [4] = function(s) return math.sqrt(3 / 4) * (1 - s * s) end,
      [5] = function(s) return math.sqrt(3) * s * math.sqrt(1 - s * s) end,
      [9] = function(s) return math.sqrt(5 / 8) * (1 - s * s) ^ 1.5 end,
      [10] = function(s) return math.sqrt(15 / 4) * s * (1 - s * s) end,
      [11] = function(s) return math.sqrt(3 / 8) * (5 * s * s - 1) * math.sqrt(1 - s * s) end,
    } do
      local peak = 0
      for step = 0, 1000 do
        peak = math.max(peak, math.abs(harmonic(step / 1000)))
      end
      check.near(peak, ambix:get(1, acn + 1), 1e-5, acn)
      check.near(peak, ambix:get(1, (acn < 9 and 12 or 24) - acn + 1), 1e-5, "its cosine twin")
    end
  end)
end)

describe("bare coefficients", function()
  it("are integers or floats, in either order of bytes", function()
    for order, big_endian in pairs {["<"] = false, [">"] = true} do
      local function unpacked(code, bits, ...)
        local format = {width = string.packsize(code), bits = bits, big_endian = big_endian}
        return core.unpack_samples(pack(order .. code:rep(3), ...), format, 8000):totable()
      end
      assert.are.same({0.5, -1, 1 / 128}, unpacked("i1", 8, 64, -128, 1))
      assert.are.same({0.5, -1, 2 ^ -23}, unpacked("i3", 24, 1 << 22, -1 << 23, 1))
      assert.are.same({0.5, -1, 2 ^ -23}, unpacked("i4", 24, 1 << 22, 1 << 23, 1))
      assert.are.same({0.5, -3, 2 ^ -100}, unpacked("f", 0, 0.5, -3, 2 ^ -100))
      assert.are.same({0.1, -3, 1e300}, unpacked("d", 0, 0.1, -3, 1e300))
      check.fails(function() unpacked("f", 0, 0, 1 / 0, 0) end, "infinit")
    end
    check.fails(function() core.unpack_samples("", {width = 4}, 8000) end, "no coefficients")
    check.fails(function() core.unpack_samples("12345", {width = 4}, 8000) end, "5 bytes")
  end)

  it("are one number a line, under a title and between comments", function()
    local text = 'Taps\n\n 0.5\n# half\n"-1,25e-1";\n* x\n\t+3,\n// end\n.25'
    assert.are.same({0.5, -0.125, 3, 0.25}, core.parse_samples(text, 8000):totable())
    for _, line in ipairs {"1 2", "1x", "-", "1e999", "words", ("1"):rep(401)} do
      assert.are.same(
        {nil, "expected one number on the line", 3},
        {core.parse_samples("1\n\n" .. line .. "\n4\n", 8000)}
      )
    end
    assert.are.same({nil, "there are no coefficients"}, {core.parse_samples("Taps\n# 1\n", 8000)})
  end)
end)
