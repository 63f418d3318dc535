-- Takes a sound file's tags to the file that is made from it, and says in one line what is lost.
local common = require "blimp.formats.tags.common"
local read = require "blimp.formats.tags.read"
local revise = require "blimp.formats.tags.revise"

local carry = {}

---@class Extent of the new sound
---@field rate number
---@field shift integer frames by which it is later than the old
---@field frames? integer
---@field seconds? number
---@field old_end number seconds at which the old sound ends in it
---@field comments_may_change boolean once its length is known

---@class Packed as engine/io/tag_packer.h describes it
---@field comments? string[]
---@field pictures? string[]
---@field leading? string[]
---@field rest? string
---@field losses? string

local PACKERS = {
  wav = {"wave", "pack"},
  aiff = {"aiff", "pack"},
  caf = {"caf", "pack"},
  flac = {"flac", "pack"},
  ogg = {"vorbis", "pack_ogg"},
}

local REASONS = {
  {"no_room", "what it cannot hold"},
  {"untrue", "what is no longer true"},
  {"outside", "what lies outside its sound"},
  {"unread", "what blimp could not read"},
}
local LONGEST_LINE, LONGEST_NAME, LONGEST_PLAIN = 800, 48, 2000

-- All that libsndfile can give an Ogg stream, whose header cannot be changed afterwards.
local PLAIN = " TITLE ARTIST ALBUM DATE TRACKNUMBER GENRE COMMENT COPYRIGHT LICENSE "

---@param sound userdata an open sound file
---@param bytes {read: function, size: integer?} its own
---@return table? gathered nil if it has no tags
---@return boolean? timed they depend on when the sound happens
function carry.gather(sound, bytes)
  local info, found = sound:info(), read.of_bytes(bytes)
  local plain = {}
  for name, value in pairs(found.comments[1] and {} or info.tags) do
    plain[#plain + 1] = value ~= "" and name .. "=" .. common.text(value) or nil
  end
  table.sort(plain)
  common.merge(found, plain, "the header")
  return carry.prepare(found, info.rate, info.frames)
end

---@param found Tags
---@param rate number
---@param frames integer?
---@return table? gathered
---@return boolean? timed
function carry.prepare(found, rate, frames)
  revise.drop_untrue(found)
  if found.comments[1] then require("blimp.formats.tags.vorbis").take_places(found, rate) end
  local timed = revise.is_timed(found)
  local any = found.comments[1] or found.pictures[1] or found.parts[1] or found.sampler
  if timed or any or next(found.lost) then
    return {found = found, rate = rate, frames = frames}, timed
  end
end

---For a pipe, or a file with no header.
---@param found Tags
---@param plain string the names of the comments that it can have
---@return Packed
local function pack_few(found, plain)
  local named = {}
  local comments = common.filter(found.comments, function(comment)
    local name, value = common.split(comment)
    local fits = plain:find(" " .. name .. " ", 1, true) and not name:find(" ")
    if fits and value ~= "" and #comment <= LONGEST_PLAIN and not named[name] then
      named[name] = true
      return true
    end
    common.lose(found, "no_room", named[name] and "a second " .. name or name)
  end)
  for _, list in ipairs {"pictures", "markers", "loops", "chapters"} do
    if found[list][1] then common.lose(found, "no_room", list) end
  end
  common.lose_sampler(found)
  if found.cue_sheet then common.lose(found, "no_room", "the cue sheet") end
  common.parts_for(found)
  return {comments = comments}
end

---@param names string[]
---@param room integer
---@return string
local function listed(names, room)
  local shown = {}
  for i, name in ipairs(names) do
    name = common.text(name:sub(1, LONGEST_NAME):gsub("%c", " "))
    room = room - #name - 2
    if room < 0 then return ("%s and %d more"):format(table.concat(shown, ", "), #names - i + 1) end
    shown[i] = name
  end
  return table.concat(shown, ", ")
end

---@param lost table<Reason, string[]>
---@return string words to follow the file's name
local function describe(lost)
  local clauses, room = {}, LONGEST_LINE
  local reasons = common.filter(REASONS, function(reason) return lost[reason[1]] end)
  for i = #reasons, 1, -1 do -- the first is the longest, and has the room that the others leave
    local names = listed(lost[reasons[i][1]], i == 1 and room or LONGEST_LINE // 6)
    clauses[i] = ("%s: %s"):format(reasons[i][2], names)
    room = room - #clauses[i]
  end
  clauses[1] = clauses[1] and "leaves out " .. clauses[1]
  local cannot_hold = lost.no_room and lost.no_room.named or {}
  local unmoved = common.filter(lost.unmoved or {}, function(name) return not cannot_hold[name] end)
  if unmoved[1] then
    clauses[#clauses + 1] = "has any times in these unmoved: " .. listed(unmoved, LONGEST_LINE // 8)
  end
  return table.concat(clauses, "; ")
end

---@param gathered table
---@param shift integer frames by which the new sound is later
---@param same_channels boolean
---@return fun(container: string, frames: integer?): Packed
function carry.packer(gathered, shift, same_channels)
  local rate = gathered.rate
  if not same_channels then revise.drop_channels(gathered.found) end
  return function(container, frames)
    local found = common.copy(gathered.found)
    local old_frames = gathered.frames and gathered.frames + shift or math.huge
    ---@type Extent
    local sound = {
      rate = rate,
      shift = shift,
      frames = frames,
      seconds = frames and frames / rate,
      old_end = math.min(old_frames, frames or math.huge) / rate,
      comments_may_change = revise.has_timed_comments(found),
    }
    revise.move(found, sound)
    local packer = PACKERS[container]
    local packed
    if packer then
      if found.cue_sheet and container ~= "flac" then
        require("blimp.formats.tags.flac").give_up_cue_sheet(found, rate)
      end
      packed = require("blimp.formats.tags." .. packer[1])[packer[2]](found, sound)
    else
      packed = pack_few(found, container == "ogg_stream" and PLAIN or "")
    end
    return {
      comments = packed.comments or {},
      pictures = packed.pictures or {},
      leading = packed.leading or {},
      rest = packed.rest or "",
      losses = describe(found.lost),
    }
  end
end

return carry
