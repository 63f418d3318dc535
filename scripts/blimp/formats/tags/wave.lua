-- The chunks of WAV, RF64 and W64.
local broadcast = require "blimp.formats.tags.broadcast"
local common = require "blimp.formats.tags.common"

local wave = {}

local INFO_NAMES = {
  INAM = "TITLE",
  IART = "ARTIST",
  IPRD = "ALBUM",
  ICRD = "DATE",
  ITRK = "TRACKNUMBER",
  IGNR = "GENRE",
  ICMT = "COMMENT",
  ICOP = "COPYRIGHT",
  ILNG = "LANGUAGE",
  ITCH = "ENCODEDBY",
  IMED = "MEDIA",
  ISFT = "ENCODER",
  IENG = "ENGINEER",
  IKEY = "KEYWORDS",
  ISBJ = "SUBJECT",
  ISRC = "SOURCE",
  ISMP = "TIMECODE",
}
local INFO_CODES = {}
for code, name in pairs(INFO_NAMES) do
  INFO_CODES[name] = code
end
INFO_NAMES.IPRT = "TRACKNUMBER" -- as ffmpeg has it
-- The rest of the specification's have no other name.
for code in ("IARL ICMS ICRP IDIM IDIT IDPI ILGT IPLT ISHP ISRF"):gmatch("%u+") do
  INFO_CODES[code] = code
end

local STRUCTURE = {["fmt "] = 1, fact = 1, ds64 = 1, junk = 1, ["pad "] = 1, fllr = 1, filr = 1}
local ADM = "ADM's description of the channels"
local LONGEST_INFO, W64_SUFFIX = 2000, "\243\172\211\17\140\209\0\192\79\142\219\138"

---Iterates over the chunks in a list.
---@param body string
---@param order "<"|">"
---@return fun(): string?, string?
local function items_of(body, order)
  local at, count = 5, 0
  return function()
    at, count = body:find("[^\0-\31]", at), count + 1 -- with any padding, or without
    if not at then return nil end
    assert(count <= 3 * common.MOST_PARTS, "too many")
    local name, content
    name, content, at = string.unpack(order .. "c4s4", body, at)
    return name, content
  end
end

---@class WaveReading
---@field found Tags
---@field order "<"|">"
---@field info Tags has the comments of the lists INFO
---@field labels table<integer, table> what is said of each cue point

---@type table<string, fun(reading: WaveReading, body: string)>
local CHUNKS = {}

function CHUNKS.bext(reading, body)
  broadcast.parse(reading.info, body)
end

CHUNKS["id3 "] = function(reading, body)
  require("blimp.formats.tags.id3").parse(body, reading.found)
end
CHUNKS["ID3 "] = CHUNKS["id3 "]

CHUNKS["cue "] = function(reading, body)
  for i = 1, math.min(string.unpack(reading.order .. "I4", body), common.MOST_PARTS + 1) do
    local id, position, _, offset = string.unpack(reading.order .. "I4I4c12I4", body, 24 * i - 19)
    common.add(reading.found, "markers", {id = id, at = offset > 0 and offset or position})
  end
end

function CHUNKS.smpl(reading, body)
  local found = reading.found
  local note, _, count, extra = string.unpack("<I4c12I4I4", body, 13)
  local after = 37 + 24 * count
  found.sampler =
    {home = "wav", note = note, body = body:sub(1, 28), extra = body:sub(after, after + extra - 1)}
  found.sampler.plain = extra == 0 and not (body:sub(1, 8) .. body:sub(17, 28)):find("[^\0]")
  for i = 1, math.min(count, common.MOST_PARTS + 1) do
    local id, way, first, last, fraction, times = string.unpack("<I4I4I4I4I4I4", body, 13 + 24 * i)
    local loop = {id = id, way = way, at = first, fraction = fraction, count = times}
    loop.length = last + 1 - first
    common.add(found, "loops", loop)
  end
end

