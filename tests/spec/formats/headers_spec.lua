-- Sound files packed by hand, from each container's specification.
local blimp = require "blimp"
local check = require "support.check"
local core = require "blimp.core"
local files = require "support.files"

local pack = string.pack
local GUID = "\xF3\xAC\xD3\x11\x8C\xD1\0\xC0\x4F\x8E\xDB\x8A" -- follows the names in W64
local SAMPLES = {0.5, -0.25, 0.125, 2 ^ -15, -1}
local LITTLE = pack("<hhhhh", 16384, -8192, 4096, 1, -32768)
local BIG = pack(">hhhhh", 16384, -8192, 4096, 1, -32768)

local function chunk(order, name, content, size)
  return name .. pack(order .. "I4", size or #content) .. content .. ("\0"):rep(#content % 2)
end

local function wave_format(order, tag, bytes)
  return pack(order .. "I2I2I4I4I2I2", tag or 1, 1, 8000, 8000 * bytes, bytes, 8 * bytes)
end

local function riff(magic, order, samples, given)
  local body = "WAVE"
    .. chunk(order, "fmt ", wave_format(order, given.tag, given.tag and 1 or 2))
    .. chunk(order, "JUNK", given.odd or "odd")
    .. chunk(order, "data", samples, given.size)
    .. (given.trailing and chunk(order, "JUNK", "end!") or "")
  return chunk(order, magic, body, given.total)
end

-- Each makes a file of SAMPLES, with a chunk of an odd size before them. `size` and `total` stand
-- in for the sizes of their chunk and of the file; `trailing` adds a chunk after them.
local make = {}

function make.wav(given)
  return riff("RIFF", "<", given.samples or LITTLE, given)
end

function make.rifx(given)
  return riff("RIFX", ">", BIG, given)
end

function make.rf64(given)
  local plain = {size = 0xFFFFFFFF, trailing = given.trailing, odd = given.odd}
  local rest = riff("RF64", "<", LITTLE, plain):sub(13)
  local sizes = pack("<i8i8i8I4", given.total or 40 + #rest, given.size or #LITTLE, 5, 0)
  return "RF64\xFF\xFF\xFF\xFFWAVE" .. chunk("<", "ds64", sizes) .. rest
end

function make.w64(given)
  local function wide(name, content, size)
    return name .. GUID .. pack("<i8", size or 24 + #content) .. content
  end
  local body = ("wave" .. GUID .. wide("fmt ", wave_format("<", 1, 2)))
    .. (wide("junk", "odd") .. "\0\0\0\0\0")
    .. wide("data", given.samples or LITTLE, given.size)
  local magic = "riff\x2E\x91\xCF\x11\xA5\xD6\x28\xDB\x04\xC1\0\0"
  return magic .. pack("<i8", given.total or 24 + #body) .. body
end

function make.aiff(given)
  local channels = given.channels or 1
  local body = "AIFF"
    .. chunk(">", "COMM", pack(">I2I4I2I2I8", channels, 5, 16, 0x400B, 0xFA << 56))
    .. chunk(">", "ANNO", "odd")
    .. (given.layout and chunk(">", "CHAN", given.layout) or "")
    .. chunk(">", "SSND", pack(">I4I4", 0, 0) .. BIG:rep(channels), given.size)
    .. (given.trailing and chunk(">", "ANNO", "end!") or "")
  return chunk(">", "FORM", body, given.total)
end

function make.caf(given)
  local function wide(name, content, size)
    return name .. pack(">i8", size or #content) .. content
  end
  local channels = given.channels or 1
  return "caff\0\1\0\0"
    .. wide("desc", pack(">dc4I4I4I4I4I4", 8000, "lpcm", 0, 2 * channels, 1, channels, 16))
    .. wide("free", "odd")
    .. (given.layout and wide("chan", given.layout) or "")
    .. wide("data", "\0\0\0\0" .. (given.samples or BIG:rep(channels)), given.size)
    .. (given.trailing and wide("free", "end!") or "")
end

function make.au(given)
  return pack(">c4I4I4I4I4I4", ".snd", 28, given.size or #BIG, 3, 8000, 1) .. "note" .. BIG
end

local function from_file(bytes)
  return blimp.read(files.new("sound", bytes))
end

local function from_pipe(bytes)
  local path = files.new("sound", bytes)
  os.execute(("mkfifo %s.pipe; cat %s >%s.pipe &"):format(path, path, path))
  return blimp.read(path .. ".pipe")
end

local function holds(samples, bytes, what)
  for _, read in ipairs {from_file, from_pipe} do
    local sound = read(bytes)
    assert.are.same(samples, sound:totable(), what)
    assert.are.equal(8000, sound:rate(), what)
  end
end

local function info_of(path)
  local sound <close> = core.open_sound(path)
  return sound:info()
end

describe("a container", function()
  for kind, maker in pairs(make) do
    it("gives its samples and nothing else: " .. kind, function()
      holds(SAMPLES, maker {})
      holds(SAMPLES, maker {trailing = true})
    end)

    it("is refused without its last sample: " .. kind, function()
      local cut = maker({}):sub(1, kind == "w64" and -9 or -3) -- W64 may lack 7 bytes of padding
      check.fails(function() from_file(cut) end, "truncated")
      check.fails(function() from_pipe(cut) end, "truncated")
    end)
  end

  it("may have a long chunk of an odd size, as RF64 from a field recorder has", function()
    holds(SAMPLES, make.rf64 {odd = ("x"):rep(0x2FF)})
  end)

  it("is read to its end where its sizes were made up", function()
    for kind, cases in pairs {
      wav = {{0, 0}, {0, 48}, {0, 0xFFFFFFFF}, {0x7FFFF000, 0x7FFFF024}, {0x80000000, 0x80000024}},
      rifx = {{0, 48}, {0xFFFFFFFF, 0xFFFFFFFF}},
      rf64 = {{0, 0}, {0, 84}, {-1, -1}},
      w64 = {{24, 0}, {24, 136}, {math.maxinteger, -1}},
      aiff = {{0, 0}, {8, 58}, {0x7F000008, 0x7F000050}},
      caf = {{-1}, {4}},
      au = {{0xFFFFFFFF}},
    } do
      for i, case in ipairs(cases) do
        holds(SAMPLES, make[kind] {size = case[1], total = case[2]}, kind .. " " .. i)
      end
    end
  end)

  it("has no samples if it says so, and a chunk follows or the file ends", function()
    holds({}, make.wav {samples = "", trailing = true})
    holds({}, make.wav {samples = ""})
    holds({}, make.wav {samples = "", size = 0xFFFFFFFF})
  end)

  it("is refused if it ends within the eight bytes before AIFF's samples", function()
    local cut = make.aiff({size = 0, total = 0}):sub(1, -#BIG - 2)
    check.fails(function() from_file(cut) end, "truncated")
  end)

  it("may count padding that W64 lacks", function()
    assert.are.same(SAMPLES, from_file(make.w64 {size = 24 + 16}):totable())
  end)

  it("has companded samples of unknown length, by G.711", function()
    local function companded(tag, samples)
      return make.wav {tag = tag, samples = samples, size = 0, total = 0}
    end
    holds({32124 / 32768, -32124 / 32768, 0, 8 / 32768}, companded(7, "\x80\0\xFF\xFE"))
    holds({32256 / 32768, -32256 / 32768, 8 / 32768, -8 / 32768}, companded(6, "\xAA\x2A\xD5\x55"))
  end)

  it("loses the copies of its header that sox sends down a pipe", function()
    for kind, case in pairs {w64 = {24, LITTLE}, caf = {4, BIG}} do
      local header = make[kind] {samples = "", size = case[1], total = 0}
      holds(SAMPLES, header .. header .. case[2] .. header, kind)
      local long = header .. header .. case[2]:rep(30000) .. header
      assert.are.equal(150000, from_pipe(long):frames(), kind)
    end
  end)

  local function grown(bytes, more, ending)
    local path = files.new("sparse", bytes)
    local file <close> = assert(io.open(path, "r+b"))
    file:seek("set", #bytes + more - #ending)
    file:write(ending)
    return path
  end

  it("may have passed 4 GiB, so that its sizes wrapped round", function()
    for _, kind in ipairs {"wav", "aiff"} do
      local path = grown(make[kind] {trailing = true}, 1 << 32, "\0")
      assert.are.equal(5 + (1 << 31), info_of(path).frames, kind)
    end
  end)

  it("may truly have a size that is otherwise a placeholder", function()
    local size, ending = 0x7FFFF000, chunk("<", "JUNK", "end!")
    local header = make.wav {samples = "", size = size, total = 48 + size + #ending}
    assert.are.equal(size // 2, info_of(grown(header, size + #ending, ending)).frames)
  end)

  it("that libsndfile cannot decode is named for what it is", function()
    local rest = ("\1"):rep(100)
    for _, start in ipairs {"\0\0\0\32ftypM4A ", "wvpk", "MAC "} do
      check.fails(function() from_file(start .. rest) end, "pipe it through ffmpeg")
    end
    check.fails(function() from_file(rest) end, "not a sound file")
    check.fails(function() from_file("RIFF\100\0\0\0WAVE" .. rest) end, "damaged")
    check.fails(function() blimp.read(files.folder()) end, "directory")
  end)
end)

describe("the speakers", function()
  local function speakers(bytes)
    return info_of(files.new("sound", bytes)).speakers
  end

  it("of an AIFF or CAF come from its layout's tag or mask", function()
    for _, maker in ipairs {make.aiff, make.caf} do
      local function with(tag, mask)
        return speakers(maker {channels = 4, layout = pack(">I4I4I4", tag, mask, 0)})
      end
      assert.are.equal(0x33, with(108 << 16 | 4, 0)) -- quadraphonic
      assert.are.equal(0x107, with(115 << 16 | 4, 0)) -- MPEG 4.0 A
      assert.are.equal(0x603, with(1 << 16, 0x603))
      assert.are.equal(0, with(1 << 16, 0x7))
      assert.are.equal(0, with(147 << 16 | 4, 0x603)) -- discrete channels
      assert.are.equal(0, speakers(maker {channels = 4}))
    end
  end)

  -- Four channels and no frames. Each block is a type and its content.
  local function flac(...)
    local stream = pack(">I2I2I3I3I8", 4096, 4096, 0, 0, 8000 << 44 | 3 << 41 | 15 << 36)
    local blocks = {{0, stream .. ("\0"):rep(16)}, ...}
    for i, block in ipairs(blocks) do
      blocks[i] = pack(">Bs3", block[1] | (i == #blocks and 0x80 or 0), block[2])
    end
    return "fLaC" .. table.concat(blocks)
  end

  local function comments(...)
    return {4, pack("<s4I4" .. ("s4"):rep(select("#", ...)), "maker", select("#", ...), ...)}
  end

  it("of a FLAC come from its comment, or else from its count of channels", function()
    local padding, name = {1, "\0\0\0"}, "WAVEFORMATEXTENSIBLE_CHANNEL_MASK="
    assert.are.equal(0x33, speakers(flac()))
    assert.are.equal(0x33, speakers(flac(comments("A=b"), {1, pack("<s4", name .. "0x107")})))
    assert.are.equal(0x107, speakers(flac(comments(name .. "0x107"))))
    local third = comments("A=" .. ("b"):rep(99), "C=d", name:lower() .. "0X0603")
    assert.are.equal(0x603, speakers(flac(padding, third, padding)))
    assert.are.equal(0, speakers(flac(comments(name .. "0x7"))))
  end)
end)
