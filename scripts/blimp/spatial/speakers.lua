-- Layouts of loudspeakers: their names, and where each speaker stands; and what else channels are.
local errors = require "blimp.support.errors"

local speakers = {}

-- By the bits of WAV's mask, with ffmpeg's names; then azimuth and elevation, as in 7.1.4.
local ALL = {
  {"FL", 30},
  {"FR", -30},
  {"FC", 0},
  {"LFE"},
  {"BL", 150},
  {"BR", -150},
  {"FLC", 15},
  {"FRC", -15},
  {"BC", 180},
  {"SL", 90},
  {"SR", -90},
  {"TC", 0, 90},
  {"TFL", 45, 45},
  {"TFC", 0, 45},
  {"TFR", -45, 45},
  {"TBL", 135, 45},
  {"TBC", 180, 45},
  {"TBR", -135, 45},
}

-- Name and mask. A sound that has no mask is taken for the one of its size that is `usual`.
local LAYOUTS = {
  {"mono", 0x4, usual = true},
  {"stereo", 0x3, usual = true},
  {"2.1", 0xB},
  {"3.0", 0x7},
  {"quad", 0x33},
  {"5.0", 0x37},
  {"5.1", 0x3F, usual = true},
  {"6.1", 0x70F},
  {"7.0", 0x637},
  {"7.1", 0x63F, usual = true},
  {"5.1.2", 0x503F},
  {"5.1.4", 0x2D03F},
  {"7.1.2", 0x563F},
  {"7.1.4", 0x2D63F, usual = true},
}

-- As in engine/core/meaning.h.
local NOT_SPEAKERS = {ambix = 1 << 20, fuma = 1 << 21, discrete = 1 << 22}

local SURROUND = 110 -- degrees, of a lone pair (ITU-R BS.775)
local QUAD = {FL = 45, FR = -45, BL = 135, BR = -135, SL = 135, SR = -135}

---@param mask integer
---@return string[]
local function names_in(mask)
  local names = {}
  for bit, speaker in ipairs(ALL) do
    names[#names + 1] = mask >> bit - 1 & 1 == 1 and speaker[1] or nil
  end
  return names
end

---@param list table[]
---@return string their names
local function spell(list)
  local names = {}
  for i, item in ipairs(list) do
    names[i] = item[1]
  end
  return table.concat(names, ", ")
end

---@param name string
---@return table? as a source of blimp.binaural
function speakers.direction(name)
  for _, speaker in ipairs(ALL) do
    if speaker[1] == name then
      return {azimuth = speaker[2], elevation = speaker[3], lfe = not speaker[2] or nil}
    end
  end
end

---@param layout string its name, or those of its speakers
---@param option? string which says what channels are, and so has further choices
---@return string[]
local function names_of(layout, option)
  local names = {}
  for _, known in ipairs(LAYOUTS) do
    if known[1] == layout:lower() then return names_in(known[2]) end
  end
  local all_known = true
  for name in layout:upper():gmatch("[^%s,+]+") do
    names[#names + 1], all_known = name, all_known and speakers.direction(name)
  end
  if not (all_known and names[1]) then
    errors.fail(
      "'%s' is one of %s; or a list, as \"FL,FR,LFE\", of %s. It is not %s",
      option or "speakers",
      (option and "ambix, fuma, discrete, " or "") .. spell(LAYOUTS),
      spell(ALL),
      errors.quote(layout)
    )
  end
  return names
end

---@param layout string
---@param level_only? boolean refuses those that are raised, as a HeSuVi file has none
---@return table[] as the sources of blimp.binaural
function speakers.sources(layout, level_only)
  local names, has, sources = names_of(layout), {}, {}
  for _, name in ipairs(names) do
    if has[name] then errors.fail("'speakers' names %s twice", name) end
    has[name] = true
  end
  local has_one_pair = (has.BL or has.BR) ~= (has.SL or has.SR)
  local is_quad = has_one_pair and has.FL and #names == 4
  for i, name in ipairs(names) do
    local source = speakers.direction(name)
    if level_only and source.elevation then
      errors.fail("a HeSuVi file has no raised speaker, such as %s", name)
    end
    if is_quad and QUAD[name] then
      source.azimuth = QUAD[name]
    elseif has_one_pair and name:find("^[BS][LR]$") then
      source.azimuth = source.azimuth > 0 and SURROUND or -SURROUND
    end
    sources[i] = source
  end
  return sources
end

---@param name string a layout, or one of NOT_SPEAKERS
---@param option string for errors
---@return integer meaning as the engine has it
function speakers.meaning(name, option)
  if NOT_SPEAKERS[name:lower()] then return NOT_SPEAKERS[name:lower()] end
  local names, mask, next_name = names_of(name, option), 0, 1
  for bit, speaker in ipairs(ALL) do
    if speaker[1] == names[next_name] then
      mask, next_name = mask | 1 << bit - 1, next_name + 1
    end
  end
  if names[next_name] then
    errors.fail("'%s' names each speaker once, in the order %s", option, spell(ALL))
  end
  return mask
end

---@param meaning integer as the engine has it
---@return integer mask 0 unless it is of speakers
function speakers.mask_of(meaning)
  return meaning & (1 << #ALL) - 1
end

---@param meaning integer as the engine has it
---@return string? name nil if it is not known
function speakers.name_of(meaning)
  for name, value in pairs(NOT_SPEAKERS) do
    if value == meaning then return name end
  end
  return meaning ~= 0 and table.concat(names_in(meaning), ",") or nil
end

---@param channels integer
---@param mask? integer WAV's, if the sound has one
---@return string layout
function speakers.of_sound(channels, mask)
  local names, candidates = names_in(mask or 0), {}
  if #names == channels then return channels == 1 and "mono" or table.concat(names, ",") end
  for _, layout in ipairs(LAYOUTS) do
    if #names_in(layout[2]) == channels then
      if layout.usual then return layout[1] end
      candidates[#candidates + 1] = "--speakers " .. layout[1]
    end
  end
  if math.sqrt(channels) % 1 == 0 then candidates[#candidates + 1] = "--ambisonics" end
  errors.fail(
    "the input does not name its speakers, and %d channels fit no usual layout. Say what they are: "
      .. "%s",
    channels,
    candidates[1] and table.concat(candidates, " or ")
      or "--speakers and a list, as FL,FR,LFE; or --array and its name"
  )
end

return speakers
