-- Reads what a sound file carries beside its sound, into the form that common.lua describes.
local Source = require "blimp.formats.tags.source"
local common = require "blimp.formats.tags.common"

local tags = {}

-- A module and its function, by a file's first bytes.
local READERS = {
  fLaC = {"flac", "read"},
  OggS = {"vorbis", "read_ogg"},
  RIFF = {"wave", "read"},
  RIFX = {"wave", "read"},
  RF64 = {"wave", "read"},
  riff = {"wave", "read"},
  FORM = {"aiff", "read"},
  caff = {"caf", "read"},
}

---@param source Source
---@param found Tags
local function read_start(source, found)
  local first = 0
  for _ = 1, 8 do -- a careless tagger leaves the old tag after the new
    local header = source.read(first, 10)
    if not header:find("^ID3.......") then break end
    local id3 = require "blimp.formats.tags.id3"
    local into, size = setmetatable({comments = {}}, {__index = found}), 10 + id3.size(header)
    common.attempt(found, "the ID3 tag", function() id3.parse(source:take(first, size), into) end)
    common.merge(found, into.comments, "a second ID3 tag")
    first = first + size + (header:byte(6) & 0x10 > 0 and 10 or 0)
  end
  source = source:from(first)
  local magic = source.read(0, 4)
  if magic == ".snd" then
    local size = string.unpack(">I4", source:take(4, 4)) - 24
    common.comment(found, "COMMENT", common.text(source:take(24, size)))
  elseif READERS[magic] then
    local module, name = table.unpack(READERS[magic])
    require("blimp.formats.tags." .. module)[name](source, found)
  end
end

---@param bytes {read: function, size: integer?} see Source
---@return Tags
function tags.of_bytes(bytes)
  local source, found = Source.new(bytes), common.new()
  common.attempt(found, "some damaged tags", read_start, source, found)
  if source.size then require("blimp.formats.tags.trailers").read(source, found) end
  return found
end

---@param path string of an ordinary file
---@return Tags found
---@return boolean whole false if some could not be read
function tags.read(path)
  local file <close> = io.open(path, "rb")
  local size = file and file:seek("end")
  if not size then return common.new(), true end
  local found = tags.of_bytes {
    size = size,
    read = function(offset, count)
      return offset >= 0 and file:seek("set", offset) and file:read(count) or ""
    end,
  }
  return found, not found.lost.unread
end

return tags
