-- A library that is done in place may be run again. Each result's mark notes the treatment's
-- fingerprint and the gain that was found for it.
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

---@param path string
---@param fingerprint string
---@return number? the gain, if that treatment made the file
local function gain_of(path, fingerprint)
  local noted, gain = (core.read_note(path) or ""):match("^(%x+) (%S+)$")
  return noted == fingerprint and tonumber(gain) or nil
end

---@param track Track
---@return string? its real path, if its result replaces it
function resuming.place_of(track)
  local real = core.real_path(track.input)
  return real == core.real_path(track.output) and real or nil
end

---A gapless album's results wait beside their tracks until all are whole, since each needs the
---sound of the others. This puts them in place, or else removes them.
---@param tracks Track[]
---@param keep boolean
function resuming.settle(tracks, keep)
  for _, track in ipairs(tracks) do
    local place = resuming.place_of(track)
    local held = place and core.held_name(place)
    if held and core.stat(held) then
      local ok, problem = (keep and os.rename or os.remove)(held, place)
      if not ok then errors.fail("cannot replace '%s': %s", track.input, problem) end
    end
  end
end

---@param tracks Track[]
---@param fingerprint string
---@return table<string, number> by folder, of the tracks that have been done in place
local function gains_so_far(tracks, fingerprint)
  local gains = {}
  for _, track in ipairs(tracks) do
    local folder = paths.folder(track.input)
    gains[folder] = resuming.place_of(track) and gain_of(track.input, fingerprint) or gains[folder]
  end
  return gains
end

---@param tracks Track[]
---@param fingerprint string
---@param again? boolean
---@return Track[] left
---@return integer done
---@return table<string, number> gains that those had, by folder
function resuming.what_is_left(tracks, fingerprint, again)
  local gains, made_of_others = again and {} or gains_so_far(tracks, fingerprint), {}
  for _, track in ipairs(tracks) do
    resuming.settle({track}, gains[paths.folder(track.input)] ~= nil)
    if not resuming.place_of(track) then
      made_of_others[core.real_path(track.output) or ""] = true
    end
  end
  local left, done, places = {}, 0, {}
  for _, track in ipairs(tracks) do
    local place = resuming.place_of(track)
    local is_result = place and gain_of(place, fingerprint)
    if is_result and made_of_others[place] then -- the FLAC of an MP3 beside it is made again
      core.permit_replacing(place)
    elseif not places[place] then -- and a link to another track needs nothing
      done = done + (is_result and not again and 1 or 0)
      left[#left + 1] = (again or not is_result) and track or nil
    end
    places[place or ""] = true
  end
  return left, done, gains
end

return resuming
