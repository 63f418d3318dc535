-- The tags at the end of a file, in any order: ID3v1, APE, Lyrics3 and an appended ID3v2.
local common = require "blimp.formats.tags.common"

local trailers = {}

local APE_NAMES = {
  TRACK = "TRACKNUMBER",
  DISC = "DISCNUMBER",
  YEAR = "DATE",
  ["ALBUM ARTIST"] = "ALBUMARTIST",
  PUBLISHER = "LABEL",
}
local APE_PICTURES = {["COVER ART (FRONT)"] = 3, ["COVER ART (BACK)"] = 4}
local LYRICS3_NAMES =
  {LYR = "LYRICS", INF = "COMMENT", AUT = "LYRICIST", EAL = "ALBUM", EAR = "ARTIST", ETT = "TITLE"}

---@param into Tags
---@param tag string
local function read_id3v1(into, tag)
  local fields = {string.unpack("c30c30c30c4c30B", tag, 4)}
  for i, name in ipairs {"TITLE", "ARTIST", "ALBUM", "DATE", "COMMENT"} do
    common.comment(into, name, common.text(fields[i]):match("^(.-) *$"))
  end
  local track = fields[5]:match("\0([^\0])$")
  common.comment(into, "TRACKNUMBER", track and tostring(track:byte()) or "")
  local genres = require("blimp.formats.tags.id3_names").GENRES
  common.comment(into, "GENRE", genres[tostring(fields[6])] or "")
end

---@param into Tags
---@param items string
---@param count integer
local function read_ape(into, items, count)
  local at = 1
  for _ = 1, math.min(count, common.MOST_PARTS + 1) do
    local size, flags, key, first = string.unpack("<I4I4z", items, at)
    local value, name, binary = items:sub(first, first + size - 1), key:upper(), flags & 6 == 2
    assert(#value == size, "cut short")
    at = first + size
    if binary and name:find("^COVER ART") then
      local description, start = string.unpack("z", value)
      local mime = value:find("^\137PNG", start) and "image/png" or "image/jpeg"
      local picture =
        common.picture(APE_PICTURES[name] or 0, mime, common.text(description), value:sub(start))
      common.add(into, "pictures", picture)
    elseif binary then
      common.lose(into, "no_room", "APE's " .. key)
    else
      for each in value:gmatch("[^\0]+") do
        common.comment(into, APE_NAMES[name] or name, common.text(each))
      end
    end
  end
end

---@param into Tags
---@param fields string
local function read_lyrics3(into, fields)
  local at = assert(fields:match("^LYRICSBEGIN()"))
  while at <= #fields do
    local field, size, first = fields:match("^(%u%u%u)(%d%d%d%d%d)()", at)
    at = first + tonumber(size)
    local value = common.text(fields:sub(first, at - 1))
    if field ~= "IND" then common.comment(into, LYRICS3_NAMES[field] or field, value) end
  end
end

---Finds the tag that ends at `stop`.
---@param source Source
---@param stop integer
---@return string? kind
---@return integer? first
---@return fun(into: Tags)? read
local function tag_before(source, stop)
  local last = source.read(math.max(stop - 128, 0), math.min(stop, 128))
  if last:sub(-32, -25) == "APETAGEX" then
    local size, count, flags = string.unpack("<I4I4I4", last:sub(-20))
    return "APE",
      stop - size - 32 * (flags >> 31), -- it may have a header
      function(into) read_ape(into, source:take(stop - size, size - 32), count) end
  elseif last:sub(-15):find("^%d%d%d%d%d%dLYRICS200") then
    local size = tonumber(last:sub(-15, -10))
    local first = stop - 15 - size
    return "Lyrics3", first, function(into) read_lyrics3(into, source:take(first, size)) end
  elseif last:sub(-9) == "LYRICSEND" then
    return "Lyrics3", 0, error -- version 1 does not say its size
  elseif last:sub(-10):find("^3DI\4......") then
    local id3 = require "blimp.formats.tags.id3"
    local first = stop - 20 - id3.size(last:sub(-10))
    return "ID3v2", first, function(into) id3.parse(source:take(first, stop - first), into) end
  elseif #last == 128 and last:find("^TAG") then
    return "ID3v1", stop - 128, function(into) read_id3v1(into, last) end
  end
end

---What the file's other tags say comes first, and what ID3v1 says comes last.
---@param source Source
---@param found Tags
function trailers.read(source, found)
  local stop, kinds = source.size, {}
  for _ = 1, 8 do
    local kind, first, read = tag_before(source, stop)
    if not kind then break end
    local into = setmetatable({comments = {}}, {__index = found})
    common.attempt(found, "the " .. kind .. " tag", read, into)
    table.insert(kinds, kind == "ID3v1" and #kinds + 1 or 1, {kind, into.comments})
    if first <= 0 or first >= stop then break end
    stop = first
  end
  for _, tag in ipairs(kinds) do
    common.merge(found, tag[2], tag[1])
  end
end

return trailers
