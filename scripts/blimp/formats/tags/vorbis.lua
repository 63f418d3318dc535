-- Vorbis comments, which FLAC and Ogg carry, and the customs by which they hold pictures, chapters
-- and a loop.
local common = require "blimp.formats.tags.common"

local vorbis = {}

local BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
local PICTURE, MOST_CHAPTERS = "METADATA_BLOCK_PICTURE", 1000

local DIGITS, VALUES = {}, {}
for value = 0, 63 do
  DIGITS[value], VALUES[BASE64:byte(value + 1)] = BASE64:byte(value + 1), value
end

---@param text string
---@return string
local function from_base64(text)
  local digits = text:gsub("[^%w+/]", "")
  local bytes = (digits .. ("A"):rep(-#digits % 4)):gsub("....", function(group)
    local a, b, c, d = group:byte(1, 4)
    return string.pack(">I3", VALUES[a] << 18 | VALUES[b] << 12 | VALUES[c] << 6 | VALUES[d])
  end)
  return bytes:sub(1, #digits * 3 // 4)
end

---@param bytes string
---@return string
local function to_base64(bytes)
  local spare = -#bytes % 3
  local text = (bytes .. ("\0"):rep(spare)):gsub("...", function(group)
    local n = string.unpack(">I3", group)
    return string.char(DIGITS[n >> 18], DIGITS[n >> 12 & 63], DIGITS[n >> 6 & 63], DIGITS[n & 63])
  end)
  return text:sub(1, #text - spare) .. ("="):rep(spare)
end

---@param found Tags
---@param bytes string a list of Vorbis comments
---@param at integer where its vendor's name begins
function vorbis.parse(found, bytes, at)
  local _, count
  _, count, at = string.unpack("<s4I4", bytes, at)
  for _ = 1, math.min(count, 2 * common.MOST_PARTS + 1) do
    local comment
    comment, at = string.unpack("<s4", bytes, at)
    local name, value = common.split(comment)
    if name == PICTURE then
      common.add(found, "pictures", from_base64(value))
    else
      common.add(found, "comments", comment)
    end
  end
end

---The comments are the second packet, which begins the second page.
---@param source Source
---@param found Tags
function vorbis.read_ogg(source, found)
  local parts, at = {}, 0
  for page = 1, 4 * common.MOST_PARTS do
    local lengths = source:take(at + 27, source:take(at, 27):byte(27))
    local size, ends = 0, false
    for i = 1, #lengths do
      size, ends = size + lengths:byte(i), ends or lengths:byte(i) < 255
    end
    parts[page], at = source:take(at + 27 + #lengths, size), at + 27 + #lengths + size
    if ends and page > 1 then break end
  end
  local packet = table.concat(parts, "", 2)
  vorbis.parse(found, packet, assert(packet:match("^\3vorbis()") or packet:match("^OpusTags()")))
  local ending = source.size and source.read(math.max(source.size - (1 << 16), 0), 1 << 16) or ""
  local last_stream = ending:match("^.*OggS\0.........(....)")
  if last_stream and last_stream ~= source.read(14, 4) then
    common.lose(found, "unread", "the tags of the streams after the first")
  end
end

---@param value string?
---@return integer?
local function whole_number(value)
  return value and #value < 16 and value:find("^%d+$") and tonumber(value) or nil
end

---Takes chapters, markers and a loop out of the comments. A marker is a chapter whose time has six
---decimals, which name its frame.
---@param found Tags
---@param rate number
function vorbis.take_places(found, rate)
  local values, numbered = common.values(found), {}
  local at = whole_number(values.LOOPSTART and values.LOOPSTART[1])
  local length = whole_number(values.LOOPLENGTH and values.LOOPLENGTH[1])
  local loops = at and length and length > 0 and not (found.loops[1] or values.LOOPEND)
  if loops then found.loops[1] = {at = at, length = length} end
  found.comments = common.filter(found.comments, function(comment)
    local name, value = common.split(comment)
    local hours, minutes, seconds, decimals = value:match("^(%d%d?%d?):(%d%d?):(%d%d?%.?(%d*))$")
    if not (hours and name:find("^CHAPTER%d+$")) or numbered[name] or #value > 24 then
      return not (loops and (name == "LOOPSTART" or name == "LOOPLENGTH"))
    end
    local start = 3600.0 * hours + 60 * minutes + seconds
    numbered[name] = #decimals == 6 and {at = math.floor(start * rate + 0.5)}
      or {start = start, fields = {}}
    common.add(found, #decimals == 6 and "markers" or "chapters", numbered[name])
  end)
  found.comments = common.filter(found.comments, function(comment)
    local name, value = common.split(comment)
    local chapter, field = name:match("^(CHAPTER%d+)(%u.*)")
    local place = numbered[chapter]
    if place and field == "NAME" and not place.label then
      place.label = value
    elseif place and place.fields then
      table.insert(place.fields, field .. "=" .. value)
    else
      return true
    end
  end)
end

---Notes what of ID3's chapters is lost where a chapter has only a start and a name.
---@param found Tags
---@param seconds number at which the last may end
function vorbis.lose_chapter_details(found, seconds)
  for i, chapter in ipairs(found.chapters) do
    local following = found.chapters[i + 1]
    local gap = chapter.stop and (following and following.start or seconds) - chapter.stop or 0
    if following and math.abs(gap) > 0.002 or gap > 0.1 then
      common.lose(found, "no_room", "the chapters' ends")
    end
    for _, part in ipairs(chapter.frames or {}) do
      common.lose(found, "no_room", common.name_of(part) .. " of a chapter")
    end
  end
  local top = found.contents[1]
  if top and (found.contents[2] or top.label or top.frames[1]) then
    common.lose(found, "no_room", "the table of contents")
  end
end

---@param seconds number
---@param decimals integer
---@return string
local function clock(seconds, decimals)
  local unit = math.tointeger(10 ^ decimals)
  local count = math.floor(seconds * unit + 0.5)
  local whole = count // unit
  local format = "%02d:%02d:%02d.%0" .. decimals .. "d"
  return format:format(whole // 3600, whole // 60 % 60, whole % 60, count % unit)
end

---@param found Tags
---@param sound Extent
---@return string[] the comments, with those for its places
function vorbis.comments(found, sound)
  local comments, places = table.move(found.comments, 1, #found.comments, 1, {}), {}
  for _, list in ipairs {found.chapters, found.markers} do
    for _, place in ipairs(list) do
      places[#places + 1] = {place.start or place.at / sound.rate, #places, place}
    end
  end
  table.sort(places, function(a, b) return a[1] < b[1] or a[1] == b[1] and a[2] < b[2] end)
  if #places > MOST_CHAPTERS then
    common.lose(found, "no_room", ("markers and chapters past the first %d"):format(MOST_CHAPTERS))
  end
  for i = 1, math.min(#places, MOST_CHAPTERS) do
    local place, name = places[i][3], ("CHAPTER%03d"):format(i - 1)
    comments[#comments + 1] = name .. "=" .. clock(places[i][1], place.at and 6 or 3)
    comments[#comments + 1] = place.label and name .. "NAME=" .. place.label
    for _, field in ipairs(place.fields or {}) do
      comments[#comments + 1] = name .. field
    end
  end
  local loop = not common.values(found).LOOPSTART and found.loops[1]
  if loop then
    comments[#comments + 1] = "LOOPSTART=" .. loop.at
    comments[#comments + 1] = "LOOPLENGTH=" .. loop.length
  end
  if found.loops[loop and 2 or 1] then common.lose(found, "no_room", "loops after the first") end
  common.lose_sampler(found)
  common.lose_details(found, "markers", "length", "note")
  common.lose_details(found, "loops", "way", "count", "label")
  vorbis.lose_chapter_details(found, sound.old_end)
  return comments
end

---@param found Tags
---@param sound Extent
---@return Packed
function vorbis.pack_ogg(found, sound)
  local comments = vorbis.comments(found, sound)
  for _, picture in ipairs(found.pictures) do
    comments[#comments + 1] = PICTURE .. "=" .. to_base64(picture)
  end
  for i, comment in ipairs(comments) do
    comments[i] = string.pack("<s4", comment)
  end
  common.parts_for(found)
  return {rest = table.concat(comments)}
end

return vorbis
