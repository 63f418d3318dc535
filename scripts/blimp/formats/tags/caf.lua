-- The chunks of Core Audio's files.
local common = require "blimp.formats.tags.common"

local caf = {}

local NAMES = {TRACK = "TRACKNUMBER", DISC = "DISCNUMBER", YEAR = "DATE", COMMENTS = "COMMENT"}
-- The keys that Apple and libsndfile know are in small letters. Any other is left as it is written.
local KEYS = {TRACKNUMBER = "tracknumber", COMMENT = "comment", BPM = "tempo"}
for name in ("TITLE ARTIST ALBUM DATE GENRE COPYRIGHT COMPOSER LYRICIST LICENSE"):gmatch("%u+") do
  KEYS[name] = name:lower()
end
NAMES["TRACK NUMBER"], NAMES.ALBUM_ARTIST, NAMES.TEMPO = "TRACKNUMBER", "ALBUMARTIST", "BPM"
NAMES["ENCODING APPLICATION"] = "ENCODER"

local STRUCTURE = {desc = 1, free = 1, pakt = 1, kuki = 1, chan = 1}
local AMBIX = "^\26\211\24\195\0\229\85\118\190\45\13\202\36\96\188\137"
local LOOPS, FORWARD, BACKWARD = 1, 2, 4
local MARKER, MARKER_BYTES, LARGEST_LEADING = ">c4dI4c8I4", 28, 1 << 14

---@param body string
---@param at integer
---@param strings table<integer, string>
---@return Place
local function marker_at(body, at, strings)
  local _, frame, id = string.unpack(MARKER, body, at)
  assert(frame >= 0 and frame < 2 ^ 48, "not a place")
  return {at = math.floor(frame + 0.5), label = strings[id]}
end

---@type table<string, fun(found: Tags, body: string, strings: table<integer, string>)>
local PLACES = {}

function PLACES.strg(_, body, strings)
  local count = string.unpack(">I4", body)
  for i = 1, math.min(count, 2 * common.MOST_PARTS) do
    local id, offset = string.unpack(">I4i8", body, 12 * i - 7)
    local first = 5 + 12 * count + offset
    strings[id] = common.text(body:sub(first, first + 4095))
  end
end

function PLACES.mark(found, body, strings)
  for i = 1, math.min(string.unpack(">I4", body, 5), common.MOST_PARTS + 1) do
    common.add(found, "markers", marker_at(body, 9 + MARKER_BYTES * (i - 1), strings))
  end
end

function PLACES.regn(found, body, strings)
  local count, at = string.unpack(">I4", body, 5)
  for _ = 1, math.min(count, 2 * common.MOST_PARTS) do
    local _, flags, markers, first = string.unpack(">I4I4I4", body, at)
    at = first + MARKER_BYTES * markers
    local place = marker_at(body, first, strings)
    place.length = marker_at(body, at - MARKER_BYTES, strings).at - place.at
    assert(markers > 0 and place.length >= 0, "not a region")
    if markers > 2 then common.lose(found, "unread", "the markers within a region") end
    local loops = flags & LOOPS > 0
    place.way = loops and (flags & BACKWARD == 0 and 0 or flags & FORWARD > 0 and 1 or 2) or nil
    common.add(found, loops and "loops" or "markers", place)
  end
end

---@param source Source
---@param found Tags
function caf.read(source, found)
  local later, strings = {}, {}
  local layout = {first = 8, header = ">c4i8", alignment = 1, samples = "data", total = source.size}
  source:each_chunk(found, layout, function(name, body)
    if name == "info" then
      local bytes, at = body(), 5
      for _ = 1, math.min(string.unpack(">I4", bytes), common.MOST_PARTS + 1) do
        local key, value
        key, value, at = string.unpack("zz", bytes, at)
        key = common.text(key)
        local written = NAMES[key:upper()] or key == key:lower() and key:upper() or key
        found.origins[written:upper()] = {key = key}
        common.comment(found, written, common.text(value))
      end
    elseif PLACES[name] then
      later[name] = body()
    elseif name == "inst" then -- it refers to regions and strings, which are numbered anew
      common.lose(found, "unread", "the sampler's settings")
    elseif not STRUCTURE[name] then
      local bytes = body()
      local of_channels = name == "uuid" and (bytes:find("^IEM.AT/AMBIX/XML") or bytes:find(AMBIX))
      if not of_channels then common.part(found, "caf", name, bytes) end
    end
  end)
  for _, name in ipairs {"strg", "mark", "regn"} do
    if later[name] then
      common.attempt(found, "the chunk " .. name, PLACES[name], found, later[name], strings)
    end
  end
end

---@param name string
---@param body string
---@return string
local function chunk(name, body)
  return string.pack(">c4s8", name, body)
end

---@param found Tags
---@return string chunks
local function place_chunks(found)
  local marks, regions, entries, strings, offset = {}, {}, {}, {}, 0
  local function marker(kind, at, label)
    if label then
      strings[#strings + 1] = common.text(label) .. "\0"
      entries[#strings] = string.pack(">I4i8", #strings, offset)
      offset = offset + #strings[#strings]
    end
    return string.pack(MARKER, kind, at, label and #strings or 0, ("\255"):rep(8), 0)
  end
  local function region(place, flags)
    regions[#regions + 1] = string.pack(">I4I4I4", #regions + 1, flags, 2)
      .. marker("rbeg", place.at, place.label)
      .. marker("rend", place.at + place.length)
  end
  for _, place in ipairs(found.markers) do
    if place.length and place.length > 0 then
      region(place, 0)
    else
      marks[#marks + 1] = marker("", place.at, place.label)
    end
  end
  for _, loop in ipairs(found.loops) do
    region(loop, LOOPS | (({FORWARD | BACKWARD, BACKWARD})[loop.way] or FORWARD))
  end
  local function list(name, start, items, ending)
    local body = start .. string.pack(">I4", #items) .. table.concat(items) .. ending
    return items[1] and chunk(name, body) or ""
  end
  return list("strg", "", entries, table.concat(strings))
    .. list("mark", "\0\0\0\0", marks, "")
    .. list("regn", "\0\0\0\0", regions, "")
end

---@param found Tags
---@param sound Extent
---@return Packed
function caf.pack(found, sound)
  for _, chapter in ipairs(found.chapters) do
    local at = math.floor(chapter.start * sound.rate + 0.5)
    table.insert(found.markers, {at = at, label = chapter.label})
    common.lose(found, "no_room", "chapters (they are now markers)")
  end
  if found.pictures[1] then common.lose(found, "no_room", "pictures") end
  common.lose_sampler(found)
  common.lose_details(found, "markers", "note")
  common.lose_details(found, "loops", "count")
  local chunks, entries = {place_chunks(found)}, {}
  for _, part in ipairs(common.parts_for(found, "caf")) do
    chunks[#chunks + 1] = chunk(part.name, part.body)
  end
  for i, comment in ipairs(found.comments) do
    local name, value, written = common.split(comment)
    local key = (found.origins[name] or {}).key or KEYS[name] or common.text(written)
    entries[i] = string.pack("zz", key, common.text(value))
  end
  local info = entries[1] and string.pack(">I4", #entries) .. table.concat(entries)
  -- A pipe's reader finds it only before the samples, where it cannot be changed later.
  local leads = info and #info <= LARGEST_LEADING and not sound.comments_may_change
  chunks[#chunks + 1] = info and not leads and chunk("info", info) or nil
  return {leading = {leads and "info" .. info or nil}, rest = table.concat(chunks)}
end

return caf
