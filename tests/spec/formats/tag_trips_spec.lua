-- Tags from each container to each other and back, as other programs write and read them.
local check = require "support.check"
local files = require "support.files"
local tagged = require "support.tagged"

local CONTAINERS = {"wav", "rf64", "flac", "aiff", "caf", "ogg"}
local READERS = (os.getenv("BLIMP_PYTHON") or "/usr/bin/python3") .. " tests/support/tag_readers.py"

-- What a warning calls each tag that may be lost, and the containers that must not lose it.
local MAY_BE_LOST = {
  replaygain = {"ReplayGain", ""},
  picture = {"pictures", "wav rf64 flac aiff ogg"},
  chapter = {"chapters", "wav rf64 flac aiff ogg"},
  popm = {"the rating", "wav rf64 aiff"},
  priv = {"PRIV", "wav rf64 aiff"},
}

local function run(command)
  local result = files.shell("set -e; " .. command)
  assert.are.equal(0, result.status, result.err)
  return result.out
end

local function make_sources()
  local folder = files.folder()
  run(([[(cd %s; tags=(-metadata title="Åsa's song" -metadata album=Album -metadata track=3/12)
    bext=(-write_bext 1 -metadata time_reference=158760000 -metadata originator=Recorder
      -metadata IENG=Engineer -metadata coding_history=A=PCM)
    ffmpeg -v error -i %s "${tags[@]}" "${bext[@]}" source.wav \
      "${tags[@]}" "${bext[@]}" -rf64 always -f wav source.rf64 source.flac source.ogg \
      -metadata title="Åsa's song" -metadata copyright=Free source.aiff \
      "${tags[@]}" -metadata "Own name=own value" -metadata artist=One source.caf)
    %s make %s]]):format(folder, tagged.wav(), READERS, folder))
  return folder
end

-- For each READER:FILE, a set of "name=value".
local function read_all(words)
  local found = {}
  for _, word in ipairs(words) do
    found[word] = {}
  end
  local listing = run(("%s list %s"):format(READERS, table.concat(words, " ")))
  for word, name, value in listing:gmatch("([^\t]*)\t([^\t]*)\t([^\n]*)\n") do
    name = name == "tracknumber" and "track" or name -- both are keys of CAF's
    found[word][name .. "=" .. value] = name
  end
  return found
end

local function is_excused(name, through, warnings)
  if name == "encoder" or name == "software" then return true end -- the new file has its own
  for word, excuse in pairs(MAY_BE_LOST) do
    if name:find(word) and not excuse[2]:find(through) then
      return warnings:find(excuse[1], 1, true)
    end
  end
end

describe("tags, between any two containers", function()
  local trips, found

  setup(function()
    local folder, words, jobs = make_sources(), {}, {}
    local function read_later(...) table.move({...}, 1, select("#", ...), #words + 1, words) end
    trips = {}
    for _, from in ipairs(CONTAINERS) do
      local source = folder .. "source." .. from
      for _, through in ipairs(CONTAINERS) do
        local half = ("%s%s.%s"):format(folder, from, through)
        local back = half .. "." .. from
        trips[#trips + 1] = {through = through, source = source, half = half, back = back}
        jobs[2 * #trips - 1], jobs[2 * #trips] = {source, half}, {half, back}
        read_later("mutagen:" .. half, "mutagen:" .. back, "ffprobe:" .. back)
      end
      read_later("mutagen:" .. source, "ffprobe:" .. source)
    end
    local warnings = tagged.render_all(jobs)
    for i, trip in ipairs(trips) do
      trip.said = {warnings[2 * i - 1], warnings[2 * i]}
    end
    found = read_all(words)
  end)

  it("come back as ffprobe and mutagen read them, or are named in a warning", function()
    local lost, compared = {}, 0
    for _, trip in ipairs(trips) do
      for _, reader in ipairs {"mutagen:", "ffprobe:"} do
        for tag, name in pairs(found[reader .. trip.source]) do
          local kept = found[reader .. trip.back][tag]
          compared = compared + 1
          if not (kept or is_excused(name, trip.through, table.concat(trip.said))) then
            local from = trip.source:match("%w+$")
            lost[#lost + 1] = ("%s through %s: %s%s"):format(from, trip.through, reader, tag)
          end
          assert.is_falsy(kept and name:find("replaygain"))
        end
      end
    end
    assert.are.equal("", table.concat(lost, "\n"))
    assert.is_true(compared > 800)
  end)

  it("are found half way under that container's own names", function()
    for _, trip in ipairs(trips) do
      local tags, through = found["mutagen:" .. trip.half], trip.through
      local vorbis = through == "flac" or through == "ogg"
      if through ~= "caf" then
        assert.is_truthy(tags[(vorbis and "title" or "tit2") .. "=Åsa's song"], trip.half)
        assert.is_truthy(tags[(vorbis and "album" or "talb") .. "=Album"], trip.half)
        for tag, name in pairs(found["mutagen:" .. trip.source]) do
          assert.is_truthy(name ~= "picture" or tags[tag], trip.half)
        end
      end
    end
  end)

  it("cost one line of warning at most, and none once they have been through", function()
    for _, trip in ipairs(trips) do
      assert.is_nil(trip.said[1]:find("\n"), trip.said[1])
      assert.are.equal("", trip.said[2])
    end
  end)

  it("give the track's number under one name", function()
    for _, trip in ipairs(trips) do
      for _, path in ipairs {trip.source, trip.half} do
        local comments = require("blimp.formats.tags.read").read(path).comments
        check.holds("\n" .. table.concat(comments, "\n"):upper(), "\nTRACKNUMBER=3")
      end
    end
  end)
end)
