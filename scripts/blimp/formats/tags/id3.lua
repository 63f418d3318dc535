-- ID3v2 tags, which MP3, WAV and AIFF carry, to and from Vorbis comments and FLAC pictures.
local errors = require "blimp.support.errors"
local text = require "blimp.support.text"

local id3 = {}

local NAMES = {
  TIT2 = "TITLE",
  TPE1 = "ARTIST",
  TALB = "ALBUM",
  TPE2 = "ALBUMARTIST",
  TRCK = "TRACKNUMBER",
  TPOS = "DISCNUMBER",
  TDRC = "DATE",
  TCON = "GENRE",
  TCOM = "COMPOSER",
  TPE3 = "CONDUCTOR",
  TCOP = "COPYRIGHT",
  TSRC = "ISRC",
  TBPM = "BPM",
  TPUB = "LABEL",
  TEXT = "LYRICIST",
  TIT1 = "GROUPING",
  TIT3 = "SUBTITLE",
  TCMP = "COMPILATION",
  TSOA = "ALBUMSORT",
  TSOP = "ARTISTSORT",
  TSOT = "TITLESORT",
  TSO2 = "ALBUMARTISTSORT",
  TDOR = "ORIGINALDATE",
  TLAN = "LANGUAGE",
  TMED = "MEDIA",
  TKEY = "KEY",
  TPE4 = "REMIXER",
  TENC = "ENCODEDBY",
  TSSE = "ENCODER",
  COMM = "COMMENT",
  USLT = "LYRICS",
}

local FRAMES = {DESCRIPTION = "COMM"}
for frame, name in pairs(NAMES) do
  FRAMES[name] = frame
end

-- Those of versions 2.2 and 2.3.
local OLDER = {
  TYER = "TDRC",
  TORY = "TDOR",
  TT2 = "TIT2",
  TP1 = "TPE1",
  TAL = "TALB",
  TP2 = "TPE2",
  TRK = "TRCK",
  TPA = "TPOS",
  TYE = "TDRC",
  TCO = "TCON",
  TCM = "TCOM",
  COM = "COMM",
  ULT = "USLT",
  TXX = "TXXX",
  PIC = "APIC",
}

local UTF8 = "\3"

---Seven bits of each byte count.
---@param number integer
---@return integer
local function from_sevens(number)
  return number & 0x7F | number >> 1 & 0x3F80 | number >> 2 & 0x1FC000 | number >> 3 & 0xFE00000
end

---@param number integer
---@return integer
local function to_sevens(number)
  return number & 0x7F
    | (number & 0x3F80) << 1
    | (number & 0x1FC000) << 2
    | (number & 0xFE00000) << 3
end

---@param header string a tag's first ten bytes
---@return integer the bytes that follow them
function id3.size(header)
  return from_sevens(string.unpack(">I4", header, 7))
end

---@param body string of a frame, whose first byte is its encoding
---@param at integer
---@return string as UTF-8
---@return integer after its terminator
local function string_at(body, at)
  local encoding = body:byte(1)
  local wide = encoding == 1 or encoding == 2
  local stop = body:find(wide and "\0\0" or "\0", at, true)
  while wide and stop and (stop - at) % 2 == 1 do
    stop = body:find("\0\0", stop + 1, true)
  end
  stop = stop or #body + 1
  local bytes = (encoding == 2 and "\254\255" or "") .. body:sub(at, stop - 1)
  return text.decode(bytes) or "", stop + (wide and 2 or 1)
end

---@param body string
---@param version integer
---@return string the body of a FLAC picture block
local function as_picture(body, version)
  local mime, kind, at = string.unpack(version == 2 and "c3B" or "zB", body, 2)
  local description, first = string_at(body, at)
  if version == 2 then mime = mime == "PNG" and "image/png" or "image/jpeg" end
  return string.pack(">I4s4s4I4I4I4I4s4", kind, mime, description, 0, 0, 0, 0, body:sub(first))
end

---@param frame string
---@param body string
---@param found Tags
local function add_text(frame, body, found)
  local name, at = NAMES[frame], 2
  if frame == "COMM" or frame == "USLT" then
    local description
    description, at = string_at(body, 5)
    if description:find("^iTun") then name = description end
  elseif frame == "TXXX" then
    name, at = string_at(body, 2)
  end
  while name and at <= #body do
    local value
    value, at = string_at(body, at)
    if value ~= "" then table.insert(found.comments, name:gsub("=", "_") .. "=" .. value) end
  end
end

---@param bytes string
---@return string without the zeros that were put in to hide what looks like MP3's sync
local function resynchronised(bytes)
  return (bytes:gsub("\255\0", "\255"))
end

---Raises an error if the tag is damaged, or a frame is compressed or encrypted.
---@param tag string
---@param found Tags is added to
function id3.parse(tag, found)
  local version, _, flags, at = string.unpack("BBBxxxx", tag, 4)
  if flags & 0x80 > 0 and version < 4 then tag = tag:sub(1, 10) .. resynchronised(tag:sub(11)) end
  if flags & 0x40 > 0 then -- an extended header
    local size = string.unpack(">I4", tag, at)
    at = at + (version < 4 and size + 4 or from_sevens(size))
  end
  while tag:find("^%u[%u%d][%u%d]", at) do
    local frame, size, marks
    if version == 2 then
      marks, frame, size, at = 0, string.unpack(">c3I3", tag, at)
    else
      frame, size, marks, at = string.unpack(">c4I4xB", tag, at)
    end
    size = version == 4 and from_sevens(size) or size
    assert(marks & (version == 4 and 0x4C or 0xE0) == 0, "a frame cannot be read")
    local body = tag:sub(at + (version == 4 and 4 * (marks & 1) or 0), at + size - 1)
    if version == 4 and marks & 2 > 0 then body = resynchronised(body) end
    frame, at = OLDER[frame] or frame, at + size
    if frame == "APIC" then
      table.insert(found.pictures, as_picture(body, version))
    else
      add_text(frame, body, found)
    end
  end
end

---@param comments string[]
---@param pictures string[]
---@return string a tag of version 2.4
function id3.compose(comments, pictures)
  local order, values, frames = {}, {}, {}
  local function add(frame, body)
    frames[#frames + 1] = string.pack(">c4I4I2", frame, to_sevens(#body + 1), 0) .. UTF8 .. body
  end
  for _, comment in ipairs(comments) do
    local name, value = comment:match("^([^=]*)=?(.*)$")
    if not values[name] then
      order[#order + 1], values[name] = name, {}
    end
    table.insert(values[name], value)
  end
  for _, name in ipairs(order) do
    local frame = FRAMES[name:upper()] or "TXXX"
    local start = frame == "TXXX" and name .. "\0" or not frame:find("^T") and "XXX\0" or ""
    add(frame, start .. table.concat(values[name], "\0"))
  end
  for _, picture in ipairs(pictures) do
    local ok, kind, mime, description, _, image = errors.try(string.unpack, ">I4s4s4c16s4", picture)
    if ok then
      add("APIC", mime .. "\0" .. string.char(kind & 255) .. description .. "\0" .. image)
    end
  end
  local body = table.concat(frames)
  return string.pack(">c3BBBI4", "ID3", 4, 0, 0, to_sevens(#body)) .. body
end

return id3
