-- A library that is done in place may be run again. Each result's mark notes the treatment's
-- fingerprint and the gain that was found for it, and then a summary of its sound.
local blimp = require "blimp"
local core = require "blimp.core"
local errors = require "blimp.support.errors"
local paths = require "blimp.support.paths"

local resuming = {}

---For the results that follow.
---@param fingerprint string
---@param gain number?
function resuming.note(fingerprint, gain)
  core.set_note(("%s %a"):format(fingerprint, gain or 1))
end

---What a change of tags leaves as it was: a file's length, and the level of its start.
---@param path string
---@return string
local function summary_of(path)
  local sound <close> = core.open_sound(path)
  local facts = sound:info()
  local start = blimp.render {input = sound, chain = blimp.gain {rate = facts.rate}, seconds = 5}
  return ("%s:%.9g"):format(facts.frames, start:rms())
end

---@param path string
---@param fingerprint string
---@return number? the gain, if that treatment made the file's sound
local function gain_of(path, fingerprint)
  local note, is_unchanged = core.read_note(path)
  local noted, gain, summary = note:match("^(%x+) (%S+) ?(%S*)$")
  if noted ~= fingerprint then return nil end
  local is_same = is_unchanged or select(2, errors.try(summary_of, path)) == summary
  return is_same and tonumber(gain) or nil
end

---@param track Track
---@return string? its real path, if its result replaces it
function resuming.place_of(track)
  local real = core.real_path(track.input)
  return real == core.real_path(track.output) and real or nil
end

---Lets results that are in place be known again after their tags have been edited.
---@param tracks Track[]
function resuming.note_sounds(tracks)
  for _, track in ipairs(tracks) do
    local place = resuming.place_of(track)
    if place then core.change_note(place, core.read_note(place) .. " " .. summary_of(place)) end
  end
end

---A gapless album's results wait beside their tracks until all are whole, since each needs the
---sound of the others. This puts them in place, or else removes them.
---@param tracks Track[]
---@param keep boolean
---@return boolean? whether there were any
function resuming.settle(tracks, keep)
  local any
  for _, track in ipairs(tracks) do
    local place = resuming.place_of(track)
    local held = place and core.held_name(place)
    if held and core.stat(held) then
      local ok, problem = (keep and os.rename or os.remove)(held, place)
      if not ok then errors.fail("cannot replace '%s': %s", track.input, problem) end
      any = true
    end
  end
  return any
end

---@param tracks Track[]
---@param fingerprint string
---@return table<string, number> results the gain of each file in place that is done, by real path
---@return table<string, boolean> made_of_others which files are results of other inputs
local function survey(tracks, fingerprint)
  local results, made_of_others = {}, {}
  for _, track in ipairs(tracks) do
    local place = resuming.place_of(track)
    if place then results[place] = gain_of(place, fingerprint) end
    if not place then made_of_others[core.real_path(track.output) or ""] = true end
  end
  return results, made_of_others
end

---@param tracks Track[]
---@param fingerprint string
---@param again? boolean
---@return Track[] left
---@return integer done
---@return table<string, number> gains that those had, by folder
function resuming.what_is_left(tracks, fingerprint, again)
  local results, made_of_others = survey(tracks, fingerprint)
  local left, done, gains, places = {}, 0, {}, {}
  for _, track in ipairs(again and {} or tracks) do
    local place, folder = resuming.place_of(track), paths.folder(track.input)
    gains[folder] = not made_of_others[place] and results[place] or gains[folder]
  end
  for _, track in ipairs(tracks) do
    local place = resuming.place_of(track)
    if resuming.settle({track}, gains[paths.folder(track.input)] ~= nil) then
      results[place] = gain_of(place, fingerprint)
    end
  end
  for _, track in ipairs(tracks) do
    local place, output = resuming.place_of(track), core.real_path(track.output)
    -- The FLAC of an MP3 beside it is made again, unless tracks whose sound it needs have gone.
    local is_done = results[output] and not again and (place or gains[paths.folder(track.input)])
    if results[place] and made_of_others[place] then
      core.permit_replacing(place)
    elseif not places[place] then -- a link to another track needs nothing
      done, left[#left + 1] = done + (is_done and 1 or 0), not is_done and track or nil
    end
    places[place or ""] = true
  end
  return left, done, gains
end

return resuming
