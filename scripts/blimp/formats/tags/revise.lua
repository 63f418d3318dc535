-- Makes a file's tags true of the sound that is made from it: places in time move with the sound,
-- and what described the old samples goes.
local common = require "blimp.formats.tags.common"

local revise = {}

-- These belong to the old file's encoding or channels, which the new file says of itself.
local REPLACED = {
  "^ENCODER$",
  "^SOFTWARE$",
  "^WAVEFORMATEXTENSIBLE_",
  "^ITUNSMPB$",
  "^APPROXIMATE DURATION",
  "^NOMINAL BIT RATE$",
  "^CHANNEL LAYOUT$",
}
local UNTRUE_COMMENTS = {
  {"^REPLAYGAIN_", "ReplayGain"},
  {"^MP3GAIN_", "ReplayGain"},
  {"^R128_", "ReplayGain"},
  {"^ITUNNORM$", "Sound Check"},
  {"^LOUDNESS_?VALUE$", "the loudness"},
  {"^LOUDNESS_?RANGE$", "the loudness"},
  {"^MAX_?TRUE_?PEAK", "the loudness"},
  {"^MAX_?%a+_?%a*_?LOUDNESS$", "the loudness"},
  {"DYNAMIC RANGE$", "the dynamic range"},
  {"MD5$", "the checksum"},
  {"^ACCURATERIP", "the checksum"},
}
local UNTRUE_PARTS = {
  RVA2 = "ReplayGain",
  RVAD = "ReplayGain",
  RGAD = "ReplayGain",
  rgad = "ReplayGain",
  EQUA = "the frame EQUA",
  AENC = "the frame AENC",
  SIGN = "the signature",
  levl = "the peaks",
  ovvw = "the peaks",
  PeakValue = "the peaks", -- these two are the owners of private frames
  AverageLevel = "the loudness",
  ["MD5 "] = "the checksum",
  mext = "the chunk mext",
}
local HEADER_PEAKS = {PEAK = true, peak = true} -- which libsndfile gives every file of floats
local LATENCY_NOTE = "^(blimp latency: )(%d+)( samples at (%d+) Hz)$" -- see io/latency_note.h
local TIMED_FRAMES = {SYLT = true, ETCO = true, SYTC = true, POSS = true}
local TIMELESS_CHUNKS = {iXML = true, inst = true, plst = true, DISP = true, CSET = true}
local LOOP_COMMENTS = {LOOPSTART = 0, LOOP_START = 0, LOOPEND = 1, LOOP_END = 1}
local LOOP_LENGTHS = {LOOPLENGTH = true, LOOP_LENGTH = true}
local LONGEST_CUE_TEXT = 1 << 20
local DAY, SECTORS = 86400, 75 -- seconds; a CD's in a second

