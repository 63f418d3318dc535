-- Each kind of tag is read, and what cannot be kept is named.
local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"
local tagged = require "support.tagged"

local chunk, frame, id3 = tagged.chunk, tagged.frame, tagged.id3
local read = require("blimp.formats.tags.read").read
local SOUND = ("\255\251\144\0"):rep(100) -- the tags' reader does not look at it

local function comments_of(bytes)
  local found, whole = read(files.new("in", bytes))
  assert.is_true(whole)
  return found.comments
end

local function id3v1(title, comment, genre)
  return string.pack("c3c30c30c30c4c30B", "TAG", title, "Art\237st   ", "", "1999", comment, genre)
end

local function ape(items)
  local body = ""
  for _, item in ipairs(items) do
    body = body .. string.pack("<I4I4z", #item[2], item[3] or 0, item[1]) .. item[2]
  end
  local function edge(flags)
    return string.pack("<c8I4I4I4I4c8", "APETAGEX", 2000, #body + 32, #items, flags, "")
  end
  return edge(0xA0000000) .. body .. edge(0x80000000)
end

local function info(...) return chunk("LIST", "INFO" .. table.concat {...}) end

describe("ID3", function()
  it(
    "of version 1 gives its track and its genre's name",
    function()
      assert.are.same(
        {"TITLE=Song", "ARTIST=Artíst", "DATE=1999", "COMMENT=Hi", "TRACKNUMBER=3", "GENRE=Rock"},
        comments_of(SOUND .. id3v1("Song", string.pack("c29B", "Hi", 3), 17))
      )
    end
  )

  it("of versions 2.2 and 2.3 gives whole dates and genres' names", function()
    for version, names in pairs {
      [2] = {"TYE", "TDA", "TIM", "TCO", "TPA", "TOA"},
      [3] = {"TYER", "TDAT", "TIME", "TCON", "TPOS", "TOPE"},
    } do
      local frames = {"1999", "2503", "1230", "(17)(RX)((own)", "2/3", "First"}
      for i, text in ipairs(frames) do
        frames[i] = frame(version, names[i], "\0" .. text)
      end
      assert.are.equal(
        "DATE=1999-03-25T12:30 GENRE=Rock GENRE=Remix GENRE=(own) "
          .. "DISCNUMBER=2/3 ORIGINALARTIST=First",
        table.concat(comments_of(id3(version, table.concat(frames) .. "\0\0\0")), " ")
      )
    end
    local genres = frame(4, "TCON", "\3(8)Jazz\000191\0(Not a number)")
    assert.are.same(
      {"GENRE=Jazz", "GENRE=Psybient", "GENRE=(Not a number)"},
      comments_of(id3(4, genres))
    )
  end)

  it("is read in each encoding, and with each flag that hides no text", function()
    local long = ("x"):rep(300)
    for _, case in ipairs {
      {"Āa𝄞", id3(3, frame(3, "TIT2", "\1\255\254\0\1a\0\52\216\30\221\0\0"))},
      {"aĀ", id3(4, frame(4, "TIT2", "\2\0a\1\0"))},
      {"ÿa", id3(3, frame(3, "TIT2", "\0\255a"):gsub("\255", "\255\0"), 0x80)},
      {"ÿabc", id3(4, frame(4, "TIT2", "\0\0\0\5\0\255\0abc", 3))},
      {"a", id3(3, "\0\0\0\6\0\0\0\0\0\0" .. frame(3, "TIT2", "G\0a", 0x20), 0x40)},
      {"a", id3(4, "\0\0\0\6\1\0" .. frame(4, "TIT2", "G\0a", 0x40), 0x40)},
      {long, id3(4, frame(3, "TIT2", "\0" .. long))},
      {long, id3(4, frame(4, "TIT2", "\0" .. long))},
      {"a", SOUND .. id3(4, frame(4, "TIT2", "\0a"), 0x10) .. "3DI\4\0\16\0\0\0\12"},
    } do
      assert.are.same({"TITLE=" .. case[1]}, comments_of(case[2]))
    end
  end)

  it("keeps each frame as it was, where the new file has ID3", function()
    local frames = {
      frame(4, "TMOO", "\3calm"),
      frame(4, "TXXX", "\3BPM\00090"),
      frame(4, "COMM", "\3sweVenue\0A hall"),
      frame(4, "COMM", "\3engiTunPGAP\0001"),
      frame(4, "WOAR", "about:artist"),
      frame(4, "POPM", "x\0\196"),
      frame(4, "UFID", "library\0b"),
      frame(4, "XYZ1", "unknown"),
      frame(4, "CHAP", string.pack(">zI4I4i8", "c", 0, 100, -1) .. frame(4, "WOAR", "about:c")),
    }
    local tag = id3(4, table.concat(frames))
    local path, warning = tagged.render(tagged.wav(chunk("id3 ", tag)), "out.aiff")
    assert.are.same({tag, ""}, {tagged.chunks(path)["ID3 "], warning})
    assert.are.equal(
      "leaves out what it cannot hold: the rating, the identifier, the frame XYZ1, "
        .. "the frame WOAR of a chapter",
      select(2, tagged.render(path, "out.flac"))
    )
  end)

  it("loses only the frames that cannot be read, and names them", function()
    local frames = frame(3, "TALB", "\0\0\0\9packed", 0x80)
      .. frame(3, "APIC", "\0")
      .. frame(3, "TIT2", "\0a")
    local path, warning = tagged.render(tagged.wav(chunk("id3 ", id3(3, frames))), "out.flac")
    assert.are.equal(
      "leaves out what blimp could not read: the frame TALB, the frame APIC",
      warning
    )
    assert.are.same({"TITLE=a"}, read(path).comments)
  end)
end)

describe("tags at a file's end", function()
  it("fill in what the better kinds lack, and are named where they disagree", function()
    local items = {
      {"Title", "A long title"},
      {"Track", "03"},
      {"Disc", "2"},
      {"Artist", "One\0Two"},
      {"Cover Art (Back)", "b.png\0\137PNG", 2},
      {"Own", "\0\1", 2},
    }
    local lyrics = "LYRICSBEGININD0000210LYR00002la"
    local bytes = id3(3, frame(3, "TRCK", "\0003/12"))
      .. SOUND
      .. ape(items)
      .. lyrics
      .. "000031LYRICS200"
    local found = read(files.new("in.mp3", bytes .. id3v1("A long", "", 255)))
    assert.are.equal(
      "TRACKNUMBER=3/12 TITLE=A long title DISCNUMBER=2 ARTIST=One ARTIST=Two LYRICS=la DATE=1999",
      table.concat(found.comments, " ")
    )
    assert.are.same(
      {string.pack(">I4s4s4c16s4", 4, "image/png", "b.png", "", "\137PNG")},
      found.pictures
    )
    assert.are.equal("APE's Own, the other ARTIST in ID3v1", table.concat(found.lost.no_room, ", "))
  end)
end)

describe("chunks", function()
  it("of text are read from W64, big-endian WAV, AIFF and AU", function()
    local function wide(name, body)
      local suffix = "\243\172\211\17\140\209\0\192\79\142\219\138"
      return string.pack("<c16I8", name .. suffix, #body + 24) .. body .. ("\0"):rep(-#body % 8)
    end
    local summary = wide("\188\148\95\146", string.pack("<I4c4s4", 1, "IART", "O\0n\0e\0\0\0"))
    local list = wide("list", "INFO" .. chunk("IPRT", "3\0"))
    local w64 = wide("riff", ("w"):rep(16) .. wide("data", "odd") .. summary .. list)
    assert.are.same({"ARTIST=One", "TRACKNUMBER=3"}, comments_of(w64))
    local big = chunk("LIST", "INFO" .. chunk("INAM", "Odd", ">") .. chunk("IARL", "A", ">"), ">")
    assert.are.same({"TITLE=Odd", "IARL=A"}, comments_of(chunk("RIFX", "WAVE" .. big, ">")))
    local remarks = string.pack(">I2I4I2s2xI4I2s2", 2, 0, 0, "one", 0, 0, "more")
    local aiff =
      tagged.aiff(chunk("NAME", "Odd", ">"), chunk("ANNO", "a", ">"), chunk("COMT", remarks, ">"))
    assert.are.same(
      {"TITLE=Odd", "COMMENT=a", "COMMENT=one", "COMMENT=more"},
      read(aiff).comments
    )
    assert.are.same(
      {"COMMENT=said"},
      comments_of(string.pack(">c4I4c16c8", ".snd", 32, "", "said") .. "xy")
    )
  end)

  it("of a big-endian WAV are named, unless blimp can turn their bytes around", function()
    local tag = chunk("id3 ", id3(3, frame(3, "TALB", "\0Album")), ">")
    local found =
      read(files.new("in", chunk("RIFX", "WAVE" .. chunk("cart", "ab", ">") .. tag, ">")))
    assert.are.same({{"ALBUM=Album"}, {}}, {found.comments, found.parts})
    assert.are.equal("the chunk cart", found.lost.unread[1])
  end)

  it("are found after one whose padding was left out", function()
    local source = tagged.wav("odd \1\0\0\0x", info(chunk("INAM", "Song\0")))
    assert.are.same({"TITLE=Song"}, read(source).comments)
  end)

  it("are found between other kinds of tag, and what else follows them is named", function()
    local wav = files.read(tagged.wav(info(chunk("INAM", "Song\0"))))
    local before = id3(3, frame(3, "TALB", "\0Album"))
    local expected = {"ALBUM=Album", "TITLE=Song", "DISCNUMBER=2"}
    assert.are.same(expected, comments_of(before .. wav .. ape {{"Disc", "2"} }))
    assert.are.same({"TITLE=Song"}, comments_of(wav .. ("\0"):rep(20)))
    local _, warning = tagged.render(files.new("in.wav", wav .. before), "out.wav")
    assert.are.equal("leaves out what blimp could not read: what follows the last chunk", warning)
  end)

  it("are found after samples whose size has wrapped around", function()
    local path, list = tagged.wav(), info(chunk("INAM", "Song\0"))
    local file <close> = io.open(path, "r+b")
    local size = file:seek("end")
    file:seek("set", 4)
    file:write(string.pack("<I4", size + #list - 8)):seek("set", size + (1 << 32))
    file:write(list):flush()
    assert.are.same({"TITLE=Song"}, read(path).comments)
  end)

  it("that are unknown stay in their own kind of file, and are named elsewhere", function()
    local source = tagged.wav(chunk("cart", "odd"), chunk("JUNK", "x"), chunk("LIST", "exifab"))
    local path, warning = tagged.render(source, "out.wav")
    local found = tagged.chunks(path)
    assert.are.same(
      {"odd", "exifab", "", false},
      {found.cart, found.exif, warning, found.JUNK == "x"}
    )
    local delay = "chain = blimp.delay {samples = 9}"
    warning = select(2, tagged.render(source, "out.wav", delay))
    assert.are.equal("has any times in these unmoved: the chunk cart, the chunk LIST", warning)
    warning = select(2, tagged.render(source, "out.aiff", delay))
    assert.are.equal("leaves out what it cannot hold: the chunk cart, the chunk LIST", warning)
    path = tagged.render(tagged.aiff(chunk("APPL", "stoc\3own", ">")), "out.aiff")
    assert.are.equal("stoc\3own", tagged.chunks(path).APPL)
  end)

  it("of INFO may be padded with any rubbish, and a header's peaks go unsaid", function()
    local list = "INFO" .. string.pack("<c4s4Bc4s4B", "IENG", "ab\0", 1, "ICRD", "2004\0", 2)
    local source = tagged.wav(chunk("LIST", list), chunk("PEAK", ("\0"):rep(16)))
    local path, warning = tagged.render(source, "out.flac")
    assert.are.equal("", warning)
    check.holds(table.concat(read(path).comments, " "), "=ab", "DATE=2004")
  end)

  it("that are no longer true are dropped, in one line", function()
    local source = tagged.wav(
      chunk("bext", string.pack("<c338I8I2c64i2c188", "", 0, 2, "", -2300, "")),
      chunk("PEAK", ("\0"):rep(16)),
      chunk("MD5 ", ("x"):rep(16)),
      chunk("iXML", "<a><LOUDNESS>1</LOUDNESS><TRACK_LIST>2</TRACK_LIST></a>"),
      chunk("id3 ", id3(4, frame(4, "RVA2", "x\0\1\0\0\0") .. frame(4, "PRIV", "PeakValue\0ab")))
    )
    local path, warning = tagged.render(source, "out.wav")
    local untrue =
      "leaves out what is no longer true: the loudness, the checksum, ReplayGain, the peaks"
    assert.are.equal(untrue, warning)
    local found = tagged.chunks(path)
    assert.are.equal(string.pack("<c346I2c256", "", 1, ""), found.bext)
    assert.are.same(
      {"<a><TRACK_LIST>2</TRACK_LIST></a>"},
      {found.iXML, found.PEAK, found["MD5 "], found["id3 "]}
    )
    path, warning = tagged.render(source, "out.wav", "chain = blimp.matrix {rows = {{1}, {1}}}")
    assert.are.same(
      {"<a></a>", untrue .. ", iXML's list of tracks"},
      {tagged.chunks(path).iXML, warning}
    )
  end)

  it("that say what the channels are, are not copied", function()
    local source = tagged.wav(chunk("chna", "\0\0\0\0"), chunk("axml", "<audioFormatExtended/>"))
    local path, warning = tagged.render(source, "out.wav")
    assert.are.same({}, {tagged.chunks(path).chna, tagged.chunks(path).axml})
    check.holds(warning, "ADM")
  end)

  it("are bounded in number and size, and so is the warning", function()
    local items = {}
    for i = 1, 5000 do
      items[i] = chunk(("%04d"):format(i), "a\0")
    end
    local source = tagged.wav(info(table.concat(items)), "huge\0\0\0\127")
    assert.are.equal(4096, #read(source).comments)
    local _, warning = tagged.render(source, "out.raw")
    check.holds(
      warning,
      "hold: 0001, 0002",
      "more;",
      "comments past the first 4096, the chunk huge"
    )
    check.below(#warning, 900)
  end)
end)

describe("a pipe, or a file with no header", function()
  local source =
    tagged.wav(info(chunk("INAM", "Song\0"), chunk("IENG", "Me\0")), chunk("iXML", "<a/>"))
  local function run(command)
    local folder = source:match("^.*/")
    local result =
      files.shell(("cd %s; echo 'return blimp.gain {}' >same.lua; %s"):format(folder, command))
    assert.are.equal(0, result.status, result.err)
    return result.err, folder
  end

  it("is said to lose the tags, unless they were not wanted", function()
    local lost = "leaves out what it cannot hold: TITLE, ENGINEER, iXML\n"
    check.holds(run "blimp apply same.lua in.wav out.raw", "'out.raw' " .. lost)
    check.holds(run "blimp apply same.lua in.wav - | cat >/dev/null", "standard output " .. lost)
    assert.are.equal("", (run "blimp apply same.lua in.wav out.raw --no-tags"))
  end)

  it("takes the common tags, if it is Ogg", function()
    local said, folder =
      run "ln -s /dev/stdout pipe.ogg; blimp apply same.lua in.wav pipe.ogg | cat >a.ogg"
    check.holds(said, "cannot hold: ENGINEER, iXML\n")
    check.holds(table.concat(read(folder .. "a.ogg").comments, "\n"), "TITLE=Song")
  end)

  it("gives the tags before its samples, and names those after", function()
    local said, folder =
      run [[blimp apply same.lua in.wav a.wav; blimp apply same.lua - b.wav <in.wav
      cat a.wav | blimp apply same.lua - c.flac]]
    assert.are.equal("<a/>", tagged.chunks(folder .. "b.wav").iXML)
    assert.are.same({"TITLE=Song", "ENGINEER=Me"}, read(folder .. "c.flac").comments)
    check.holds(
      said,
      "'c.flac' leaves out what blimp could not read: the chunks after a pipe's samples"
    )
  end)
end)

describe("Ogg with comments of its own", function()
  it("has the same sound, whatever pages they fill", function()
    local folder = files.folder()
    local jobs = {{tagged.wav(), folder .. "plain.ogg"} }
    tagged.render_all(jobs)
    local plain, sizes = files.read(jobs[1][2]), {1, 200000}
    local header = 0
    for i = 1, plain:byte(59 + 26) do -- the first packet of the second page
      header = header + plain:byte(59 + 26 + i)
      if plain:byte(59 + 26 + i) < 255 then break end
    end
    for more = -1, 1 do
      sizes[#sizes + 1] = 255 * 255 + more - header - #"....TITLE="
    end
    for i, size in ipairs(sizes) do
      jobs[i] = {tagged.wav(info(chunk("INAM", ("x"):rep(size)))), folder .. i .. ".ogg"}
    end
    tagged.render_all(jobs)
    for i, size in ipairs(sizes) do
      local sound <close> = require("blimp.core").open_sound(jobs[i][2])
      assert.are.equal(size, #sound:info().tags.TITLE)
      assert.are.equal(
        -math.huge,
        check.difference(blimp.read(folder .. "plain.ogg"), blimp.read(jobs[i][2]))
      )
    end
    blimp.write(folder .. "noise.wav", check.noise(96000, 2):scale(0.1), {format = "pcm16"})
    local noise = files.read(folder .. "noise.wav") .. info(chunk("INAM", "Song"))
    local long = tagged.render(files.new("in.wav", chunk("RIFF", noise:sub(9))), "long.ogg")
    local bare = tagged.render(folder .. "noise.wav", "bare.ogg")
    assert.is_true(#files.read(bare) > 1 << 16) -- it is moved in several parts
    assert.are.equal(-math.huge, check.difference(blimp.read(bare), blimp.read(long)))
    files.write(folder .. "both.ogg", plain .. files.read(jobs[1][2]))
    check.holds(
      select(2, tagged.render(folder .. "both.ogg", "out.wav")),
      "streams after the first"
    )
  end)
end)
