-- FLAC's metadata blocks (RFC 9639, section 8).
local common = require "blimp.formats.tags.common"
local vorbis = require "blimp.formats.tags.vorbis"

local flac = {}

local PADDING, APPLICATION, SEEK_TABLE, COMMENTS, CUE_SHEET, PICTURE = 1, 2, 3, 4, 5, 6
local LARGEST, SPARE, SECTOR = 0xFFFFFF, 4096, 588

-- `flac --keep-foreign-metadata` keeps the chunks of the file that it was given under these names.
local FOREIGN = {riff = true, aiff = true, ["w64 "] = true}

---@param body string
---@return table sheet its tracks' indices are counted from the start of the sound
local function parse_cue_sheet(body)
  local catalogue, lead_in, flags, _, count, at = string.unpack(">c128i8Bc258B", body)
  local sheet = {catalogue = catalogue, lead_in = lead_in, of_cd = flags > 127}
  for i = 1, count - 1 do -- the last only marks the end
    local offset, number, details, indices
    offset, number, details, indices, at = string.unpack(">i8Bc26B", body, at)
    sheet[i] = {number = number, details = details}
    for k = 1, indices do
      local within, index
      within, index, at = string.unpack(">i8Bxxx", body, at)
      sheet[i][k] = {at = offset + within, number = index}
    end
  end
  return sheet
end

---@param found Tags
---@param kind integer
---@param body string
local function add_block(found, kind, body)
  if kind == COMMENTS then
    vorbis.parse(found, body, 1)
  elseif kind == PICTURE then
    common.add(found, "pictures", body)
  elseif kind == CUE_SHEET then
    found.cue_sheet = parse_cue_sheet(body)
  elseif kind == APPLICATION and FOREIGN[body:sub(1, 4)] then
    common.lose(found, "untrue", "the chunks that flac kept of its source")
  else
    local name = kind == APPLICATION and body:sub(1, 4) or tostring(kind)
    common.part(found, "flac", name, string.pack(">Bs3", kind, body))
  end
end

---@param source Source
---@param found Tags
function flac.read(source, found)
  local at = 4
  for _ = 1, common.MOST_PARTS do
    local flags, size = string.unpack(">BI3", source:take(at, 4))
    local kind = flags & 127
    assert(kind < 127, "not a block")
    if kind > PADDING and kind ~= SEEK_TABLE then
      local name = kind == CUE_SHEET and "the cue sheet" or "a block of tags"
      common.attempt(found, name, add_block, found, kind, source:take(at + 4, size))
    end
    if flags > 127 then return end
    at = at + 4 + size
  end
  error("too many blocks")
end

---A CD's places are whole sectors. One that no longer has them is written as not a CD's.
---@param sheet table
---@param frames integer
---@return string a whole block
local function cue_sheet_block(sheet, frames)
  local parts, of_cd = {}, sheet.of_cd and frames % SECTOR == 0
  for _, track in ipairs(sheet) do
    parts[#parts + 1] = string.pack(">i8Bc26B", track[1].at, track.number, track.details, #track)
    for _, index in ipairs(track) do
      parts[#parts + 1] = string.pack(">i8Bxxx", index.at - track[1].at, index.number)
      of_cd = of_cd and index.at % SECTOR == 0
    end
  end
  local lead_in, flags = of_cd and sheet.lead_in or 0, of_cd and 128 or 0
  local start = string.pack(">c128i8Bc258B", sheet.catalogue, lead_in, flags, "", #sheet + 1)
  local lead_out = string.pack(">i8Bc26B", frames, of_cd and 170 or 255, "", 0)
  return string.pack(">Bs3", CUE_SHEET, start .. table.concat(parts) .. lead_out)
end

---For the other containers: its tracks become chapters, unless there are some.
---@param found Tags
---@param rate number
function flac.give_up_cue_sheet(found, rate)
  local chaptered = found.chapters[1]
  for i, track in ipairs(chaptered and {} or found.cue_sheet) do
    local start = track[1].number == 0 and track[2] or track[1] -- 0 is the gap before it
    found.chapters[i] = {start = start.at / rate, label = "Track " .. track.number}
  end
  local name = chaptered and "the cue sheet" or "the cue sheet (its tracks are now chapters)"
  common.lose(found, "no_room", name)
end

---@param found Tags
---@param sound Extent
---@return Packed
function flac.pack(found, sound)
  local blocks, size = {}, SPARE
  for i, part in ipairs(common.parts_for(found, "flac")) do
    blocks[i] = part.body
  end
  blocks[#blocks + 1] = found.cue_sheet and cue_sheet_block(found.cue_sheet, sound.frames or 0)
  local comments = common.filter(vorbis.comments(found, sound), function(comment)
    if size + 4 + #comment > LARGEST then
      return common.lose(found, "no_room", (common.split(comment)))
    end
    size = size + 4 + #comment
    return true
  end)
  local pictures = common.filter(found.pictures, function(picture)
    return #picture <= LARGEST or common.lose(found, "no_room", "a picture of over 16 MB")
  end)
  return {comments = comments, pictures = pictures, rest = table.concat(blocks)}
end

return flac
