-- Broadcast WAV's chunk `bext` (EBU Tech 3285), to and from comments by ffmpeg's names.
local common = require "blimp.formats.tags.common"

local broadcast = {}

local TEXTS = {
  {"DESCRIPTION", 256},
  {"ORIGINATOR", 32},
  {"ORIGINATOR_REFERENCE", 32},
  {"ORIGINATION_DATE", 10},
  {"ORIGINATION_TIME", 8},
}
local FIXED_BYTES, UMID_BYTES, NO_LOUDNESS = 602, 64, "\255\127"

---@param found Tags
---@param body string
function broadcast.parse(found, body)
  local at = 1
  for _, field in ipairs(TEXTS) do
    common.comment(found, field[1], common.text(body:sub(at, at + field[2] - 1)))
    at = at + field[2]
  end
  local time, version, umid, loudness = string.unpack("<i8I2c64c10", body, at)
  common.comment(found, "TIME_REFERENCE", tostring(time))
  if umid:find("[^\0]") then
    local bytes = umid:find("[^\0]", 33) and umid or umid:sub(1, 32)
    local digits = bytes:gsub(".", function(byte) return ("%02X"):format(byte:byte()) end)
    common.comment(found, "UMID", "0x" .. digits)
  end
  if version >= 2 and loudness:gsub(NO_LOUDNESS, ""):find("[^\0]") then
    common.lose(found, "untrue", "the loudness")
  end
  common.comment(found, "CODING_HISTORY", common.text(body:sub(FIXED_BYTES + 1)))
end

---@param found Tags
---@return string? body nil unless there is a timecode
---@return table<string, boolean> held the names of the comments that it has whole
function broadcast.compose(found)
  local values, held, parts = common.values(found), {}, {}
  local function field(name, pattern, most)
    local value = values[name] and values[name][1] or ""
    if #value > most or not value:find(pattern) then return "" end
    held[name] = not (values[name] and values[name][2])
    return value
  end
  local time = field("TIME_REFERENCE", "^%d+$", 18)
  if time == "" then return nil, {} end
  for i, text in ipairs(TEXTS) do
    parts[i] = string.pack("c" .. text[2], field(text[1], "", text[2]))
  end
  local umid = field("UMID", "^0x%x+$", 2 + 2 * UMID_BYTES):sub(3)
  umid = umid:gsub("..?", function(digits) return string.char(tonumber(digits, 16)) end)
  parts[#parts + 1] = string.pack("<i8I2c254", tonumber(time), 1, umid)
  return table.concat(parts) .. field("CODING_HISTORY", "", 1 << 13), held
end

return broadcast