-- What the channels mean is not copied: the writer says it anew, and knows ADM's ambisonics.
function CHUNKS.chna(reading, body)
  if not body:find("AT_0004") then common.lose(reading.found, "unread", ADM) end
end

function CHUNKS.axml(reading, body)
  if body:find("audioFormatExtended", 1, true) then return CHUNKS.chna(reading, "") end
  common.part(reading.found, "wav", "axml", body)
end

function CHUNKS.dbmd(reading)
  CHUNKS.chna(reading, "")
end

---@param reading WaveReading
---@param body string
local function read_labels(reading, body)
  for kind, content in items_of(body, reading.order) do
    local id = string.unpack(reading.order .. "I4", content)
    local said = reading.labels[id] or {}
    reading.labels[id] = said
    if kind == "labl" or kind == "note" then
      said[kind == "labl" and "label" or "note"] = common.text(content:sub(5))
    elseif kind == "ltxt" then
      said.length, said.region = string.unpack(reading.order .. "I4", content, 5), content:sub(9)
    else
      common.lose(reading.found, "unread", "a marker's " .. kind)
    end
  end
end

function CHUNKS.LIST(reading, body)
  if body:find("^adtl") then return read_labels(reading, body) end
  if not body:find("^INFO") then return common.part(reading.found, "wav", "LIST", body) end
  for code, value in items_of(body, reading.order) do
    common.comment(reading.info, INFO_NAMES[code] or code, common.text(value))
  end
end

---W64's list of the fields of INFO, in UTF-16.
CHUNKS["\188\148\95\146"] = function(reading, body)
  local at = 5
  for _ = 1, math.min(string.unpack("<I4", body), common.MOST_PARTS + 1) do
    local code, value
    code, value, at = string.unpack("<c4s4", body, at)
    value = common.text(common.from_utf16(value, "<"))
    common.comment(reading.info, INFO_NAMES[code] or code, value)
  end
end

---@param source Source
---@return Layout
---@return "<"|">"
local function layout_of(source)
  local start = source:take(0, 12) .. source.read(12, 24)
  if start:find("^riff") then
    local layout = {first = 40, header = "<c16i8", alignment = 8, samples = "data"}
    layout.counts_itself, layout.total = true, string.unpack("<i8", start, 17)
    return layout, "<"
  end
  local order = start:find("^RIFX") and ">" or "<"
  local layout = {first = 12, header = order .. "c4I4", alignment = 2, samples = "data"}
  local size = string.unpack(order .. "I4", start, 5)
  if start:find("^ds64", 13) then
    size, layout.sample_bytes = string.unpack("<i8i8", start, 21)
  end
  layout.total = size + 8
  return layout, order
end

