-- The option `hrtf`. Preparing a set takes long beside designing with it, so the last few are kept.
local blimp = require "blimp"
local core = require "blimp.core"
local errors = require "blimp.support.errors"
local paths = require "blimp.support.paths"

local ears = {}

local KEMAR = "/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa"
local MOST_KEPT = 3

-- Each speaker of a HeSuVi file, and the channels of its left and right ear. A file of 7
-- has only the first half, which the second mirrors.
local HESUVI = {
  {"FL", 1, 2},
  {"SL", 3, 4},
  {"BL", 5, 6},
  {"FC", 7, 14},
  {"FR", 9, 8},
  {"SR", 11, 10},
  {"BR", 13, 12},
}

---@type {key: string, hrtf: userdata, discrete: boolean}[] the latest first
local kept = {}

---@param name string
---@return boolean
function ears.is_built_in(name)
  return name == "kemar" or name == "head"
end

---@param name string
---@return string path by which it is opened
local function path_of(name)
  if name ~= "kemar" then return paths.for_reading(name) end
  if not core.stat(KEMAR) then
    errors.fail('"kemar" is %s, which is not there: install libmysofa1, or use "head"', KEMAR)
  end
  return KEMAR
end

---@param path string
---@return boolean
function ears.is_sofa(path)
  return require("blimp.support.text").bytes(path, 4) == "\137HDF"
end

---@param name string
---@param path string
---@param rate number
---@return userdata
local function read_hesuvi(name, path, rate)
  local is_sound, sound, code = errors.try(core.open_sound, name)
  if not is_sound and code ~= "not_sound" then error(sound, 0) end
  local channels = is_sound and sound:info().channels
  if is_sound then sound:close() end
  if channels ~= #HESUVI and channels ~= 2 * #HESUVI then
    errors.fail_at(
      path,
      nil,
      "an HRTF is a SOFA file, a HeSuVi WAV of 7 or 14 channels, kemar or head; but this %s",
      is_sound and ("has %d channel(s)"):format(channels) or "is neither SOFA nor sound"
    )
  end
  local file, directions = blimp.read(name), {}
  local joined = blimp.buffer {frames = #HESUVI * file:frames(), channels = 2, rate = file:rate()}
  for i, speaker in ipairs(HESUVI) do
    directions[i] = require("blimp.spatial.speakers").direction(speaker[1])
    for ear = 1, 2 do
      local channel = (speaker[1 + ear] - 1) % channels + 1
      joined:mix(file:channel(channel), 1, 1 + (i - 1) * file:frames(), ear)
    end
  end
  return errors.blame(path, nil, core.speaker_ears, rate, joined, directions)
end

---@param name string
---@return number? nil if it has none
function ears.own_rate(name)
  if name == "head" then return nil end
  local path = path_of(name)
  if ears.is_sofa(path) then return core.sofa_rate(path) end
  local is_sound, sound = errors.try(core.open_sound, name)
  local _ <close> = is_sound and sound
  return is_sound and sound:info().rate or nil
end

---@param name string a path, "kemar" or "head"
---@return boolean whether it holds only a few speakers, and so cannot turn
function ears.is_discrete(name)
  return not ears.is_built_in(name) and not ears.is_sofa(path_of(name))
end

---@param name string
---@param rate number
---@return userdata hrtf
---@return boolean discrete
function ears.find(name, rate)
  local path = name ~= "head" and path_of(name)
  local status = path and core.stat(path) or {}
  if path and status.kind ~= "file" then
    errors.fail("'hrtf' is \"kemar\", \"head\" or a file, but there is no file '%s'", path)
  end
  local key = ("%a %s %s"):format(rate, status.identity, status.stamp)
  for i, entry in ipairs(kept) do
    if entry.key == key then
      table.insert(kept, 1, table.remove(kept, i))
      return entry.hrtf, entry.discrete
    end
  end
  local discrete = ears.is_discrete(name)
  local hrtf = not path and core.sphere_ears(rate)
    or discrete and read_hesuvi(name, path, rate)
    or core.sofa_ears(rate, path)
  table.insert(kept, 1, {key = key, hrtf = hrtf, discrete = discrete})
  kept[MOST_KEPT + 1] = nil
  return hrtf, discrete
end

return ears
