-- A sound file's tags and pictures, read for the file that is made from it. The common form is
-- FLAC's: comments as NAME=value, and each picture as the body of a block.
local errors = require "blimp.support.errors"

local tags = {}

local MOST_BYTES, MOST_PARTS = 1 << 26, 4096

-- These describe the old sound or its file, and would be wrong of the new.
local STALE =
  {"^REPLAYGAIN_", "^R128_", "^ENCODER=", "^WAVEFORMATEXTENSIBLE_", "^ITUNNORM=", "^ITUNSMPB="}

---@class Tags
---@field comments string[]
---@field pictures string[]
---@field cued? boolean it has a FLAC cue sheet

local BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"

---@param text string
---@return string
local function from_base64(text)
  return (
    text:gsub("[^%w+/]", ""):gsub("..?.?.?", function(group)
      local bits = 0
      for i = 1, 4 do
        bits = bits << 6 | (i <= #group and BASE64:find(group:sub(i, i), 1, true) - 1 or 0)
      end
      return string.pack(">I3", bits):sub(1, #group - 1)
    end)
  )
end

---@param found Tags
---@param bytes string a list of Vorbis comments
---@param at integer where its vendor's name begins
local function add_comments(found, bytes, at)
  local _, count
  _, count, at = string.unpack("<s4I4", bytes, at)
  for _ = 1, math.min(count, MOST_PARTS) do
    local comment
    comment, at = string.unpack("<s4", bytes, at)
    if comment:sub(1, 23):upper() == "METADATA_BLOCK_PICTURE=" then
      table.insert(found.pictures, from_base64(comment:sub(24)))
    else
      table.insert(found.comments, comment)
    end
  end
end

---@param file file*
---@param size integer
---@return string
local function take(file, size)
  return size <= MOST_BYTES and file:read(size) or error("the tags are cut short")
end

---@type table<string, fun(file: file*, found: Tags)> by a file's first bytes, which have been read
local READERS = {}

function READERS.fLaC(file, found)
  for _ = 1, MOST_PARTS do
    local kind, size = string.unpack(">BI3", take(file, 4))
    if kind & 127 == 4 then
      add_comments(found, take(file, size), 1)
    elseif kind & 127 == 6 then
      table.insert(found.pictures, take(file, size))
    else
      found.cued = found.cued or kind & 127 == 5
      file:seek("cur", size)
    end
    if kind > 127 then return end
  end
end

-- The comments are the second packet, which begins the second page.
function READERS.OggS(file, found)
  local parts = {}
  file:seek("set")
  for page = 1, MOST_PARTS do
    local lengths = take(file, take(file, 27):byte(27))
    local size, ends = 0, false
    for i = 1, #lengths do
      size, ends = size + lengths:byte(i), ends or lengths:byte(i) < 255
    end
    parts[page] = take(file, size)
    if ends and page > 1 then break end
  end
  local packet = table.concat(parts, "", 2)
  local start = packet:match("^\3vorbis()") or packet:match("^OpusTags()")
  if start then add_comments(found, packet, start) end
end

---@param file file*
---@param found Tags
local function read_id3(file, found)
  local id3, header = require "blimp.formats.tags.id3", take(file, 10)
  id3.parse(header .. take(file, id3.size(header)), found)
end

---@param order "<"|">"
---@return fun(file: file*, found: Tags)
local function chunks(order)
  return function(file, found)
    file:seek("set", 12)
    for _ = 1, MOST_PARTS do
      local header = file:read(8)
      if not header or #header < 8 then return end
      local name, size = string.unpack(order .. "c4I4", header)
      if name:lower() == "id3 " then
        found.comments = {}
        return read_id3(file, found)
      end
      local following = file:seek() + size + size % 2
      -- libsndfile knows the rest of an INFO list, but not ffmpeg's name for this.
      local track = name == "LIST"
        and size < 1 << 16
        and take(file, size):match("^INFO.-IPRT....([%d/]+)")
      if track then table.insert(found.comments, "TRACKNUMBER=" .. track) end
      file:seek("set", following)
    end
  end
end

READERS.RIFF, READERS.FORM = chunks "<", chunks ">"

local CAF_NAMES = {TRACK = "TRACKNUMBER", YEAR = "DATE", COMMENTS = "COMMENT"}

function READERS.caff(file, found)
  file:seek("set", 8)
  for _ = 1, MOST_PARTS do
    local header = file:read(12)
    if not header or #header < 12 then return end
    local kind, size = string.unpack(">c4i8", header)
    if size < 0 then return end
    if kind == "info" then
      for name, value in take(file, size):sub(5):gmatch("([^\0]+)\0([^\0]*)\0") do
        name = name:upper():gsub("[ _]", "")
        table.insert(found.comments, (CAF_NAMES[name] or name) .. "=" .. value)
      end
      return
    end
    file:seek("cur", size)
  end
end

---@param path string of an ordinary file
---@return Tags found
---@return boolean whole false if they are damaged
function tags.read(path)
  local found = {comments = {}, pictures = {}}
  local file <close> = io.open(path, "rb")
  local whole = not file
    or errors.try(function()
      local start = file:read(4) or ""
      if start:find("^ID3") then
        file:seek("set")
        read_id3(file, found)
        start = file:read(4)
      end
      if READERS[start] then READERS[start](file, found) end
    end)
  return found, whole
end

---@param comment string
---@return boolean
local function is_stale(comment)
  for _, pattern in ipairs(STALE) do
    if comment:sub(1, 40):upper():find(pattern) then return true end
  end
  return false
end

---What blimp.render writes; nothing if there are no tags.
---@param sound userdata an open sound file
---@return string[]? comments
---@return string[]? pictures
---@return string? id3
function tags.of_sound(sound)
  local info, found, whole = sound:info(), {comments = {}, pictures = {}}, true
  if info.path and info.path ~= "-" and not info.stream then
    found, whole = tags.read(info.path)
  end
  if not whole then errors.warn("the tags of '%s' are damaged, so some are left out", info.path) end
  if found.cued then
    errors.warn("the cue sheet of '%s' is left out; metaflac can export and import it", info.path)
  end
  local comments, named = {}, {}
  for _, comment in ipairs(found.comments) do
    if not is_stale(comment) then comments[#comments + 1] = comment end
    named[comment:match("^[^=]*"):upper()] = true
  end
  local plain = {}
  for name, value in pairs(info.tags) do
    if not named[name] then
      plain[#plain + 1] = name .. "=" .. (require("blimp.support.text").decode(value) or "")
    end
  end
  table.sort(plain)
  table.move(plain, 1, #plain, #comments + 1, comments)
  if not (comments[1] or found.pictures[1]) then return nil end
  local id3 = require "blimp.formats.tags.id3"
  return comments, found.pictures, id3.compose(comments, found.pictures)
end

return tags
