-- A timecode, a marker, a loop and a chapter name the same moment of the sound afterwards.
local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"
local tagged = require "support.tagged"

local chunk, read = tagged.chunk, require("blimp.formats.tags.read").read
local TIMECODE, DAY = (1 << 32) + 100, 86400 * 48000
local IXML = [[<BWFXML><SCENE>1</SCENE><BEXT><BWF_TIME_REFERENCE_LOW>%d</BWF_TIME_REFERENCE_LOW>
<BWF_TIME_REFERENCE_HIGH>%d</BWF_TIME_REFERENCE_HIGH></BEXT>
<SYNC_POINT><SYNC_POINT_TYPE>ABSOLUTE</SYNC_POINT_TYPE>
<SYNC_POINT_LOW>7</SYNC_POINT_LOW></SYNC_POINT>
<SYNC_POINT><SYNC_POINT_TYPE>RELATIVE</SYNC_POINT_TYPE>
<SYNC_POINT_LOW>%d</SYNC_POINT_LOW></SYNC_POINT>
</BWFXML>]]

local function bext(timecode, rest)
  local texts = string.pack("c256c32c32c10c8", "take", "Recorder", "", "2020-01-01", "12:00:00")
  return texts
    .. string.pack("<I8c256", timecode, rest or "\1\0" .. ("\171"):rep(32))
    .. "A=PCM\r\n\0\0\0"
end

-- The first marker is on the click.
local function places(shift)
  local timecode = TIMECODE - shift
  local function point(id, at)
    return string.pack("<I4I4c12I4", id, at + shift, "data", at + shift)
  end
  return {
    bext = bext(timecode),
    iXML = IXML:format(timecode & 0xFFFFFFFF, timecode >> 32, 1000 + shift),
    ["cue "] = "\2\0\0\0" .. point(7, 1000) .. point(9, 3000),
    adtl = "adtl" .. chunk("labl", "\7\0\0\0Clapé\0") .. chunk("note", "\7\0\0\0loud\0") .. chunk(
      "ltxt",
      string.pack("<I4I4c12", 9, 1500, "rgn ")
    ),
    smpl = string.pack("<c8I4I4c12I4I4", "Make", 20833, 57, "", 1, 2)
      .. string.pack("<I4I4I4I4I4I4", 3, 1, 100 + shift, 4000 + shift, 5, 2)
      .. "xy",
  }
end

