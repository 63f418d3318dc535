-- ID3v2 tags, which MP3, WAV and AIFF carry. Versions 2.2 to 2.4 are read, and 2.4 is written.
local common = require "blimp.formats.tags.common"
local errors = require "blimp.support.errors"
local names = require "blimp.formats.tags.id3_names"

local id3 = {}

local UTF8, NO_OFFSET, MUSICBRAINZ = "\3", 0xFFFFFFFF, "http://musicbrainz.org\0"

-- These describe how the old file was encoded, or lead into its bytes.
local OF_ENCODING = {TLEN = 1, TSIZ = 1, TFLT = 1, MLLT = 1, ASPI = 1, SEEK = 1, RBUF = 1}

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
  local bytes = body:sub(at, stop - 1)
  if not wide then return common.text(bytes), stop + 1 end
  return common.from_utf16(bytes, encoding == 2 and ">" or "<"), stop + 2
end

---@param body string
---@param version integer
---@return string the body of a FLAC picture block
local function as_picture(body, version)
  local mime, kind, at = string.unpack(version == 2 and "c3B" or "zB", body, 2)
  local description, first = string_at(body, at)
  if version == 2 then mime = mime == "JPG" and "image/jpeg" or "image/" .. mime:lower() end
  return common.picture(kind, mime, description, body:sub(first))
end

---A genre may be a number, or numbers in brackets before a name.
---@param found Tags
---@param value string
local function add_genres(found, value)
  local at, last = 1, nil
  for _ = 1, 16 do
    local number, after = value:match("^%((%w+)%)()", at)
    if not names.GENRES[number] then break end
    at, last = after, names.GENRES[number]
    common.comment(found, "GENRE", last)
  end
  local rest = names.GENRES[value] or value:sub(at):gsub("^%(%(", "(")
  if rest ~= last then common.comment(found, "GENRE", rest) end
end

---@param found Tags
---@param frame string
---@param body string
local function add_text(found, frame, body)
  local name, at, origin = names.COMMENTS[frame], 2, {frame = frame}
  if frame == "COMM" or frame == "USLT" then
    local description
    description, at = string_at(body, 5)
    name = description:find("^iTun") and description
      or description ~= "" and name .. ":" .. description
      or name
    origin.language = body:match("^.(%a%a%a)")
  elseif frame == "TXXX" then
    name, at = string_at(body, 2)
  end
  found.origins[name:upper()] = origin
  if frame:find("^W") then return common.comment(found, name, common.text(body)) end
  for _ = 0, common.MOST_PARTS do
    if at > #body then break end
    local value
    value, at = string_at(body, at)
    if frame == "TCON" then
      add_genres(found, value)
    else
      common.comment(found, name, value)
    end
  end
end

---@param bytes string
---@return string without the zeros that were put in to hide what looks like MP3's sync
local function resynchronised(bytes)
  return (bytes:gsub("\255\0", "\255"))
end

---@param bytes string
---@param at integer
---@return boolean whether a frame, the padding or the end is there
local function is_boundary(bytes, at)
  return at == #bytes + 1 or bytes:find("^%u[%u%d][%u%d][%u%d]", at) or bytes:find("^\0\0", at)
end