---@param source Source
---@param found Tags
function wave.read(source, found)
  local layout, order = layout_of(source)
  local info = setmetatable({comments = {}}, {__index = found})
  local reading = {found = found, order = order, info = info, labels = {}}
  source:each_chunk(found, layout, function(long_name, body)
    local name = long_name:sub(1, 4):gsub("^list", "LIST")
    if STRUCTURE[name:lower()] then return end
    -- What is copied as it is must be in the order of the bytes that blimp writes.
    assert(order == "<" or name == "LIST" or name == "cue " or name:lower() == "id3 ")
    if CHUNKS[name] then return CHUNKS[name](reading, body()) end
    assert(#long_name == 4 or long_name:sub(5) == W64_SUFFIX)
    common.part(found, "wav", name, body())
  end)
  for _, marker in ipairs(found.markers) do
    for field, value in pairs(reading.labels[marker.id] or {}) do
      marker[field] = value
    end
  end
  common.merge(found, info.comments, "INFO or bext")
end

---@param name string
---@param body string
---@return string
local function chunk(name, body)
  return string.pack("<c4s4", name, body) .. ("\0"):rep(#body % 2)
end

---Its size is a multiple of four, since libsndfile would pad it to one.
---@param found Tags
---@return string? body
local function info_list(found)
  local items, named, size, values = {}, {}, 0, common.values(found)
  for _, comment in ipairs(found.comments) do
    local name, value = common.split(comment)
    local code = common.stands_for_comment(values, name) and "ICMT" or INFO_CODES[name]
    if code and not named[code] and #value < LONGEST_INFO and size < 4 * LONGEST_INFO then
      items[#items + 1] = chunk(code, value .. ("\0"):rep(4 - #value % 4))
      named[code], size = true, size + #value
    end
  end
  return items[1] and "INFO" .. table.concat(items)
end

---@param found Tags
---@param list "markers"|"loops"
---@return Place[] those that 32 bits can count to, each with an identifier
local function numbered(found, list)
  local id = list == "loops" and #found.markers or 0
  return common.filter(found[list], function(place)
    id = id + 1
    place.id = place.id or id
    return place.at + (place.length or 0) < 1 << 32
      or common.lose(found, "no_room", list .. " past 32 bits")
  end)
end

---@param found Tags
---@return string chunks
local function marker_chunks(found)
  local points, labels = {}, {}
  for i, marker in ipairs(numbered(found, "markers")) do
    local id = string.pack("<I4", marker.id)
    points[i] = id .. string.pack("<I4c12I4", marker.at, "data", marker.at)
    labels[#labels + 1] = marker.label and chunk("labl", id .. marker.label .. "\0")
    labels[#labels + 1] = marker.note and chunk("note", id .. marker.note .. "\0")
    local region = marker.region or string.pack("c12", "rgn ")
    labels[#labels + 1] = marker.length
      and chunk("ltxt", id .. string.pack("<I4", marker.length) .. region)
  end
  if not points[1] then return "" end
  return chunk("cue ", string.pack("<I4", #points) .. table.concat(points))
    .. (labels[1] and chunk("LIST", "adtl" .. table.concat(labels)) or "")
end

---@param found Tags
---@param rate number
---@return string
local function sampler_chunk(found, rate)
  local sampler, loops = found.sampler or {note = common.MIDDLE_C}, numbered(found, "loops")
  if not (found.sampler or loops[1]) then return "" end
  if sampler.home ~= "wav" then
    common.lose_sampler(found, "wav")
    local period = math.floor(1e9 / rate)
    sampler = {body = string.pack("<c8I4I4c12", "", period, sampler.note, ""), extra = ""}
  end
  common.lose_details(found, "loops", "label")
  local parts = {sampler.body, string.pack("<I4I4", #loops, #sampler.extra)}
  for _, loop in ipairs(loops) do
    parts[#parts + 1] = string.pack("<I4I4I4", loop.id, loop.way or 0, loop.at)
      .. string.pack("<I4I4I4", loop.at + loop.length - 1, loop.fraction or 0, loop.count or 0)
  end
  return chunk("smpl", table.concat(parts) .. sampler.extra)
end

---@param found Tags
---@param sound Extent
---@return Packed
function wave.pack(found, sound)
  local bext, held = broadcast.compose(found)
  local leading, info = {bext and "bext" .. bext}, info_list(found)
  leading[#leading + 1] = info and "LIST" .. info
  local chunks = {marker_chunks(found), sampler_chunk(found, sound.rate)}
  for _, part in ipairs(found.parts) do
    if part.name == "iXML" then part.home = "wav" end
  end
  for _, part in ipairs(common.parts_for(found, "wav", "id3")) do
    chunks[#chunks + 1] = chunk(part.name, part.body)
  end
  local comments =
    common.filter(found.comments, function(comment) return not held[common.split(comment)] end)
  local tag =
    require("blimp.formats.tags.id3").compose(comments, found.pictures, found, sound.seconds)
  chunks[#chunks + 1] = tag ~= "" and chunk("id3 ", tag) or nil
  return {leading = leading, rest = table.concat(chunks)}
end

return wave
