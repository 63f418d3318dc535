-- The chunks of AIFF and AIFC.
local common = require "blimp.formats.tags.common"

local aiff = {}

local TEXTS = {NAME = "TITLE", AUTH = "ARTIST", ["(c) "] = "COPYRIGHT", ANNO = "COMMENT"}
local STRUCTURE = {COMM = 1, FVER = 1, FLLR = 1, CHAN = 1, chan = 1}
local LONGEST_NAME = 254
local PLAIN_SETTINGS = "\0\0\127\1\127\0\0" -- in tune, for any key and velocity, with no gain

---@param body string
---@param markers table<integer, Place> is added to, by identifier
---@param found Tags
local function read_markers(body, markers, found)
  local count, at = string.unpack(">I2", body)
  for _ = 1, count do
    local id, frame, name
    id, frame, name, at = string.unpack(">I2I4s1", body, at)
    markers[id], at = {at = frame, label = name ~= "" and common.text(name) or nil}, at | 1
    common.add(found, "markers", markers[id])
  end
end

---A loop lies between two markers. Those with no name are there for nothing else.
---@param body string
---@param markers table<integer, Place>
---@param found Tags
local function read_instrument(body, markers, found)
  found.sampler = {home = "aiff", note = body:byte(1), body = string.unpack("c8", body)}
  found.sampler.plain = body:sub(2, 8) == PLAIN_SETTINGS
  local ends = {}
  for at = 9, 15, 6 do
    local mode, from, to = string.unpack(">I2I2I2", body, at)
    local first, last = markers[from], markers[to]
    if mode > 0 and first and last and last.at > first.at then
      local loop = {at = first.at, length = last.at - first.at, way = mode - 1, release = at > 9}
      common.add(found, "loops", loop)
      ends[first], ends[last] = true, true
    end
  end
  found.markers =
    common.filter(found.markers, function(marker) return marker.label or not ends[marker] end)
end

---@param body string
---@param markers table<integer, Place>
---@param texts Tags
local function read_comments(body, markers, texts)
  local count, at = string.unpack(">I2", body)
  for _ = 1, count do
    local id, words
    id, words, at = string.unpack(">xxxxI2s2", body, at)
    at = at | 1
    if markers[id] then
      markers[id].note = common.text(words)
    else
      common.comment(texts, "COMMENT", common.text(words))
    end
  end
end

---@param source Source
---@param found Tags
function aiff.read(source, found)
  local layout = {first = 12, header = ">c4I4", alignment = 2, samples = "SSND"}
  layout.total = string.unpack(">I4", source:take(4, 4)) + 8
  if not source:take(8, 4):find("^AIF") then layout.samples = "BODY" end -- Amiga's IFF
  local texts, markers, later = setmetatable({comments = {}}, {__index = found}), {}, {}
  source:each_chunk(found, layout, function(name, body)
    if TEXTS[name] then
      common.comment(texts, TEXTS[name], common.text(body()))
    elseif name:upper() == "ID3 " then
      require("blimp.formats.tags.id3").parse(body(), found)
    elseif name == "MARK" then
      read_markers(body(), markers, found)
    elseif name == "INST" or name == "COMT" then
      later[name] = body()
    elseif not STRUCTURE[name] and name ~= "VHDR" then
      common.part(found, "aiff", name, body())
    end
  end)
  if later.COMT then
    common.attempt(found, "the chunk COMT", read_comments, later.COMT, markers, texts)
  end
  if later.INST then
    common.attempt(found, "the chunk INST", read_instrument, later.INST, markers, found)
  end
  common.merge(found, texts.comments, "AIFF's own chunks")
end

---@param bytes string
---@return string
local function padded(bytes)
  return bytes .. ("\0"):rep(#bytes % 2)
end

---@param name string
---@param body string
---@return string
local function chunk(name, body)
  return padded(string.pack(">c4s4", name, body))
end

---@param found Tags
---@param mark fun(at: integer): integer gives a marker's identifier
---@return string
local function instrument_chunk(found, mark)
  local sampler, loops = found.sampler or {note = common.MIDDLE_C}, {}
  if not (found.sampler or found.loops[1]) then return "" end
  common.lose_sampler(found, "aiff")
  for _, loop in ipairs(found.loops) do
    local slot, way = (loop.release or loops[1]) and 2 or 1, loop.way or 0
    if way > 1 then common.lose(found, "no_room", "the loops' directions") end
    if loops[slot] then
      common.lose(found, "no_room", "loops after the second")
    else
      local mode = way == 1 and 2 or 1
      loops[slot] = string.pack(">I2I2I2", mode, mark(loop.at), mark(loop.at + loop.length))
    end
  end
  common.lose_details(found, "loops", "count", "label")
  local settings = sampler.home == "aiff" and sampler.body
    or string.char(sampler.note & 127) .. PLAIN_SETTINGS
  return chunk("INST", string.pack("c8c6c6", settings, loops[1] or "", loops[2] or ""))
end

---@param found Tags
---@return string chunks
local function place_chunks(found)
  local marks, notes, named = {}, {}, {}
  local function add(at, label)
    if #label > LONGEST_NAME then
      common.lose(found, "no_room", "the end of a marker's name")
      label = common.text(label):sub(1, LONGEST_NAME):gsub("[\192-\255][\128-\191]*$", "")
    end
    marks[#marks + 1] = padded(string.pack(">I2I4s1", #marks + 1, at & 0xFFFFFFFF, label))
    return #marks
  end
  for _, marker in ipairs(found.markers) do
    local id = add(marker.at, marker.label or "")
    if marker.label and marker.label ~= "" then named[marker.at] = id end
    local note = marker.note and marker.note:sub(1, 0xFFFF)
    notes[#notes + 1] = note and padded(string.pack(">I4I2s2", 0, id, note))
  end
  common.lose_details(found, "markers", "length")
  local instrument = instrument_chunk(found, function(at) return named[at] or add(at, "") end)
  return (marks[1] and chunk("MARK", string.pack(">I2", #marks) .. table.concat(marks)) or "")
    .. (notes[1] and chunk("COMT", string.pack(">I2", #notes) .. table.concat(notes)) or "")
    .. instrument
end

---@param found Tags
---@param sound Extent
---@return Packed
function aiff.pack(found, sound)
  local chunks = {place_chunks(found)}
  for _, part in ipairs(found.parts) do
    if part.name == "iXML" then part.home = "aiff" end
  end
  for _, part in ipairs(common.parts_for(found, "aiff", "id3")) do
    chunks[#chunks + 1] = chunk(part.name, part.body)
  end
  local tag =
    require("blimp.formats.tags.id3").compose(found.comments, found.pictures, found, sound.seconds)
  chunks[#chunks + 1] = tag ~= "" and chunk("ID3 ", tag) or nil
  return {comments = found.comments, rest = table.concat(chunks)}
end

return aiff