---@param xml string
---@param name string
---@return string without the first such element
local function without_element(xml, name)
  local first = xml:find("<" .. name .. ">", 1, true)
  local _, last = xml:find("</" .. name .. ">", first or #xml + 1, true)
  return last and xml:sub(1, first - 1) .. xml:sub(last + 1) or xml
end

---@param found Tags
---@param part Part
---@param element string
---@param name string
local function strip(found, part, element, name)
  local before = part.body
  part.body = part.name == "iXML" and without_element(before, element) or before
  if part.body ~= before then common.lose(found, "untrue", name) end
end

---@param found Tags
function revise.drop_untrue(found)
  found.comments = common.filter(found.comments, function(comment)
    local name = common.split(comment):sub(1, 40)
    for _, pattern in ipairs(REPLACED) do
      if name:find(pattern) then return false end
    end
    for _, untrue in ipairs(UNTRUE_COMMENTS) do
      if name:find(untrue[1]) then return common.lose(found, "untrue", untrue[2]) end
    end
    return true
  end)
  found.parts = common.filter(found.parts, function(part)
    if HEADER_PEAKS[part.name] then return false end
    strip(found, part, "LOUDNESS", "the loudness")
    local untrue = UNTRUE_PARTS[part.name == "PRIV" and part.body:match("^(%a+)\0") or part.name]
    return not untrue or common.lose(found, "untrue", untrue)
  end)
end

---@param found Tags
function revise.drop_channels(found)
  for _, part in ipairs(found.parts) do
    strip(found, part, "TRACK_LIST", "iXML's list of tracks")
  end
end

---@param part Part
---@return boolean whether it may name places that blimp does not know of
local function may_be_timed(part)
  if part.home == "id3" then return TIMED_FRAMES[part.name] end
  return not TIMELESS_CHUNKS[part.name]
end

---@param name string
---@param value string
---@return boolean
local function has_unknown_times(name, value)
  if name:find("LYRICS") then return value:find("%[%d+:%d%d[%].:]") ~= nil end
  return name == "TIMECODE" or name == "CUESHEET"
end

---@param found Tags
---@return boolean whether a comment names a place in the sound
function revise.has_timed_comments(found)
  local values = common.values(found)
  for name in pairs(LOOP_COMMENTS) do
    if values[name] then return true end
  end
  return values.CUESHEET ~= nil
end

---@param found Tags
---@return boolean whether anything depends on when the sound happens
function revise.is_timed(found)
  for _, comment in ipairs(found.comments) do
    local name, value = common.split(comment)
    if name == "TIME_REFERENCE" or has_unknown_times(name, value) then return true end
    if value:find(LATENCY_NOTE) then return true end
  end
  for _, part in ipairs(found.parts) do
    if part.name == "iXML" or may_be_timed(part) then return true end
  end
  local places = found.markers[1] or found.loops[1] or found.chapters[1] or found.cue_sheet
  return places ~= nil or revise.has_timed_comments(found)
end

---The timecode is that of the first frame, so it goes back as the sound is delayed.
---@param frames integer since midnight
---@param sound Extent
---@return integer
local function moved_timecode(frames, sound)
  local moved = frames - sound.shift
  return moved < 0 and moved % math.floor(DAY * sound.rate) or moved
end

---iXML gives each count of frames as two halves.
---@param xml string
---@param sound Extent
---@return string
local function moved_ixml(xml, sound)
  local function halves(text, low, high, move)
    local patterns = {"(<" .. low .. ">%s*)(%d+)", "(<" .. high .. ">%s*)(%d+)"}
    local function half(i)
      return math.tointeger(tonumber(select(2, text:match(patterns[i])) or ""))
    end
    if not half(1) then return text end
    local moved = move((half(2) or 0) << 32 | half(1))
    text = text:gsub(patterns[1], "%1" .. (moved & 0xFFFFFFFF), 1)
    return (text:gsub(patterns[2], "%1" .. (moved >> 32), 1))
  end
  local function timecode(frames) return moved_timecode(frames, sound) end
  local function place(frames) return math.max(frames + sound.shift, 0) end
  xml = halves(xml, "BWF_TIME_REFERENCE_LOW", "BWF_TIME_REFERENCE_HIGH", timecode)
  local stamp = "TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_"
  xml = halves(xml, stamp .. "LO", stamp .. "HI", timecode)
  local pieces, at = {}, 1
  repeat -- an absolute point is a time of day, and stays
    local stop = xml:find("</SYNC_POINT>", at + 1, true)
    local piece = xml:sub(at, (stop or 0) - 1)
    local relative = piece:find("<SYNC_POINT_TYPE>%s*RELATIVE")
    pieces[#pieces + 1] = relative and halves(piece, "SYNC_POINT_LOW", "SYNC_POINT_HIGH", place)
      or piece
    at = stop
  until not stop
  return table.concat(pieces)
end

---@param found Tags
---@param sheet string a cue sheet as text
---@param sound Extent
---@return string
local function moved_cue_text(found, sheet, sound)
  local shift = math.floor(sound.shift / sound.rate * SECTORS + 0.5)
  local lines, track_begins = {}, nil
  for line in sheet:gmatch("[^\n]*\n?") do
    if line:find("^%s*TRACK%s") then track_begins = #lines + 1 end
    local start, minutes, seconds, sectors, ending =
      line:match("^(%s*INDEX%s+%d+%s+)(%d%d?%d?%d?):(%d%d):(%d%d)(.*)")
    local at = start and math.max((minutes * 60 + seconds) * SECTORS + sectors + shift, 0)
    if at and at / SECTORS > (sound.seconds or math.huge) then
      common.lose(found, "outside", "tracks of the cue sheet")
      return table.concat(lines, "", 1, (track_begins or #lines + 1) - 1)
    end
    local moved = at
      and ("%02d:%02d:%02d"):format(at // SECTORS // 60, at // SECTORS % 60, at % SECTORS)
    lines[#lines + 1] = at and start .. moved .. ending or line
    if start and start:find("INDEX%s+0*1%s") then track_begins = nil end
  end
  return table.concat(lines)
end

---@param found Tags
---@param sound Extent
local function move_comments(found, sound)
  local outside = false
  for i, comment in ipairs(found.comments) do
    local name, value, written = common.split(comment)
    local frames = #value <= 18 and value:find("^%d+$") and tonumber(value)
    if frames and name == "TIME_REFERENCE" then
      found.comments[i] = written .. "=" .. moved_timecode(frames, sound)
    elseif frames and LOOP_COMMENTS[name] then
      local at = frames + sound.shift
      found.comments[i] = written .. "=" .. at
      outside = outside or at < 0 or at > (sound.frames or at)
    elseif #value < 60 and value:find(LATENCY_NOTE) then
      local start, latency, ending, rate = value:match(LATENCY_NOTE)
      latency = math.max(latency + math.floor(sound.shift * rate / sound.rate + 0.5), 0)
      found.comments[i] = written .. "=" .. start .. latency .. ending
    elseif name == "CUESHEET" and #value <= LONGEST_CUE_TEXT then
      found.comments[i] = written .. "=" .. moved_cue_text(found, value, sound)
    elseif sound.shift ~= 0 and (LOOP_COMMENTS[name] or has_unknown_times(name, value)) then
      common.lose(found, "unmoved", name)
    end
  end
  found.comments = common.filter(found.comments, function(comment)
    local name = common.split(comment)
    return not (outside and (LOOP_COMMENTS[name] or LOOP_LENGTHS[name]))
      or common.lose(found, "outside", "the loop")
  end)
end

---@param found Tags
---@param list "markers"|"loops"|"chapters"
---@param move fun(place: table): boolean whether it is still within the sound
local function move_each(found, list, move)
  local count = #found[list]
  found[list] = common.filter(found[list], move)
  count = count - #found[list]
  if count > 0 then
    common.lose(found, "outside", count .. " " .. (count == 1 and list:sub(1, -2) or list))
  end
end

---@param found Tags
---@param sound Extent
local function move_cue_sheet(found, sound)
  local sheet, count = found.cue_sheet, #found.cue_sheet
  for i = count, 1, -1 do
    local track = sheet[i]
    for k = #track, 1, -1 do
      track[k].at = math.max(track[k].at + sound.shift, 0)
      if track[k].at >= (sound.frames or math.huge) then table.remove(track, k) end
    end
    if not track[1] or track[#track].number == 0 then table.remove(sheet, i) end
  end
  if #sheet < count then common.lose(found, "outside", "tracks of the cue sheet") end
  if not sheet[1] then found.cue_sheet = nil end
end

---@param found Tags
---@param sound Extent
function revise.move(found, sound)
  local frames, seconds = sound.frames or math.maxinteger, sound.seconds or math.huge
  move_comments(found, sound)
  move_each(found, "markers", function(marker)
    marker.at = marker.at + sound.shift
    marker.length = marker.length and math.min(marker.length, frames - math.max(marker.at, 0))
    return marker.at >= 0 and marker.at <= frames
  end)
  move_each(found, "loops", function(loop)
    loop.at = loop.at + sound.shift
    -- Many programs count a loop's end one too far.
    return loop.at >= 0 and loop.length > 0 and loop.at + loop.length - 1 <= frames
  end)
  local shift = sound.shift / sound.rate
  move_each(found, "chapters", function(chapter)
    chapter.start = chapter.start + shift
    chapter.stop = chapter.stop and math.min(chapter.stop + shift, seconds)
    local begun = chapter.start < 0
    chapter.start = math.max(chapter.start, 0)
    return chapter.start <= seconds and not (begun and (chapter.stop or 1) <= 0)
  end)
  if found.cue_sheet then move_cue_sheet(found, sound) end
  for _, part in ipairs(sound.shift ~= 0 and found.parts or {}) do
    if part.name == "iXML" then part.body = moved_ixml(part.body, sound) end
    if may_be_timed(part) then common.lose(found, "unmoved", common.name_of(part)) end
  end
end

return revise
