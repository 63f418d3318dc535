local blimp = require "blimp"
local check = require "support.check"
local core = require "blimp.core"
local files = require "support.files"

local LAYOUTS = {[1] = "mono", [2] = "stereo", [6] = "5.1", [8] = "7.1"}

-- sox, with no length to declare.
local BARE = "sox in.wav -t raw - | sox -V1 -t raw -r 48000 -e signed -b 16 -c %d -"

local function run(folder, commands)
  local result = files.shell(("set -eo pipefail; cd %s; %s"):format(folder, commands))
  assert.are.equal(0, result.status, commands .. "\n" .. result.err)
  return result
end

-- A folder with same.lua, and in.wav whose channel k is a tone of 40 + 10 k Hz.
local function tones(channels, layout)
  local folder, sums = files.folder(), {}
  for k = 1, channels do
    sums[k] = ("0.3*sin(2*PI*%d*t)"):format(40 + 10 * k)
  end
  files.write(folder .. "same.lua", "return blimp.gain {}")
  local source = ("aevalsrc=%s:c=%s:s=48000:d=0.5"):format(
    table.concat(sums, "|"),
    layout or LAYOUTS[channels]
  )
  run(folder, ("ffmpeg -v error -f lavfi -i '%s' in.wav"):format(source))
  return folder
end

local function holds_tones(path, channels, what)
  local sound = blimp.read(path)
  assert.are.same({24000, channels}, {sound:frames(), sound:channels()}, what)
  for k = 1, channels do
    check.near(check.db(0.3 * 12000), sound:spectrum(40 + 10 * k, k).db[1], 2.5, what .. " " .. k)
  end
end

local function probe(folder, name, entries)
  return run(
    folder,
    ("ffprobe -v error -show_entries %s -of default=nw=1 %s"):format(entries, name)
  ).out
end