---Calls `visit` with each frame's name in version 2.4, and its content.
---@param found Tags
---@param bytes string
---@param at integer
---@param tag {version: integer, unsynchronised: boolean}
---@param visit fun(frame: string, body: string)
local function each_frame(found, bytes, at, tag, visit)
  local version = tag.version
  while bytes:find("^%u[%u%d][%u%d]", at) do
    tag.count = tag.count + 1
    assert(tag.count <= 2 * common.MOST_PARTS, "too many frames")
    local frame, size, marks
    if version == 2 then
      marks, frame, size, at = 0, string.unpack(">c3I3", bytes, at)
    else
      frame, size, marks, at = string.unpack(">c4I4xB", bytes, at)
    end
    -- iTunes has written plain sizes in version 2.4.
    local plain = not is_boundary(bytes, at + from_sevens(size)) and is_boundary(bytes, at + size)
    if version == 4 and not plain then size = from_sevens(size) end
    assert(at + size <= #bytes + 1, "cut short")
    local grouped = marks & (version == 4 and 0x40 or 0x20) > 0
    local skipped = (grouped and 1 or 0) + (version == 4 and 4 * (marks & 1) or 0)
    local body = bytes:sub(at, at + size - 1)
    if version == 4 and (marks & 2 > 0 or tag.unsynchronised) then body = resynchronised(body) end
    frame, at = frame:match("^%w*"), at + size
    frame = names.NEWER[frame] or frame
    local name = common.name_of {home = "id3", name = frame}
    local compressed_or_encrypted = marks & (version == 4 and 0x0C or 0xC0) > 0
    if compressed_or_encrypted or #frame < 4 then
      common.lose(found, "unread", name)
    elseif size > skipped and not OF_ENCODING[frame] then
      common.attempt(found, name, visit, frame, body:sub(skipped + 1))
    end
  end
  assert(not bytes:find("^[^\0]", at), "damaged")
end

---The title and other frames of a chapter or of a table of them.
---@param found Tags
---@param body string
---@param at integer
---@param tag table
---@param holder table
---@return table holder
local function with_frames(found, body, at, tag, holder)
  holder.frames = {}
  each_frame(found, body, at, tag, function(frame, content)
    if frame == "TIT2" then
      holder.label = string_at(content, 2)
    else
      table.insert(holder.frames, {home = "id3", name = frame, body = content})
    end
  end)
  return holder
end

---@param found Tags
---@param frame string
---@param body string
---@param tag table
local function add_frame(found, frame, body, tag)
  if frame == "APIC" then
    common.add(found, "pictures", as_picture(body, tag.version))
  elseif frame == "CHAP" then
    local id, start, stop, at = string.unpack(">zI4I4xxxxxxxx", body)
    local chapter = {id = id, start = start / 1000, stop = stop < NO_OFFSET and stop / 1000 or nil}
    common.add(found, "chapters", with_frames(found, body, at, tag, chapter))
  elseif frame == "CTOC" then
    local id, flags, count, at = string.unpack("zBB", body)
    local contents = {id = id, flags = flags}
    for i = 1, count do
      contents[i], at = string.unpack("z", body, at)
    end
    common.add(found, "contents", with_frames(found, body, at, tag, contents))
  elseif frame == "UFID" and body:sub(1, #MUSICBRAINZ) == MUSICBRAINZ then
    common.comment(found, "MUSICBRAINZ_TRACKID", common.text(body:sub(#MUSICBRAINZ + 1)))
  elseif (frame == "TDAT" or frame == "TIME") and string_at(body, 2):find("^%d%d%d%d$") then
    tag[frame] = string_at(body, 2)
  elseif names.COMMENTS[frame] or frame == "TXXX" then
    add_text(found, frame, body)
  else
    common.part(found, "id3", frame, body)
  end
end

---Before version 2.4 the year, the day (as DDMM) and the time have a frame each.
---@param found Tags
---@param day string?
---@param time string?
local function complete_date(found, day, time)
  for i, comment in ipairs(day and found.comments or {}) do
    if comment:find("^DATE=%d%d%d%d$") then
      local clock = time and time:gsub("(..)(..)", "T%1:%2") or ""
      found.comments[i] = comment .. day:gsub("(..)(..)", "-%2-%1") .. clock
      return
    end
  end
  common.comment(found, "TDAT", day or "")
  common.comment(found, "TIME", time or "")
end

---Raises an error if the tag is damaged, after adding what comes before the damage.
---@param bytes string
---@param found Tags is added to
function id3.parse(bytes, found)
  local version, _, flags, at = string.unpack("BBBxxxx", bytes, 4)
  assert(bytes:find("^ID3[\2-\4]") and not (version == 2 and flags & 0x40 > 0), "unknown")
  local tag = {version = version, unsynchronised = flags & 0x80 > 0, count = 0}
  bytes = bytes:sub(1, 10 + id3.size(bytes))
  if tag.unsynchronised and version < 4 then
    bytes = bytes:sub(1, 10) .. resynchronised(bytes:sub(11))
  end
  if flags & 0x40 > 0 and not bytes:find("^%u[%u%d][%u%d]", at) then -- an extended header
    local size = string.unpack(">I4", bytes, at)
    at = at + (version < 4 and size + 4 or from_sevens(size))
  end
  local _ <close> = errors.finally(function() complete_date(found, tag.TDAT, tag.TIME) end)
  each_frame(found, bytes, at, tag, function(frame, body) add_frame(found, frame, body, tag) end)
end

---@param frame string
---@param body string
---@return string
local function framed(frame, body)
  return string.pack(">c4I4I2", frame, to_sevens(#body), 0) .. body
end

---@param written string a comment's name
---@param values string[]
---@param origin Origin?
---@return string
local function frame_of(written, values, origin)
  local name, joined = written:upper(), table.concat(values, "\0")
  local kind, description = name:match("^(%u+):."), written:match("^%a+:(.+)")
  local frame, language = names.FRAMES[name], origin and origin.language
  if origin and (origin.frame or ""):find("^T") then
    frame = origin.frame
  elseif kind == "COMMENT" or kind == "LYRICS" then
    frame = names.FRAMES[kind]
  elseif written:find("^iTun") then
    frame, description = "COMM", written
  end
  if frame == "COMM" or frame == "USLT" and not values[2] then
    return framed(frame, UTF8 .. (language or "XXX") .. (description or "") .. "\0" .. joined)
  elseif name == "MUSICBRAINZ_TRACKID" and not values[2] then
    return framed("UFID", MUSICBRAINZ .. joined)
  elseif frame and frame:find("^W") and not joined:find("[^ -~]") then
    return framed(frame, joined)
  elseif frame and frame ~= "TXXX" and frame:find("^[TM]") then
    return framed(frame, UTF8 .. joined)
  end
  return framed("TXXX", UTF8 .. written .. "\0" .. joined)
end

---@param holder table a chapter, or a table of them
---@return string
local function inner_frames(holder)
  local frames = {holder.label and framed("TIT2", UTF8 .. holder.label) or ""}
  for _, part in ipairs(holder.frames or {}) do
    frames[#frames + 1] = framed(part.name, part.body)
  end
  for _, field in ipairs(holder.fields or {}) do
    local name, value = common.split(field)
    frames[#frames + 1] = framed(name == "URL" and "WXXX" or "TXXX", UTF8 .. name .. "\0" .. value)
  end
  return table.concat(frames)
end

---@param seconds number
---@return integer
local function milliseconds(seconds)
  return math.floor(math.min(seconds * 1000 + 0.5, NO_OFFSET - 1))
end

---@param found Tags
---@param seconds number the length of the sound
---@param frames string[] is added to
local function add_chapters(found, seconds, frames)
  local present, all = {}, {id = "toc", flags = 3} -- the top one, in order
  for i, chapter in ipairs(found.chapters) do
    local id, following = chapter.id or "chapter" .. i, found.chapters[i + 1]
    local stop = milliseconds(chapter.stop or following and following.start or seconds)
    local times = string.pack(">zI4I4i8", id, milliseconds(chapter.start), stop, -1)
    frames[#frames + 1] = framed("CHAP", times .. inner_frames(chapter))
    present[id], all[i] = true, not chapter.id and i <= 255 and id or nil
  end
  for _, contents in ipairs(found.contents) do
    present[contents.id] = true
  end
  for _, contents in ipairs(not found.contents[1] and all[1] and {all} or found.contents) do
    local entries = common.filter(contents, function(id) return present[id] end)
    local start = string.pack("zBB", contents.id, contents.flags, #entries)
    entries[#entries + 1] = inner_frames(contents)
    frames[#frames + 1] = framed("CTOC", start .. table.concat(entries, "\0"))
  end
end

---@param comments string[]
---@param pictures string[]
---@param found? Tags whose chapters and frames it is to have too
---@param seconds? number the length of the sound
---@return string a tag of version 2.4; or nothing, if it would be empty
function id3.compose(comments, pictures, found, seconds)
  found = found or common.new()
  local order, values, frames = {}, {}, {}
  for _, comment in ipairs(comments) do
    local name, value, written = common.split(comment)
    if not values[name] then
      order[#order + 1], values[name] = written, {}
    end
    table.insert(values[name], value)
  end
  for i, written in ipairs(order) do
    local name = written:upper()
    local is_comment = common.stands_for_comment(values, name)
    frames[i] = frame_of(is_comment and "COMMENT" or written, values[name], found.origins[name])
  end
  local described = {}
  for i, picture in ipairs(pictures) do
    local ok, kind, mime, description, _, image = errors.try(string.unpack, ">I4s4s4c16s4", picture)
    if ok then
      -- No two may have the same description.
      description = described[description] and ("%s (%d)"):format(common.text(description), i)
        or description
      described[description] = true
      local start = string.pack("zBz", common.text(mime), kind & 255, common.text(description))
      frames[#frames + 1] = framed("APIC", UTF8 .. start .. image)
    else
      common.lose(found, "unread", "a picture")
    end
  end
  for _, part in ipairs(found.parts) do
    if part.home == "id3" then frames[#frames + 1] = framed(part.name, part.body) end
  end
  add_chapters(found, seconds or 0, frames)
  local body = table.concat(frames)
  return body == "" and "" or string.pack(">c3BBBI4", "ID3", 4, 0, 0, to_sevens(#body)) .. body
end

return id3