local function marked(changes)
  local chunks = {}
  for name, body in pairs(places(0)) do
    chunks[#chunks + 1] = chunk(name == "adtl" and "LIST" or name, (changes or {})[name] or body)
  end
  return tagged.wav(table.unpack(chunks))
end

local function holds_places(path, shift)
  local found = tagged.chunks(path)
  for name, body in pairs(places(shift)) do
    assert.are.equal(body, found[name], name .. " of " .. path)
  end
end

local function peak_frame(path)
  local samples, peak = blimp.read(path):totable(1), 1
  for n, sample in ipairs(samples) do
    if math.abs(sample) > math.abs(samples[peak]) then peak = n end
  end
  return peak - 1
end

local function comments_of(path) return "\n" .. table.concat(read(path).comments, "\n") .. "\n" end

local BELL = 'blimp.filter {system = blimp.analog {type = "peak", frequency = 100, q = 1, db = 6}}'
local DELAY = "chain = blimp.delay {samples = 480}"

describe("places in a sound", function()
  it("move as far as a click does", function()
    local function fir(taps)
      return ("chain = blimp.convolver {ir = blimp.buffer {data = {{%s}}}}"):format(taps)
    end
    local late, jobs, source = ("0,"):rep(200), {}, marked()
    local cases = {
      {0, ""},
      {0, "chain = blimp.limiter {lookahead = 0.005}"},
      {240, "chain = blimp.limiter {lookahead = 0.005}, align = false"},
      {480, DELAY},
      {3, "chain = blimp.delay {samples = 3}"},
      {2, fir "-0.1, -0.3, 1, -0.3, -0.1"},
      {2, fir "0.2, 0.5, 1, -1, -0.5, -0.2"},
      {200, fir(late .. "1, 0.5, 0.2")},
      {201, fir(late .. "0.5, 1, 0.2")},
      {0, fir("1, " .. late .. "1")},
      {0, "chain = " .. BELL},
      {480, "chain = blimp.chain {" .. BELL .. ", blimp.delay {samples = 480}}"},
      {
        100,
        "chain = blimp.chain {blimp.matrix {rows = {{1}, {0}, {1}}}, blimp.stack {"
          .. "blimp.delay {samples = 100}, blimp.gain {}, blimp.delay {samples = 300}}}",
      },
    }
    for i, case in ipairs(cases) do
      jobs[i] = {source, files.folder() .. "out.wav", case[2]}
    end
    for i, warning in ipairs(tagged.render_all(jobs)) do
      assert.are.same({"", 1000 + cases[i][1]}, {warning, peak_frame(jobs[i][2])}, cases[i][2])
      holds_places(jobs[i][2], cases[i][1])
    end
  end)

  it("stay where a filter only smears the sound, or an echo is louder than it", function()
    local source = marked()
    for _, chain in ipairs {
      'blimp.filter {system = blimp.analog {type = "butterworth", frequency = 80, order = 4}}',
      "blimp.convolver {ir = blimp.buffer {data = {{0.5, " .. ("0,"):rep(200) .. "1}}}}",
    } do
      holds_places(tagged.render(source, "out.wav", "chain = " .. chain), 0)
    end
  end)

  it("are kept over the original, and through RF64", function()
    local source = marked()
    assert.are.same({""}, tagged.render_all {{source, source} })
    holds_places(tagged.render(tagged.render(source, "a.rf64"), "b.wav"), 0)
  end)

  it("are left out with a warning where the sound is cut before them", function()
    local path, warning = tagged.render(marked(), "out.wav", "seconds = 0.05")
    assert.are.equal("leaves out what lies outside its sound: 1 marker, 1 loop", warning)
    assert.are.equal("\1" .. places(0)["cue "]:sub(2, 28), tagged.chunks(path)["cue "])
    path = tagged.render(marked(), "out.wav", "seconds = 0.075")
    assert.are.equal(600, read(path).markers[2].length)
  end)

  it("give a timecode from the day before, to a sound that began at midnight", function()
    local path = tagged.render(marked {bext = bext(80)}, "out.wav", DELAY)
    assert.are.equal(bext(DAY - 400), tagged.chunks(path).bext)
  end)

  it("go to AIFF as its markers and its sustain loop", function()
    local path, warning = tagged.render(marked(), "out.aiff", DELAY)
    local found = tagged.chunks(path)
    local marks = string.pack(">I2I2I4s1x", 4, 1, 1480, "Clapé")
      .. string.pack(">I2I4xxI2I4xxI2I4xx", 2, 3480, 3, 580, 4, 4481)
    assert.are.equal(marks, found.MARK)
    assert.are.equal(string.pack(">I2I4I2s2", 1, 0, 1, "loud"), found.COMT)
    assert.are.equal("\57\0\0\127\1\127\0\0" .. string.pack(">I2I2I2c6", 2, 3, 4, ""), found.INST)
    assert.are.equal(places(480).iXML, found.iXML)
    check.holds(warning, "the markers' lengths", "the loops' counts", "the sampler's settings")
    local back = read((tagged.render(path, "back.wav")))
    assert.are.same(
      {1480, "Clapé", "loud"},
      {back.markers[1].at, back.markers[1].label, back.markers[1].note}
    )
    assert.are.same({2, 57}, {#back.markers, back.sampler.note})
    assert.are.same({580, 3901, 1}, {back.loops[1].at, back.loops[1].length, back.loops[1].way})
  end)

  it("keep an AIFF's release loop, and its named markers", function()
    local marks = string.pack(">I2I2I4s1I2I4s1", 2, 1, 10, "beg", 2, 90, "end")
    local instrument = "\60\5\1\99\1\127\0\3" .. string.pack(">c6I2I2I2", "", 1, 1, 2)
    local source = tagged.aiff(chunk("INST", instrument, ">"), chunk("MARK", marks, ">"))
    local path, warning = tagged.render(source, "out.aiff")
    local found = tagged.chunks(path)
    assert.are.same({marks, instrument, ""}, {found.MARK, found.INST, warning})
  end)

  it("take no loop from an AIFF whose looping is off", function()
    local marks = string.pack(">I2I2I4xxI2I4xx", 2, 1, 10, 2, 90)
    local instrument = string.pack(">c8I2I2I2c6", "\60", 0, 1, 2, "")
    local found = read(tagged.aiff(chunk("INST", instrument, ">"), chunk("MARK", marks, ">")))
    assert.are.same({0, 2}, {#found.loops, #found.markers})
  end)

  it("are named where they lie past what a WAV's 32 bits can count", function()
    local carry, found = require "blimp.formats.tags.carry", read(tagged.wav())
    found.loops[1] = {at = (1 << 32) - 10, length = 20}
    local packed = carry.packer(carry.prepare(found, 48000), 0, true)("wav", 1 << 33)
    assert.are.same(
      {"leaves out what it cannot hold: loops past 32 bits", ""},
      {packed.losses, packed.rest}
    )
  end)

  it("lose nothing of a last chapter that ends with the sound, though a tail follows", function()
    local chapter = tagged.frame(4, "CHAP", string.pack(">zI4I4i8", "c", 0, 100, -1))
    local source = tagged.wav(chunk("id3 ", tagged.id3(4, chapter)))
    local echo = "chain = blimp.parallel {blimp.gain {}, blimp.delay {seconds = 1}}"
    assert.are.equal("", select(2, tagged.render(source, "out.flac", echo)))
    chapter = tagged.frame(4, "CHAP", string.pack(">zI4I4i8", "c", 0, 20, -1))
    local carry = require "blimp.formats.tags.carry"
    local gathered = carry.prepare(read(files.new("in", tagged.id3(4, chapter))), 48000, 48000)
    check.holds(carry.packer(gathered, 48000, true)("flac", 96000).losses, "the chapters' ends")
  end)

  it("go to CAF as its markers and regions, even after an odd number of bytes", function()
    local options = "chain = blimp.delay {samples = 1}, format = 'pcm24'"
    local path, warning = tagged.render(marked(), "out.caf", options)
    local found = tagged.chunks(path)
    local function marker(kind, at, id) return string.pack(">c4dI4i8I4", kind, at, id, -1, 0) end
    assert.are.equal(string.pack(">I4I4i8z", 1, 1, 0, "Clapé"), found.strg)
    assert.are.equal(string.pack(">I4I4", 0, 1) .. marker("", 1001, 1), found.mark)
    local region = string.pack(">I4I4I4", 1, 0, 2)
      .. marker("rbeg", 3001, 0)
      .. marker("rend", 4501, 0)
    local loop = string.pack(">I4I4I4", 2, 7, 2)
      .. marker("rbeg", 101, 0)
      .. marker("rend", 4002, 0)
    assert.are.equal(string.pack(">I4I4", 0, 2) .. region .. loop, found.regn)
    check.holds(warning, "iXML", "the markers' notes", "the sampler's note")
    assert.are.same({4801, 1001}, {blimp.read(path):frames(), peak_frame(path)})
    local back = read((tagged.render(path, "back.wav")))
    assert.are.same(
      {"Clapé", 3001, 1500},
      {back.markers[1].label, back.markers[2].at, back.markers[2].length}
    )
    assert.are.same({101, 3901, 1}, {back.loops[1].at, back.loops[1].length, back.loops[1].way})
  end)

  it("go to FLAC and Ogg as comments, and come back to the frame", function()
    for _, name in ipairs {"out.flac", "out.ogg"} do
      local path, warning = tagged.render(marked(), name, DELAY)
      check.holds(
        comments_of(path),
        "\nCHAPTER000=00:00:00.030833\nCHAPTER000NAME=Clapé\nCHAPTER001=00:00:00.072500\n",
        "\nLOOPSTART=580\nLOOPLENGTH=3901\n",
        ("\nTIME_REFERENCE=%d\n"):format(TIMECODE - 480)
      )
      check.holds(warning, "iXML", "the loops' directions", "the markers' lengths")
      local back = tagged.render(path, "back.wav")
      assert.are.equal(bext(TIMECODE - 480), tagged.chunks(back).bext)
      assert.are.same({1480, 580}, {read(back).markers[1].at, read(back).loops[1].at})
    end
  end)

  it("move in chapters, which are cut with an MP3 whose length was not known", function()
    local folder, frames = files.folder(), {}
    for i, times in ipairs {{0, 40}, {40, 80}, {80, 100} } do
      local start = string.pack(">zI4I4i8", "c" .. i, times[1], times[2], -1)
      frames[i] = tagged.frame(3, "CHAP", start .. tagged.frame(3, "TIT2", "\0Part " .. i))
    end
    frames[4] = tagged.frame(3, "CTOC", "all\0\3\3c1\0c2\0c3\0")
    files.shell(("ffmpeg -i %s -id3v2_version 0 %sbare.mp3"):format(tagged.wav(), folder))
    local source =
      files.new("in.mp3", tagged.id3(3, table.concat(frames)) .. files.read(folder .. "bare.mp3"))
    local options = DELAY .. ", seconds = 0.06"
    local path, warning = tagged.render(source, "out.flac", options)
    assert.are.equal("leaves out what lies outside its sound: 1 chapter", warning)
    local expected = "\nCHAPTER000=00:00:00.010\nCHAPTER000NAME=Part 1\n"
      .. "CHAPTER001=00:00:00.050\nCHAPTER001NAME=Part 2\n"
    assert.are.equal(expected, comments_of(path))
    assert.are.same({3360, 1480}, {blimp.read(path):frames(), peak_frame(path)})
    local tag = tagged.chunks((tagged.render(source, "out.wav", options)))["id3 "]
    check.holds(tag, string.pack(">zI4I4", "c1", 10, 50), string.pack(">zI4I4", "c2", 50, 70))
    check.holds(tag, tagged.frame(4, "CTOC", "all\0\3\2c1\0c2\0"))
    tag = tagged.chunks((tagged.render(path, "back.wav")))["id3 "]
    check.holds(tag, string.pack(">zI4I4", "chapter1", 10, 50), "toc\0\3\2chapter1\0chapter2\0")
  end)

  -- A FLAC with these comments and blocks.
  local function flac(comments, blocks)
    local bytes, list = files.read((tagged.render(tagged.wav(), "plain.flac"))), {}
    for i, comment in ipairs(comments) do
      list[i] = string.pack("<s4", comment)
    end
    local body = string.pack("<s4I4", "", #list) .. table.concat(list)
    local rest = bytes:sub(47 + string.unpack(">I3", bytes, 44))
    return files.new(
      "in.flac",
      bytes:sub(1, 42) .. string.pack(">Bs3", 4, body) .. (blocks or "") .. rest
    )
  end

  it("stay in FLAC's unknown blocks, but not in the chunks that flac kept", function()
    local own = string.pack(">Bs3", 2, "ownXdata") .. string.pack(">Bs3", 9, "riff")
    local source = flac({}, own .. string.pack(">Bs3", 2, "riffRIFF"))
    local path, warning = tagged.render(source, "out.flac")
    check.holds(files.read(path), own)
    assert.is_nil(files.read(path):find("riffRIFF"))
    check.holds(warning, "no longer true: the chunks that flac kept")
  end)

  it("keep a track in a cue sheet's text when only its later index is cut off", function()
    local track = "CUESHEET=TRACK 01 AUDIO\nINDEX 01 00:00:00\n"
    local path =
      tagged.render(flac {track .. "INDEX 02 00:00:06\n"}, "out.flac", "seconds = 0.05")
    assert.are.same({track}, read(path).comments)
  end)

  local function cue_sheet(of_cd, frames, first, second)
    local body = string.pack(
      ">c128I8c259B",
      "1234567890123",
      of_cd and 88200 or 0,
      of_cd and "\128" or "",
      second and 3 or 2
    ) .. string.pack(">I8Bc26BI8Bxxx", first, 1, "", 1, 0, 1) .. (second and string.pack(
      ">I8Bc26BI8BxxxI8Bxxx",
      second,
      2,
      "ABC123456789",
      2,
      0,
      0,
      588,
      1
    ) or "") .. string.pack(">I8Bc26B", frames, of_cd and 170 or 255, "", 0)
    return string.pack(">Bs3", 5, body)
  end

  it("move in FLAC's cue sheet, which is a CD's only while they are whole sectors", function()
    local source = flac({}, cue_sheet(true, 4704, 0, 1764))
    local function written(options)
      local path, warning = tagged.render(source, "out.flac", options)
      blimp.read(path) -- libFLAC refuses a block that is wrong
      return files.read(path), warning
    end
    check.holds(written "seconds = 0.098", cue_sheet(true, 4704, 0, 1764))
    check.holds(written(DELAY), cue_sheet(false, 5280, 480, 2244))
    local bytes, warning = written "seconds = 0.04"
    check.holds(bytes, cue_sheet(false, 1920, 0))
    assert.are.equal("leaves out what lies outside its sound: tracks of the cue sheet", warning)
    local path, said = tagged.render(source, "out.ogg")
    check.holds(comments_of(path), "CHAPTER001=00:00:00.049\nCHAPTER001NAME=Track 2")
    check.holds(said, "the cue sheet")
  end)

  it("move in a cue sheet's text and a game's loop, and others are said not to", function()
    local sheet = "CUESHEET=TRACK 01 AUDIO\n  INDEX 01 %s\nTRACK 02 AUDIO\n  INDEX 01 %s\n"
    local source = flac {
      sheet:format("00:00:00", "00:00:05"),
      "LoopStart=10",
      "LoopEnd=4000",
      "LYRICS=[00:01.00]la",
    }
    local path, warning = tagged.render(source, "out.flac", "chain = blimp.delay {seconds = 61.96}")
    local moved = sheet:format("01:01:72", "01:02:02")
    check.holds(comments_of(path), moved, "LoopStart=2974090\nLoopEnd=2978080")
    assert.are.equal("has any times in these unmoved: LYRICS", warning)
    path, warning = tagged.render(source, "out.caf", "seconds = 0.05")
    assert.are.equal(
      "\nCUESHEET=TRACK 01 AUDIO\n  INDEX 01 00:00:00\n\nLYRICS=[00:01.00]la\n",
      comments_of(path)
    )
    check.holds(warning, "outside its sound: tracks of the cue sheet, the loop")
  end)
end)

describe("a response's recorded latency", function()
  it("moves with its sound", function()
    local folder = files.folder()
    blimp.write(folder .. "a.wav", blimp.buffer {data = {0, 0, 0, 1}}, {latency = 3})
    local delay = blimp.delay {samples = 480}
    blimp.render {input = folder .. "a.wav", chain = delay, output = folder .. "b.wav"}
    assert.are.equal(483, blimp.convolver {ir = folder .. "b.wav", latency = "file"}:latency())
  end)
end)