describe("sound from other programs", function()
  for channels in pairs(LAYOUTS) do
    it(
      ("keeps every frame and speaker of %d channel(s), from a file or a pipe"):format(channels),
      function()
        local folder, outputs = tones(channels), {}
        local kinds = {
          "wav",
          "wav -rf64 always",
          "w64",
          "aiff",
          "au",
          "caf",
          "flac",
          "ogg -c:a libvorbis",
          "opus",
        }
        for i, kind in ipairs(kinds) do
          -- A file that ffmpeg may not seek in is what it would send down a pipe.
          outputs[i] = ("-f %s %d.file -f %s -seekable 0 pipe:%d"):format(kind, i, kind, i + 10)
            .. (" %d>%d.piped"):format(i + 10, i)
        end
        run(folder, "ffmpeg -v error -i in.wav " .. table.concat(outputs, " "))
        for kind in ("wav w64 aiff au caf flac ogg"):gmatch("%S+") do
          kinds[#kinds + 1] = "sox " .. kind
          local bare = BARE:format(channels)
          run(
            folder,
            ("sox -V1 in.wav -t %s %d.file; %s -t %s - | cat >%d.piped"):format(
              kind,
              #kinds,
              bare,
              kind,
              #kinds
            )
          )
        end
        for i, kind in ipairs(kinds) do
          for _, name in ipairs {i .. ".file", i .. ".piped"} do
            holds_tones(folder .. name, channels, kind .. " " .. name)
            run(folder, ("cat %s | blimp apply same.lua - out.wav"):format(name))
            holds_tones(folder .. "out.wav", channels, kind .. " through a pipe, " .. name)
          end
        end
      end
    )
  end

  it("is whole from an MP3 that does not say its length", function()
    local folder = files.folder()
    local loud = "aevalsrc='if(lt(t,1),random(0)-0.5,0)':s=48000:d=10"
    run(folder, ('ffmpeg -v error -f lavfi -i "%s" -q:a 2 -f mp3 - | cat >a.mp3'):format(loud))
    check.near(480000 + 1200, blimp.read(folder .. "a.mp3"):frames(), 1200)
  end)

  it("is as long as ffmpeg finds such an MP3: tagged, joined, in a WAV, or piped", function()
    local folder, names = tones(2), "bare.mp3 tagged.mp3 joined.mp3 held.wav endless.wav"
    local result = files.shell(([[cd %s; set -e
      ffmpeg -v error -i in.wav -write_xing 0 -id3v2_version 0 bare.mp3 -c:a mp3 held.wav \
        -write_xing 0 -write_id3v1 1 -metadata title=a tagged.mp3 -c:a mp3 -f wav - >endless.wav
      cat bare.mp3 bare.mp3 >joined.mp3
      for name in %s; do cat $name | blimp apply same.lua - $name.wav 2>>said; done
      ffmpeg -v error -i bare.mp3 decoded.wav]]):format(folder, names))
    assert.are.equal(0, result.status, result.err)
    assert.are.equal("", files.read(folder .. "said"))
    for name in names:gmatch("%S+") do
      local wanted = blimp.read(folder .. "decoded.wav"):frames() * (name:find("joined") and 2 or 1)
      assert.are.equal(wanted, blimp.read(folder .. name):frames(), name)
      assert.are.equal(wanted, blimp.read(folder .. name .. ".wav"):frames(), name)
    end
  end)

  it("is whole from files that were joined, unless they differ", function()
    local folder = tones(2)
    run(
      folder,
      [[ffmpeg -v error -i in.wav a.ogg a.opus a.mp3 -ar 44100 b.ogg
      for kind in ogg opus mp3; do
        cat a.$kind a.$kind | tee two.$kind | blimp apply same.lua - $kind.wav
      done
      cat a.ogg b.ogg >mixed.ogg]]
    )
    for kind in ("ogg opus mp3"):gmatch("%S+") do
      assert.are.equal(48000, blimp.read(folder .. "two." .. kind):frames(), kind)
      assert.are.equal(48000, blimp.read(folder .. kind .. ".wav"):frames(), kind)
    end
    check.fails(function() blimp.read(folder .. "mixed.ogg") end, "joined", "44100")
  end)

  it("is whole from MP3s that were joined with no tag, an old one, or a little between", function()
    local folder = tones(2)
    run(folder, "ffmpeg -v error -i in.wav -id3v2_version 0 -b:a 320k bare.mp3 tagged.mp3")
    local bare, tagged = files.read(folder .. "bare.mp3"), files.read(folder .. "tagged.mp3")
    local old_tag = "TAG" .. (" "):rep(125)
    for _, rest in ipairs {bare, old_tag .. bare, old_tag .. tagged, "ID3\9\0ID3\3\9" .. tagged} do
      assert.are.equal(48000, blimp.read(files.new("two.mp3", bare .. rest)):frames())
    end
    assert.are.equal(24000, blimp.read(files.new("one.mp3", bare .. old_tag)):frames())
  end)

  it("has no speakers from an Opus whose channels are not for them", function()
    local folder = tones(6)
    run(folder, "ffmpeg -v error -i in.wav -mapping_family 255 a.opus")
    local sound <close> = core.open_sound(folder .. "a.opus")
    assert.are.equal(0, sound:info().speakers)
    holds_tones(folder .. "a.opus", 6, "in the file's order")
  end)

  it("goes on past a length that was made up for a pipe", function()
    local folder = tones(2)
    for _, maker in ipairs {
      "ffmpeg -v error -i in.wav -f wav -",
      BARE:format(2) .. " -t wav -",
    } do
      run(folder, maker .. " | cat >long.wav; truncate -s +5G long.wav") -- sparse
      local sound <close> = core.open_sound(folder .. "long.wav")
      assert.are.equal(24000 + (5 << 28), sound:info().frames)
    end
  end)

  it("is refused if it was cut short", function()
    local folder = tones(2)
    for kind in ("wav w64 aiff au caf flac ogg"):gmatch("%S+") do
      run(
        folder,
        ("sox -V1 in.wav a.%s; head -c $(($(stat -c %%s a.%s) * 3 / 4)) a.%s >cut"):format(
          kind,
          kind,
          kind
        )
      )
      check.fails(function() blimp.read(folder .. "cut") end, "truncated")
      local piped = files.shell(("cd %s; cat cut | blimp apply same.lua - out.wav"):format(folder))
      check.holds(piped.err, "truncated")
    end
    check.fails(
      function() blimp.load(folder .. "in.wav", {ir_format = "pcm16", ir_rate = 48000}) end,
      "has a header"
    )
  end)
end)

describe("a written file", function()
  it("has each speaker where other programs look for it", function()
    for _, channels in ipairs {6, 8} do
      local folder = tones(channels)
      for kind in ("wav flac ogg"):gmatch("%S+") do
        run(
          folder,
          ("blimp apply same.lua in.wav out.%s; ffmpeg -v error -y -i out.%s back.wav"):format(
            kind,
            kind
          )
        )
        holds_tones(folder .. "out." .. kind, channels, kind)
        local back = blimp.read(folder .. "back.wav")
        blimp.write(folder .. "back.wav", back:slice(1, 24000))
        holds_tones(folder .. "back.wav", channels, kind .. " by ffmpeg")
      end
    end
  end)

  it("has the input's speakers, but none after a matrix", function()
    for layout, channels in pairs {["7.1"] = 8, ["6.0"] = 6, ["5.1(side)"] = 6, quad = 4} do
      local folder = tones(channels, layout)
      run(
        folder,
        "blimp apply same.lua in.wav a.flac; blimp apply same.lua a.flac b.wav; blimp apply "
          .. "same.lua b.wav - | cat >c.wav"
      )
      for _, name in ipairs {"a.flac", "b.wav", "c.wav"} do
        check.holds(probe(folder, name, "stream=channel_layout"), "=" .. layout .. "\n")
      end
    end
    local folder = tones(2)
    files.write(
      folder .. "four.lua",
      "return blimp.matrix {rows = {{1, 0}, {1, 0}, {0, 1}, {0, 1}}}"
    )
    run(folder, "blimp apply four.lua in.wav a.flac; blimp apply same.lua a.flac a.wav")
    check.holds(probe(folder, "a.wav", "stream=channel_layout"), "unknown")
  end)

  it("is refused at once if it is cut anywhere in its header", function()
    local folder = files.folder()
    for _, name in ipairs {"a.caf", "a.aiff", "a.wav", "a.rf64"} do
      blimp.write(folder .. name, check.noise(1000), {format = "pcm16"})
      files.write(
        folder .. "cut.lua",
        [[local bytes = io.open(arg[1]):read("a")
        local header = math.min(bytes:find("data") or 999, bytes:find("SSND") or 999) + 4
        for size = 1, header do
          io.open("cut", "w"):write(bytes:sub(1, size)):close()
          assert(not pcall(blimp.read, "cut"), size)
        end]]
      )
      run(folder, "timeout -s KILL 20 blimp cut.lua " .. name)
    end
    files.write(
      folder .. "cut",
      "caff\0\1\0\0desc"
        .. string.pack(">i8dc4i4i4i4i4i4", 32, 8000, "lpcm", 0, 2, 1, 1, 16)
        .. "data"
    )
    check.holds(
      files.shell("cd " .. folder .. "; timeout -s KILL 5 blimp info cut").err,
      "truncated"
    )
  end)

  it("has the speakers that an AIFF or CAF names, in WAV's order", function()
    local folder = tones(6, "5.1")
    run(folder, "ffmpeg -v error -i in.wav a.aiff a.caf")
    for _, name in ipairs {"a.aiff", "a.caf"} do
      local plain = blimp.read(folder .. name)
      -- From L R C LFE Ls Rs to C L R Ls Rs LFE.
      files.write(folder .. name, (files.read(folder .. name):gsub("\0\121\0\6", "\0\124\0\6", 1)))
      local moved = blimp.read(folder .. name)
      for channel, from in ipairs {2, 3, 1, 6, 4, 5} do
        assert.are.equal(plain:get(9, from), moved:get(9, channel))
      end
    end
  end)

  it("stays B-format", function()
    local folder, mark = files.folder(), "\x21\x07\xD3\x11\x86\x44\xC8\xC1\xCA\0\0\0"
    blimp.write(folder .. "a.wav", check.noise(100, 4))
    local bytes = files.read(folder .. "a.wav")
    files.write(folder .. "in.amb", bytes:sub(1, 48) .. mark .. bytes:sub(61))
    blimp.render {chain = blimp.gain {}, input = folder .. "in.amb", output = folder .. "out.amb"}
    assert.are.equal(mark, files.read(folder .. "out.amb"):sub(49, 60))
    check.fails(function() blimp.write(folder .. "b.amb", check.noise(100, 4)) end, "B-format")
  end)

  it("keeps the track's number from a WAV or CAF, and does not lose the next track", function()
    local folder = tones(2)
    run(
      folder,
      [[for n in 1 2; do tags=(-metadata title=Song$n -metadata track=$n)
      ffmpeg -v error -i in.wav "${tags[@]}" 0$n.wav "${tags[@]}" 0$n.caf; done
      blimp apply same.lua 02.wav a.flac; blimp apply same.lua 02.caf b.flac]]
    )
    for _, name in ipairs {"a.flac", "b.flac"} do
      check.holds(probe(folder, name, "format_tags"):lower(), "track=2", "title=song2")
    end
    local before = files.read(folder .. "02.wav")
    check.holds(files.shell("cd " .. folder .. "; blimp apply same.lua 0?.wav").err, "02.wav.bak")
    assert.are.equal(before, files.read(folder .. "02.wav.bak"))
    assert.are_not.equal(before, files.read(folder .. "02.wav"))
  end)

  it("keeps tags and pictures, but not a gain that is out of date", function()
    local folder = tones(2)
    run(
      folder,
      [[ffmpeg -v error -f lavfi -i color=red:s=64x64 -frames:v 1 cover.png
      tags=(-metadata title=Åsa -metadata album_artist=Various -metadata mood=calm
        -metadata REPLAYGAIN_TRACK_GAIN=-3)
      picture=(-map 0 -map 1 -c:v copy -disposition:v attached_pic)
      ffmpeg -v error -i in.wav -i cover.png "${picture[@]}" "${tags[@]}" a.flac \
        "${picture[@]}" "${tags[@]}" -id3v2_version 3 a.mp3 -map 0 "${tags[@]}" a.ogg]]
    )
    for _, names in ipairs {
      "a.flac 1.flac",
      "a.mp3 2.flac",
      "a.flac 3.wav",
      "3.wav 4.aiff",
      "4.aiff 5.flac",
      "a.ogg 6.flac",
    } do
      local output = names:match("%S+$")
      run(folder, "blimp apply same.lua " .. names)
      local found = probe(folder, output, "format_tags"):lower()
      check.holds(found, "title=Åsa")
      -- Of a WAV's two sets of tags ffprobe shows the plain one. The next step shows the other.
      if output ~= "3.wav" then check.holds(found, "artist=various", "mood=calm") end
      assert.is_nil(found:find("replaygain"))
      holds_tones(folder .. output, 2, names)
      if output ~= "6.flac" then
        run(
          folder,
          ("ffmpeg -v error -y -i %s -an -c:v copy found.png; cmp cover.png found.png"):format(
            output
          )
        )
      end
    end
    check.holds(run(folder, "blimp apply same.lua a.flac 7.caf").err, "pictures")
    run(folder, "blimp apply same.lua a.flac 7.ogg")
    run(folder, "ffmpeg -v error -y -i 7.ogg -an -c:v copy found.png; cmp cover.png found.png")
    check.holds(probe(folder, "7.ogg", "stream_tags"), "Åsa")
  end)

  it("can be dithered, so that the error no longer depends on the sound", function()
    local path, step = files.folder() .. "a.wav", 2 ^ -15
    for _, level in ipairs {0, 0.25, 0.5} do
      local input = check.ones(100000):scale(level * step)
      blimp.render {
        chain = blimp.gain {},
        input = input,
        output = path,
        format = "pcm16",
        dither = true,
      }
      local error = blimp.read(path):mix(input, -1):scale(1 / step)
      check.near(0.5, error:rms(), 0.005)
      check.near(0, error:spectrum(0).re[1] / 100000, 0.01)
    end
    check.fails(
      function()
        blimp.render {chain = blimp.gain {}, input = check.ones(9), output = path, dither = true}
      end,
      "pcm16"
    )
  end)
end)
