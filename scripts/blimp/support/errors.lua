-- Errors in the same form as the C bindings raise.
local blimp = require "blimp"
local core = require "blimp.core"

local errors = {}

---Raises an error at the user's line, if a script is running.
---@param format string
---@param ... any
function errors.fail(format, ...)
  core.raise(core.user_position() .. format:format(...), "bad_input")
end

---@alias ErrorCode "bad_input"|"interrupted"|"limit"|"device"|"memory"|"not_sound"

---Calls one of the functions that raise an error, and gives the error a code.
---@param code ErrorCode
---@param fail function
---@param ... any
function errors.as(code, fail, ...)
  local _, message = errors.try(fail, ...)
  core.raise(message, code)
end

---@param ok boolean
---@param ... any
---@return boolean, any ...
local function unless_interrupted(ok, ...)
  if ok then return true, ... end
  local code = blimp.error_code(...)
  if code == "interrupted" then error(..., 0) end
  return false, ..., code
end

---As pcall, but an error's code follows the error, and Ctrl-C is never caught.
---@param action function
---@param ... any
---@return boolean ok
---@return any ...
function errors.try(action, ...)
  return unless_interrupted(pcall(action, ...))
end

---Says that a result is poorer than was asked for.
---@param format string
---@param ... any
function errors.warn(format, ...)
  core.warn(format:format(...))
end

---The same, about one line of a file.
---@param path string
---@param line integer
---@param format string
---@param ... any
function errors.warn_at(path, line, format, ...)
  errors.warn("%s:%d: %s", path, line, format:format(...))
end

---Raises an error about one line of a file.
---@param path string
---@param line integer?
---@param format string
---@param ... any
function errors.fail_at(path, line, format, ...)
  errors.fail("%s%s: %s", path, line and ":" .. line or "", format:format(...))
end

---Calls a function, and puts a file and line before any error that it raises.
---@param path string
---@param line integer?
---@param action function
---@param ... any
---@return any
function errors.blame(path, line, action, ...)
  local ok, result, code = errors.try(action, ...)
  if ok then return result end
  local message, position = tostring(result), core.user_position()
  if message:sub(1, #position) == position then message = message:sub(#position + 1) end
  if message:sub(1, #path + 1) == path .. ":" and message:find("^%d+: ", #path + 2) then
    errors.as(code, errors.fail, "%s", message) -- it knows its line in that file better
  end
  errors.as(code, errors.fail_at, path, line, "%s", (message:gsub("^blimp%.[%w_]+: ", "")))
end

---Refuses what blimp has no equal of; or if it may be skipped, warns.
---@param path string
---@param line integer
---@param what string
---@param skipped? boolean
function errors.unsupported(path, line, what, skipped)
  if skipped then return errors.warn_at(path, line, "%s is left out", what) end
  errors.fail_at(
    path,
    line,
    "%s has no equal in blimp; 'skip_unsupported' (--skip-unsupported) goes on without it",
    what
  )
end

---A piece of a user's file, short and harmless enough to print.
---@param text string
---@return string
function errors.quote(text)
  local cut = utf8.len(text) and utf8.offset(text, math.min(utf8.len(text), 60) + 1) or 61
  return "'" .. text:sub(1, cut - 1):gsub("[\0-\31\127]", " ") .. (cut <= #text and "...'" or "'")
end

---Adds, to Lua's own message about a function that does not exist, the one that was meant.
---@param message string
---@return string
function errors.with_hint(message)
  local kind, typed = message:match("attempt to call a nil value %((%a+) '([%w_]+)'%)$")
  local names = {}
  local known = kind == "method"
      and {blimp.gain {rate = 48000}, blimp.buffer {frames = 1, rate = 48000}}
    or {blimp}
  for _, holder in ipairs(typed and known or {}) do
    for name in pairs(holder == blimp and blimp or getmetatable(holder).__index) do
      names[#names + 1] = name
    end
  end
  table.sort(names)
  local meant = typed and core.nearest(typed, names)
  if not meant or meant == typed and kind ~= "global" then return message end
  return ("%s; did you mean %s?"):format(
    message,
    kind == "method" and "'" .. meant .. "'" or "'blimp." .. meant .. "'"
  )
end

---An object that calls a function when its `<close>` variable goes out of scope, by an error
---or otherwise.
---@param action function
---@return table
function errors.finally(action)
  return setmetatable({}, {__close = action})
end

return errors
