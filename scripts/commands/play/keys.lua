-- The terminal of `blimp play`: its keys, and its status line.
local core = require "blimp.core"
local controls = require "blimp.config.controls"
local paths = require "blimp.support.paths"

local SKIP_SECONDS, STEPS = 5, 50

---@class Keys
---@field playing Playing
---@field selected integer the control that the arrows change
---@field typed string the start of an arrow's sequence
local Keys = {}
Keys.__index = Keys

---A round number near a fiftieth of the range.
---@param range number
---@return number
local function round_step(range)
  local decade = 10 ^ math.floor(math.log(range / STEPS, 10))
  local leading = range / STEPS / decade
  return decade * (leading < 1.5 and 1 or leading < 3.5 and 2 or leading < 7.5 and 5 or 10)
end

---@param control Control
---@param value ControlValue
---@param direction integer
---@return ControlValue
local function stepped(control, value, direction)
  for i, choice in ipairs(control.choices or {}) do
    if choice == value then return control.choices[i + direction] or value end
  end
  if not control.min then return direction > 0 end
  if control.scale == "log" then
    local scaled =
      tonumber(("%.3g"):format(value * (control.max / control.min) ^ (direction / STEPS)))
    if math.abs(scaled - value) >= (control.step or 1e-300) then return scaled end
  end
  local step = control.step or round_step(control.max - control.min)
  local moved = value + direction * step
  return math.abs(moved) < step * 1e-9 and 0 or tonumber(("%.10g"):format(moved))
end

---@return Control?
function Keys:control()
  local list = self.playing:entry().controls
  self.selected = (self.selected - 1) % math.max(#list, 1) + 1
  return list[self.selected]
end

---@param direction integer
function Keys:turn(direction)
  local control = self:control()
  if not control then return end
  local wished = self.playing.wishes[control.name]
  self.playing:wish(
    control.name,
    stepped(control, wished == nil and control.value or wished, direction)
  )
end

---@param db number
function Keys:add_volume(db)
  self.playing:wish("play/volume", self.playing.audition.volume.value + db)
  self.playing:grant()
end

---@type table<string, fun(keys: Keys, playing: Playing)>
local ACTIONS = {
  q = function(_, playing) playing.quit = true end,
  p = function(_, playing) playing:pause(not playing.paused) end,
  b = function(_, playing) playing:choose(playing.current, not playing.bypassed) end,
  l = function(_, playing) playing:limit(not playing.audition.limited) end,
  ["\t"] = function(_, playing) playing:choose(playing.current % #playing.audition.entries + 1) end,
  ["+"] = function(keys) keys:add_volume(1) end,
  ["-"] = function(keys) keys:add_volume(-1) end,
  [","] = function(_, playing) playing:skip(-SKIP_SECONDS) end,
  ["."] = function(_, playing) playing:skip(SKIP_SECONDS) end,
  up = function(keys) keys.selected = keys.selected - 1 end,
  down = function(keys) keys.selected = keys.selected + 1 end,
  right = function(keys) keys:turn(1) end,
  left = function(keys) keys:turn(-1) end,
}

local ALIASES = {["\4"] = "q", [" "] = "p", ["="] = "+", _ = "-", ["<"] = ",", [">"] = "."}
local ARROWS = {A = "up", B = "down", C = "right", D = "left"}

---@return string? key nil until a whole one has been typed
function Keys:take()
  local sequence, final = self.typed:match("^(\27[%[O][%d;]*([@-~]))")
  if not sequence and (self.typed:find("^\27[%[O][%d;]*$") or self.typed == "\27") then
    return nil
  end
  local key = sequence or self.typed:sub(1, 1)
  self.typed = self.typed:sub(#key + 1)
  return ARROWS[final] or ALIASES[key] or key ~= "" and key:lower() or nil
end

function Keys:read()
  self.typed = self.typed:sub(-16) .. (core.read_keys() or "")
  for key in self.take, self do
    if ACTIONS[key] then ACTIONS[key](self, self.playing) end
    if key:find("^%d$") then self.playing:choose(tonumber(key)) end
  end
end

---@param can_seek boolean
---@return string
function Keys:help(can_seek)
  local entries = self.playing.audition.entries
  return ("keys: %s%sb bypass, + - volume, l limiter, %sspace pause, q quit"):format(
    self:control() and "arrows for controls, " or "",
    entries[2] and "1-" .. #entries .. " switch, " or "",
    can_seek and ", . seek, " or ""
  )
end

---@param stats table
---@param level number
function Keys:show(stats, level)
  local playing, control = self.playing, self:control()
  local db, volume = math.max(20 * math.log(level, 10), -99), playing.audition.volume.value
  local words = {("%-10s %5.1f dB"):format(("="):rep(math.min((db + 60) // 6, 10)), db)}
  ---@param wanted any
  ---@param format string
  ---@param ... any
  local function add(wanted, format, ...)
    if wanted then table.insert(words, format:format(...)) end
  end
  add(
    control,
    "[%s %s%s]",
    control and control.name,
    control and controls.spell(control.value),
    control and control.unit and " " .. control.unit or ""
  )
  add(volume ~= 0, "volume %+g", volume)
  add(playing.audition.limited, "limited")
  add(playing.paused or stats.muted, playing.paused and "paused" or "MUTED")
  add(playing.bypassed, "bypass")
  add(not playing.bypassed, "%d %s", playing.current, paths.name(playing:entry().path))
  add(stats.position > 0, "%d:%02d", stats.position // 60, stats.position % 60 // 1)
  add(true, "clipped %d  load %2.0f%%  xruns %d", stats.clipped, 100 * stats.load, stats.xruns)
  local line, width = table.concat(words, "  "), core.terminal_width()
  local cut = utf8.len(line) and (utf8.offset(line, width) or #line + 1) or width
  io.stderr:write("\r", line:sub(1, cut - 1), "\27[K")
end

---@param playing Playing
---@return Keys
return function(playing)
  local keys = {playing = playing, selected = 1, typed = ""}
  return setmetatable(keys, Keys)
end
