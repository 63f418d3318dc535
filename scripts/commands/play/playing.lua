-- What `blimp play` is doing, and all that the keys, OSC and the web page can ask of it.
local core = require "blimp.core"
local arguments = require "blimp.commands.shell.arguments"
local controls = require "blimp.config.controls"
local errors = require "blimp.support.errors"

local WARNING_SECONDS = 2 -- between a warning of gain on a terminal and the sound

---@class Playing
---@field audition Audition
---@field stream userdata
---@field current integer the entry that is heard, unless bypassed
---@field bypassed? boolean
---@field paused? boolean
---@field quit? boolean
---@field problem? string the last, until something next succeeds
---@field wishes table<string, ControlValue> for controls, since they were last granted
local Playing = {}
Playing.__index = Playing

---@param format string
---@param ... any
function Playing.tell(format, ...)
  if core.is_terminal(2) then io.stderr:write("\r\27[K") end
  arguments.tell(format, ...)
end

---@param problem string
function Playing:complain(problem)
  if problem ~= self.problem then self.tell("%s", problem) end
  self.problem = problem
end

---Runs something that may fail, such as a broken save, while the old chain plays on.
---@param action function
---@return boolean ok
function Playing:attempt(action)
  local ok, problem, code = errors.try(action)
  if ok then
    self.problem = nil
  elseif code == "device" then
    error(problem, 0)
  else
    self:complain(tostring(problem))
  end
  return ok
end

---@return AuditionEntry
function Playing:entry()
  return self.audition.entries[self.current]
end

---@param index integer
---@param bypassed? boolean
function Playing:choose(index, bypassed)
  local audition, entry = self.audition, self.audition.entries[index]
  if not entry or index == self.current and (bypassed or false) == (self.bypassed or false) then
    return
  end
  if bypassed and audition:why_no_bypass() then return self:complain(audition:why_no_bypass()) end
  self:attempt(function()
    if entry.outdated and not entry.held then audition:load(entry, true) end
    audition:sound(self.stream, not bypassed and entry or nil)
    self.current, self.bypassed = index, bypassed
  end)
end

---@param paused boolean
function Playing:pause(paused)
  self.paused = paused
  self.stream[paused and "pause" or "resume"](self.stream)
end

---@param seconds number from here
function Playing:skip(seconds)
  self:attempt(function() self.stream:seek(math.max(self.stream:stats().position + seconds, 0)) end)
end

---@param limited boolean
function Playing:limit(limited)
  if limited == self.audition.limited then return end
  self.audition.limited = limited
  if
    not self:attempt(
      function() self.audition:sound(self.stream, not self.bypassed and self:entry() or nil) end
    )
  then
    self.audition.limited = not limited
  end
end

---The player's own controls.
---@type table<string, {control: (fun(self: Playing): Control), set: function}>
local OWN = {
  volume = {
    control = function(self) return self.audition.volume end,
    set = function(self, db) self.audition:set_volume(db) end,
  },
  bypass = {
    control = function() return {} end,
    set = function(self, on) self:choose(self.current, on) end,
  },
  limiter = {control = function() return {} end, set = Playing.limit},
  configuration = {
    control = function(self) return {min = 1, max = #self.audition.entries, step = 1} end,
    set = Playing.choose,
  },
}

---Asks for a control's value, which `grant` gives it. A number is clamped to its range. The
---player's own are "play/NAME", or NAME if the configuration has no such control.
---@param name string
---@param given any
---@return string? refusal
function Playing:wish(name, given)
  local control = self:entry().controls.named[name]
  local own = not control and OWN[name:match("^play/(.*)") or name]
  if not (control or own) then return "there is no such control" end
  local value = controls.fit(control or own.control(self), given, true)
  if value == nil then
    return "that control takes " .. controls.range(control or own.control(self))
  end
  self.wishes[control and name or own] = value
end

---@param values table<string, ControlValue>
function Playing:change_controls(values)
  local audition, entry, before = self.audition, self:entry(), {}
  for name, value in pairs(values) do
    before[name], audition.values[name] = {audition.values[name]}, value
  end
  -- A save that is held back takes the values with it when its time comes.
  local ok = entry.held or self:attempt(function() audition:refresh(self.stream, entry, true) end)
  for name, old in pairs(ok and {} or before) do
    audition.values[name] = old[1]
  end
  for _, other in ipairs(audition.entries) do
    other.outdated = other.outdated or ok and other ~= entry
  end
  collectgarbage()
end

---Carries out the latest wish for each control, all in one run of the configuration.
function Playing:grant()
  local wishes, values, named = self.wishes, {}, self:entry().controls.named
  if next(wishes) == nil then return end
  self.wishes = {}
  for name, value in pairs(wishes) do
    if named[name] and named[name].value ~= value then values[name] = value end
  end
  if next(values) then self:change_controls(values) end
  for _, name in ipairs {"volume", "limiter", "configuration", "bypass"} do
    if wishes[OWN[name]] ~= nil then OWN[name].set(self, wishes[OWN[name]]) end
  end
end

---Warns of an entry's gain, if that is large and has grown.
---@param entry AuditionEntry
---@return number seconds to wait before it is heard
function Playing:warn_of_gain(entry)
  local warning = self.audition:gain_warning(entry)
  if warning then self.tell("warning: %s", warning) end
  return warning and core.is_terminal(2) and WARNING_SECONDS or 0
end

---@param entry AuditionEntry
function Playing:reload(entry)
  local audition, waits = self.audition, false
  self.problem = nil
  local ok = self:attempt(function()
    audition:refresh(self.stream, entry, false, function()
      local seconds = self:warn_of_gain(entry)
      waits = seconds > 0
      if waits then entry.changed = core.now() + seconds end
      return not waits
    end)
  end)
  entry.held = waits
  if not waits then self.tell(ok and "reloaded %s" or "%s plays on as it was", entry.path) end
  if self.bypassed and audition:why_no_bypass() then self:choose(self.current) end
  collectgarbage()
end

function Playing:follow_saves()
  for _, entry in ipairs(self.audition.entries) do
    if self.audition.is_stale(entry) then self:reload(entry) end
  end
end

---The controls' present values, as flags for a shell.
---@return string
function Playing:flags()
  local words = {}
  for i, control in ipairs(self:entry().controls) do
    local word = control.name .. "=" .. controls.spell(control.value)
    words[i] = "--set "
      .. (word:find("^[%w_.=+/-]+$") and word or "'" .. word:gsub("'", "'\\''") .. "'")
  end
  return table.concat(words, " ")
end

---@param audition Audition
---@param stream userdata
---@return Playing
return function(audition, stream)
  return setmetatable({audition = audition, stream = stream, current = 1, wishes = {}}, Playing)
end
