-- The one form in which a sound file's tags are held between containers, and the note of what
-- is lost on the way.
local errors = require "blimp.support.errors"
local text = require "blimp.support.text"

local common = {}

common.MOST_BYTES, common.MOST_PARTS = 1 << 26, 4096
common.MIDDLE_C = 60

---@class Place a marker, a region or a loop
---@field at integer frames
---@field length? integer
---@field id? integer by which a WAV's other chunks know it
---@field label? string
---@field note? string
---@field region? string the rest of a WAV's `ltxt`
---@field way? integer of a loop: 0 is forward, 1 to and fro, and 2 backward
---@field count? integer of a loop: the times that it is played; 0 is for ever
---@field fraction? integer of a frame, in a WAV's loop
---@field release? boolean an AIFF's loop that follows the key's release

---@class Chapter
---@field start number seconds
---@field stop? number
---@field label? string
---@field id? string
---@field frames? Part[] ID3's, beside its title
---@field fields? string[] comments beside its name, such as URL=value

---@class Part a chunk, block or frame that only one kind of container can hold
---@field home "wav"|"aiff"|"caf"|"flac"|"id3"
---@field name string
---@field body string

---@class Sampler how to play the sound from a keyboard
---@field home "wav"|"aiff"
---@field note integer
---@field plain boolean it says no more than its note
---@field body string
---@field extra? string a maker's own, in a WAV

---@alias Origin {frame: string?, language: string?, key: string?} ID3's frame, or CAF's key

---@class Tags
---@field comments string[] each NAME=value, by Vorbis's names
---@field pictures string[] each the body of a FLAC picture block
---@field parts Part[]
---@field markers Place[]
---@field loops Place[]
---@field chapters Chapter[]
---@field contents table[] ID3's tables of chapters
---@field origins table<string, Origin> by name, so that a comment goes back as it came
---@field sampler? Sampler
---@field cue_sheet? table FLAC's
---@field lost table<Reason, string[]>

---@alias Reason "no_room"|"untrue"|"outside"|"unread"|"unmoved"

---@return Tags
function common.new()
  return {
    comments = {},
    pictures = {},
    parts = {},
    markers = {},
    loops = {},
    chapters = {},
    contents = {},
    origins = {},
    lost = {},
  }
end

---@generic T
---@param value T
---@return T
function common.copy(value)
  if type(value) ~= "table" then return value end
  local copy = {}
  for key, item in pairs(value) do
    copy[key] = common.copy(item)
  end
  return copy
end

