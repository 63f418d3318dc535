-- What channels mean, in each container.
local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"
local meanings = require "support.meanings"

local pack = string.pack
local CONTAINERS = {"wav", "rf64", "flac", "aiff", "caf", "ogg"}

-- Each channel is 4 dB below the last, at a pitch that Vorbis keeps in the LFE too.
local function levels(channels)
  local gains = {}
  for channel = 1, channels do
    gains[channel] = 10 ^ (-channel / 5)
  end
  return meanings.spread(check.sine(60, 2400), gains)
end

local function holds_levels(sound, what)
  for channel = 1, sound:channels() do
    local level = check.db(sound:slice(1, 2400):rms(channel) * math.sqrt(2))
    local is_coarse = sound:channels() == 6 and channel == 4 -- as Vorbis codes the LFE of 5.1
    check.near(-4 * channel, level, is_coarse and 3 or 1, what)
  end
end

-- Copies each file to the next of its list, all in one process. Returns what that warns of.
local function copy_along(folder, lists)
  local lines = {}
  for _, list in ipairs(lists) do
    for i = 2, #list do
      local line = "blimp.render {chain = blimp.gain {}, input = %q, output = %q}"
      lines[#lines + 1] = line:format(list[i - 1], list[i])
    end
  end
  files.write(folder .. "copy.lua", table.concat(lines, "\n"))
  local result = files.shell(("cd %s; blimp copy.lua"):format(folder))
  assert.are.equal(0, result.status, result.err)
  return result.err
end

describe("from any container to any other", function()
  -- By ffmpeg's names. `vorbis` is what an Ogg with so many channels has, where that differs.
  for _, case in ipairs {
    {"6.1", "FL,FR,FC,LFE,BC,SL,SR"},
    {"7.1", "FL,FR,FC,LFE,BL,BR,SL,SR"},
    {"5.1(side)", "FL,FR,FC,LFE,SL,SR", vorbis = "5.1"},
    {"4.0", "FL,FR,FC,BC", vorbis = "quad", warns = true},
  } do
    it(("%s keeps each speaker, or warns"):format(case[1]), function()
      local folder, lists, names = files.folder(), {}, {}
      local channels = select(2, case[2]:gsub(",", "")) + 1
      blimp.write(folder .. "in.wav", levels(channels), {output_is = case[2]})
      for _, from in ipairs(CONTAINERS) do
        lists[#lists + 1] = {"in.wav", "a." .. from}
        for _, to in ipairs(CONTAINERS) do
          names[#names + 1] = from .. "." .. to
          lists[#lists + 1] = {"a." .. from, names[#names]}
        end
      end
      local warnings, inputs, outputs = copy_along(folder, lists), {}, {}
      for i, name in ipairs(names) do
        inputs[i] = "-guess_layout_max 0 -i " .. name
        outputs[i] = ("-map %d -f f32le %s.raw"):format(i - 1, name)
      end
      local command = "cd %s; ffmpeg -hide_banner %s %s"
      local report =
        files.shell(command:format(folder, table.concat(inputs, " "), table.concat(outputs, " ")))
      for i, name in ipairs(names) do
        local is_ogg = name:find("ogg$") ~= nil
        local layout = report.err:match(("Stream #%d:0[^\n]- Hz, ([^,]+),"):format(i - 1))
        assert.are.equal(is_ogg and case.vorbis or case[1], layout, name)
        local warned = warnings:find("'" .. name .. "' cannot say", 1, true) ~= nil
        assert.are.equal(is_ogg and case.warns or false, warned, name)
        local bare = {format = "float", rate = 48000, channels = channels}
        holds_levels(blimp.read(folder .. name .. ".raw", bare), name .. " by ffmpeg")
        holds_levels(blimp.read(folder .. name), name)
        assert.are.equal(case[2], meanings.of(folder .. name), name)
      end
    end)
  end

  it("ffprobe finds the back centre of 6.1", function()
    for _, container in ipairs(CONTAINERS) do
      local path = meanings.saved("a." .. container, levels(7), "6.1")
      local probe = "ffprobe -v error -show_entries stream=channel_layout -of csv=p=0 "
      assert.are.equal("6.1\n", files.shell(probe .. path).out, container)
    end
  end)

  it("ambisonics are kept, or warned of and never taken for speakers", function()
    local folder, lists, cases = files.folder(), {}, {}
    for _, case in ipairs {
      {"ambix", 4, "wav rf64 aiff caf"},
      {"ambix", 49, "wav rf64 aiff caf"},
      {"ambix", 64, "aiff caf"},
      {"fuma", 4, "wav rf64 aiff caf"},
      {"fuma", 6, "wav rf64"},
      {"FC,LFE", 2, "wav rf64 aiff caf flac"},
    } do
      local source = case[1] .. case[2] .. (case[1] == "ambix" and ".caf" or ".wav")
      blimp.write(folder .. source, check.noise(9, case[2]):scale(0.1), {output_is = case[1]})
      for _, container in ipairs(CONTAINERS) do
        if case[2] <= 8 or container ~= "flac" and container ~= "ogg" then
          lists[#lists + 1] = {source, source .. "." .. container}
          cases[#lists] = {case[1], kept = case[3]:find(container) ~= nil}
        end
      end
    end
    local warnings = copy_along(folder, lists)
    for i, case in ipairs(cases) do
      local name = lists[i][2]
      assert.are.equal(case.kept, not warnings:find("'" .. name .. "' cannot say", 1, true), name)
      local is_read_back = case.kept or case[1] == "FC,LFE"
      assert.are.equal(is_read_back and case[1] or "none", meanings.of(folder .. name), name)
    end
  end)

  it("channels that mean nothing gain no speakers", function()
    for _, container in ipairs(CONTAINERS) do
      local path = meanings.saved("a." .. container, levels(6))
      assert.are.equal("none", meanings.of(path), container)
      holds_levels(blimp.read(path), container)
    end
  end)

  it("an empty sound is readable", function()
    for _, container in ipairs(CONTAINERS) do
      local nothing = blimp.buffer {frames = 0, channels = 6}
      local empty = blimp.read(meanings.saved("a." .. container, nothing, "5.1"))
      assert.are.same({0, "FL,FR,FC,LFE,BL,BR"}, {empty:frames(), meanings.of(empty)}, container)
    end
  end)
end)

describe("AmbiX", function()
  local tracks = pack("<I2I2", 4, 4)
  for track = 1, 4 do
    local names = ("ATU_0000000%dAT_0004000%d_01AP_00040001"):format(track, track)
    tracks = tracks .. pack("<I2z", track, names)
  end
  local chunk = "chna" .. pack("<s4", tracks)

  it("has ADM's common definitions in a WAV, on a pipe too", function()
    local path = meanings.saved("a.wav", levels(4), "ambix")
    check.holds(files.read(path), chunk)
    local copy = [[blimp -e 'blimp.write("-", blimp.read("-"))']]
    local piped = files.shell(("cat %s | %s | %s | cat"):format(path, copy, copy))
    assert.are.equal("", piped.err)
    check.holds(piped.out, chunk .. "data" .. pack("<I4", 2400 * 16))
    assert.are.equal(#piped.out - 8, (string.unpack("<I4", piped.out, 5)))
    holds_levels(blimp.read(files.new("b.wav", piped.out)))
  end)

  it("is found after a WAV's samples, but not in other weights or another order", function()
    local plain = files.read(meanings.saved("a.wav", levels(4), "quad"))
    local function with(last)
      local body = plain:sub(9) .. "odd \1\0\0\0a\0" .. last
      return meanings.of(files.new("a.wav", "RIFF" .. pack("<s4", body)))
    end
    assert.are.equal("ambix", with(chunk))
    assert.are.equal("FL,FR,BL,BR", with((chunk:gsub("AT_00040004", "AT_00040104"))))
    assert.are.equal("FL,FR,BL,BR", with((chunk:gsub("\4\0ATU", "\3\0ATU"))))
  end)

  it("has Core Audio's tag in a CAF, as first-order Furse-Malham has", function()
    for meaning, tag in pairs {ambix = 190, fuma = 107} do
      local bytes = files.read(meanings.saved("a.caf", levels(4), meaning))
      check.holds(bytes, "chan" .. pack(">s8", pack(">I2I2I4I4", tag, 4, 0, 0)))
    end
  end)
end)

describe("a CAF", function()
  -- Two frames, the second half of the first, after those chunks.
  local function caf(frame, ...)
    local chunks, samples = {...}, {}
    for i, value in ipairs(frame) do
      samples[i], samples[#frame + i] = pack(">f", value), pack(">f", value / 2)
    end
    for i, chunk in ipairs(chunks) do
      chunks[i] = pack(">c4s8", table.unpack(chunk))
    end
    local description = pack(">dc4I4I4I4I4I4", 48000, "lpcm", 1, 4 * #frame, 1, #frame, 32)
    local header = "caff\0\1\0\0" .. pack(">c4s8", "desc", description) .. table.concat(chunks)
    return files.new("a.caf", header .. pack(">c4s8", "data", "\0\0\0\0" .. table.concat(samples)))
  end

  local function frame_of(sound, index)
    local frame = {}
    for channel = 1, sound:channels() do
      frame[channel] = sound:get(index or 1, channel)
    end
    return frame
  end

  it("is put in WAV's order by its labels", function()
    for _, case in ipairs {
      {{1, 3, 2, 5, 6, 4}, {1, 2, 3, 4, 5, 6}, "FL,FR,FC,LFE,BL,BR"},
      {{1, 2, 5, 6, 33, 34}, {1, 2, 33, 34, 5, 6}, "FL,FR,BL,BR,SL,SR"},
      {{18, 42}, {42, 18}, "FC,TBR"},
      {{200, 201, 202, 203}, {200, 201, 202, 203}, "fuma"},
      {{200, 202, 203, 201}, {200, 202, 203, 201}, "none"},
      {{2, 1, 0}, {2, 1, 0}, "none"},
      {{2, 1, 257}, {2, 1, 257}, "none"},
      {{2, 1, 1}, {2, 1, 1}, "none"},
    } do
      local layout = pack(">I4I4I4", 0, 0, #case[1])
      for _, label in ipairs(case[1]) do
        layout = layout .. pack(">I4I4fff", label, 0, 0, 0, 0)
      end
      local sound = blimp.read(caf(case[1], {"chan", layout}))
      assert.are.same({case[2], case[3]}, {frame_of(sound), meanings.of(sound)})
    end
  end)

  it("is put in WAV's order by its tag", function()
    for tag, wanted in pairs {
      [125] = {1, 2, 3, 4, 7, 5, 6}, -- L R C LFE Ls Rs Cs
      [128] = {1, 2, 3, 4, 7, 8, 5, 6}, -- L R C LFE Ls Rs Rls Rrs
      [142] = {2, 3, 1, 7, 6, 4, 5}, -- C L R Ls Rs Cs LFE
    } do
      local layout = pack(">I2I2I4I4", tag, #wanted, 0, 0)
      local frame = table.move({1, 2, 3, 4, 5, 6, 7, 8}, 1, #wanted, 1, {})
      assert.are.same(wanted, frame_of(blimp.read(caf(frame, {"chan", layout}))))
    end
  end)

  it("keeps its order if ffmpeg wrote it, which gives 7.1's tag to WAV's order", function()
    local frame, layout = {1, 2, 3, 4, 5, 6, 7, 8}, {"chan", pack(">I2I2I4I4", 128, 8, 0, 0)}
    for encoder, fifth in pairs {Lavf59 = 5, other = 7} do
      local info = {"info", pack(">I4zz", 1, "encoder", encoder)}
      assert.are.equal(fifth, blimp.read(caf(frame, layout, info)):get(1, 5))
    end
  end)

  local UUID = "\x1a\xd3\x18\xc3\x00\xe5\x55\x76\xbe\x2d\x0d\xca\x24\x60\xbc\x89"
  local function adaptor(rows, order, uuid)
    local body = (uuid or UUID) .. pack((order or ">") .. "I4I4", #rows, #rows[1])
    for _, row in ipairs(rows) do
      body = body .. pack((order or ">") .. ("f"):rep(#row), table.unpack(row))
    end
    return {"uuid", body}
  end

  local HORIZONTAL = {{2, 0, 0}, {0, 0, 1}, {0, 0, 0}, {0, 1, 0.5}}

  it("is AmbiX by its adaptor, in either order of bytes and under either name", function()
    for _, chunk in ipairs {adaptor(HORIZONTAL), adaptor(HORIZONTAL, "<", "IEM.AT/AMBIX/XML")} do
      local sound = blimp.read(caf({1, 3, 8}, {"uuid", ("other"):rep(5)}, chunk))
      assert.are.same({{2, 8, 0, 7}, {1, 4, 0, 3.5}}, {frame_of(sound), frame_of(sound, 2)})
      assert.are.equal("ambix", meanings.of(sound))
    end
  end)

  it("has its extra channels after the AmbiX", function()
    local sound = blimp.read(caf({1, 3, 8, 5, 6}, adaptor(HORIZONTAL)))
    assert.are.same({{1, 4, 0, 3.5, 2.5, 3}, "none"}, {frame_of(sound, 2), meanings.of(sound)})
  end)

  it("may have 1024 channels after its adaptor, and no more", function()
    local rows = {}
    for row = 1, 1024 do
      rows[row] = {row}
    end
    assert.are.equal(3 * 1024, blimp.read(caf({3}, adaptor(rows))):get(1, 1024))
    check.fails(function() blimp.read(caf({3, 1}, adaptor(rows))) end, "ambiX adaptor")
  end)

  it("is converted once if it has an adaptor and is said to be Furse-Malham", function()
    local path = caf(meanings.LEFT.fuma, adaptor(meanings.TO_AMBIX))
    for _, sound in ipairs {blimp.read(path), blimp.read(path, {fuma = true})} do
      for channel, wanted in ipairs(meanings.LEFT.ambix) do
        check.near(wanted, sound:get(1, channel), 1e-6)
      end
    end
  end)

  it("is refused if its adaptor does not fit", function()
    local short = adaptor(HORIZONTAL)
    short[2] = short[2]:sub(1, -2)
    for _, path in ipairs {
      caf({1, 2}, adaptor(HORIZONTAL)),
      caf({1, 2, 3}, short),
      caf({1}, adaptor {{1}, {1}}),
    } do
      check.fails(function() blimp.read(path) end, "ambiX adaptor")
    end
    check.fails(function() blimp.read(caf({1}, adaptor {{math.huge}})) end, "infinity")
  end)
end)