---@param found Tags
---@param reason Reason
---@param name string
function common.lose(found, reason, name)
  local names = found.lost[reason] or {named = {}}
  found.lost[reason] = names
  if not names.named[name] and #names < common.MOST_PARTS then
    names[#names + 1], names.named[name] = name, true
  end
end

---@param found Tags
---@param list string the name of one of its lists
---@param item any
function common.add(found, list, item)
  if #found[list] < common.MOST_PARTS then return table.insert(found[list], item) end
  common.lose(found, "unread", ("%s past the first %d"):format(list, common.MOST_PARTS))
end

---Reads one piece of a file, so that damage to it costs nothing else.
---@param found Tags
---@param name string
---@param action function
---@param ... any
function common.attempt(found, name, action, ...)
  if not errors.try(action, ...) then common.lose(found, "unread", name) end
end

---@param bytes string UTF-8 or Windows's Latin, which a zero may end
---@return string
function common.text(bytes)
  bytes = bytes:sub(1, (bytes:find("\0", 1, true) or 0) - 1)
  if utf8.len(bytes) then return bytes end
  return (bytes:gsub("[\128-\255]", text.decode))
end

---@param bytes string
---@param order "<"|">" unless it begins with a mark
---@return string
function common.from_utf16(bytes, order)
  order = bytes:find("^\255\254") and "<" or bytes:find("^\254\255") and ">" or order
  local high
  return (
    bytes:sub(1, #bytes & ~1):gsub("..", function(pair)
      local code, first = string.unpack(order .. "I2", pair), high
      high = code & 0xFC00 == 0xD800 and code or nil
      if high or code == 0xFEFF then return "" end
      if code & 0xFC00 ~= 0xDC00 then return utf8.char(code) end
      return first and utf8.char(0x10000 + ((first & 0x3FF) << 10 | code & 0x3FF)) or ""
    end)
  )
end

---@param found Tags
---@param name string
---@param value string
function common.comment(found, name, value)
  if value ~= "" then common.add(found, "comments", name:gsub("=", "_") .. "=" .. value) end
end

---@param comment string
---@return string name in capitals
---@return string value
---@return string name as it is written
function common.split(comment)
  local equals = comment:find("=", 1, true) or #comment + 1
  local name = comment:sub(1, equals - 1)
  return name:upper(), comment:sub(equals + 1), name
end

---@param found Tags
---@return table<string, string[]> the values of each name, in capitals
function common.values(found)
  local values = {}
  for _, comment in ipairs(found.comments) do
    local name, value = common.split(comment)
    values[name] = values[name] or {}
    table.insert(values[name], value)
  end
  return values
end

---ffmpeg gives Vorbis's comment this name, which is also that of a field of broadcast WAV.
---@param values table<string, string[]>
---@param name string
---@return boolean
function common.stands_for_comment(values, name)
  return name == "DESCRIPTION" and not (values.COMMENT or values.TIME_REFERENCE)
end

---@generic T
---@param list T[]
---@param wanted fun(item: T): any
---@return T[]
function common.filter(list, wanted)
  local kept = {}
  for _, item in ipairs(list) do
    if wanted(item) then kept[#kept + 1] = item end
  end
  return kept
end

---@param value string
---@return string its letters and digits, from the first that is not a zero
local function essence(value)
  return value:lower():gsub("[^%w\128-\255]", ""):match("^0*(.*)")
end

---Adds the comments of a poorer kind of tag, which often repeats a better kind's or their start.
---Where the two disagree, the better one stands.
---@param found Tags
---@param comments string[]
---@param kind string
function common.merge(found, comments, kind)
  local values = common.values(found)
  for name, known in pairs(values) do
    values[name] = essence(table.concat(known):sub(1, 1 << 13))
  end
  for _, comment in ipairs(comments) do
    local name, value = common.split(comment)
    local known = values[name]
    if not known then
      common.add(found, "comments", comment)
    elseif not known:find(essence(value:sub(1, 256)), 1, true) then
      common.lose(found, "no_room", ("the other %s in %s"):format(name, kind))
    end
  end
end

---@param kind integer what it shows
---@param mime string
---@param description string
---@param image string
---@return string
function common.picture(kind, mime, description, image)
  return string.pack(">I4s4s4I4I4I4I4s4", kind, mime, description, 0, 0, 0, 0, image)
end

---@param found Tags
---@param home string
---@param name string
---@param body string
function common.part(found, home, name, body)
  common.add(found, "parts", {home = home, name = name, body = body})
end

local PART_NAMES = {
  POPM = "the rating",
  PCNT = "the count of plays",
  UFID = "the identifier",
  SYLT = "timed lyrics",
  iXML = "iXML",
}

---@param part Part
---@return string
function common.name_of(part)
  local noun = part.home == "id3" and "frame" or part.home == "flac" and "block" or "chunk"
  return PART_NAMES[part.name] or ("the %s %s"):format(noun, (part.name:gsub(" ", "")))
end

---@param found Tags
---@param ... string the homes whose parts a container can hold
---@return Part[] those of the first; any that has none of them is lost
function common.parts_for(found, ...)
  local homes = table.concat({...}, " ")
  for _, part in ipairs(found.parts) do
    if not homes:find(part.home) then common.lose(found, "no_room", common.name_of(part)) end
  end
  local home = ...
  return common.filter(found.parts, function(part) return part.home == home end)
end

---Notes what is lost of a sampler's settings. A plain one at middle C is what anyone assumes.
---@param found Tags
---@param home? string a container that has a place for its note
function common.lose_sampler(found, home)
  local sampler = found.sampler
  if not sampler or sampler.home == home then return end
  if not (home or sampler.note == common.MIDDLE_C) then
    common.lose(found, "no_room", "the sampler's note")
  end
  if not sampler.plain then common.lose(found, "no_room", "the sampler's settings") end
end

local DETAILS = {
  length = "lengths",
  note = "notes",
  label = "names",
  way = "directions",
  count = "counts",
}

---Notes the details of places that a container has no room for.
---@param found Tags
---@param list "markers"|"loops"
---@param ... string fields
function common.lose_details(found, list, ...)
  for _, field in ipairs {...} do
    for _, place in ipairs(found[list]) do
      if place[field] and place[field] ~= 0 and place[field] ~= "" then
        common.lose(found, "no_room", ("the %s' %s"):format(list, DETAILS[field]))
      end
    end
  end
end

return common
